"""What a problem states: its links, what they may use, and what to minimise."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from optimiser import limits
from optimiser.model.fields.base import ChannelChoice, Frozen, FrozenDict, Name, Named, Outline, Position
from optimiser.model.fields.faults import refusal
from optimiser.model.fields.values import Range, at_least, at_most, listed, one_of, read_title, read_version
from optimiser.model.parts.equipment import Channel, Equipment, Loss
from optimiser.model.parts.places import Building, Origin
from optimiser.model.parts.sites import Site
from optimiser.model.parts.terrain import TerrainLayers
from optimiser.model.parts.weather import Weather

ObjectiveName = Literal["separation", "max_separation", "channels", "moves", "penalty"]
Aggregation = Literal["cumulative", "pairwise"]
Practice = Literal["g640", "field"]
Budget = Annotated[float, Range(1e-6, 100, "Give the most penalty allowed, in dB.")]
Margin = Annotated[float, Range(0, 1000, "Give it in metres.")]


# What each practice takes for the keys that a problem leaves out.
PRACTICE_DEFAULTS: dict[Practice, dict[str, float]] = {
    "g640": {"mounting_error_m": 0.0, "headroom_m": 0.0},
    "field": {"mounting_error_m": 0.02, "headroom_m": 2.0},
}


def _each_once(names: tuple[str, ...]) -> tuple[str, ...]:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise refusal(f"{name!r} is listed twice", "List it once.")
        seen.add(name)
    return names


class Link(Frozen):
    """Two terminals that face each other. A position or channel is a pin, or today's state if `movable`."""

    name: Name
    from_: Name | None = Field(default=None, alias="from")
    to: Name | None = None
    equipment: Name
    from_equipment: Name | None = None
    to_equipment: Name | None = None
    from_position: Position | None = None
    to_position: Position | None = None
    channel: ChannelChoice | None = None
    duplex: bool = True
    movable: bool = False
    attenuation_db: Loss | None = None
    budget_db: Budget | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_equipment(cls, given: Any) -> Any:
        """A link that names both ends' equipment needs no other."""
        ends = ("from_equipment", "to_equipment")
        if isinstance(given, dict) and given.get("equipment") is None and all(map(given.get, ends)):
            return {**given, "equipment": given["from_equipment"]}
        return given


class ProblemDefinition(Frozen):
    """The keys of a problem, each valid by itself. `Problem` adds the rules between them."""

    version: Annotated[Literal[1], BeforeValidator(read_version)] = 1
    name: Annotated[str, BeforeValidator(read_title)] = ""
    budget_db: Budget = 0.5
    aggregation: Annotated[Aggregation, one_of(Aggregation)] = "cumulative"
    objective: Annotated[
        tuple[Annotated[ObjectiveName, one_of(ObjectiveName)], ...],
        at_least(1, "objective"),
        AfterValidator(_each_once),
        listed(lambda text: text.split(",")),
    ] = ("separation", "channels")
    # None is judged as g640, with a second opinion under field.
    practice: Annotated[Practice, one_of(Practice)] | None = None
    weather: Weather | None = None
    mounting_error_m: Margin = 0.0
    clearance_m: Margin = 0.0
    headroom_m: Margin = 0.0
    allow_crossing: bool = True
    origin: Origin | None = None
    buildings: Annotated[tuple[Building, ...], at_most(limits.MAX_BUILDINGS, "buildings")] = ()
    # Where `buildings` is known to be complete, if a map was read in part. Every link must stay inside.
    mapped_area: tuple[Outline, ...] | None = None
    terrain: TerrainLayers = ()
    channels: Annotated[Named[Channel], at_least(1, "channel"), at_most(limits.MAX_CHANNELS, "channels")]
    equipment: Annotated[
        Named[Equipment], at_least(1, "kind of equipment"), at_most(limits.MAX_EQUIPMENT, "kinds")
    ]
    sites: Annotated[Named[Site], at_most(limits.MAX_SITES, "sites")] = Field(default_factory=FrozenDict)
    links: Annotated[tuple[Link, ...], at_most(limits.MAX_LINKS, "links")] = ()
    different_channels: tuple[Annotated[tuple[Name, ...], AfterValidator(_each_once)], ...] = ()

    def model_post_init(self, context: Any, /) -> None:
        # These stay out of `model_fields_set`, so that they follow a change of practice.
        self.__dict__.update({key: self._defaults[key] for key in self._unstated})
        super().model_post_init(context)

    @property
    def _defaults(self) -> dict[str, float]:
        return PRACTICE_DEFAULTS[self.practice or "g640"]

    @property
    def _unstated(self) -> set[str]:
        return self._defaults.keys() - self.model_fields_set
