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
from optimiser.physics.crosstalk import NEAREST_M, most_turn_rad
from optimiser.physics.extremes import Reach, highest_on_axis, negligible_crosstalk, negligible_gain
from optimiser.physics.patterns import Curve

Pairs = tuple[Ints, Ints]
"""Wanted beams, and an interfering beam for each."""

MOST_BEAMS_UNSCREENED = 200
# The most of an eye that a dropped pair closes, as a part of the least budget's share, which is under 1.
NEGLIGIBLE = 1e-13
# Receivers screened at once, and pairs worked out at once: enough to hide numpy's overhead.
_BLOCK = 32
_BATCH = 100_000
# These cover rounding in the cone test.
_SLACK_RAD, _SLACK_M = 1e-6, 1e-3
# Receivers that see this far off their axis, as all do with stray light, are better sorted by place.
_WIDE_RAD = 0.5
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
    direction = _directions(beams)
    send_rad, see_rad, margin_m = _cones(beams)
    # Apertures count here so that the warnings about them see every pair that they concern.
    margin_m += max(max(kind.transmit_aperture_m, kind.receive_aperture_m) for kind in beams.optics)
    wide_eyed = np.median(see_rad) > _WIDE_RAD
    for block, others in (_by_place if wide_eyed else _by_direction)(beams, send_rad, see_rad, margin_m):
        stray = [beams.receiver[block, k, None] - beams.transmitter[others, k] for k in range(3)]
        rows, columns = np.nonzero(_in_cone(stray, direction[others], send_rad[others], margin_m))
        wanted, interferer = block[rows], others[columns]
        seen = _in_cone([part[rows, columns] for part in stray], direction[wanted], see_rad[wanted], margin_m)
        yield np.stack([wanted, interferer])[:, seen & (beams.link[wanted] != beams.link[interferer])]


def _by_direction(beams: Beams, send_rad: Floats, see_rad: Floats, margin_m: float) -> Iterator[Pairs]:
    """Blocks of receivers that face the same way, each with the few beams that run that way too."""
    direction = _directions(beams)
    if margin_m:
        from scipy.spatial import KDTree

        transmitters = KDTree(beams.transmitter)
    for block in _blocks(np.argsort(np.arctan2(direction[:, 1], direction[:, 0]), kind="stable")):
        middle = direction[block[len(block) // 2]]
        span_rad = (angle_between(direction[block], middle) + see_rad[block]).max()
        allowed_rad = span_rad + send_rad + (2 * _NEAR_TURN_RAD if margin_m else 0)
        possible = direction @ middle >= np.cos(np.minimum(allowed_rad, math.pi)) - _SLACK_RAD**2
        if margin_m:
            for near in transmitters.query_ball_point(
                beams.receiver[block], margin_m / math.sin(_NEAR_TURN_RAD)
            ):
                possible[near] = True
        yield block, np.flatnonzero(possible)


def _by_place(beams: Beams, send_rad: Floats, _: Floats, margin_m: float) -> Iterator[Pairs]:
    """Blocks of receivers that stand together, each with the few beams that light that place."""
    from scipy.spatial import KDTree

    direction = _directions(beams)
    for block in _blocks(KDTree(beams.receiver).indices.astype(np.int64)):
        centre = beams.receiver[block].mean(axis=0)
        radius_m = float(norm(beams.receiver[block] - centre).max())
        stray = list((centre - beams.transmitter).T)
        yield block, np.flatnonzero(_in_cone(stray, direction, send_rad, margin_m + radius_m + _SLACK_M))


def _blocks(order: Ints) -> list[Ints]:
    return np.array_split(order, math.ceil(len(order) / _BLOCK))


def _directions(beams: Beams) -> Floats:
    axis = beams.receiver - beams.transmitter
    return axis / norm(axis)[:, None]


def _in_cone(stray: list[Floats], direction: Floats, half_angle_rad: Floats, margin_m: float) -> Bools:
    """True for every vector, given by its three parts, that ends within `margin_m` of its cone."""
    x, y, z = stray
    along = x * direction[:, 0] + y * direction[:, 1] + z * direction[:, 2]
    across = np.sqrt(np.maximum(x * x + y * y + z * z - along * along, 0))
    return np.asarray(across * np.cos(half_angle_rad) - along * np.sin(half_angle_rad) <= margin_m)


def _cones(beams: Beams) -> tuple[Floats, Floats, float]:
    """The half angles of each beam's transmitter's cone and of its receiver's, and the margin round them."""
    lengths_m, error_m = norm(beams.receiver - beams.transmitter), beams.mounting_error_m
    gain = negligible_gain(
        beams.optics,
        float(lengths_m.max()) + 2 * error_m,
        float(beams.attenuation_db.max()),
        NEGLIGIBLE * float(beams.share_limit.min()),
    )
    reach = Reach.at(beams.optics, gain)
    turn_rad = most_turn_rad(lengths_m, error_m) + _SLACK_RAD
    send_rad, see_rad = (
        np.minimum(rad[beams.kind] + turn_rad, math.pi) for rad in (reach.send_rad, reach.see_rad)
    )
    return send_rad, see_rad, reach.margin_m(error_m)


def levelled_batches(beams: Beams, part_of_budget: float) -> Iterator[Pairs]:
    """The dropped pairs that could take this part of a budget if curves fell no further than was measured."""
    direction, slack_m = _directions(beams), 2 * beams.mounting_error_m
    lengths_m = norm(beams.receiver - beams.transmitter) + slack_m
    send_rad, see_rad, margin_m = _cones(beams)
    last_gains = [(_last_gain(kind.beam_curve), _last_gain(kind.acceptance_curve)) for kind in beams.optics]
    send_level, see_level = np.array(last_gains)[beams.kind].T
    least = negligible_crosstalk(beams.optics, part_of_budget * float(beams.share_limit.min()))
    most_haze = float(beams.haze_db_per_m.max())
    for block in _blocks(np.arange(len(beams))):
        stray = [beams.receiver[block, k, None] - beams.transmitter[:, k] for k in range(3)]
        lit = _in_cone(stray, direction, send_rad, margin_m)
        seen = _in_cone([part.T for part in stray], direction[block], see_rad[block], margin_m).T
        distance_m = np.sqrt(sum(part * part for part in stray))
        on_axis = highest_on_axis(
            beams.optics,
            lengths_m[block, None],
            np.maximum(distance_m - slack_m, NEAREST_M),
            beams.attenuation_db[block, None],
            most_haze * (distance_m + slack_m),
        )
        matters = on_axis * np.where(lit, 1, send_level) * np.where(seen, 1, see_level[block, None]) >= least
        rows, interferer = np.nonzero(matters & ~(lit & seen) & (beams.link[block, None] != beams.link))
        if len(rows):
            yield block[rows], interferer


def _last_gain(curve: Curve | None) -> float:
    """A Gaussian is no measurement, and outside its cone it is negligible."""
    return 0.0 if curve is None else float(10 ** (curve.gains_db[-1] / 10))
