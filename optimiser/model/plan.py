"""A plan: where each link's terminals stand, and on which channel."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from optimiser.geometry.globe import to_lat_lon, to_local
from optimiser.model.definition import ObjectiveName
from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.model.parts.places import Origin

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
    origin: Origin | None = field(default=None, compare=False, kw_only=True)
    # The origin that the plan was made about, if its positions have since been measured from another.
    former_origin: Origin | None = field(default=None, compare=False, kw_only=True)
    status: Status | None = field(default=None, compare=False, kw_only=True)
    objectives: tuple[Objective, ...] = field(default=(), compare=False, kw_only=True)


def about_origin(plan: Plan, origin: Origin | None) -> Plan:
    """The plan with each terminal at the same place on the Earth, measured from this origin."""
    if plan.origin is None or origin is None or plan.origin == origin or not plan.links:
        return plan
    ends = np.array([end for link in plan.links for end in (link.from_position, link.to_position)], float)
    lat_lon = to_lat_lon((plan.origin.lat, plan.origin.lon), ends[:, :2])
    ends[:, :2] = to_local((origin.lat, origin.lon), lat_lon).round(6) + 0.0
    links = (
        replace(link, from_position=tuple(start), to_position=tuple(end))
        for link, (start, end) in zip(plan.links, ends.reshape(-1, 2, 3).tolist(), strict=True)
    )
    return replace(plan, links=tuple(links), origin=origin, former_origin=plan.former_origin or plan.origin)
