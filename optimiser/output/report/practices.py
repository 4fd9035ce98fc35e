"""One plan's verdicts under both practices, side by side."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from optimiser.checker.judge import judge
from optimiser.errors import InputError
from optimiser.model.definition import Practice
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.checked_plan import CheckedPlan
from optimiser.output.formatting import decibels, rounded_down
from optimiser.results.verdict import Verdict

# The rules that a practice's defaults decide, each shown where either verdict breaks it.
_RULES = {
    "power": "Links that do not close",
    "headroom": "Links too low over a roof",
    "facing": "Terminals that face the wrong way",
    "line_of_sight": "Lines of sight lost",
}


@dataclass(frozen=True)
class Opinion:
    """The verdict under one practice. The one that `governs` is the plan's own."""

    practice: Practice
    problem: Problem
    verdict: Verdict
    governs: bool


def opinions(checked: CheckedPlan) -> list[Opinion]:
    """G.640's, then the field's. One is left out if the problem is not valid under it."""
    found = []
    practice: Practice
    for practice in ("g640", "field"):
        if practice == (checked.problem.practice or "g640"):
            found.append(Opinion(practice, checked.problem, checked.verdict, governs=True))
            continue
        try:
            problem = checked.problem.replace(practice=practice)
        except InputError:
            continue
        found.append(Opinion(practice, problem, judge(problem, Plan(checked.plan.links)), governs=False))
    return found


def compared(opinions: list[Opinion]) -> Iterator[tuple[str, list[str]]]:
    """Rows of a title and a cell for each opinion."""
    verdicts = [opinion.verdict for opinion in opinions]
    yield "Receivers over budget", [_over_budget(verdict) for verdict in verdicts]
    yield "Least crosstalk margin", [_least_margin(verdict) for verdict in verdicts]
    counts = [
        Counter(
            _RULES.get(each.kind, "Other broken rules")
            for each in verdict.violations
            if each.kind != "budget"
        )
        for verdict in verdicts
    ]
    for title in dict.fromkeys(title for count in counts for title in count):
        yield title, [f"{count[title]:,}" for count in counts]
    for title, key in (
        ("Mounting error allowed for", "mounting_error_m"),
        ("Headroom required", "headroom_m"),
    ):
        yield title, [f"{getattr(opinion.problem, key):g} m" for opinion in opinions]


def _over_budget(verdict: Verdict) -> str:
    over = sum(not receiver.ok for receiver in verdict.receivers)
    return f"{over:,} of {len(verdict.receivers):,}"


def _least_margin(verdict: Verdict) -> str:
    return decibels(rounded_down(min(receiver.margin_db for receiver in verdict.receivers)), unit=" dB")
