"""`check`: is this plan safe?"""

import dataclasses

import numpy as np

from optimiser.checker.budgets import Tally
from optimiser.checker.choices import channel_violations, group_violations, position_violations
from optimiser.checker.clearances import room_violations
from optimiser.checker.crossings import crossing_violations
from optimiser.checker.model_warnings import ModelWarnings
from optimiser.checker.pair_selection import pair_batches
from optimiser.checker.plan_arrays import beams_of, plan_arrays
from optimiser.checker.resolve import plan_of
from optimiser.checker.second_opinion import field_warning
from optimiser.checker.sight import obstructions, sight_violations, sight_warnings
from optimiser.checker.terms import geometry, work_out
from optimiser.model.definition import Practice
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict, Violation

__all__ = ["check", "judge", "plan_of", "verdict_under"]

STALE_PLAN = (
    "The problem has changed since this plan was made. The plan is judged against the problem as it is now, "
    "but its status and bounds may no longer hold."
)

# About what a check takes, for callers that must leave time for one.
CHECK_S_PER_LINK = 3e-4


def check(problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """Judge a plan against every budget and rule. Without a plan, judge the problem's own pins.

    A plan that breaks rules gets a verdict that says which. InputError is for one that cannot be judged,
    such as one that leaves a link out. If the problem states no practice, a plan that passes is also judged
    under field practice, and one warning says what would fail.
    """
    verdict = judge(problem, plan)
    if problem.practice is not None or not verdict.ok:
        return verdict
    field = verdict_under("field", problem, plan)
    if field.ok:
        return verdict
    warning = field_warning(field, _lowest_beam(problem, plan, field))
    return dataclasses.replace(verdict, warnings=(*verdict.warnings, warning))


def judge(problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """`check` without the second opinion, for callers that judge many plans and show no warnings."""
    plan = plan_of(problem, plan)
    arrays = plan_arrays(problem, plan)
    beams = beams_of(arrays)
    tally, model_warnings = Tally(arrays, beams), ModelWarnings(arrays, beams)
    for wanted, interferer in pair_batches(beams):
        terms = work_out(beams, wanted, interferer, geometry(beams, wanted, interferer))
        tally.add(terms)
        model_warnings.add(terms)
    receivers = tally.receivers()
    violations = (
        *tally.violations(receivers),
        *sight_violations(arrays),
        *room_violations(arrays),
        *crossing_violations(arrays),
        *group_violations(arrays),
        *channel_violations(arrays),
        *position_violations(arrays),
    )
    stale = [STALE_PLAN] if plan.problem_hash and plan.problem_hash != problem.fingerprint() else []
    return Verdict(
        ok=not violations,
        receivers=receivers,
        violations=tuple(map(_noting_pins, violations)),
        warnings=(*problem.warnings, *stale, *model_warnings.warnings(), *sight_warnings(arrays)),
    )


def verdict_under(practice: Practice, problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """The verdict if the problem stated this practice."""
    # Without its hash, since the plan is no staler for being judged another way.
    return judge(problem.replace(practice=practice), Plan(plan_of(problem, plan).links))


def _lowest_beam(problem: Problem, plan: Plan | Result | None, field: Verdict) -> tuple[str, float] | None:
    """Of the links that lack headroom in the field, the one that passes lowest, and its height."""
    names = {name for each in field.violations if each.kind == "headroom" for name in each.links}
    if not names:
        return None
    low = [placed for placed in plan_of(problem, plan).links if placed.name in names]
    ends = np.array([(placed.from_position, placed.to_position) for placed in low], dtype=float)
    found = obstructions(problem.replace(practice="field"), ends[:, 0], ends[:, 1])
    heights = [
        (placed.name, each.above_m)
        for placed, obstructed in zip(low, found, strict=True)
        for each in obstructed
        if each.cause == "headroom"
    ]
    return min(heights, key=lambda each: each[1], default=None)


def _noting_pins(violation: Violation) -> Violation:
    if not violation.pinned:
        return violation
    blame = (
        "These pinned links already fail each other." if len(violation.links) > 1 else "Both ends are pinned."
    )
    return dataclasses.replace(violation, message=f"{violation.message} {blame}")
