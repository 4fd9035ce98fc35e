"""An upper bound on how many links of one kind two sites can hold, found without searching."""

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.model.choices import equipment_choices, site_points
from optimiser.model.definition import Link
from optimiser.model.problem import Problem


def most_links(problem: Problem, link: Link) -> int:
    """How many copies of a free link could at most be added to the problem."""
    assert link.from_ is not None and link.to is not None
    sites = link.from_, link.to
    points = [site_points(problem, site) for site in sites]
    # Two links on the same mounts and channel blind each other, even if their housings have no width.
    tunings = len(equipment_choices(problem, link.equipment, link.duplex))
    distinct = len(points[0]) * len(points[1]) * tunings
    housing_m = problem.equipment[link.equipment].housing_m
    if room_needed_m(housing_m, housing_m, problem.mounting_error_m) <= 2 * ROOM_TOLERANCE_M:
        return distinct
    return max(
        0, min(_seats(problem, site, mounts, housing_m) for site, mounts in zip(sites, points, strict=True))
    )


def _seats(problem: Problem, site: str, mounts: Floats, housing_m: float) -> int:
    """The most terminals of this width that the site has room for, beside those that must stand there."""
    needed = 0
    for link in problem.links:
        width_m = problem.equipment[link.equipment].housing_m
        room_m = room_needed_m(width_m, housing_m, problem.mounting_error_m) - ROOM_TOLERANCE_M
        for on_site, position in ((link.from_, link.from_position), (link.to, link.to_position)):
            if position is not None and not link.movable:
                mounts = mounts[norm(mounts - position) >= room_m]
            elif position is None and on_site == site and width_m == housing_m:
                needed += 1
    room_m = room_needed_m(housing_m, housing_m, problem.mounting_error_m) - ROOM_TOLERANCE_M
    return _huddles(mounts, float(room_m)) - needed


def _huddles(mounts: Floats, room_m: float) -> int:
    """Splits the mounts into groups too tight to hold two terminals, and counts the groups."""
    from scipy.spatial import KDTree

    tree = KDTree(mounts)
    free = np.ones(len(mounts), dtype=bool)
    huddles = 0
    for first in range(len(mounts)):
        if free[first]:
            huddles += 1
            near = np.sort(tree.query_ball_point(mounts[first], room_m))
            near = near[free[near]]
            while len(near):
                free[near[0]] = False
                near = near[1:][norm(mounts[near[1:]] - mounts[near[0]]) < room_m]
    return huddles
