"""`check`: is this plan safe?"""

import dataclasses

from optimiser.checker.budgets import Tally
from optimiser.checker.caveats import Caveats
from optimiser.checker.choices import channel_violations, group_violations, position_violations
from optimiser.checker.layout import beams_of, lay_out
from optimiser.checker.resolve import plan_of
from optimiser.checker.screening import pair_batches
from optimiser.checker.space import room_violations, sight_violations
from optimiser.checker.terms import geometry, work_out
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.model.result import Result
from optimiser.model.verdict import Verdict, Violation

__all__ = ["check", "plan_of"]

STALE_PLAN = (
    "The problem has changed since this plan was made. The plan is judged against the problem as it is now, "
    "but its status and bounds may no longer hold."
)

# About what a check takes, for callers that must leave time for one.
CHECK_S_PER_LINK = 3e-4


def check(problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """Judge a plan against every budget and rule. Without a plan, judge the problem's own pins.

    A plan that breaks rules gets a verdict that says which. InputError is for one that cannot be judged,
    such as one that leaves a link out.
    """
    plan = plan_of(problem, plan)
    layout = lay_out(problem, plan)
    beams = beams_of(layout)
    tally, caveats = Tally(layout, beams), Caveats(layout, beams)
    for wanted, interferer in pair_batches(beams):
        terms = work_out(beams, wanted, interferer, geometry(beams, wanted, interferer))
        tally.add(terms)
        caveats.add(terms)
    receivers = tally.receivers()
    violations = (
        *tally.violations(receivers),
        *sight_violations(layout),
        *room_violations(layout),
        *group_violations(layout),
        *channel_violations(layout),
        *position_violations(layout),
    )
    stale = [STALE_PLAN] if plan.problem_hash and plan.problem_hash != problem.fingerprint() else []
    return Verdict(
        ok=not violations,
        receivers=receivers,
        violations=tuple(map(_noting_pins, violations)),
        warnings=(*problem.warnings, *stale, *caveats.warnings()),
    )


def _noting_pins(violation: Violation) -> Violation:
    if not violation.pinned:
        return violation
    blame = (
        "These pinned links already fail each other." if len(violation.links) > 1 else "Both ends are pinned."
    )
    return dataclasses.replace(violation, message=f"{violation.message} {blame}")
