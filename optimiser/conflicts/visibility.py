"""Whether a link can stand at a pair of mounts: its length, facing, headroom and line of sight."""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups, norm
from optimiser.conflicts.ranges import Ranges
from optimiser.geometry.mounts import distinct_rows
from optimiser.geometry.pyramids import buried, pyramids
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.geometry.sightlines import (
    FACING_TOLERANCE_RAD,
    HEADROOM_FROM_M,
    crosses_wall,
    headroom_stretches,
    under_roof,
)
from optimiser.model.choices import mount_points
from optimiser.model.facing import site_sectors
from optimiser.model.problem import Problem
from optimiser.model.scene import headroom_skyline, sight_margin_m, skyline, terrain

_NO_WALLS = np.empty((0, 5))
_NO_PYRAMIDS = np.empty(0, dtype=np.int64)
# In place of a cosine: a sector that holds every direction, and one that holds none.
_ALL_ROUND, _NOWHERE = -2.0, 2.0
# `partners` tries this many far mounts, a few at a time, since the first few settle most places.
_FAR_TRIES, _FAR_AT_ONCE = 32, 4


class Terminals(Protocol):
    """Where terminals may stand, as `CandidateSpace` holds it."""

    site: Ints
    site_start: Ints
    ranges: Ranges

    def mounts(self, terminal: int) -> Ints:
        """Every mount that the terminal may take."""

    def region(self, terminal: int) -> tuple[int, int]:
        """Equal for terminals that may take the same mounts."""


class Obstacles(NamedTuple):
    """What some line between two sets of mounts might hit. Each is rows of x1, y1, x2, y2 and top."""

    walls: Floats = _NO_WALLS
    # The rest are raised by the headroom. Whole roofs tell if a beam is over one when it starts to need it.
    headroom_walls: Floats = _NO_WALLS
    start_roofs: Floats = _NO_WALLS
    end_roofs: Floats = _NO_WALLS


