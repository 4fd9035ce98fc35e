"""What a map file holds, whatever its format."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_BUILDINGS

if TYPE_CHECKING:
    from optimiser.geometry.footprints import Geometry

ShapeKind = Literal["point", "line", "polygon"]
Third = Literal["sea", "ground", "unstated", "unused"]
"""What a third coordinate is measured from. KML says so, and other formats do not."""
Corners = Sequence[Sequence[float]]
"""Rows of x and y, each perhaps with a z."""

# Features are tested against an area this many at a time, so that a long file is never held whole.
_BATCH = 20_000
# Past any grid, and small enough that GEOS does not overflow.
_OFF_EARTH = 1e12


class FeatureShape(NamedTuple):
    """A polygon's outer ring and then its holes, or the corners of a point or a line as one ring."""

    kind: ShapeKind
    rings: Sequence[Corners]
    third: Third = "unstated"


@dataclass(slots=True)
class Feature:
    """One thing on a map. `number` counts from 1 through the whole file."""

    number: int
    id: Any
    properties: dict[str, Any]
    shapes: list[FeatureShape]
    line: int | None = None


def id_text(value: Any) -> str:
    """A property's value as a name, or empty text if it cannot be one."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, (int, float)) else ""


@dataclass
class Layer:
    """The features of a file, which `scan` gives one by one. A `large` layer should be read only in part."""

    file: str
    scan: Callable[[], Iterable[Feature]]
    crs: str | None = None
    large: bool = False
    # GeoJSON and KML, whose heights version 1 of the problem file took for metres on any grid.
    metric_by_default: bool = False

    def read(self, area: "Geometry | None" = None) -> list[Feature]:
        """Every feature, or at least those that reach into an area in the layer's own coordinates."""
        features = list(islice(self.scan() if area is None else self._within(area), MAX_BUILDINGS + 1))
        if len(features) > MAX_BUILDINGS:
            where = "" if area is None else " near the links"
            message = f"the map has more than the limit of {MAX_BUILDINGS:,} features{where}"
            cure = "Cut it down to the area being planned." if area is None else "Set a smaller near_m."
            raise InputError(Fault(message, cure, self.file))
        return features

    def named(self, keys: Collection[str], names: Collection[str]) -> list[Feature]:
        """At least the features that have one of the names: as an id, as #number or under one of the keys."""
        return [
            feature
            for feature in self.scan()
            if id_text(feature.id) in names
            or f"#{feature.number}" in names
            or any(id_text(v) in names for k, v in feature.properties.items() if k.strip().casefold() in keys)
        ]

    def somewhere(self) -> tuple[float, float] | None:
        """The x and y of a place on the map."""
        corners = (corner for feature in self.scan() for shape in feature.shapes for corner in shape.rings[0])
        return next(((float(x), float(y)) for x, y, *_ in corners), None)

    def _within(self, area: "Geometry") -> Iterator[Feature]:
        import numpy as np
        import shapely

        shapely.prepare(area)
        features = (feature for feature in self.scan() if feature.shapes)
        while batch := list(islice(features, _BATCH)):
            boxes = shapely.box(
                *np.array(list(map(_bounds, batch)), dtype=float).clip(-_OFF_EARTH, _OFF_EARTH).T
            )
            yield from compress(batch, shapely.intersects(area, boxes))


def _bounds(feature: Feature) -> tuple[float, float, float, float]:
    x, y, *_ = zip(*(corner for shape in feature.shapes for corner in shape.rings[0]), strict=False)
    return min(x), min(y), max(x), max(y)


def parsed_layer(file: str, features: list[Feature], crs: str | None = None) -> Layer:
    """A GeoJSON or KML file, already parsed. It is read whole if a problem can hold it."""
    return Layer(file, lambda: features, crs, len(features) > MAX_BUILDINGS, metric_by_default=True)
