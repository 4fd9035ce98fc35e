"""Where each terminal goes on its site, as an installer finds it with a tape."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product
from string import ascii_uppercase

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import mount_points
from optimiser.model.parts.sites import Mount
from optimiser.model.problem import Problem
from optimiser.model.scene import roof_levels

# A map's vertex this close to a straight wall is no corner that anyone could find.
_STRAIGHT_M = 0.02
# Of two edges about as near, one that the terminal stands beside is better than one that ends short of it.
_OVERHANG_WEIGHT = 2.0
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Corner:
    """A corner of a roof, with a letter and the way that it points."""

    letter: str
    at: tuple[float, float]
    side: str

    def __str__(self) -> str:
        return f"{self.letter} ({self.side})"


@dataclass(frozen=True)
class Edge:
    """A straight edge of a roof. The tape runs from `start` towards `end`."""

    start: Corner
    end: Corner
    side: str

    def __str__(self) -> str:
        return f"{self.start.letter}-{self.end.letter} ({self.side})"

    @property
    def length_m(self) -> float:
        """From corner to corner."""
        return math.dist(self.start.at, self.end.at)


@dataclass(frozen=True)
class Mounting:
    """One terminal's measurements. A pinned terminal may stand on no mount, and on no roof."""

    mount: str | None = None
    along_m: float | None = None
    height_m: float | None = None
    edge: Edge | None = None
    inset_m: float | None = None

    @property
    def kind(self) -> str | None:
        """What the measurements are taken on: a point, a rail, a ring or a roof."""
        return "roof" if self.edge else self.mount and self.mount.split()[0]


def mountings(problem: Problem, site: str, points: Floats) -> list[Mounting]:
    """The measurements of a site's terminals, each from the first mount that it stands on."""
    mounts = problem.sites[site].mounts if site in problem.sites else ()
    found = [Mounting()] * len(points)
    for number, mount in enumerate(mounts, start=1):
        places = mount_points(problem, mount)
        for row, point in enumerate(points):
            same = np.flatnonzero(norm(places - point) <= SAME_PLACE_M)
            if len(same) and found[row].mount is None:
                found[row] = _on_mount(mount, number, int(same[0]), len(places))
    if any(mount.roof for mount in mounts):
        roofs = _Roofs(problem, mounts)
        found = [
            roofs.measure(mounting, point) if mounting.kind in (None, "roof") else mounting
            for mounting, point in zip(found, points, strict=True)
        ]
    return _from_nearer_corners(found)


def placing_tolerance(problem: Problem) -> str:
    """How exact the installer must be, in a sentence."""
    if problem.mounting_error_m:
        return f"Set each terminal within {problem.mounting_error_m:g} m of its place."
    return "The plan allows for no error in placing a terminal."


def _on_mount(mount: Mount, number: int, index: int, places: int) -> Mounting:
    """A mount lists all its places at its first height, then all at its second, and so on."""
    shape = mount.rail or mount.ring or mount.roof
    if shape is None:
        return Mounting(f"point {number}")
    per_level = places // len(shape.heights_m)
    level, step = divmod(index, per_level)
    height_m = shape.heights_m[level]
    if mount.rail:
        return Mounting(f"rail {number}", step * mount.rail.step_m, height_m)
    if mount.ring:
        return Mounting(f"ring {number}", step * 2 * math.pi * mount.ring.radius_m / per_level, height_m)
    return Mounting(f"roof {number}", None, height_m)


class _Roofs:
    """A site's roofs, highest first. Corners are lettered clockwise from the westernmost."""

    def __init__(self, problem: Problem, mounts: tuple[Mount, ...]) -> None:
        import shapely

        letters = ("".join(name) for size in count(1) for name in product(ascii_uppercase, repeat=size))
        levels = dict.fromkeys(level for m in mounts if m.roof for level in roof_levels(problem, m.roof))
        self._levels = []
        for shape, z_m in sorted(levels, key=lambda level: -level[1]):
            # In the normal form, every ring has the roof on its right.
            parts = shapely.get_parts(shapely.normalize(shapely.simplify(shape, _STRAIGHT_M)))
            rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(parts)]
            edges = [edge for ring in rings for edge in _edges(ring, letters)]
            self._levels.append((shape.buffer(_STRAIGHT_M), z_m, edges))

    def measure(self, mounting: Mounting, point: Floats) -> Mounting:
        """Add the measurements from the nearest edge of the roof under the point, if there is one."""
        import shapely

        under = [level for level in self._levels if shapely.intersects_xy(level[0], *point[:2])]
        if not under:
            return mounting
        # A mount with a negative height hangs under the lowest roof's edge.
        _, z_m, edges = next((level for level in under if level[1] <= point[2] + SAME_PLACE_M), under[-1])
        starts, ends = np.array([(edge.start.at, edge.end.at) for edge in edges]).swapaxes(0, 1)
        lengths_m = norm(ends - starts)
        (east, north), (x, y) = ((ends - starts) / lengths_m[:, None]).T, (point[:2] - starts).T
        along_m, inset_m = x * east + y * north, x * north - y * east
        overhang_m = along_m - np.clip(along_m, 0, lengths_m)
        best = int(np.hypot(inset_m, _OVERHANG_WEIGHT * overhang_m).round(6).argmin())
        along, inset = float(along_m[best]), float(inset_m[best])
        return Mounting(mounting.mount, along, float(point[2]) - z_m, edges[best], inset)


def _edges(ring: Floats, letters: Iterator[str]) -> list[Edge]:
    ahead = np.roll(ring, -1, axis=0) - ring
    outwards = np.column_stack([-ahead[:, 1], ahead[:, 0]]) / norm(ahead)[:, None]
    corners = [
        Corner(next(letters), (x, y), _side(way))
        for (x, y), way in zip(ring.tolist(), outwards + np.roll(outwards, 1, axis=0), strict=True)
    ]
    return list(map(Edge, corners, corners[1:] + corners[:1], map(_side, outwards)))


def _side(way: Floats) -> str:
    return _COMPASS[round(math.atan2(*way) / math.tau * len(_COMPASS)) % len(_COMPASS)]


def _from_nearer_corners(found: list[Mounting]) -> list[Mounting]:
    """All terminals of an edge are measured from one corner, so that their spacings share its error."""
    distances_m = defaultdict(list)
    for mounting in found:
        distances_m[mounting.edge].append(mounting.along_m or 0.0)
    return [
        replace(each, edge=Edge(edge.end, edge.start, edge.side), along_m=edge.length_m - (each.along_m or 0))
        if (edge := each.edge) and np.mean(distances_m[edge]) > edge.length_m / 2 + SAME_PLACE_M
        else each
        for each in found
    ]
