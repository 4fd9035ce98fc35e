"""The rules of space: housings apart, and lines of sight clear of terminals."""

import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.checker.plan_arrays import PlanArrays
from optimiser.geometry.room import (
    ROOM_TOLERANCE_M,
    distance_to_segment_m,
    points_near_segments,
    room_needed_m,
)
from optimiser.results.verdict import Violation

MOST_LINKS_UNINDEXED = 100


def room_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Housings that overlap, then terminals that stand in another link's beam."""
    link, terminal = _terminals_near_links(arrays)
    owner, end = np.divmod(terminal, 2)
    points = arrays.ends[owner, end]
    error_m = arrays.problem.mounting_error_m
    pinned, housing_m = arrays.end_pinned[owner, end], arrays.end_housing_m[owner, end]

    for side in (0, 1):
        needed_m = room_needed_m(housing_m, arrays.end_housing_m[link, side], error_m)
        apart_m = norm(points - arrays.ends[link, side])
        for row in np.flatnonzero((apart_m < needed_m - ROOM_TOLERANCE_M) & (link < owner)):
            yield Violation(
                "housing",
                (arrays.name(link[row]), arrays.name(owner[row])),
                f"There is no room for both {arrays.terminal(link[row], side)} and "
                f"{arrays.terminal(owner[row], end[row])}: {_shortfall(apart_m[row], needed_m[row])}.",
                pinned=bool(pinned[row] and arrays.end_pinned[link[row], side]),
            )

    needed_m = room_needed_m(housing_m, arrays.aperture_m[link], error_m)
    apart_m = distance_to_segment_m(points, arrays.ends[link, 0], arrays.ends[link, 1])
    for row in np.flatnonzero(apart_m < needed_m - ROOM_TOLERANCE_M):
        yield Violation(
            "blocked_beam",
            (arrays.name(link[row]), arrays.name(owner[row])),
            f"The beam of {arrays.name(link[row])} is blocked by {arrays.terminal(owner[row], end[row])}: "
            f"{_shortfall(apart_m[row], needed_m[row])}.",
            pinned=bool(pinned[row] and arrays.end_pinned[link[row]].all()),
        )


def _shortfall(apart_m: float, needed_m: float) -> str:
    return f"they are {math.floor(round(1000 * apart_m, 4)) / 1000:.3f} m apart and need {needed_m:g} m"


def _terminals_near_links(arrays: PlanArrays) -> tuple[Ints, Ints]:
    """(link, terminal of another link) for every terminal near enough to the link's line to break a rule."""
    count = len(arrays.ends)
    link: Ints
    terminal: Ints
    if count <= MOST_LINKS_UNINDEXED:
        link, terminal = np.divmod(np.arange(2 * count * count), max(2 * count, 1))
    else:
        widest_m: Floats = np.maximum(arrays.end_housing_m.max(axis=1), arrays.aperture_m)
        reach_m = room_needed_m(arrays.end_housing_m.max(), widest_m, arrays.problem.mounting_error_m)
        link, terminal = points_near_segments(
            arrays.ends.reshape(-1, 3), arrays.ends[:, 0], arrays.ends[:, 1], reach_m
        )
        order = np.lexsort((terminal, link))
        link, terminal = link[order], terminal[order]
    foreign = link != terminal // 2
    return link[foreign], terminal[foreign]
