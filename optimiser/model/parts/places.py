"""The map around a problem: its origin, its buildings and the roofs that offer mounts."""

from collections.abc import Iterator
from typing import Annotated

from optimiser.model.fields.base import Coordinate, Frozen, Heights, Name, NonNegative, Outline, Positive
from optimiser.model.fields.faults import KeyFault
from optimiser.model.fields.values import Range


class Origin(Frozen):
    """Where east and north are zero, on WGS 84."""

    lat: Annotated[float, Range(-90, 90, "Latitude and longitude may be swapped.")]
    lon: Annotated[float, Range(-180, 180, "Give it in degrees east of Greenwich.")]


class Building(Frozen):
    """An upright prism that blocks lines of sight. The parts of one building share its `id`."""

    id: Name
    outline: Outline
    holes: tuple[Outline, ...] = ()
    height_m: NonNegative
    ground_m: Coordinate = 0.0

    def _faults(self) -> Iterator[KeyFault]:
        east, north = self.outline[0]
        offsets = [(x - east, y - north) for x, y in self.outline if (x, y) != (east, north)]
        if all(x * offsets[0][1] == y * offsets[0][0] for x, y in offsets):
            yield KeyFault(
                ("outline",), "the corners are in a line, so they would block nothing", "Give it a width."
            )


class Roof(Frozen):
    """Mounts along the set-back edge of a building's roof, or of an outline at `z_m`."""

    building: Name | None = None
    outline: Outline | None = None
    z_m: Coordinate | None = None
    setback_m: NonNegative = 0.0
    step_m: Positive
    heights_m: Heights = (0.0,)
    keep_out: tuple[Outline, ...] = ()
