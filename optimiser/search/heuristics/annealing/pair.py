"""`conflicts.effects` for one pair of links, in scalar code. Tests hold it to the checker's figures."""

import math

from numba.extending import register_jitable

from optimiser.conflicts.contacts import (
    ANY_BLOCKING,
    ANY_HOUSING,
    CROSSING,
    CROSSTALK,
    FIRST_BLOCKS,
    HOUSING,
    RIVALS,
    SECOND_BLOCKS,
)
from optimiser.geometry import crossing
from optimiser.geometry.room import ROOM_TOLERANCE_M
from optimiser.physics import scalar
from optimiser.physics.crosstalk import NEAREST_M
from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import INFEASIBILITY, TRIED, KernelBuffers, Record
from optimiser.search.state.layout import CLASH_WEIGHT, VIOLATION_STEP

# physics/ and geometry/ do not import numba, so their functions are made known to it here.
for _function in (*scalar.COMPILED, *crossing.COMPILED):
    register_jitable(**vars(inner(_function))["targetoptions"])(_function)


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
    if ways & CROSSING and crossing.lines_cross(
        _place(ends[first]), _place(ends[first + 1]), _place(ends[second]), _place(ends[second + 1])
    ):
        infeasibility += CLASH_WEIGHT
    out[edge, TRIED + INFEASIBILITY] = infeasibility


@inner
def _place(terminal: Record) -> tuple[float, float, float]:
    return terminal.x, terminal.y, terminal.z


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
    # Mounting error can bring a terminal that stands just behind another in front of it.
    if min(our_along, their_along) <= -4 * state.error_m:
        return 0.0, 0.0
    squared = x * x + y * y + z * z
    we_hear = _within(state, theirs, theirs.send_tan, their_along, squared) and _within(
        state, ours, ours.see_tan, our_along, squared
    )
    they_hear = _within(state, ours, ours.send_tan, our_along, squared) and _within(
        state, theirs, theirs.see_tan, their_along, squared
    )
    if not (we_hear or they_hear):
        return 0.0, 0.0
    our_angle = scalar.least_angle_mrad(our_along, squared, ours.length, state.error_m)
    their_angle = scalar.least_angle_mrad(their_along, squared, theirs.length, state.error_m)
    apart = math.sqrt(squared)
    return (
        _share(buffers, state, ours, theirs, their_angle, our_angle, apart) if we_hear else 0.0,
        _share(buffers, state, theirs, ours, our_angle, their_angle, apart) if they_hear else 0.0,
    )


@inner
def _within(state: Record, terminal: Record, tangent: float, along: float, squared: float) -> bool:
    """Whether a place is in reach of a terminal's cone, which mounting error may turn."""
    reach = along * tangent + state.margin_m
    if state.error_m > 0:
        reach += 2 * state.error_m * along / terminal.length
    return bool(squared - along * along <= reach * reach)


@inner
def _share(
    buffers: KernelBuffers,
    state: Record,
    wanted: Record,
    sender: Record,
    theta: float,
    phi: float,
    apart: float,
) -> float:
    """The share of the wanted receiver's limit that the sender takes."""
    heard, sent, slack = wanted.hears, sender.sends, 2 * state.error_m
    if heard < 0 or sent < 0:
        return 0.0
    receiver, source = buffers.kinds[wanted.heard_kind], buffers.kinds[sender.sent_kind]
    length, distance = wanted.length + slack, max(apart - slack, NEAREST_M)
    loss_db = wanted.loss_db + wanted.weathered * buffers.fog_db_per_m[heard] * length
    haze_db = buffers.haze_db_per_m[heard, sent] * (apart + slack) if state.hazy else 0.0
    root = scalar.amplitude(receiver, source, buffers.knots, theta, phi, length, distance, loss_db, haze_db)
    if root == 0:
        return 0.0
    root *= buffers.root_ratio[wanted.heard_kind, heard, sent]
    in_band = buffers.in_band[wanted.heard_kind, heard, sent]
    return float(scalar.eye_share(receiver, source, root, in_band) * wanted.per_limit)
