"""`conflicts.effects` for one pair of links, in scalar code. Tests hold it to the checker's figures."""

import math

from optimiser.arrays import Floats
from optimiser.conflicts.contacts import (
    ANY_BLOCKING,
    ANY_HOUSING,
    CROSSTALK,
    FIRST_BLOCKS,
    HOUSING,
    RIVALS,
    SECOND_BLOCKS,
)
from optimiser.geometry.room import ROOM_TOLERANCE_M
from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import INFEASIBILITY, TRIED, KernelBuffers, Record
from optimiser.search.state.layout import CLASH_WEIGHT, VIOLATION_STEP

_AMPLITUDE_PER_DB = math.log(10) / 20
# Under e^−18 of the amplitude, a beam is too faint to steer the search. Layouts are judged in full later.
FAINT = -18.0


@inner
def overload(ratio: float) -> float:
    return VIOLATION_STEP + math.sqrt(ratio) - 1 if ratio > 1 else 0.0


@inner
def judge_edge(buffers: KernelBuffers, state: Record, edge: int) -> None:
    """Write what two links do to each other into the edge's tried columns."""
    ends, out = buffers.terminals, buffers.effects
    first, second, ways = (
        2 * buffers.edges[edge].first,
        2 * buffers.edges[edge].second,
        buffers.edges[edge].ways,
    )
    for column in range(4):
        out[edge, TRIED + column] = 0.0
    infeasibility = 0.0
    for pair in range(4):
        end, other_end = pair >> 1, pair & 1
        ours, theirs = ends[first + end], ends[second + other_end]
        if ways >> (CROSSTALK + pair) & 1:
            onto_ours, onto_theirs = _leaks(buffers, state, ours, theirs)
            for column, share in ((TRIED + end, onto_ours), (TRIED + 2 + other_end, onto_theirs)):
                if state.cumulative:
                    out[edge, column] += share
                else:
                    infeasibility += overload(share)
        if ways & ANY_HOUSING and ways >> (HOUSING + pair) & 1:
            needed = (ours.housing + theirs.housing) / 2 + 2 * state.error_m - ROOM_TOLERANCE_M
            if (
                needed > 0
                and (ours.x - theirs.x) ** 2 + (ours.y - theirs.y) ** 2 + (ours.z - theirs.z) ** 2 < needed**2
            ):
                infeasibility += CLASH_WEIGHT
        if ways & RIVALS and ours.sends >= 0 and ours.sends == theirs.sends:
            infeasibility += CLASH_WEIGHT / 2
    if ways & ANY_BLOCKING:
        for end in range(2):
            if ways >> (FIRST_BLOCKS + end) & 1:
                infeasibility += _in_beam(ends[first + end], ends[second], state.error_m)
            if ways >> (SECOND_BLOCKS + end) & 1:
                infeasibility += _in_beam(ends[second + end], ends[first], state.error_m)
    out[edge, TRIED + INFEASIBILITY] = infeasibility


@inner
def _in_beam(terminal: Record, start: Record, error_m: float) -> float:
    x, y, z = terminal.x - start.x, terminal.y - start.y, terminal.z - start.z
    along = min(max(x * start.ux + y * start.uy + z * start.uz, 0.0), start.length)
    needed = (terminal.housing + start.aperture) / 2 + 2 * error_m - ROOM_TOLERANCE_M
    squared = (x - along * start.ux) ** 2 + (y - along * start.uy) ** 2 + (z - along * start.uz) ** 2
    return CLASH_WEIGHT / 2 if needed > 0 and squared < needed**2 else 0.0


