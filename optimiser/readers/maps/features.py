"""What a map file holds, whatever its format."""

from dataclasses import dataclass, field
from typing import Any

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_BUILDINGS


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


def refuse_too_many(count: int, file: str) -> None:
    """Raise if a map has more features than a problem may have buildings."""
    if count > MAX_BUILDINGS:
        message = f"the map has more than the limit of {MAX_BUILDINGS:,} features"
        raise InputError(Fault(message, "Cut it down to the area being planned.", file))
