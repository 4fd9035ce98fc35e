"""The twin of crosstalk.py and penalty.py for one pair at a time, which the annealing kernel compiles.

It works in amplitudes, so that one exponential serves both cases, and leaves early where light is faint.
Array code can do neither. A change to C is made in both, and the kernel's tests hold them together.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Floats
from optimiser.physics.crosstalk import MOST_FOG_DB, NEAREST_M
from optimiser.physics.extremes import Reach
from optimiser.physics.optics import MOST_AIM_LOSS_DB, Optics
from optimiser.physics.patterns import RIGHT_ANGLE_MRAD

Kind = Any
"""A record of `kind_table`."""

_PER_DB = math.log(10) / 20
# Under e^−18 of the amplitude, a beam is too faint to steer the search. Layouts are judged in full later.
_FAINT = -18.0
# Under this tangent, three terms of its series give an angle to a part in 10⁸.
_SMALL_TANGENT = 0.05
_FLOATS = (
    "root_power root_sensitivity divergence min_divergence acceptance pointing receiver_pointing"
    " transmit_aperture receive_aperture root_stray fixed_aim root_gain linear_gain"
)
_INTEGERS = "optimised led sized_lenses mis_aimed first_beam beam_knots first_acceptance acceptance_knots"
_KIND = np.dtype(
    [(name, np.float64) for name in _FLOATS.split()] + [(name, np.int64) for name in _INTEGERS.split()]
)


def kind_table(kinds: Sequence[Optics]) -> tuple[NDArray[Any], Floats]:
    """A record for each kind, and the knots of all their measured curves."""
    table = np.zeros(len(kinds), _KIND)
    knots: list[tuple[float, float]] = []
    for kind, optics in zip(table, kinds, strict=True):
        kind["root_power"], kind["root_sensitivity"] = optics.max_power_mw**0.5, optics.min_power_mw**-0.5
        kind["divergence"], kind["min_divergence"] = optics.divergence_mrad, optics.min_divergence_mrad
        kind["acceptance"], kind["root_stray"] = optics.acceptance_mrad, optics.stray_gain**0.5
        kind["pointing"] = optics.pointing_error_mrad
        kind["receiver_pointing"] = optics.receiver_pointing_mrad
        kind["transmit_aperture"] = optics.transmit_aperture_m
        kind["receive_aperture"] = optics.receive_aperture_m
        kind["optimised"], kind["led"] = optics.optimised_threshold, optics.led
        kind["sized_lenses"], kind["mis_aimed"] = optics.sized_lenses, optics.mis_aimed
        # The part of the aim's loss that no length changes: an endlessly wide Gaussian loses nothing.
        kind["fixed_aim"] = _PER_DB * optics.aim_loss_db(math.inf, 1.0)
        # What multiplies C and √C in equations 6-4 to 6-6.
        r = optics.extinction
        kind["linear_gain"] = (r + 1) / (r - 1)
        beat = 2 * (1 + math.sqrt(r)) if optics.optimised_threshold else 4 * math.sqrt(r)
        kind["root_gain"] = beat * math.sqrt(r + 1) / (r - 1)
        for name, curve in (("beam", optics.beam_curve), ("acceptance", optics.acceptance_curve)):
            if curve is not None:
                kind[f"first_{name}"], kind[f"{name}_knots"] = len(knots), len(curve.angles_mrad)
                knots += zip(curve.angles_mrad, curve.gains_db, strict=True)
    return table, np.array(knots, dtype=float).reshape(-1, 2)


def faint_reach(kinds: Sequence[Optics]) -> Reach:
    """Beyond this, light stays faint even when fog favours it by half as much again."""
    aim_db = max(
        float(kind.aim_loss_db(kind.min_divergence_mrad, math.inf)) * kind.mis_aimed for kind in kinds
    )
    return Reach.at(kinds, math.exp(3 * _FAINT) * 10 ** (-aim_db / 10))


def least_angle_mrad(along: float, squared: float, length: float, error_m: float) -> float:
    """`crosstalk.least_angle`, for a ray of this squared length that runs so far `along` an axis."""
    across = math.sqrt(max(squared - along * along, 0.0))
    if across < _SMALL_TANGENT * along:
        tangent = across / along
        angle = tangent * (1 - tangent * tangent * (1 / 3 - tangent * tangent / 5))
    else:
        angle = math.atan2(across, along)
    if error_m > 0:
        stray = math.sqrt(squared)
        axis_m, stray_m = max(length - 2 * error_m, NEAREST_M), max(stray - 2 * error_m, NEAREST_M)
        chord = math.sqrt(max(length * (length - 2 * along) + squared, 0.0)) + 2 * error_m
        turn = error_m * (axis_m + stray_m + chord) / (axis_m * stray_m)
        if turn * length * stray >= 2 * error_m * (length + stray):
            turn = min(turn, _most_turn(length, error_m) + _most_turn(stray, error_m))
        angle -= turn
    return 1000 * angle


def _most_turn(length: float, error_m: float) -> float:
    return math.asin(2 * error_m / length) if 2 * error_m < length else math.pi


def amplitude(
    wanted: Kind,
    source: Kind,
    knots: Floats,
    theta: float,
    phi: float,
    length: float,
    distance: float,
    attenuation_db: float,
    haze_db: float,
) -> float:
    """√C for a filter ratio of 1. The angles are in mrad, before pointing errors."""
    if max(theta, phi) >= RIGHT_ANGLE_MRAD:
        return 0.0
    theta, phi = max(theta - source.pointing, 0.0), max(phi - wanted.receiver_pointing, 0.0)
    loss_db = haze_db + (attenuation_db * (1 - distance / length) if distance < length else 0.0)
    weather = _PER_DB * min(loss_db, attenuation_db, MOST_FOG_DB)
    own_blur = 1e6 * (wanted.transmit_aperture**2 + 2 * wanted.receive_aperture**2) / length**2
    width, aim = _wanted_beam(wanted, own_blur, False)
    root, as_points = 0.0, True
    if wanted.sized_lenses and (own_blur > 0 or source.transmit_aperture > 0):
        blur = 1e6 * (source.transmit_aperture**2 + 2 * wanted.receive_aperture**2) / distance**2
        rims = 500 * (source.transmit_aperture + wanted.receive_aperture) / distance
        sized, sized_aim = _wanted_beam(wanted, own_blur, True)
        root = _faded(wanted, source, knots, theta, phi, blur, rims, sized, weather + sized_aim)
        if aim == sized_aim and source.min_divergence == source.divergence and not source.beam_knots:
            # Mostly the lenses give the larger C, and e^x ≥ 1 + x shows it without a second working.
            sent = source.divergence**2
            as_points = sized * (sent + 8 * theta * theta * blur / (sent + blur)) < width * (sent + blur)
    if as_points:
        root = max(root, _faded(wanted, source, knots, theta, phi, 0.0, 0.0, width, weather + aim))
    return float(root * source.root_power * wanted.root_sensitivity * length / distance)


def _wanted_beam(wanted: Kind, blur: float, sized: bool) -> tuple[float, float]:
    """Its squared width and the exponent of its aim's loss, at the end of its range that delivers less."""
    most, least = wanted.divergence**2, wanted.min_divergence**2
    width = most + blur if sized else max(most, blur)
    if not wanted.mis_aimed:
        return width, 0.0
    off = 0.0 if wanted.beam_knots else 4 * wanted.pointing**2
    aim = min(wanted.fixed_aim + off / (most + blur), _PER_DB * MOST_AIM_LOSS_DB)
    if least < most:
        narrow = least + blur if sized else max(least, blur)
        narrow_aim = min(wanted.fixed_aim + off / (least + blur), _PER_DB * MOST_AIM_LOSS_DB)
        if narrow * math.exp(2 * (narrow_aim - aim)) > width:
            return narrow, narrow_aim
    return width, aim