class Visibility:
    """Lines are tested on demand against the few walls near them: two roofs can have millions of lines."""

    def __init__(self, problem: Problem, points: Floats, terminals: Terminals) -> None:
        self._points, self._terminals = points, terminals
        self._skyline = skyline(problem) if problem.buildings else None
        self._headroom = headroom_skyline(problem)
        self._obstacles: dict[Hashable, Obstacles] = {}
        self._under: dict[Hashable, Ints] = {}
        self._partners: dict[Hashable, tuple[Ints, Ints]] = {}
        land, margin_m = terrain(problem), sight_margin_m(problem)
        self.pyramids = pyramids(land, points, margin_m)
        # Mounts that no link can use.
        self.buried: Bools = buried(land, points, margin_m)
        if self._skyline:
            self.buried |= self._skyline.inside(points)
        # For each link, the greatest length at which some tuning closes.
        self.longest_m = terminals.ranges.longest_m
        # For each mount, rows of east, north and the least cosine. No rows at all if no mount has a facing.
        self.sectors = _sectors(problem, terminals, len(points))
        self._alike = not (self._skyline or self._headroom or land.grids or np.isfinite(self.longest_m).any())

    def key(self, link: int) -> Hashable:
        """Equal for links that can stand at just the same pairs of mounts."""
        return *self._regions(link), float(self.longest_m[link])

    def restricts(self, link: int) -> bool:
        """False if the link can stand at any two distinct mounts of its own that are not buried."""
        ends = (self._terminals.mounts(2 * link + end) for end in (0, 1))
        return bool(
            any(map(len, self.obstacles(link)))
            or len(self.pyramids_under(link))
            or np.isfinite(self.longest_m[link])
            or (self.sectors.size and any((self.sectors[mounts, 0, 2] > -1).any() for mounts in ends))
        )

    def obstacles(self, link: int) -> Obstacles:
        """What some candidate of the link might hit."""
        if not (self._skyline or self._headroom):
            return Obstacles()
        if (key := self._regions(link)) not in self._obstacles:
            starts, ends = (self._points[self._terminals.mounts(2 * link + end)] for end in (0, 1))
            walls = self._skyline.walls(starts, ends) if self._skyline else _NO_WALLS
            raised = []
            if headroom := self._headroom:
                lowest_m = min(starts[:, 2].min(), ends[:, 2].min())
                roofs = (headroom.roofs(points, HEADROOM_FROM_M, lowest_m) for points in (starts, ends))
                raised = [headroom.walls(starts, ends), *roofs]
            self._obstacles[key] = Obstacles(walls, *raised)
        return self._obstacles[key]

    def pyramids_under(self, link: int) -> Ints:
        """The pyramids that some candidate of the link might cross."""
        if not len(self.pyramids.grids):
            return _NO_PYRAMIDS
        if (key := self._regions(link)) not in self._under:
            mounts = np.concatenate([self._terminals.mounts(2 * link + end) for end in (0, 1)])
            self._under[key] = self.pyramids.under(mounts)
        return self._under[key]

    def blocked(self, link: int, start: Ints, end: Ints) -> Bools:
        """At which of these pairs of mounts the link cannot stand. One of no length is of no use either."""
        starts, ends = self._points[start], self._points[end]
        axis = ends - starts
        length_m = norm(axis)
        blocked = self.buried[start] | self.buried[end] | (length_m <= SAME_PLACE_M)
        blocked |= length_m > self.longest_m[link]
        if self.sectors.size:
            blocked |= ~(self._faces(start, axis) & self._faces(end, -axis))
        near = self.obstacles(link)
        if any(map(len, near[1:])):
            rows, first, last = headroom_stretches(starts, ends)
            blocked[rows] |= under_roof(near.start_roofs, first) | under_roof(near.end_roofs, last)
            left = ~blocked[rows]
            blocked[rows[left]] = crosses_wall(near.headroom_walls, first[left], last[left])
        if len(near.walls):
            left = ~blocked
            blocked[left] = crosses_wall(near.walls, starts[left], ends[left])
        for pyramid in self.pyramids_under(link).tolist():
            left = ~blocked
            blocked[left] = self.pyramids.hit(pyramid, self._points, start[left], end[left])
        return np.asarray(blocked)

    def each_blocked(self, link: Ints, start: Ints, end: Ints) -> Bools:
        """`blocked`, for placements of many links."""
        blocked = np.zeros(len(link), dtype=bool)
        for _, rows in groups(link * (not self._alike)):
            blocked[rows] = self.blocked(int(link[rows[0]]), start[rows], end[rows])
        return blocked

    def partners(self, terminal: int) -> tuple[Ints, Ints]:
        """Mounts from which the terminal can serve its link, and a far mount that works for each.

        Only a sample of far mounts is tried, so a mount that is left out may still serve: it proves nothing.
        """
        link, end = divmod(terminal, 2)
        if (key := (self.key(link), end)) not in self._partners:
            own, far = (self._terminals.mounts(each) for each in (terminal, terminal ^ 1))
            far = np.random.default_rng(0).permutation(far[~self.buried[far]])[:_FAR_TRIES]
            partner = np.full(len(own), -1)
            for at in range(0, len(far), _FAR_AT_ONCE):
                unsure, tried = np.flatnonzero(partner < 0), far[at : at + _FAR_AT_ONCE]
                unsure, tried = unsure.repeat(len(tried)), np.tile(tried, len(unsure))
                clear = ~self.blocked(link, *((tried, own[unsure]) if end else (own[unsure], tried)))
                partner[unsure[clear]] = tried[clear]
            self._partners[key] = own[partner >= 0], partner[partner >= 0]
        return self._partners[key]

    def _regions(self, link: int) -> tuple[Hashable, Hashable]:
        return self._terminals.region(2 * link), self._terminals.region(2 * link + 1)

    def _faces(self, mount: Ints, axis: Floats) -> Bools:
        east, north, cosine = self.sectors[mount].T
        ahead_m = east * axis[:, 0] + north * axis[:, 1]
        return np.asarray((ahead_m >= cosine * np.hypot(axis[:, 0], axis[:, 1])).any(axis=0))


def _sectors(problem: Problem, terminals: Terminals, count: int) -> Floats:
    """Pins and today's positions lie past the sites' mounts, and may face any way."""
    names = (name for link in problem.links for name in (link.from_, link.to))
    rows, sectors = [], []
    for site, name in dict(zip(terminals.site.tolist(), names, strict=True)).items():
        first, after = terminals.site_start[[site, site + 1]]
        if name and after > first and (found := site_sectors(problem, name)) is not None:
            places = np.concatenate([mount_points(problem, mount) for mount in problem.sites[name].mounts])
            rows.append(first + distinct_rows(places))
            sectors.append(found)
    if not rows:
        return np.empty((count, 0, 3))
    order = np.argsort(np.concatenate(rows), kind="stable")
    mount, (bearing, within) = np.concatenate(rows)[order], np.concatenate(sectors)[order].T
    # Mounts that share a place each add a sector to it.
    rank = np.arange(len(mount)) - np.searchsorted(mount, mount)
    within = within + FACING_TOLERANCE_RAD / 2
    table = np.zeros((count, rank.max() + 1, 3))
    table[:, 0, 2], table[:, 1:, 2] = _ALL_ROUND, _NOWHERE
    cosine = np.where(within < np.pi, np.cos(within), _ALL_ROUND)
    table[mount, rank] = np.column_stack([np.sin(bearing), np.cos(bearing), cosine])
    return table
