"""Outlines in plan view: mended, grown, shrunk, and walked along."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from optimiser.arrays import Floats

Geometry = Any
"""A shapely geometry."""
Geometries = NDArray[np.object_]
Corners = Sequence[Sequence[float]] | Floats

# Right angles stay square, which keeps the walls few; sharper corners are cut this many margins out.
_MITRE_LIMIT = 1.5
_ROUNDING_M = 1e-8
_SPECK_M2 = 1e-8
# A mount this near a corner of its roof stands on both edges.
_AT_CORNER_M = 1e-3


def footprint(outline: Corners, holes: Sequence[Corners] = ()) -> Geometry:
    """The area inside an outline and outside its holes. A ring that crosses itself keeps all it encloses."""
    if len(outline) < 3:
        return shapely.Polygon()
    holes = [hole for hole in holes if len(hole) >= 3]
    drawn = shapely.Polygon(outline, holes)
    if drawn.is_valid:
        return drawn
    return shapely.difference(_enclosed(outline), shapely.union_all([_enclosed(hole) for hole in holes]))


def as_drawn(outlines: Sequence[Corners], holes: Sequence[Sequence[Corners]]) -> Geometries:
    """Many footprints at once. They may cross themselves until they are `mended`."""
    corners = np.fromiter(chain.from_iterable(chain.from_iterable(outlines)), dtype=float).reshape(-1, 2)
    outline = np.arange(len(outlines)).repeat([len(each) for each in outlines])
    shapes = np.asarray(shapely.polygons(shapely.linearrings(corners, indices=outline)), dtype=object)
    for index, inner in enumerate(holes):
        if inner:
            shapes[index] = shapely.Polygon(outlines[index], inner)
    return shapes


def mended(shapes: Geometries) -> Geometries:
    """The areas that the shapes enclose."""
    result = shapes.copy()
    for index in np.flatnonzero(~shapely.is_valid(shapes)):
        outline, *holes = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapes[index]))
        result[index] = footprint(outline, holes)
    return result


def _enclosed(ring: Corners) -> Geometry:
    # make_valid would leave out what a ring winds round twice, and a line of sight would pass through there.
    edges = shapely.get_parts(shapely.union_all(shapely.LineString([*ring, ring[0]])))
    return shapely.union_all(shapely.get_parts(shapely.polygonize(edges)))


def polygons(shape: Geometry) -> list[Geometry]:
    """The separate areas of a shape, without the specks that rounding leaves."""
    return [part for part in shapely.get_parts(shape) if part.area > _SPECK_M2]


def _offset(shapes: Geometries, distance_m: float) -> Geometries:
    return np.asarray(shapely.buffer(shapes, distance_m, join_style="mitre", mitre_limit=_MITRE_LIMIT))


def grown(shapes: Geometries, margin_m: float) -> Geometries:
    """Shapes that hold every point within the margin of the given ones."""
    result = shapes.copy()
    short = np.flatnonzero(~shapely.is_empty(shapes))
    # GEOS cuts very shallow corners, so each result is measured, and made again if it falls short.
    for excess in (1, 1.002, 1.05):
        result[short] = _offset(shapes[short], margin_m * excess)
        reached = shapely.distance(shapes[short], shapely.boundary(result[short])) >= margin_m - _ROUNDING_M
        short = short[~(reached & shapely.covers(result[short], shapes[short]))]
    result[short] = _offset(shapely.envelope(shapes[short]), margin_m)
    return result


def pared(shapes: Geometries, skin_m: float) -> Geometries:
    """The shapes without a very thin skin. One that GEOS would take more from stays whole."""
    result = _offset(shapes, -skin_m)
    intact = shapely.area(shapes) - shapely.area(result) <= 2 * skin_m * shapely.length(shapes)
    return np.where(intact, result, shapes)


def edges(shapes: Geometries) -> tuple[Floats, NDArray[np.intp]]:
    """Every edge as a row x1, y1, x2, y2, and the shape that each belongs to."""
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return np.hstack([corners[:-1], corners[1:]])[joined], shape_of_part[part_of_ring[ring[:-1][joined]]]


def set_back_rings(shape: Geometry, setback_m: float) -> list[Geometry]:
    """The closed lines that run `setback_m` inside a roof's edge, round its courtyards too."""
    inner = shape.buffer(-setback_m, join_style="mitre", mitre_limit=_MITRE_LIMIT) if setback_m else shape
    # The normal form starts each ring at its westernmost corner, however the map happened to draw it.
    return list(shapely.get_rings(polygons(shapely.normalize(inner))))


def steps_round(ring: Geometry, step_m: float) -> int:
    """How many mounts a closed line has at one height. The last is at least a step from the first."""
    return max(1, math.floor(ring.length / step_m + 1e-6))


def points_round(ring: Geometry, step_m: float) -> Floats:
    """East and north of a point each step along a closed line."""
    corners = shapely.get_coordinates(ring)
    reached = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    wanted = np.arange(steps_round(ring, step_m)) * step_m
    return np.column_stack([np.interp(wanted, reached, coordinate) for coordinate in corners.T])


def outward_round(ring: Geometry, step_m: float) -> Floats:
    """For each of `points_round`, the directions that leave the roof: a bearing, and the angle either side.

    The roof lies to the right of the line, as `set_back_rings` draws it. Angles are in radians.
    """
    east, north = np.diff(shapely.get_coordinates(shapely.remove_repeated_points(ring)), axis=0).T
    reached = np.hypot(east, north).cumsum()
    wanted = np.arange(steps_round(ring, step_m)) * step_m
    before, after = (
        np.arctan2(east, north)[np.searchsorted(reached[:-1], (wanted + side * _AT_CORNER_M) % reached[-1])]
        for side in (-1, 1)
    )
    turn = (after - before + math.pi) % (2 * math.pi) - math.pi
    return np.column_stack([before + (turn - math.pi) / 2, (math.pi + turn) / 2])


def outside(points: Floats, zones: Sequence[Corners]) -> Floats:
    """The points that are neither in a zone nor on its edge."""
    for zone in zones:
        points = points[~shapely.intersects_xy(footprint(zone), points[:, 0], points[:, 1])]
    return points