def _faded(
    wanted: Kind,
    source: Kind,
    knots: Floats,
    theta: float,
    phi: float,
    blur: float,
    rims: float,
    wanted_width: float,
    exponent: float,
) -> float:
    """The ratio of the beams' widths times both angular factors and e^exponent. Widths come squared."""
    width = source.min_divergence**2 + blur
    if source.beam_knots:
        exponent += _curve(knots, source.first_beam, source.beam_knots, max(theta - rims, 0.0))
    else:
        width = min(max(8 * theta * theta, width), source.divergence**2 + blur)
        exponent -= 4 * theta * theta / width
    if exponent < _FAINT:
        return 0.0
    view = wanted.acceptance**2 + blur
    if wanted.acceptance_knots:
        seen = exponent + _curve(
            knots, wanted.first_acceptance, wanted.acceptance_knots, max(phi - rims, 0.0)
        )
    else:
        seen = exponent - 4 * phi * phi / view
    root = math.exp(seen) if seen > _FAINT else 0.0
    if wanted.root_stray > 0:
        fall = view / max(phi * phi, view) * _cosine(phi)
        root = max(root, wanted.root_stray * math.sqrt(fall) * math.exp(exponent))
    return root * math.sqrt(wanted_width / width) if root > 0 else 0.0


def _curve(knots: Floats, first: int, count: int, angle: float) -> float:
    """The log of a measured pattern's amplitude. The last segment continues outwards."""
    at = first
    while at < first + count - 2 and angle > knots[at + 1, 0]:
        at += 1
    slope = (knots[at + 1, 1] - knots[at, 1]) / (knots[at + 1, 0] - knots[at, 0])
    return float(_PER_DB * (knots[at, 1] + slope * (angle - knots[at, 0])) + math.log(_cosine(angle)) / 2)


def _cosine(angle_mrad: float) -> float:
    angle = angle_mrad / 1000
    return 1 - angle * angle / 2 if angle < _SMALL_TANGENT else math.cos(angle)


def eye_share(wanted: Kind, source: Kind, root: float, in_band: bool) -> float:
    """Equations 6-4 to 6-6 for √C, capped at 1."""
    if wanted.led or source.led or not in_band:
        share = wanted.linear_gain * root * root
    elif wanted.optimised:
        share = wanted.root_gain * root
    else:
        # Past an amplitude of 1 the eye is long closed, and 6-4 would turn down.
        root = min(root, 1.0)
        share = (wanted.root_gain - wanted.linear_gain * root) * root
    return float(min(share, 1.0))


COMPILED = (least_angle_mrad, _most_turn, amplitude, _wanted_beam, _faded, _curve, _cosine, eye_share)
"""The functions that the kernel calls, directly or not."""
