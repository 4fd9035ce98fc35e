"""Sites and the mounts on them."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AliasChoices, Field

from optimiser.geometry.mounts import ring_count
from optimiser.model.fields.base import Frozen, Heights, Position, Positive
from optimiser.model.fields.faults import KeyFault
from optimiser.model.fields.values import at_least
from optimiser.model.places import Roof


class Rail(Frozen):
    """A mount each step from `from`, at each height. A mast is an upright rail."""

    from_: Position = Field(alias="from")
    to: Position
    step_m: Positive
    heights_m: Heights = (0.0,)


class Ring(Frozen):
    """Mounts spread evenly round a level circle, anticlockwise from east, at each height."""

    centre: Position = Field(validation_alias=AliasChoices("centre", "center"))
    radius_m: Positive
    step_m: Positive
    heights_m: Heights = (0.0,)

    def _faults(self) -> Iterator[KeyFault]:
        if ring_count(self.radius_m, self.step_m) == 0:
            message = f"a step of {self.step_m:g} m is longer than the ring, so the ring has no mount"
            yield KeyFault(("step_m",), message, "Use a shorter step, or a point.")


class Mount(Frozen):
    """Exactly one of a point, a rail, a ring or a roof."""

    point: Position | None = None
    rail: Rail | None = None
    ring: Ring | None = None
    roof: Roof | None = None

    def _faults(self) -> Iterator[KeyFault]:
        for key_fault in self._exactly_one("point", "rail", "ring", "roof"):
            yield KeyFault(key_fault.path, key_fault.message, "Give each mount its own item of the list.")
        if self.roof:
            yield from (key_fault.under("roof") for key_fault in _roof_faults(self.roof))


def _roof_faults(roof: Roof) -> Iterator[KeyFault]:
    yield from roof._exactly_one("building", "outline")
    if roof.building is None and roof.outline is not None and roof.z_m is None:
        yield KeyFault(("z_m",), "an outline needs z_m", "Add the roof's height.")
    if roof.building is not None and roof.outline is None and roof.z_m is not None:
        yield KeyFault(("z_m",), "a building has its own height", "Remove z_m; heights_m is above the roof.")


class Site(Frozen):
    """A place whose terminals should stand close together."""

    mounts: Annotated[tuple[Mount, ...], at_least(1, "mount")]