@inner
def _leaks(buffers: KernelBuffers, state: Record, ours: Record, theirs: Record) -> tuple[float, float]:
    """The share that each of two terminals closes at the other."""
    x, y, z = theirs.x - ours.x, theirs.y - ours.y, theirs.z - ours.z
    our_along = x * ours.ux + y * ours.uy + z * ours.uz
    their_along = -(x * theirs.ux + y * theirs.uy + z * theirs.uz)
    if our_along <= 0 or their_along <= 0:
        return 0.0, 0.0
    squared = x * x + y * y + z * z
    our_tan2, their_tan2 = squared / our_along**2 - 1, squared / their_along**2 - 1
    error_m = state.error_m
    if error_m == 0 and (
        our_tan2 > buffers.kinds[ours.kind].reach_tan2 or their_tan2 > buffers.kinds[theirs.kind].reach_tan2
    ):
        return 0.0, 0.0
    distance = max(math.sqrt(squared) - 2 * error_m, 1e-9)
    our_angle = _angle_mrad(buffers, ours, our_tan2, our_along, squared, distance, error_m)
    their_angle = _angle_mrad(buffers, theirs, their_tan2, their_along, squared, distance, error_m)
    return (
        _share(buffers, ours, theirs, their_angle, our_angle, distance, error_m),
        _share(buffers, theirs, ours, our_angle, their_angle, distance, error_m),
    )


@inner
def _angle_mrad(
    buffers: KernelBuffers,
    terminal: Record,
    tan2: float,
    along: float,
    squared: float,
    distance: float,
    error_m: float,
) -> float:
    """Off the terminal's axis, less its pointing error and what mounting error can take off."""
    tangent = math.sqrt(max(tan2, 0.0))
    angle = tangent * (1 - tan2 * (1 / 3 - tan2 / 5)) if tangent < 0.05 else math.atan(tangent)
    if error_m > 0:
        length = max(terminal.length - 2 * error_m, 1e-9)
        chord = math.sqrt(max(terminal.length * (terminal.length - 2 * along) + squared, 0.0)) + 2 * error_m
        turned = math.asin(min(2 * error_m / terminal.length, 1.0)) + math.asin(
            min(2 * error_m / math.sqrt(squared), 1.0)
        )
        angle -= min(error_m * (length + distance + chord) / (length * distance), turned)
    return float(max(1000 * angle - buffers.kinds[terminal.kind].pointing, 0.0))


@inner
def _share(
    buffers: KernelBuffers,
    wanted: Record,
    sender: Record,
    theta: float,
    phi: float,
    distance: float,
    error_m: float,
) -> float:
    """Equations 6-3 to 6-6, worked in amplitudes so that one exponential serves both cases."""
    if wanted.hears < 0 or sender.sends < 0:
        return 0.0
    receiver, source = buffers.kinds[wanted.kind], buffers.kinds[sender.kind]
    if source.beam_knots:
        divergence = source.min_divergence
        exponent = _curve(buffers.knots, source.first_beam, source.beam_knots, theta)
    else:
        divergence = min(max(math.sqrt(8) * theta, source.min_divergence), source.divergence)
        exponent = -4 * (theta / divergence) ** 2
    if receiver.acceptance_knots:
        exponent += _curve(buffers.knots, receiver.first_acceptance, receiver.acceptance_knots, phi)
    else:
        exponent -= 4 * (phi / receiver.acceptance) ** 2
    length = wanted.length + 2 * error_m
    if distance < length:
        loss_db = wanted.loss_db + wanted.weathered * buffers.fog_db_per_m[wanted.hears] * length
        exponent += min(_AMPLITUDE_PER_DB * loss_db * (1 - distance / length), 200.0)
    if exponent < FAINT:
        return 0.0
    gain = (
        source.root_power
        * receiver.root_sensitivity
        * buffers.root_ratio[wanted.kind, wanted.hears, sender.sends]
    )
    root = gain * length / (divergence * distance) * math.exp(exponent)
    if receiver.led or source.led or not buffers.in_band[wanted.kind, wanted.hears, sender.sends]:
        share = receiver.linear_gain * root * root
    elif receiver.optimised:
        share = receiver.root_gain * root
    else:
        # Past an amplitude of 1 the eye is long closed, and 6-4 would turn down.
        root = min(root, 1.0)
        share = (receiver.root_gain - receiver.linear_gain * root) * root
    return float(min(share, 1.0) * wanted.per_limit)


@inner
def _curve(knots: Floats, first: int, count: int, angle: float) -> float:
    """The log of a measured pattern's amplitude. The last segment continues outwards."""
    at = first
    while at < first + count - 2 and angle > knots[at + 1, 0]:
        at += 1
    slope = (knots[at + 1, 1] - knots[at, 1]) / (knots[at + 1, 0] - knots[at, 0])
    return float(_AMPLITUDE_PER_DB * (knots[at, 1] + slope * (angle - knots[at, 0])))
