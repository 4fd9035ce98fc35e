"""Positions whose level is not known until the terrain and the buildings are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optimiser.arrays import Floats

GroundLevels = Callable[[Floats], Floats]
"""The terrain's level under rows of east and north, or NaN where it is not known."""
Base = Literal["datum", "terrain", "ground", "surface"]
"""What a height is above. "ground" is the terrain if there is one; "surface" is any roof at the place."""


@dataclass
class Standing:
    """A place, as `{lat, lon}` or `[east, north]`, and a height above its base."""

    place: Any
    base: Base
    up_m: float
    # A level rail's far end takes its base from the near end.
    level_with: "Standing | None" = None
    # The end of a drawn line belongs to the site that it touches, and is a position only if there is none.
    joins_site: bool = False


def position_at(place: Any, base: Base, up_m: float) -> Any:
    """The position as a problem file writes it, or as `Standing` if its level must wait."""
    if base != "datum":
        return Standing(place, base, up_m)
    return {**place, "alt_m": up_m} if isinstance(place, dict) else [*place, up_m]


def ground_under(shapes: Sequence[Any], terrain: GroundLevels) -> list[float]:
    """The ground's level in the middle of each outline, or NaN. Its roof stands on that, and so do mounts."""
    import shapely

    middles = shapely.point_on_surface(np.array(shapes, dtype=object))
    return list(terrain(shapely.get_coordinates(middles)).round(3).tolist())
