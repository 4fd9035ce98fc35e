"""`tolerance`: how much more error a plan survives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from optimiser.checker.judge import check, plan_of
from optimiser.model.choices import with_links
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict, Violation

# Errors are tried in steps of 0.001 mrad and 0.1 mm, up to 100 mrad and 10 m.
_STEPS_PER_MRAD = 1000
_STEPS_PER_M = 10_000
_MOST_STEPS = 100_000
_MOST_SUSPECTS = 20


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """Each figure holds with the other error as the problem states it. Both are None for a plan that fails.

    A limit is the rule that breaks first. It is None if none broke, up to the figure given.
    """

    extra_pointing_error_mrad: float | None = None
    pointing_limit: Violation | None = None
    mounting_error_m: float | None = None
    mounting_limit: Violation | None = None
    verdict: Verdict = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the plan passes `check` as it is."""
        return self.verdict.ok

    def to_dict(self) -> dict[str, Any]:
        """What `tolerance --json` prints."""
        return {
            "version": 1,
            "ok": self.ok,
            "extra_pointing_error_mrad": self.extra_pointing_error_mrad,
            "pointing_limit": self.pointing_limit and self.pointing_limit.to_dict(),
            "mounting_error_m": self.mounting_error_m,
            "mounting_limit": self.mounting_limit and self.mounting_limit.to_dict(),
            "violations": [violation.to_dict() for violation in self.verdict.violations],
            "warnings": list(self.verdict.warnings),
        }


def tolerance(problem: Problem, plan: Plan | Result | None = None) -> Tolerance:
    """The most pointing error that can be added to every terminal, and the largest `mounting_error_m`.

    Without a plan, the problem's own pins are judged. `check` passes the plan with either figure.
    """
    verdict = check(problem, plan)
    if not verdict.ok:
        return Tolerance(verdict=verdict)
    placed = Plan(plan_of(problem, plan).links)

    def extra_mrad(steps: int) -> float:
        return steps / _STEPS_PER_MRAD

    def error_m(steps: int) -> float:
        return (
            round(problem.mounting_error_m + steps / _STEPS_PER_M, 12) if steps else problem.mounting_error_m
        )

    def misaimed(part: Problem, steps: int) -> Problem:
        kinds = {
            name: kind.model_copy(
                update={"pointing_error_mrad": kind.pointing_error_mrad + extra_mrad(steps)}
            )
            for name, kind in part.equipment.items()
        }
        return part.replace(equipment=kinds)

    def misplaced(part: Problem, steps: int) -> Problem:
        return part.model_copy(update={"mounting_error_m": error_m(steps)})

    # Otherwise a limit's message would say that the pins already fail each other.
    loose = problem.replace(links=tuple(link.model_copy(update={"movable": True}) for link in problem.links))
    pointing_steps, pointing_limit = _most_survived(loose, placed, misaimed)
    mounting_steps, mounting_limit = _most_survived(loose, placed, misplaced)
    return Tolerance(
        extra_pointing_error_mrad=extra_mrad(pointing_steps),
        pointing_limit=pointing_limit,
        mounting_error_m=error_m(mounting_steps),
        mounting_limit=mounting_limit,
        verdict=verdict,
    )


def _most_survived(
    problem: Problem, plan: Plan, stressed: Callable[[Problem, int], Problem]
) -> tuple[int, Violation | None]:
    """The most steps of stress that the plan passes with, and what breaks at the next.

    Checking a large plan is slow, so the whole plan only names suspects, and the halving is done on those.
    """
    passes, steps = 0, 1
    limit = None
    # Growing from below keeps large errors, at which every beam meets every other, for plans that bear them.
    while (verdict := check(stressed(problem, steps), plan)).ok:
        if steps == _MOST_STEPS:
            return steps, None
        passes, steps = steps, min(10 * steps, _MOST_STEPS)
    while not verdict.ok:
        steps, limit = _halve(problem, plan, stressed, passes, steps, verdict)
        verdict = check(stressed(problem, steps), plan)
    return steps, limit


def _halve(
    problem: Problem,
    plan: Plan,
    stressed: Callable[[Problem, int], Problem],
    passes: int,
    fails: int,
    verdict: Verdict,
) -> tuple[int, Violation]:
    """The last step that the links of the verdict's worst violations pass, and what breaks after it."""
    suspects = {name for violation in verdict.violations[:_MOST_SUSPECTS] for name in violation.links}
    part = with_links(problem, tuple(link for link in problem.links if link.name in suspects))
    part_plan = Plan(tuple(placement for placement in plan.links if placement.name in suspects))
    if check(stressed(part, fails), part_plan).ok:
        # The last straw is a crowd of interferers too weak to be named.
        part, part_plan = problem, plan
    limit = verdict.violations[0]
    while fails - passes > 1:
        middle = (passes + fails) // 2
        if violations := check(stressed(part, middle), part_plan).violations:
            fails, limit = middle, violations[0]
        else:
            passes = middle
    return passes, limit
