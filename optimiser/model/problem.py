"""A deployment to plan: its links, what they may use, and what to minimise."""

from typing import Any, Literal, Self

from pydantic import Field

from optimiser.model.base import (
    ChannelChoice,
    Frozen,
    FrozenDict,
    Name,
    Named,
    NonNegative,
    Position,
    Positive,
)
from optimiser.model.equipment import Channel, Equipment, Weather
from optimiser.model.places import Building, Origin
from optimiser.model.sites import Site

ObjectiveName = Literal["separation", "max_separation", "channels", "moves", "penalty"]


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
    attenuation_db: NonNegative | None = None
    budget_db: Positive | None = None


class Problem(Frozen):
    """A validated, immutable problem. Positions are local, and every referenced file is already read."""

    version: Literal[1] = 1
    name: str = ""
    budget_db: Positive = 0.5
    aggregation: Literal["cumulative", "pairwise"] = "cumulative"
    objective: tuple[ObjectiveName, ...] = ("separation", "channels")
    weather: Weather | None = None
    mounting_error_m: NonNegative = 0.0
    clearance_m: NonNegative = 0.0
    origin: Origin | None = None
    buildings: tuple[Building, ...] = ()
    channels: Named[Channel]
    equipment: Named[Equipment]
    sites: Named[Site] = Field(default_factory=FrozenDict)
    links: tuple[Link, ...] = ()
    different_channels: tuple[tuple[Name, ...], ...] = ()

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**{name: getattr(self, name) for name in type(self).model_fields}, **changes})
