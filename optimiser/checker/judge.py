"""`check`: is this plan safe?"""

import dataclasses
from collections.abc import Iterator

from optimiser.checker.choices import channel_violations, group_violations, position_violations
from optimiser.checker.crosstalk.model_warnings import ModelWarnings
from optimiser.checker.crosstalk.pair_selection import pair_batches
from optimiser.checker.crosstalk.tally import Tally
from optimiser.checker.crosstalk.terms import geometry, work_out
from optimiser.checker.plan_arrays import Beams, PlanArrays, beams_of, plan_arrays
from optimiser.checker.power import Power
from optimiser.checker.resolve import plan_of
from optimiser.checker.second_opinion import field_warning, under
from optimiser.checker.siting.crossings import crossing_violations
from optimiser.checker.siting.room import room_violations
from optimiser.checker.siting.sight import sight_violations, sight_warnings
from optimiser.checker.sunlight import sun_warnings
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

# Stray light brings more pairs into a check under field practice.
_SECONDS_PER_LINK = {"g640": 3e-4, "field": 5e-4}
_SUN_SECONDS_PER_LINK, _SECONDS_PER_GROUP = 2e-4, 4e-6


def check_seconds(problem: Problem) -> float:
    """About what `check` takes, for callers that must leave time for one."""
    practices = [problem.practice] if problem.practice else list(_SECONDS_PER_LINK)
    per_link = sum(map(_SECONDS_PER_LINK.__getitem__, practices)) + _SUN_SECONDS_PER_LINK * bool(
        problem.origin
    )
    return per_link * len(problem.links) + _SECONDS_PER_GROUP * len(practices) * len(
        problem.different_channels
    )


def check(problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """Judge a plan against every budget and rule. Without a plan, judge the problem's own pins.

    A plan that breaks rules gets a verdict that says which. InputError is for one that cannot be judged,
    such as one that leaves a link out. If the problem states no practice, a plan that passes is also judged
    under field practice, and one warning says what would fail.
    """
    arrays = plan_arrays(problem, plan_of(problem, plan))
    beams = beams_of(arrays)
    verdict = _verdict(arrays, beams)
    warnings = [*verdict.warnings, *sun_warnings(arrays, beams)]
    if (
        verdict.ok
        and problem.practice is None
        and not (field := verdict_under("field", problem, arrays.plan))
    ):
        warnings.append(field_warning(arrays, field))
    return dataclasses.replace(verdict, warnings=tuple(warnings))


def judge(problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """`check` without the sun and the second opinion, for callers that judge many plans."""
    arrays = plan_arrays(problem, plan_of(problem, plan))
    return _verdict(arrays, beams_of(arrays))


def _verdict(arrays: PlanArrays, beams: Beams) -> Verdict:
    problem, power = arrays.problem, Power(arrays, beams)
    tally, model_warnings = Tally(arrays, beams), ModelWarnings(arrays, beams)
    for wanted, interferer in pair_batches(beams):
        terms = work_out(beams, wanted, interferer, geometry(beams, wanted, interferer))
        tally.add(terms)
        model_warnings.add(terms)
    receivers = power.added_to(tally.receivers())
    violations = (
        *tally.violations(receivers),
        *sight_violations(arrays),
        *power.violations(),
        *room_violations(arrays),
        *crossing_violations(arrays),
        *group_violations(arrays),
        *channel_violations(arrays),
        *position_violations(arrays),
    )
    return Verdict(
        ok=not violations,
        receivers=receivers,
        violations=tuple(map(_noting_pins, violations)),
        warnings=(
            *problem.warnings,
            *_plan_warnings(problem, arrays.plan),
            *model_warnings.warnings(),
            *sight_warnings(arrays),
            *power.warnings(),
        ),
    )


def _plan_warnings(problem: Problem, plan: Plan) -> Iterator[str]:
    if plan.problem_hash and plan.problem_hash != problem.fingerprint():
        yield STALE_PLAN
    if (former := plan.former_origin) and former != problem.origin:
        yield (
            f"This plan was made about another origin, lat {former.lat:.10g}, lon {former.lon:.10g}. Its "
            "terminals keep their places on the Earth, and are now measured from the problem's origin. "
            "If the sites were meant to move with the origin, delete 'origin' from the plan."
        )


def verdict_under(practice: Practice, problem: Problem, plan: Plan | Result | None = None) -> Verdict:
    """The verdict if the problem stated this practice."""
    # Without its hash, since the plan is no staler for being judged another way.
    return judge(under(practice, problem), Plan(plan_of(problem, plan).links))


def _noting_pins(violation: Violation) -> Violation:
    if not violation.pinned:
        return violation
    blame = (
        "These pinned links already fail each other." if len(violation.links) > 1 else "Both ends are pinned."
    )
    return dataclasses.replace(violation, message=f"{violation.message} {blame}")
