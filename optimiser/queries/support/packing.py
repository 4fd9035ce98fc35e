"""An upper bound on how many links of one kind two sites can hold, found without searching.

It keeps only the rule that housings need room, so every other rule can only lower the true number.
"""

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.model.choices import channel_choices, end_equipment, site_points
from optimiser.model.definition import Link
from optimiser.model.problem import Problem


def most_links(problem: Problem, link: Link) -> int:
    """How many copies of a free link could at most be added to the problem."""
    assert link.from_ is not None and link.to is not None
    sites = link.from_, link.to
    points = [site_points(problem, site) for site in sites]
    # Two links on the same mounts and channel blind each other, even if their housings have no width.
    tunings = len(channel_choices(problem, link))
    most = len(points[0]) * len(points[1]) * tunings
    for site, mounts, kind in zip(sites, points, end_equipment(link), strict=True):
        housing_m = problem.equipment[kind].housing_m
        if _room_m(problem, housing_m, housing_m) > ROOM_TOLERANCE_M:
            most = min(most, _most_terminals(problem, site, mounts, housing_m))
    return max(most, 0)


def _room_m(problem: Problem, housing_m: float, other_m: float) -> float:
    return float(room_needed_m(housing_m, other_m, problem.mounting_error_m)) - ROOM_TOLERANCE_M


def _most_terminals(problem: Problem, site: str, mounts: Floats, housing_m: float) -> int:
    """The most terminals of this width that the site has room for, beside those that must stand there."""
    from scipy.spatial import KDTree

    tree = KDTree(mounts)
    present = 0
    free = np.ones(len(mounts), dtype=bool)
    for link in problem.links:
        covered, needs_mount = [], False
        ends = (link.from_, link.to), (link.from_position, link.to_position), end_equipment(link)
        for on_site, position, kind in zip(*ends, strict=True):
            width_m = problem.equipment[kind].housing_m
            if position is not None and not link.movable:
                covered += tree.query_ball_point(position, _room_m(problem, width_m, housing_m))
            needs_mount |= position is None and on_site == site and width_m >= housing_m
        free[covered] = False
        # A link's ends need no room from each other: it counts once, and may use a mount that its pin covers.
        present += needs_mount and not covered
    return _tight_groups(mounts[free], _room_m(problem, housing_m, housing_m)) - present


def _tight_groups(mounts: Floats, room_m: float) -> int:
    """Splits the mounts into groups too tight to hold two terminals, and counts the groups."""
    from scipy.spatial import KDTree

    tree = KDTree(mounts)
    free = np.ones(len(mounts), dtype=bool)
    groups = 0
    for first in range(len(mounts)):
        if free[first]:
            groups += 1
            near = np.array(tree.query_ball_point(mounts[first], room_m))
            near = near[free[near]]
            near = near[np.argsort(norm(mounts[near] - mounts[first]), kind="stable")]
            # No two points in a box are further apart than its diagonal.
            box = np.maximum.accumulate(mounts[near]) - np.minimum.accumulate(mounts[near])
            free[near[norm(box) < room_m]] = False
    return groups
