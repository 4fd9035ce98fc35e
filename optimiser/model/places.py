"""The map around a problem: its origin, its buildings and the roofs that offer mounts."""

from pydantic import Field

from optimiser.model.base import Frozen, Name, NonNegative, Outline, Positive


class Origin(Frozen):
    """Where east and north are zero, on WGS 84."""

    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Building(Frozen):
    """An upright prism that blocks lines of sight. The parts of one building share its `id`."""

    id: Name
    outline: Outline
    holes: tuple[Outline, ...] = ()
    height_m: NonNegative
    ground_m: float = 0.0


class Roof(Frozen):
    """Mounts along the set-back edge of a building's roof, or of an outline at `z_m`."""

    building: Name | None = None
    outline: Outline | None = None
    z_m: float | None = None
    setback_m: NonNegative = 0.0
    step_m: Positive
    heights_m: tuple[float, ...] = (0.0,)
    keep_out: tuple[Outline, ...] = ()
