"""Sites and the mounts on them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import AliasChoices, BeforeValidator, Field, ValidationError, model_validator

from optimiser.geometry.mounts import ring_count
from optimiser.model.fields.base import Frozen, Heights, Position, Positive
from optimiser.model.fields.faults import KeyFault, KeyFaultError, refusal, shown, suggestion
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.fields.values import Range, at_least
from optimiser.model.parts.places import Roof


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


class Sector(Frozen):
    """The directions within `within_deg` of an azimuth, in plan view."""

    azimuth_deg: Annotated[float, Range(-360, 360, "Give it in degrees clockwise from north.")]
    within_deg: Annotated[float, Range(0.001, 180, "Give the angle to either side, in degrees.")]


FacingWord = Literal["any", "outward"]


def _read_facing(value: Any) -> Any:
    """Tells the two forms apart first, so that a mistake gets one error and not one for each form."""
    if isinstance(value, str):
        if (word := value.strip().lower()) not in get_args(FacingWord):
            cure = f"{suggestion(word, get_args(FacingWord))} A wall takes {{azimuth_deg, within_deg}}."
            raise refusal(f"{shown(value)} is not a choice here", cure)
        return word
    if not isinstance(value, Mapping | Sector):
        cure = "Write any, outward or {azimuth_deg: 90, within_deg: 60}."
        raise refusal(f"expected a facing, found {shown(value)}", cure)
    try:
        return Sector.model_validate(value)
    except ValidationError as error:
        raise KeyFaultError(*key_faults_of(error, Sector)) from None


class Mount(Frozen):
    """Exactly one of a point, a rail, a ring or a roof."""

    point: Position | None = None
    rail: Rail | None = None
    ring: Ring | None = None
    roof: Roof | None = None
    # None leaves it to the practice.
    facing: Annotated[FacingWord | Sector, BeforeValidator(_read_facing)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _lift_facing(cls, data: Any) -> Any:
        """`facing` may stand beside the shape or among its keys."""
        for key in ("rail", "ring", "roof") if isinstance(data, dict) and "facing" not in data else ():
            if isinstance(data.get(key), dict) and "facing" in data[key]:
                shape = dict(data[key])
                return {**data, "facing": shape.pop("facing"), key: shape}
        return data

    def _faults(self) -> Iterator[KeyFault]:
        for key_fault in self._exactly_one("point", "rail", "ring", "roof"):
            yield KeyFault(key_fault.path, key_fault.message, "Give each mount its own item of the list.")
        if self.facing == "outward" and not (self.ring or self.roof):
            cure = "Give {azimuth_deg: ..., within_deg: ...}."
            yield KeyFault(("facing",), "only a ring or a roof has an outward side", cure)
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
