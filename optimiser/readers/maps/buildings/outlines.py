"""A map's outlines as valid polygons in local metres. All are worked on at once, since there may be many."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np
import shapely

from optimiser.arrays import Floats
from optimiser.geometry.footprints import Geometry, footprint, polygons
from optimiser.readers.maps.formats.features import Corners, Feature, FeatureShape, Third

Ring = tuple[tuple[float, float], ...]

# Under this an outline is a wall seen from above, or rounding; `polygons` draws the same line.
_SPECK_M2 = 1e-8


@dataclass(slots=True)
class Outline:
    """The areas that one feature covers, each with its highest third coordinate, or 0."""

    parts: list[Geometry]
    tops: list[float]
    third: Third


def closed_shapes(feature: Feature) -> list[FeatureShape]:
    """Its polygons, and the lines that end where they began, as drawing programs write an outline."""
    return [
        shape
        for shape in feature.shapes
        if shape.kind == "polygon" or (len(ring := shape.rings[0]) > 3 and ring[0][:2] == ring[-1][:2])
    ]


def corner_rows(rings: Sequence[Corners]) -> Floats:
    """Rows of x, y and z for every ring in turn. A corner without a z has 0."""
    corners = list(chain.from_iterable(rings))
    rows = np.zeros((len(corners), 3))
    widths = set(map(len, corners))
    if widths in ({2}, {3}):
        (width,) = widths
        rows[:, :width] = np.fromiter(chain.from_iterable(corners), float).reshape(-1, width)
    elif corners:
        rows[:] = [[*corner, 0][:3] for corner in corners]
    return rows


def read_outlines(
    shapes: Sequence[list[FeatureShape]], to_local: Callable[[Floats], Floats]
) -> list[Outline]:
    """The outline of each feature, from its closed shapes."""
    drawn = list(chain.from_iterable(shapes))
    outlines = [Outline([], [], "unused") for _ in shapes]
    if not drawn:
        return outlines
    rings = [ring for shape in drawn for ring in shape.rings]
    rows = corner_rows(rings)
    local = to_local(rows[:, :2])
    sizes = np.array([len(ring) for ring in rings])
    ring_starts = np.append(0, sizes.cumsum())
    first_rings = np.append(0, np.cumsum([len(shape.rings) for shape in drawn]))
    areas = _plain_polygons(local, sizes, first_rings).tolist()
    tops = np.maximum.reduceat(rows[:, 2], ring_starts[first_rings[:-1]]).tolist()
    owners = (outline for outline, own in zip(outlines, shapes, strict=True) for _ in own)
    for index, (outline, shape, area, top) in enumerate(zip(owners, drawn, areas, tops, strict=True)):
        parts = [area]
        if area is None:
            starts = ring_starts[first_rings[index] : first_rings[index + 1] + 1]
            outer, *holes = (local[start:end] for start, end in pairwise(starts))
            parts = polygons(footprint(outer, holes))
        outline.parts += parts
        outline.tops += [0.0 if shape.third == "unused" else top] * len(parts)
        if top and parts and outline.third in ("unused", "unstated") and shape.third != "unused":
            outline.third = shape.third
    for outline in outlines:
        if len(outline.parts) > 2:
            _drop_floors(outline)
    return outlines


def _plain_polygons(corners: Floats, sizes: Any, first_rings: Any) -> Any:
    """Each polygon if it is valid as drawn, and None where it needs mending."""
    shape_of_ring = np.repeat(np.arange(len(first_rings) - 1), np.diff(first_rings))
    whole = np.minimum.reduceat(sizes, first_rings[:-1]) > 3
    kept = whole[shape_of_ring]
    found = np.full(len(whole), None)
    if whole.any():
        rings = shapely.linearrings(
            corners[np.repeat(kept, sizes)], indices=np.repeat(np.arange(kept.sum()), sizes[kept])
        )
        shapely.polygons(rings, indices=shape_of_ring[kept], out=found)
    found[~(shapely.is_valid(found) & (shapely.area(found) > _SPECK_M2))] = None
    return found


def _drop_floors(outline: Outline) -> None:
    """A solid's floor lies under roofs of several heights. Raised to the tallest, it would bury the rest."""
    lowest = min(outline.tops)
    roofs = [(part, top) for part, top in zip(outline.parts, outline.tops, strict=True) if top > lowest]
    if len({top for _, top in roofs}) > 1:
        covered = shapely.union_all([part for part, _ in roofs]).buffer(0.01)
        floors = [part for part, top in zip(outline.parts, outline.tops, strict=True) if top == lowest]
        if covered.covers(shapely.union_all(floors)):
            outline.parts, outline.tops = [part for part, _ in roofs], [top for _, top in roofs]


def corner_lists(parts: Sequence[Geometry]) -> list[list[Ring]]:
    """Each polygon's outer ring and then its holes, without the corners that close them."""
    rings, part_of_ring = shapely.get_rings(np.array(parts, dtype=object), return_index=True)
    # Adding zero turns −0 into 0, as the model does.
    corners = tuple(zip(*(shapely.get_coordinates(rings) + 0.0).T.tolist(), strict=True))
    ends = np.append(0, shapely.get_num_coordinates(rings).cumsum()).tolist()
    found: list[list[Ring]] = [[] for _ in parts]
    for part, (start, end) in zip(part_of_ring.tolist(), pairwise(ends), strict=True):
        found[part].append(corners[start : end - 1])
    return found
