"""What the search is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass

from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Objective, Plan, Status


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
