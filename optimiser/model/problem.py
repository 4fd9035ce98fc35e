"""A deployment to plan: its links, what they may use, and what to minimise."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from optimiser import limits
from optimiser.errors import InputError
from optimiser.model.base import ChannelChoice, Frozen, FrozenDict, Name, Named, Position
from optimiser.model.doubts import doubts
from optimiser.model.equipment import Channel, Equipment, Loss, Weather
from optimiser.model.messages import slips_of
from optimiser.model.places import Building, Origin
from optimiser.model.rules import Draft, broken_rules
from optimiser.model.sites import Site
from optimiser.model.slips import SlipError, as_faults, refusal
from optimiser.model.values import Range, at_least, at_most, listed, one_of, read_title, read_version

ObjectiveName = Literal["separation", "max_separation", "channels", "moves", "penalty"]
Aggregation = Literal["cumulative", "pairwise"]
Budget = Annotated[float, Range(1e-6, 100, "Give the most penalty allowed, in dB.")]
Margin = Annotated[float, Range(0, 1000, "Give it in metres.")]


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
    from_position: Position | None = None
    to_position: Position | None = None
    channel: ChannelChoice | None = None
    duplex: bool = True
    movable: bool = False
    attenuation_db: Loss | None = None
    budget_db: Budget | None = None


class Problem(Frozen):
    """A validated, immutable problem. Positions are local, and every referenced file is already read."""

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
    weather: Weather | None = None
    mounting_error_m: Margin = 0.0
    clearance_m: Margin = 0.0
    origin: Origin | None = None
    buildings: Annotated[tuple[Building, ...], at_most(limits.MAX_BUILDINGS, "buildings")] = ()
    channels: Annotated[Named[Channel], at_least(1, "channel"), at_most(limits.MAX_CHANNELS, "channels")]
    equipment: Annotated[
        Named[Equipment], at_least(1, "kind of equipment"), at_most(limits.MAX_EQUIPMENT, "kinds")
    ]
    sites: Annotated[Named[Site], at_most(limits.MAX_SITES, "sites")] = Field(default_factory=FrozenDict)
    links: Annotated[tuple[Link, ...], at_most(limits.MAX_LINKS, "links")] = ()
    different_channels: tuple[Annotated[tuple[Name, ...], AfterValidator(_each_once)], ...] = ()

    # None for a problem built in code, whose warnings are worked out when they are asked for.
    _warnings: tuple[str, ...] | None = PrivateAttr(default=None)
    _sources: tuple[Path, ...] = PrivateAttr(default=())

    @model_validator(mode="after")
    def _obey_rules(self, info: ValidationInfo) -> Self:
        if slips := tuple(broken_rules(Draft.whole(self), checked=info.context)):
            raise SlipError(*slips)
        return self

    @property
    def warnings(self) -> tuple[str, ...]:
        """Likely slips in the input that do not stop the work."""
        return tuple(map(str, as_faults(doubts(self)))) if self._warnings is None else self._warnings

    @property
    def sources(self) -> tuple[Path, ...]:
        """Every file that was read, the problem file first."""
        return self._sources

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        try:
            changed = self.model_validate({**self.__dict__, **changes}, context=self)
        except ValidationError as error:
            raise InputError(*as_faults(slips_of(error, type(self)))) from None
        return changed._noting(self._warnings, self._sources)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, needing no other file, that `load` reads back to an equal problem."""
        return {"version": 1, **self.model_dump(mode="json", by_alias=True, exclude_defaults=True)}

    def fingerprint(self) -> str:
        """The SHA-256 of `to_dict()`. Layout, the order of keys and stated defaults do not count."""
        text = json.dumps(self.to_dict(), sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()

    def _noting(self, warnings: Iterable[str] | None, sources: Iterable[Path]) -> Self:
        self._warnings = None if warnings is None else tuple(warnings)
        self._sources = tuple(sources)
        return self

    def __eq__(self, other: object) -> bool:
        """Where a problem was read from is no part of it."""
        return self.__dict__ == other.__dict__ if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))


def require_problem(problem: object) -> None:
    """Catch a path given in place of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}; read one with optimiser.load")
