"""Why a problem has no plan, and what would give it one."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.results.verdict import Violation

# "unexplained": no plan can exist, but time ran out before the reason was found.
Cause = Literal[
    "channels",
    "space",
    "pins",
    "line_of_sight",
    "headroom",
    "terrain",
    "facing",
    "stray_light",
    "crossing",
    "power",
    "cumulative",
    "unexplained",
    "undecided",
]
Rule = Literal[
    "budget",
    "buildings",
    "channels",
    "crossing",
    "cumulative",
    "different_channels",
    "facing",
    "headroom",
    "housing",
    "mounting_error",
    "mounts",
    "pins",
    "power",
    "stray_light",
    "terrain",
]
RemedyKind = Literal[
    "channel",
    "rail",
    "ring",
    "height",
    "budget",
    "pin",
    "move",
    "different_channels",
    "facing",
    "headroom",
    "stray_light",
    "crossing",
    "weather",
    "drop",
]


@dataclass(frozen=True)
class Clash:
    """Links that are proven to have no plan, even with all others gone."""

    cause: Cause
    message: str
    links: tuple[str, ...]
    sites: tuple[str, ...]
    # Easing any one of these gave the links a plan.
    rules: tuple[Rule, ...]
    # Whether each link is shown to be needed: without any one of them, the rest have a plan.
    minimal: bool

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "cause": self.cause,
            "message": self.message,
            "links": list(self.links),
            "sites": list(self.sites),
            "rules": list(self.rules),
            "minimal": self.minimal,
        }


@dataclass(frozen=True)
class Remedy:
    """Changes to the file that together give the whole problem a plan. `plan` passes `check` on `problem`."""

    kinds: tuple[RemedyKind, ...]
    changes: tuple[str, ...]
    problem: Problem = field(repr=False)
    plan: Plan = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. The plan is left out: it is safe only once the changes are made."""
        return {"kinds": list(self.kinds), "changes": list(self.changes)}


@dataclass(frozen=True)
class Explanation:
    """`cause` is the first clash's, or "undecided" if the search stopped with neither a plan nor a proof."""

    cause: Cause
    message: str
    clashes: tuple[Clash, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    # If undecided: the layout that came closest. It is unsafe, and `violations` says where.
    nearest_miss: Plan | None = field(default=None, repr=False)
    violations: tuple[Violation, ...] = ()
    interrupted: bool = False

    @property
    def links(self) -> tuple[str, ...]:
        """The links of every clash."""
        return tuple(name for clash in self.clashes for name in clash.links)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. The nearest miss has no key `links`, so that nothing reads it as a plan."""
        nearest_miss = self.nearest_miss and {
            "safe": False,
            "violations": [violation.message for violation in self.violations],
            "placements": [asdict(placement) for placement in self.nearest_miss.links],
        }
        return {
            "cause": self.cause,
            "message": self.message,
            "clashes": [clash.to_dict() for clash in self.clashes],
            "remedies": [remedy.to_dict() for remedy in self.remedies],
            "nearest_miss": nearest_miss,
        }
