"""Which pairs of beams to work out: all of them in a small plan, and all that can matter in a large one.

C is at most a known constant times either angular factor of equation 6-3. So each beam has a cone outside
which it lights no receiver, and each receiver a cone outside which it sees no transmitter. A pair must lie
in both, and so its two directions differ by at most the sum of the half angles.
"""

import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, angle_between, norm
from optimiser.checker.plan_arrays import Beams
from optimiser.physics.crosstalk import MOST_FOG_DB, NEAREST_M, most_turn_rad
from optimiser.physics.patterns import Curve
from optimiser.physics.penalty import eye_share

Pairs = tuple[Ints, Ints]
"""Wanted beams, and an interfering beam for each."""

MOST_BEAMS_UNSCREENED = 200
# The most of an eye that a dropped pair closes, as a part of the least budget's share, which is under 1.
NEGLIGIBLE = 1e-13
_BLOCK = 32
_BATCH = 100_000
# Covers rounding in the cone test.
_SLACK_RAD = 1e-6
# Terminals are near when being out of place can turn the line between them by more than this.
_NEAR_TURN_RAD = 0.03


def is_screened(beams: Beams) -> bool:
    """Whether pairs are left out."""
    return len(beams) > MOST_BEAMS_UNSCREENED


def pair_batches(beams: Beams) -> Iterator[Pairs]:
    """Pairs of beams of different links. All of one receiver's pairs come in one batch."""
    if not is_screened(beams):
        wanted, interferer = np.nonzero(beams.link[:, None] != beams.link)
        yield wanted, interferer
        return
    blocks: list[Ints] = []
    size = 0
    for block in _screened_blocks(beams):
        if size > _BATCH:
            yield _joined(blocks)
            blocks, size = [], 0
        blocks.append(block)
        size += block.shape[1]
    yield _joined(blocks)


def _joined(blocks: list[Ints]) -> Pairs:
    wanted, interferer = np.concatenate(blocks, axis=1)
    return wanted, interferer


