"""The rules of space: housings apart, and lines of sight clear of terminals and buildings."""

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
from optimiser.wording import some_of

MOST_LINKS_UNINDEXED = 100


def room_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Housings that overlap, then terminals that stand in another link's beam."""
    link, terminal = _terminals_near_links(arrays)
    owner, end = np.divmod(terminal, 2)
    points = arrays.ends[owner, end]
    error_m = arrays.problem.mounting_error_m
    pinned = arrays.end_pinned[owner, end]

    needed_m = room_needed_m(arrays.housing_m[owner], arrays.housing_m[link], error_m)
    for side in (0, 1):
        apart_m = norm(points - arrays.ends[link, side])
        for row in np.flatnonzero((apart_m < needed_m - ROOM_TOLERANCE_M) & (link < owner)):
            yield Violation(
                "housing",
                (arrays.name(link[row]), arrays.name(owner[row])),
                f"There is no room for both {arrays.terminal(link[row], side)} and "
                f"{arrays.terminal(owner[row], end[row])}: {_shortfall(apart_m[row], needed_m[row])}.",
                pinned=bool(pinned[row] and arrays.end_pinned[link[row], side]),
            )

    needed_m = room_needed_m(arrays.housing_m[owner], arrays.aperture_m[link], error_m)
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
        widest_m: Floats = np.maximum(arrays.housing_m, arrays.aperture_m)
        reach_m = room_needed_m(arrays.housing_m.max(), widest_m, arrays.problem.mounting_error_m)
        link, terminal = points_near_segments(
            arrays.ends.reshape(-1, 3), arrays.ends[:, 0], arrays.ends[:, 1], reach_m
        )
        order = np.lexsort((terminal, link))
        link, terminal = link[order], terminal[order]
    foreign = link != terminal // 2
    return link[foreign], terminal[foreign]


def sight_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links with a building in the way."""
    problem = arrays.problem
    if not (problem.buildings and problem.links):
        return
    from optimiser.model.scene import skyline

    margin_m = problem.clearance_m + problem.mounting_error_m
    wrong = f"does not keep {margin_m:g} m clear of" if margin_m else "is blocked by"
    for link, buildings in enumerate(skyline(problem).blockers(arrays.ends[:, 0], arrays.ends[:, 1])):
        if buildings:
            yield Violation(
                "line_of_sight",
                (arrays.name(link),),
                f"The line of sight of {arrays.name(link)} {wrong} "
                f"building{'s' if len(buildings) > 1 else ''} {some_of(buildings)}.",
                pinned=bool(arrays.end_pinned[link].all()),
            )
