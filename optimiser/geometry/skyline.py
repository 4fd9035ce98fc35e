"""Buildings as the solids that lines of sight must stay out of."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from optimiser.arrays import Bools, Floats, Ints, dot
from optimiser.geometry.footprints import Geometries, Geometry, edges, grown, mended, pared
from optimiser.geometry.sightlines import GUARD_M, TOUCH_M, least_height_m

# No corner of a grown footprint lies further out than this many margins.
_MOST_GROWTH = 2


class Crossings(NamedTuple):
    """Each stretch of a line that lies over or in a building, as shares of the line's length."""

    line: Ints
    ids: list[str]
    enters: Floats
    leaves: Floats
    top_m: Floats


class Skyline:
    """Upright prisms with no underside, each grown outwards and upwards by a margin.

    `walls`, `roofs` and `inside` serve the search. `blockers` serves the checker, by a different method.
    A solid is only made once a question comes near it, so a large map costs little.
    """

    def __init__(
        self,
        ids: Sequence[str],
        footprints: Sequence[Geometry] | Geometries,
        tops_m: Sequence[float] | Floats,
        margin_m: float,
    ) -> None:
        self._ids, self._margin_m = ids, margin_m
        self._tops_m = np.array(tops_m, dtype=float) + margin_m - TOUCH_M
        self._shapes = np.array(footprints, dtype=object)
        reach_m = _MOST_GROWTH * (margin_m + 5 * TOUCH_M)
        boxes = shapely.bounds(self._shapes) + reach_m * np.array([-1, -1, 1, 1])
        self._tree = shapely.STRtree(shapely.box(*boxes.T))
        self._made_solids, self._made_guarded = np.full((2, len(ids)), None, dtype=object)

    def inside(self, points: Floats) -> Bools:
        """Whether each point is in a solid."""
        point, solid = self._tree.query(shapely.points(points[:, :2]))
        under = points[point, 2] < self._tops_m[solid] + GUARD_M
        point, solid = point[under], solid[under]
        found = np.zeros(len(points), dtype=bool)
        found[point[shapely.intersects_xy(self._guarded(solid), points[point, :2])]] = True
        return found

    def walls(self, from_points: Floats, to_points: Floats) -> Floats:
        """Rows x1, y1, x2, y2, top of the walls that a line between the sets may hit, likeliest first."""
        points = np.concatenate([from_points, to_points])
        swept = _hull(points)
        near = self._edges(self._tree.query(swept, predicate="intersects"), points[:, 2].min())
        near = near[shapely.intersects(swept, shapely.linestrings(near[:, :4].reshape(-1, 2, 2)))]
        depth_m = near[:, 4] - least_height_m(near, from_points, to_points)
        return np.asarray(near[np.argsort(-depth_m, kind="stable")[: np.count_nonzero(depth_m > 0)]])

    def roofs(self, points: Floats, reach_m: float, above_m: float) -> Floats:
        """All the walls, anticlockwise, of the solids higher than `above_m` within reach of the points."""
        around = _hull(points)
        solid = self._tree.query(around, predicate="dwithin", distance=reach_m)
        return self._edges(solid[shapely.dwithin(around, self._guarded(solid), reach_m + TOUCH_M)], above_m)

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
        hit = shapely.intersects(self._solids(solid), _plan_view(low, low + share_below[:, None] * climb))
        line, solid = line[hit], solid[hit]
        order = np.lexsort([solid, shapely.distance(self._solids(solid), shapely.points(starts[line, :2]))])
        found: list[dict[str, None]] = [{} for _ in starts]
        for blocked, blocker in zip(line[order].tolist(), solid[order].tolist(), strict=True):
            found[blocked][self._ids[blocker]] = None
        return [tuple(ids) for ids in found]

    def crossings(self, starts: Floats, ends: Floats) -> Crossings:
        """Where the lines pass the solids in plan view, at whatever height."""
        lines = _plan_view(starts, ends)
        line, solid = self._tree.query(lines, predicate="intersects")
        pieces, pair = shapely.get_parts(
            shapely.intersection(lines[line], self._solids(solid)), return_index=True
        )
        corners, piece = shapely.get_coordinates(pieces, return_index=True)
        present, first = np.unique(piece, return_index=True)
        axis, offset = (ends - starts)[line[pair[piece]], :2], corners - starts[line[pair[piece]], :2]
        share = dot(offset, axis) / np.maximum(dot(axis, axis), TOUCH_M**2)
        line, solid = line[pair[present]], solid[pair[present]]
        return Crossings(
            line,
            [self._ids[index] for index in solid.tolist()],
            np.minimum.reduceat(share, first),
            np.maximum.reduceat(share, first),
            self._tops_m[solid] + TOUCH_M,
        )

    def _edges(self, solid: Ints, above_m: float) -> Floats:
        solid = np.sort(solid[self._tops_m[solid] + GUARD_M > above_m])
        ends, owner = edges(self._guarded(solid))
        return np.column_stack([ends, self._tops_m[solid[owner]] + GUARD_M])

    def _solids(self, solid: Ints) -> Geometries:
        if len(new := np.unique(solid[shapely.is_missing(self._made_solids[solid])])):
            shapes = mended(self._shapes[new])
            if self._margin_m > 2 * TOUCH_M:
                self._made_solids[new] = grown(shapes, self._margin_m - TOUCH_M)
            else:
                self._made_solids[new] = self._with_party_walls(new, shapes)
        return np.asarray(self._made_solids[solid])

    def _guarded(self, solid: Ints) -> Geometries:
        if len(new := np.unique(solid[shapely.is_missing(self._made_guarded[solid])])):
            self._made_guarded[new] = shapely.orient_polygons(grown(self._solids(new), GUARD_M))
        return np.asarray(self._made_guarded[solid])

    def _with_party_walls(self, solid: Ints, shapes: Geometries) -> Geometries:
        """The footprints less their skin, but with no crack left between two that touch."""
        solids = pared(shapes, TOUCH_M)
        row, other = self._tree.query(shapes)
        own_m, other_m = self._tops_m[solid[row]], self._tops_m[other]
        lower = (own_m < other_m) | ((own_m == other_m) & (solid[row] < other))
        row, higher = row[lower], mended(self._shapes[other[lower]])
        touch = shapely.dwithin(shapes[row], higher, TOUCH_M)
        row, higher = row[touch], higher[touch]
        seams = shapely.intersection(grown(shapes[row], 3 * TOUCH_M), grown(higher, 3 * TOUCH_M))
        for index, seam in zip(row, seams, strict=True):
            solids[index] = shapely.union(solids[index], seam if seam.area else shapely.Polygon())
        return solids


def _hull(points: Floats) -> Geometry:
    hull = shapely.convex_hull(shapely.linestrings(np.concatenate([points, points[:1]])[:, :2]))
    shapely.prepare(hull)
    return hull


def _plan_view(starts: Floats, ends: Floats) -> Geometries:
    lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
    upright = np.all(starts[:, :2] == ends[:, :2], axis=1)
    lines[upright] = shapely.points(starts[upright, :2])
    return np.asarray(lines)