def _screened_blocks(beams: Beams) -> Iterator[Ints]:
    axis = beams.receiver - beams.transmitter
    direction = axis / norm(axis)[:, None]
    send_rad, see_rad = _cone_angles(beams)
    # Apertures count here so that the warning about them sees every pair that it concerns.
    blur_m = 2 * beams.mounting_error_m + float(beams.aperture_m.max())
    if blur_m:
        from scipy.spatial import KDTree

        transmitters = KDTree(beams.transmitter)
    # Receivers that face the same way have the same few beams to fear.
    order = np.argsort(np.arctan2(direction[:, 1], direction[:, 0]), kind="stable")
    for block in np.array_split(order, math.ceil(len(order) / _BLOCK)):
        middle = direction[block[len(block) // 2]]
        span_rad = (angle_between(direction[block], middle) + see_rad[block]).max()
        allowed_rad = span_rad + send_rad + (2 * _NEAR_TURN_RAD if blur_m else 0)
        possible = direction @ middle >= np.cos(np.minimum(allowed_rad, math.pi)) - _SLACK_RAD**2
        if blur_m:
            for near in transmitters.query_ball_point(
                beams.receiver[block], blur_m / math.sin(_NEAR_TURN_RAD)
            ):
                possible[near] = True
        others = np.flatnonzero(possible)
        stray = [beams.receiver[block, k, None] - beams.transmitter[others, k] for k in range(3)]
        rows, columns = np.nonzero(_in_cone(stray, direction[others], send_rad[others], blur_m))
        wanted, interferer = block[rows], others[columns]
        seen = _in_cone([part[rows, columns] for part in stray], direction[wanted], see_rad[wanted], blur_m)
        yield np.stack([wanted, interferer])[:, seen & (beams.link[wanted] != beams.link[interferer])]


def _in_cone(stray: list[Floats], direction: Floats, half_angle_rad: Floats, blur_m: float) -> Bools:
    """True for every vector, given by its three parts, that ends within `blur_m` of its cone."""
    x, y, z = stray
    along = x * direction[:, 0] + y * direction[:, 1] + z * direction[:, 2]
    across = np.sqrt(np.maximum(x * x + y * y + z * z - along * along, 0))
    return np.asarray(across * np.cos(half_angle_rad) - along * np.sin(half_angle_rad) <= blur_m)


def _cone_angles(beams: Beams) -> tuple[Floats, Floats]:
    """For each beam, the half angles of its transmitter's cone and of its receiver's."""
    lengths_m = norm(beams.receiver - beams.transmitter)
    gain = _negligible_gain(beams, float(lengths_m.max()) + 2 * beams.mounting_error_m)
    reach_mrad = np.array(
        [(kind.beam_reach_mrad(gain), kind.acceptance_reach_mrad(gain)) for kind in beams.optics]
    )
    turn_rad = most_turn_rad(lengths_m, beams.mounting_error_m) + _SLACK_RAD
    send_rad, see_rad = np.minimum(reach_mrad[beams.kind].T / 1000 + turn_rad, math.pi)
    return send_rad, see_rad


def levelled_batches(beams: Beams, part_of_budget: float) -> Iterator[Pairs]:
    """The dropped pairs that could take this part of a budget if curves fell no further than was measured."""
    axis = beams.receiver - beams.transmitter
    direction = axis / norm(axis)[:, None]
    blur_m = 2 * beams.mounting_error_m
    lengths_m = norm(axis) + blur_m
    send_rad, see_rad = _cone_angles(beams)
    last_gains = [(_last_gain(kind.beam_curve), _last_gain(kind.acceptance_curve)) for kind in beams.optics]
    send_level, see_level = np.array(last_gains)[beams.kind].T
    least = _least_crosstalk(beams, part_of_budget) / _most_equipment_ratio(beams)
    for block in np.array_split(np.arange(len(beams)), math.ceil(len(beams) / _BLOCK)):
        stray = [beams.receiver[block, k, None] - beams.transmitter[:, k] for k in range(3)]
        lit = _in_cone(stray, direction, send_rad, blur_m)
        seen = _in_cone([part.T for part in stray], direction[block], see_rad[block], blur_m).T
        distance_m = np.maximum(np.sqrt(sum(part * part for part in stray)) - blur_m, NEAREST_M)
        farness = distance_m / lengths_m[block, None]
        fog_db = np.clip(beams.attenuation_db[block, None] * (1 - farness), 0, MOST_FOG_DB)
        gain = np.where(lit, 1, send_level) * np.where(seen, 1, see_level[block, None])
        matters = gain * np.exp(fog_db * (math.log(10) / 10)) >= least * farness**2
        rows, interferer = np.nonzero(matters & ~(lit & seen) & (beams.link[block, None] != beams.link))
        if len(rows):
            yield block[rows], interferer


def _last_gain(curve: Curve | None) -> float:
    """A Gaussian is no measurement, and outside its cone it is negligible."""
    return 0.0 if curve is None else float(10 ** (curve.gains_db[-1] / 10))


def _negligible_gain(beams: Beams, longest_m: float) -> float:
    """A value of either angular factor below which no pair matters, however near and whatever the weather."""
    most_crosstalk = (
        _most_equipment_ratio(beams)
        * (longest_m / NEAREST_M) ** 2
        * 10 ** (min(float(beams.attenuation_db.max()), MOST_FOG_DB) / 10)
    )
    return max(float(_least_crosstalk(beams, NEGLIGIBLE) / most_crosstalk), math.ulp(0))


def _most_equipment_ratio(beams: Beams) -> float:
    """The most that powers, divergences and filters multiply any pair's C by."""
    kinds = beams.optics
    most_filter_db = max(np.ptp([db for _, db in kind.rejection or [(0, 0)]]) for kind in kinds)
    return float(
        max(kind.max_power_mw / kind.min_divergence_mrad**2 for kind in kinds)
        * max(kind.divergence_mrad**2 / kind.min_power_mw for kind in kinds)
        * 10 ** (min(most_filter_db, MOST_FOG_DB) / 10)
    )


def _least_crosstalk(beams: Beams, part_of_budget: float) -> float:
    """A C below which no pair takes this part of any receiver's budget."""
    # For C under 1, e is at most its slope in √C near zero times √C, in case A and in case B.
    tiny = np.array(1e-30)
    slope = max(float(eye_share(tiny, True, kind) / np.sqrt(tiny)) for kind in beams.optics)
    return (part_of_budget * float(beams.share_limit.min()) / slope) ** 2
