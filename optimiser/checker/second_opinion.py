"""What a plan that passes G.640 would fail under field practice, in one warning."""

import math

from optimiser.checker.plan_arrays import PlanArrays
from optimiser.checker.siting.sight import obstructions
from optimiser.model.definition import Practice
from optimiser.model.problem import Problem
from optimiser.results.verdict import Verdict
from optimiser.wording import counted, thousandths_up

_OTHER_RULES = {
    "facing": "face the wrong way",
    "housing": "lack room",
    "blocked_beam": "lack room",
    "line_of_sight": "lose the line of sight",
    "power": "fall short of power",
}


def under(practice: Practice, problem: Problem) -> Problem:
    """The problem for a second opinion. A map that is too tight for its margins must not stop the first."""
    return problem.replace(practice=practice, mapped_area=None)


def field_warning(arrays: PlanArrays, field: Verdict) -> str:
    """How many receivers and beams fail, the worst of each, and the line to add."""
    findings = []
    if over := [receiver for receiver in field.receivers if not receiver.ok]:
        worst = min(over, key=lambda receiver: receiver.margin_db)
        penalty_db = worst.budget_db - worst.margin_db
        harm = f"{thousandths_up(penalty_db):.3f} dB" if penalty_db < math.inf else "eye closed"
        findings.append(
            f"{len(over):,} of {counted(len(field.receivers), 'receiver')} would be over budget "
            f"(worst: {worst.link} {worst.direction}, {harm})"
        )
    links = {receiver.link for receiver in field.receivers}
    if low := {name for each in field.violations if each.kind == "headroom" for name in each.links}:
        beams = sum(receiver.link in low for receiver in field.receivers)
        findings.append(
            f"{beams:,} of {counted(len(field.receivers), 'beam')} would lack headroom"
            f" (worst: {_lowest(arrays, low)})"
        )
    broken: dict[str, set[str]] = {}
    for each in field.violations:
        if each.kind not in ("budget", "headroom"):
            broken.setdefault(_OTHER_RULES.get(each.kind, "break another rule"), set()).update(each.links)
    findings += [
        f"{len(names):,} of {counted(len(links), 'link')} would {what}" for what, names in broken.items()
    ]
    return (
        f"This plan passes G.640, but in the field {'; '.join(findings)}. "
        "Add 'practice: field' to plan for that, or 'practice: g640' to accept it."
    )


def _lowest(arrays: PlanArrays, names: set[str]) -> str:
    """The one of these links that passes lowest over a roof, and its height there."""
    links = [index for index, link in enumerate(arrays.problem.links) if link.name in names]
    found = obstructions(under("field", arrays.problem), arrays.ends[links, 0], arrays.ends[links, 1])
    above_m, link = min(
        (each.above_m, link)
        for link, obstructed in zip(links, found, strict=True)
        for each in obstructed
        if each.cause == "headroom"
    )
    return f"{arrays.name(link)}, {above_m:.1f} m above a roof"
