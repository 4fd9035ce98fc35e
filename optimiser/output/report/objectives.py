"""The objectives as measured on the plan, with the search's bounds where those still hold."""

import math
from dataclasses import dataclass

from optimiser.geometry.room import spread_m
from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Objective
from optimiser.output.checked_plan import CheckedPlan, positions
from optimiser.results.changes import changes_between
from optimiser.wording import gap_percent

_MEANINGS = {
    "separation": ("Separation, summed over sites", "{:.3f} m"),
    "max_separation": ("Largest separation on a site", "{:.3f} m"),
    "channels": ("Channels in use", "{:g}"),
    "moves": ("Terminals moved and links retuned", "{:g}"),
    "penalty": ("Worst share of a budget", "{:.3f}"),
}


@dataclass(frozen=True)
class Score:
    """One objective in words. `bound` is empty where nothing is proven."""

    meaning: str
    value: str
    bound: str = ""
    gap: str = ""


def scores(checked: CheckedPlan) -> list[Score]:
    """The objectives that the plan was solved for, or else the problem's."""
    if claims_hold(checked):
        return [_with_bound(claim, first=not rank) for rank, claim in enumerate(checked.plan.objectives)]
    return [
        Score(_MEANINGS[name][0], _shown(name, _measured(checked, name)))
        if checked.problem.sites or "separation" not in name
        else Score(_MEANINGS[name][0], "no sites")
        for name in checked.problem.objective
    ]


def claims_hold(checked: CheckedPlan) -> bool:
    """Whether what `solve` said is about this very problem, and a plan that is still as good."""
    plan = checked.plan
    return (
        checked.verdict.ok
        and bool(plan.objectives)
        and plan.status in ("optimal", "feasible")
        and plan.problem_hash == checked.problem.fingerprint()
        and all(
            math.isclose(claim.value, _measured(checked, claim.name), abs_tol=1e-4)
            and claim.bound <= claim.value + 1e-9
            and (plan.status != "optimal" or claim.gap < 1e-6)
            for claim in plan.objectives
        )
    )


def _with_bound(claim: Objective, *, first: bool) -> Score:
    percent = gap_percent(claim.gap)
    if percent > 0 and not first:
        # A later objective's bound is mostly trivial, so its gap would alarm and say nothing.
        return Score(_MEANINGS[claim.name][0], _shown(claim.name, claim.value), gap="not proven")
    gap = f"{percent:g} %" if percent > 0 else "proven"
    return Score(
        _MEANINGS[claim.name][0], _shown(claim.name, claim.value), _shown(claim.name, claim.bound), gap
    )


def _shown(name: ObjectiveName, value: float) -> str:
    return _MEANINGS[name][1].format(value) if math.isfinite(value) else "eye closed"


def _measured(checked: CheckedPlan, name: ObjectiveName) -> float:
    if name == "channels":
        return len({terminal.sends for terminal in checked.terminals} - {None})
    if name == "moves":
        return len(changes_between(checked.problem, checked.plan))
    if name == "penalty":
        return max(1 - receiver.margin_db / receiver.budget_db for receiver in checked.verdict.receivers)
    spreads = [spread_m(positions(checked.sites.get(site, []))) for site in checked.problem.sites]
    return sum(spreads) if name == "separation" else max(spreads, default=0.0)
