"""`mend`: the least move of one terminal that makes a layout safe."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.checker.judge import check, judge, plan_of
from optimiser.checker.plan_arrays import ENDS, PlanArrays, beams_of, plan_arrays
from optimiser.model.fields.base import Position
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S, named, number, refused
from optimiser.queries.support.deadline import Deadline, OutOfTimeError
from optimiser.queries.support.rays import best_direction, places, windows
from optimiser.queries.support.single_move import Mover
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict, Violation

COMPASS = {
    "east": (1, 0, 0),
    "west": (-1, 0, 0),
    "north": (0, 1, 0),
    "south": (0, -1, 0),
    "up": (0, 0, 1),
    "down": (0, 0, -1),
}
DEFAULT_MAX_MOVE_M = 10.0
# Each link that is tried costs a check of the whole layout.
_MOST_SUSPECTS = 8
# The rest of the time is kept for scanning and checking the best direction.
_SURVEY_SHARE = 0.7
# The violations that a move can mend. A few metres seldom make a link close.
MENDABLE = ("budget", "housing", "blocked_beam", "line_of_sight", "headroom", "facing", "crossing")


@dataclass(frozen=True, kw_only=True)
class Move:
    """Any move from `distance_m` to `safe_until_m` along the unit vector `direction` will do.

    `spacing_m` is from the new `position` to the nearest terminal of another link.
    """

    link: str
    end: Literal["from", "to"]
    direction: tuple[float, float, float]
    distance_m: float
    safe_until_m: float
    position: Position
    spacing_m: float | None


@dataclass(frozen=True, kw_only=True)
class Mend:
    """`problem` and `plan` have the move made and pinned, and `verdict` is their check.

    `move` is None if none is needed, or if none helps. A move mends all that its link takes part in, so
    `ok` stays False only where other links fail among themselves, or channels or power are at fault.
    If `timed_out`, a shorter move may exist, or one where none was found.
    """

    move: Move | None
    verdict: Verdict
    problem: Problem = field(repr=False)
    plan: Plan = field(repr=False)
    timed_out: bool = False

    @property
    def ok(self) -> bool:
        """Whether the layout now passes `check`."""
        return self.verdict.ok

    def to_dict(self) -> dict[str, Any]:
        """What `mend --json` prints."""
        return {
            "version": 1,
            "ok": self.ok,
            "timed_out": self.timed_out,
            "move": self.move and dataclasses.asdict(self.move),
            "violations": [violation.to_dict() for violation in self.verdict.violations],
            "warnings": list(self.verdict.warnings),
        }


def mend(
    problem: Problem,
    plan: Plan | Result | None = None,
    *,
    link: str | None = None,
    end: Literal["from", "to"] | None = None,
    direction: str | Sequence[float] | None = None,
    max_move_m: float = DEFAULT_MAX_MOVE_M,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
) -> Mend:
    """The least move of one terminal, off its mount if need be. Without a plan, the problem's pins are used.

    `direction` is [east, north, up], or east, west, north, south, up or down. Whichever of `link`, `end` and
    `direction` is left out is chosen: to leave the fewest violations, and then to move the least.
    """
    deadline = Deadline(time_limit)
    verdict = check(problem, plan)
    placed = Plan(plan_of(problem, plan).links, origin=problem.origin)
    names = [each.name for each in problem.links]
    chosen = None if link is None else named("link", "link", link, names)
    ends = (0, 1) if end is None else (ENDS.index(named("end", "end", end, ENDS)),)
    heading = None if direction is None else _heading(direction)
    most_m = number("max_move_m", max_move_m, 0.001, 100)
    broken = _mendable(verdict)
    blamed = Counter(name for violation in broken for name in violation.links)
    suspects = [name for name, _ in blamed.most_common(_MOST_SUSPECTS)] if chosen is None else [chosen]
    layout = plan_arrays(problem, placed)
    beams = beams_of(layout)
    # Later links come first among equals: they are more likely the new ones.
    movers = [
        Mover(layout, beams, index, deadline) for index in sorted(map(names.index, suspects), reverse=True)
    ]

    def left(mover: Mover) -> int:
        return len(_mendable(mover.without))

    with suppress(OutOfTimeError):
        for remaining, alike in groupby(sorted(movers, key=left), key=left):
            terminals = [(mover, side) for mover in alike for side in reversed(ends)]
            if remaining < len(broken) and (mended := _least(terminals, heading, most_m, deadline)):
                return dataclasses.replace(mended, timed_out=deadline.passed)
    return Mend(move=None, verdict=verdict, problem=problem, plan=placed, timed_out=deadline.passed)


def _heading(direction: str | Sequence[float]) -> Floats:
    parts: Sequence[object] = direction
    if isinstance(direction, str):
        parts = COMPASS.get(direction.strip().lower()) or direction.strip("[] ").split(",")
    cure = f"Give {', '.join(COMPASS)}, or three numbers: east,north,up."
    if len(parts) != 3:
        raise refused("direction", f"{direction!r} is not a direction", cure)
    vector = np.array([number("direction", part, -1e9, 1e9) for part in parts])
    if norm(vector) == 0:
        raise refused("direction", "it has no length", cure)
    return np.asarray(vector / norm(vector))


def _mendable(verdict: Verdict) -> list[Violation]:
    return [violation for violation in verdict.violations if violation.kind in MENDABLE]


def _least(
    terminals: list[tuple[Mover, int]], heading: Floats | None, most_m: float, deadline: Deadline
) -> Mend | None:
    rays: list[tuple[float, Mover, int, Floats]] = []
    with suppress(OutOfTimeError):
        for mover, end in terminals:
            deadline.allow(_SURVEY_SHARE if rays else 1)
            reach_m = min((ray[0] for ray in rays), default=most_m)
            if heading is None:
                found = best_direction(mover, end, reach_m)
            else:
                found = next(
                    ((first_m, heading) for first_m, _ in windows(mover, end, heading, most_m)), None
                )
            if found is not None:
                rays.append((found[0], mover, end, found[1]))
    deadline.allow(1)
    mends = (_along(*ray[1:], most_m) for ray in sorted(rays, key=lambda ray: ray[0]))
    return next(filter(None, mends), None)


def _along(mover: Mover, end: int, direction: Floats, most_m: float) -> Mend | None:
    """The nearest place on the ray that `check` agrees with."""
    layout = mover.layout
    for first_m, last_m in windows(mover, end, direction, most_m):
        # The scan leaves out the faintest pairs, which can tip the very edge of a window.
        for distance_m in (first_m, min(round(first_m + 1e-3, 9), last_m)):
            point = places(mover, end, direction, np.array(distance_m))
            east, north, up = point.tolist()
            problem, plan = _moved(layout, mover.link, end, (east, north, up))
            if len(_mendable(judge(problem, plan))) == len(_mendable(mover.without)):
                others = np.delete(layout.ends, mover.link, axis=0)
                move = Move(
                    link=layout.name(mover.link),
                    end="to" if end else "from",
                    direction=(direction.item(0), direction.item(1), direction.item(2)),
                    distance_m=distance_m,
                    safe_until_m=last_m,
                    position=(east, north, up),
                    spacing_m=round(float(norm(others - point).min()), 9) if others.size else None,
                )
                return Mend(move=move, verdict=check(problem, plan), problem=problem, plan=plan)
    return None


def _moved(layout: PlanArrays, index: int, end: int, position: Position) -> tuple[Problem, Plan]:
    change: dict[str, Any] = {f"{ENDS[end]}_position": position}
    links, placements = list(layout.problem.links), list(layout.plan.links)
    links[index] = links[index].model_copy(update=change)
    placements[index] = dataclasses.replace(placements[index], **change)
    return layout.problem.replace(links=tuple(links)), Plan(tuple(placements), origin=layout.problem.origin)
