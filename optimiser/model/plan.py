"""A plan: where each link's terminals stand, and on which channel."""

from dataclasses import dataclass, field
from typing import Literal

from optimiser.model.definition import ObjectiveName
from optimiser.model.fields.base import ChannelChoice, Position

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Objective:
    """A plan's value, and a bound that no plan at least as good on the earlier objectives can beat."""

    name: ObjectiveName
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """The share of the value that a better plan could at most save."""
        return (self.value - self.bound) / self.value if self.value > 0 else 0.0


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
    status: Status | None = field(default=None, compare=False, kw_only=True)
    objectives: tuple[Objective, ...] = field(default=(), compare=False, kw_only=True)
