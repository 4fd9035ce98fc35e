"""A plan: where each link's terminals stand, and on which channel."""

from dataclasses import dataclass

from optimiser.model.base import ChannelChoice, Position


@dataclass(frozen=True)
class Placement:
    """One link of a plan."""

    name: str
    from_position: Position
    to_position: Position
    channel: ChannelChoice


@dataclass(frozen=True)
class Plan:
    """A placement for every link of a problem."""

    links: tuple[Placement, ...]
