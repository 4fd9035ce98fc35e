"""What a map file holds, whatever its format."""

from dataclasses import dataclass, field
from typing import Any

from optimiser.arrays import Floats


@dataclass
class Feature:
    """One thing on a map. Each polygon is its outer ring, then its holes, as rows of x and y."""

    number: int
    id: Any
    properties: dict[str, Any]
    polygons: list[list[Floats]] = field(default_factory=list)
    line: int | None = None
    # KML may draw the roof in the air: above the ground, or above the sea.
    drawn_height_m: float | None = None
    drawn_top_m: float | None = None


@dataclass
class MapData:
    """A file's features, and the coordinate system that it declares."""

    features: list[Feature]
    crs: str | None = None
