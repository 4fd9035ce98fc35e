"""`tolerance`: how much more error a plan survives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from optimiser.checker.judge import check, judge, plan_of
from optimiser.model.choices import with_links
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S
from optimiser.queries.support.deadline import Deadline, OutOfTimeError
from optimiser.queries.support.stresses import STRESSES, Stress, stray_levels_db, without_blame
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict, Violation

# The links of this many of the worst violations nearly always hold the one that breaks first.
_MOST_SUSPECTS = 20
# Large errors make every beam meet every other, so they are only tried on plans that bear smaller ones.
_STEP_FACTOR = 10


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """Each figure holds with all else as the problem states it. All are None for a plan that fails.

    A limit is the rule that breaks first. It is None if none broke, up to the figure given. If `timed_out`,
    every figure still holds, but one without a limit may be far from the most.

    `stray_light_db` is a level for every receiver that has less. `extra_stray_light_db` is how far that lies
    above the problem's own level, if it has one for all.
    """

    extra_pointing_error_mrad: float | None = None
    pointing_limit: Violation | None = None
    mounting_error_m: float | None = None
    mounting_limit: Violation | None = None
    acceptance_factor: float | None = None
    acceptance_limit: Violation | None = None
    stray_light_db: float | None = None
    extra_stray_light_db: float | None = None
    stray_light_limit: Violation | None = None
    timed_out: bool = False
    verdict: Verdict = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the plan passes `check` as it is."""
        return self.verdict.ok

    def to_dict(self) -> dict[str, Any]:
        """What `tolerance --json` prints."""
        figures = {
            key: value.to_dict() if isinstance(value, Violation) else value
            for key, value in vars(self).items()
            if key != "verdict"
        }
        return {
            "version": 1,
            "ok": self.ok,
            **figures,
            "violations": [violation.to_dict() for violation in self.verdict.violations],
            "warnings": list(self.verdict.warnings),
        }


def tolerance(
    problem: Problem, plan: Plan | Result | None = None, *, time_limit: float = DEFAULT_TIME_LIMIT_S
) -> Tolerance:
    """How much pointing error, mounting error, field of view and stray light the plan passes `check` with.

    Without a plan, the problem's own pins are judged.
    """
    deadline = Deadline(time_limit)
    verdict = check(problem, plan)
    if not verdict.ok:
        return Tolerance(verdict=verdict)
    placed = Plan(plan_of(problem, plan).links)
    figures: dict[str, Any] = {}
    for number, stress in enumerate(STRESSES, start=1):
        deadline.allow(number / len(STRESSES))
        steps, limit = _most_survived(problem, placed, stress, deadline)
        figures |= {stress.figure_key: stress.figure(problem, steps), stress.limit_key: limit}
    if len(levels_db := stray_levels_db(problem)) == 1 and (level_db := levels_db.pop()) is not None:
        figures["extra_stray_light_db"] = round(figures["stray_light_db"] - level_db, 9)
    return Tolerance(**figures, timed_out=deadline.passed, verdict=verdict)


def _most_survived(
    problem: Problem, plan: Plan, stress: Stress, deadline: Deadline
) -> tuple[int, Violation | None]:
    """The most steps of stress that the plan passes with, and what breaks at the next.

    Checking a large plan is slow, so the whole plan only names suspects, and the bisection is done on those.
    """

    def judge_of(links: set[str] | None) -> Callable[[int], tuple[Violation, ...]]:
        part, placed = problem, plan
        if links is not None:
            part = with_links(problem, tuple(link for link in problem.links if link.name in links))
            placed = Plan(tuple(placement for placement in plan.links if placement.name in links))

        def violations_at(steps: int) -> tuple[Violation, ...]:
            deadline.checkpoint()
            verdict = judge(stress.change(part, stress.figure(problem, steps)), placed)
            return tuple(map(without_blame, verdict.violations))

        return violations_at

    whole, most_steps = judge_of(None), stress.most_steps(problem)
    passes, steps, limit = 0, 0, None
    violations: tuple[Violation, ...] = ()
    with suppress(OutOfTimeError):
        while not violations and steps < most_steps:
            steps = min(max(_STEP_FACTOR * steps, 1), most_steps)
            violations = whole(steps)
            passes = passes if violations else steps
        # Each turn lowers `steps`, which never falls below `passes`.
        while violations:
            suspects = judge_of({name for each in violations[:_MOST_SUSPECTS] for name in each.links})
            # The budget may be passed by many interferers that are each too weak to be named.
            steps, limit = _bisect(suspects if suspects(steps) else whole, passes, steps, violations[0])
            violations = whole(steps) if steps > passes else ()
        return steps, limit
    return passes, None


def _bisect(
    violations_at: Callable[[int], tuple[Violation, ...]], passes: int, fails: int, limit: Violation
) -> tuple[int, Violation]:
    """The last step that passes, and what breaks after it."""
    while fails - passes > 1:
        middle = (passes + fails) // 2
        if violations := violations_at(middle):
            fails, limit = middle, violations[0]
        else:
            passes = middle
    return passes, limit
