"""What a plan changes in a network that is already installed."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import beam_channels
from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem


@dataclass(frozen=True)
class Change:
    """One terminal moved or one link retuned. Only a move has an `end` and a `distance_m`."""

    link: str
    kind: Literal["move", "retune"]
    before: Position | ChannelChoice
    after: Position | ChannelChoice
    end: Literal["from", "to"] | None = None
    distance_m: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}


def changes_between(problem: Problem, plan: Plan) -> tuple[Change, ...]:
    """How the plan differs from today's state of the problem's `movable` links."""
    placements = {placement.name: placement for placement in plan.links}
    changes = []
    for link in problem.links:
        if not link.movable:
            continue
        placed = placements[link.name]
        for end in ("from", "to"):
            before, after = getattr(link, f"{end}_position"), getattr(placed, f"{end}_position")
            if before is not None and (distance_m := math.dist(before, after)) > SAME_PLACE_M:
                changes.append(Change(link.name, "move", before, after, end, distance_m))
        today = link.channel
        if today and beam_channels(today, link.duplex) != beam_channels(placed.channel, link.duplex):
            changes.append(Change(link.name, "retune", today, placed.channel))
    return tuple(changes)
