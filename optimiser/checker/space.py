"""The rules of space: housings apart, and lines of sight clear of terminals and buildings."""

import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.checker.layout import Layout
from optimiser.geometry.room import (
    ROOM_TOLERANCE_M,
    distance_to_segment_m,
    points_near_segments,
    room_needed_m,
)
from optimiser.model.verdict import Violation
from optimiser.model.wording import some_of

MOST_LINKS_UNINDEXED = 100


def room_violations(layout: Layout) -> Iterator[Violation]:
    """Housings that overlap, then terminals that stand in another link's beam."""
    link, terminal = _terminals_near_links(layout)
    owner, end = np.divmod(terminal, 2)
    points = layout.ends[owner, end]
    error_m = layout.problem.mounting_error_m
    pinned = layout.end_pinned[owner, end]

    needed_m = room_needed_m(layout.housing_m[owner], layout.housing_m[link], error_m)
    for side in (0, 1):
        apart_m = norm(points - layout.ends[link, side])
        for row in np.flatnonzero((apart_m < needed_m - ROOM_TOLERANCE_M) & (link < owner)):
            yield Violation(
                "housing",
                (layout.name(link[row]), layout.name(owner[row])),
                f"There is no room for both {layout.terminal(link[row], side)} and "
                f"{layout.terminal(owner[row], end[row])}: {_shortfall(apart_m[row], needed_m[row])}.",
                pinned=bool(pinned[row] and layout.end_pinned[link[row], side]),
            )

    needed_m = room_needed_m(layout.housing_m[owner], layout.aperture_m[link], error_m)
    apart_m = distance_to_segment_m(points, layout.ends[link, 0], layout.ends[link, 1])
    for row in np.flatnonzero(apart_m < needed_m - ROOM_TOLERANCE_M):
        yield Violation(
            "blocked_beam",
            (layout.name(link[row]), layout.name(owner[row])),
            f"The beam of {layout.name(link[row])} is blocked by {layout.terminal(owner[row], end[row])}: "
            f"{_shortfall(apart_m[row], needed_m[row])}.",
            pinned=bool(pinned[row] and layout.end_pinned[link[row]].all()),
        )


def _shortfall(apart_m: float, needed_m: float) -> str:
    return f"they are {math.floor(round(1000 * apart_m, 4)) / 1000:.3f} m apart and need {needed_m:g} m"


def _terminals_near_links(layout: Layout) -> tuple[Ints, Ints]:
    """(link, terminal of another link) for every terminal near enough to the link's line to break a rule."""
    count = len(layout.ends)
    link: Ints
    terminal: Ints
    if count <= MOST_LINKS_UNINDEXED:
        link, terminal = np.divmod(np.arange(2 * count * count), max(2 * count, 1))
    else:
        widest_m: Floats = np.maximum(layout.housing_m, layout.aperture_m)
        reach_m = room_needed_m(layout.housing_m.max(), widest_m, layout.problem.mounting_error_m)
        link, terminal = points_near_segments(
            layout.ends.reshape(-1, 3), layout.ends[:, 0], layout.ends[:, 1], reach_m
        )
        order = np.lexsort((terminal, link))
        link, terminal = link[order], terminal[order]
    foreign = link != terminal // 2
    return link[foreign], terminal[foreign]


def sight_violations(layout: Layout) -> Iterator[Violation]:
    """Links with a building in the way."""
    problem = layout.problem
    if not (problem.buildings and problem.links):
        return
    from optimiser.model.scene import skyline

    margin_m = problem.clearance_m + problem.mounting_error_m
    fault = f"does not keep {margin_m:g} m clear of" if margin_m else "is blocked by"
    for link, buildings in enumerate(skyline(problem).blockers(layout.ends[:, 0], layout.ends[:, 1])):
        if buildings:
            yield Violation(
                "line_of_sight",
                (layout.name(link),),
                f"The line of sight of {layout.name(link)} {fault} "
                f"building{'s' if len(buildings) > 1 else ''} {some_of(buildings)}.",
                pinned=bool(layout.end_pinned[link].all()),
            )
