"""A plan: where each link's terminals stand, and on which channel."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from optimiser.model.base import ChannelChoice, Position

if TYPE_CHECKING:
    from optimiser.model.outcome import Objective, Status


@dataclass(frozen=True)
class Placement:
    """One link of a plan."""

    name: str
    from_position: Position
    to_position: Position
    channel: ChannelChoice


@dataclass(frozen=True)
class Plan:
    """A placement for every link of a problem. The other fields are what a plan file said of itself."""

    links: tuple[Placement, ...]
    problem_hash: str | None = field(default=None, compare=False, kw_only=True)
    status: "Status | None" = field(default=None, compare=False, kw_only=True)
    objectives: "tuple[Objective, ...]" = field(default=(), compare=False, kw_only=True)
