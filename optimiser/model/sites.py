"""Sites and the mounts on them."""

from pydantic import Field

from optimiser.model.base import Frozen, Position, Positive
from optimiser.model.places import Roof


class Rail(Frozen):
    """A mount each step from `from`, at each height. A mast is an upright rail."""

    from_: Position = Field(alias="from")
    to: Position
    step_m: Positive
    heights_m: tuple[float, ...] = (0.0,)


class Ring(Frozen):
    """Mounts spread evenly round a level circle, anticlockwise from east, at each height."""

    centre: Position
    radius_m: Positive
    step_m: Positive
    heights_m: tuple[float, ...] = (0.0,)


class Mount(Frozen):
    """Exactly one of a point, a rail, a ring or a roof."""

    point: Position | None = None
    rail: Rail | None = None
    ring: Ring | None = None
    roof: Roof | None = None


class Site(Frozen):
    """A place whose terminals should stand close together."""

    mounts: tuple[Mount, ...]
