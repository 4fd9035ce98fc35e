"""What the search is asked, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Objective, Plan, Status

StopReason = Literal["proven", "gap", "stalled", "limit", "interrupted"]
"""Why a search ended. Where objectives ended for different reasons, the last of these that applies."""


@dataclass(frozen=True)
class Outcome:
    """The search's answer so far. `check` has not seen it yet."""

    status: Status
    plan: Plan | None = None
    objectives: tuple[Objective, ...] = ()
    # Without a plan: the layout that came closest. It breaks rules.
    nearest_miss: Plan | None = None
    # If infeasible: links that have no plan even with all others gone. Not always the fewest.
    culprits: tuple[str, ...] = ()
    interrupted: bool = False
    # For the user: what went amiss in the search itself.
    warnings: tuple[str, ...] = ()
    # None while the search goes on.
    stop_reason: StopReason | None = None
    # For each heuristic and proof: its effort on the search's clock, and its gain in the first objective.
    methods: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Settings:
    """With no objectives the search stops at its first plan. `deadline` is on `time.monotonic`."""

    objectives: tuple[ObjectiveName, ...] = ()
    deadline: float | None = None
    work_limit: float | None = None
    seed: int = 0
    workers: int = 2
    # May break rules or leave links out; it is then mended first.
    start: Plan | None = None
    # A further rule: at most this many distinct channels in use.
    max_channels: int | None = None
    # Called on the caller's thread, once there is a plan: soon after any gain, and each second or so.
    on_progress: Callable[[Outcome], None] | None = None
    # An objective is left once its bound is within this share of its value.
    gap: float | None = None
    # Whether an objective is also left once neither its value nor its bound has moved for a while.
    stop_when_stalled: bool = False
    # Heuristics and proofs to leave out, by name, to measure what they are worth.
    without: frozenset[str] = frozenset()
