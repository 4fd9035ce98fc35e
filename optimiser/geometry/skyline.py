"""Buildings as the solids that lines of sight must stay out of."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from optimiser.arrays import Bools, Floats
from optimiser.geometry.footprints import Geometries, Geometry, edges, grown, pared
from optimiser.geometry.sightlines import least_height_m

# A line is blocked once it is this far into a solid, so that a terminal may touch a roof or a wall.
_TOUCH_M = 1e-6
# The search keeps this much further out than the checker, so rounding never fails a plan that it passed.
_GUARD_M = _TOUCH_M / 2


class Skyline:
    """Upright prisms with no underside, each grown outwards and upwards by a margin.

    `walls` and `inside` serve the search. `blockers` serves the checker, by a different method.
    """

    def __init__(
        self, ids: Sequence[str], footprints: Sequence[Geometry], tops_m: Sequence[float], margin_m: float
    ) -> None:
        self._ids = ids
        self._tops_m = np.array(tops_m, dtype=float) + margin_m - _TOUCH_M
        shapes = np.array(footprints, dtype=object)
        if margin_m > 2 * _TOUCH_M:
            self._solids = grown(shapes, margin_m - _TOUCH_M)
        else:
            self._solids = _with_party_walls(shapes, self._tops_m)

    def inside(self, points: Floats) -> Bools:
        """Whether each point is in a solid."""
        point, solid = self._guarded.query(shapely.points(points[:, :2]), predicate="intersects")
        found = np.zeros(len(points), dtype=bool)
        found[point[points[point, 2] < self._tops_m[solid] + _GUARD_M]] = True
        return found

    def walls(self, from_points: Floats, to_points: Floats) -> Floats:
        """Rows x1, y1, x2, y2, top of the walls that a line between the sets may hit, likeliest first."""
        if not (len(self._ids) and len(from_points) and len(to_points)):
            return np.empty((0, 5))
        rows, tree = self._walls
        swept = shapely.convex_hull(shapely.linestrings(np.concatenate([from_points, to_points])[:, :2]))
        near = rows[np.sort(tree.query(swept, predicate="intersects"))]
        depth_m = near[:, 4] - least_height_m(near, from_points, to_points)
        return np.asarray(near[np.argsort(-depth_m, kind="stable")[: np.count_nonzero(depth_m > 0)]])

    def blockers(self, starts: Floats, ends: Floats) -> list[tuple[str, ...]]:
        """For each line, the buildings in its way, nearest to its start first."""
        line, solid = self._tree.query(_plan_view(starts, ends), predicate="intersects")
        rising = (starts[:, 2] <= ends[:, 2])[:, None]
        low, high = np.where(rising, starts, ends), np.where(rising, ends, starts)
        under = low[line, 2] < self._tops_m[solid]
        line, solid = line[under], solid[under]
        low, climb = low[line], (high - low)[line]
        below_top_m = self._tops_m[solid] - low[:, 2]
        share_below = below_top_m / np.maximum(climb[:, 2], below_top_m)
        hit = shapely.intersects(self._solids[solid], _plan_view(low, low + share_below[:, None] * climb))
        line, solid = line[hit], solid[hit]
        order = np.lexsort([solid, shapely.distance(self._solids[solid], shapely.points(starts[line, :2]))])
        found: list[dict[str, None]] = [{} for _ in starts]
        for blocked, blocker in zip(line[order].tolist(), solid[order].tolist(), strict=True):
            found[blocked][self._ids[blocker]] = None
        return [tuple(ids) for ids in found]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._solids)

    @cached_property
    def _guarded(self) -> shapely.STRtree:
        return shapely.STRtree(grown(self._solids, _GUARD_M))

    @cached_property
    def _walls(self) -> tuple[Floats, shapely.STRtree]:
        ends, solid = edges(self._guarded.geometries)
        rows = np.column_stack([ends, self._tops_m[solid] + _GUARD_M])
        return rows, shapely.STRtree(shapely.linestrings(ends.reshape(-1, 2, 2)))


def _plan_view(starts: Floats, ends: Floats) -> Geometries:
    lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
    upright = np.all(starts[:, :2] == ends[:, :2], axis=1)
    lines[upright] = shapely.points(starts[upright, :2])
    return np.asarray(lines)


def _with_party_walls(shapes: Geometries, tops_m: Floats) -> Geometries:
    """The footprints less their skin, but with no crack left between two that touch."""
    solids = pared(shapes, _TOUCH_M)
    lower, higher = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_TOUCH_M)
    pairs = (tops_m[lower] < tops_m[higher]) | ((tops_m[lower] == tops_m[higher]) & (lower < higher))
    lower, higher = lower[pairs], higher[pairs]
    swollen, touching = shapes.copy(), np.union1d(lower, higher)
    swollen[touching] = grown(shapes[touching], 3 * _TOUCH_M)
    for solid, seam in zip(lower, shapely.intersection(swollen[lower], swollen[higher]), strict=True):
        solids[solid] = shapely.union(solids[solid], seam if seam.area else shapely.Polygon())
    return solids
