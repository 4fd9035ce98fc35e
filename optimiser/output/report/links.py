"""What the report says of each link: its path, its power budget line by line, and the sun."""

import math
from typing import Any

from optimiser.model.choices import weather_loss
from optimiser.output.checked_plan import CheckedPlan, Terminal
from optimiser.output.figures.kinds.profiles import end_roofs
from optimiser.output.formatting import floored, rounded_budget
from optimiser.wording import counted

_LINES = ("sent_dbm", "spreading_db", "aim_loss_db", "system_loss_db", "sensitivity_dbm")
_LINES_WITHOUT_POWERS = ("crosstalk_db", "scintillation_db")
_CURE = "Give the equipment sensitivity_dbm and aperture_m, or the maker's fade_margin."


def link_rows(checked: CheckedPlan) -> list[dict[str, Any]]:
    """Links that fail first, then the least available, then those with least fade margin."""
    rows = []
    for link, (near, far) in checked.links.items():
        least = checked.profiles[link].least
        beams = [_beam(checked, end) for end in (far, near) if end.receiver]
        row = {
            "name": link,
            "ends": [near.site, far.site],
            "length_m": round(math.dist(near.position, far.position), 1),
            "faults": checked.violation_messages.get(link),
            "clearance_m": least and floored(least.above_m, 2),
            "own_roof": least and least.name in end_roofs(checked.profiles[link]),
            "beams": beams,
        }
        for key, worst in (("fade_margin_db", min), ("availability_percent", min), ("outage_hours", max)):
            row[key] = worst((beam[key] for beam in beams if key in beam), default=None)
        rows.append(_known(row))
    return sorted(
        rows,
        key=lambda row: (
            "faults" not in row,
            row.get("availability_percent", 100),
            row.get("fade_margin_db", math.inf),
        ),
    )


def _beam(checked: CheckedPlan, end: Terminal) -> dict[str, Any]:
    receiver, problem = end.receiver, checked.problem
    assert receiver is not None
    beam: dict[str, Any] = {"at": end.site, "sun": checked.sun_dates(end) or None}
    if budget := checked.beam_budget(end):
        # As in the check, the ends may each stand further out by the mounting error.
        length_m = receiver.length_m + 2 * problem.mounting_error_m
        lines, (fixed_db, db_per_m) = (
            budget.lines(length_m),
            weather_loss(problem, end.link, receiver.channel),
        )
        shown = (*_LINES, *_LINES_WITHOUT_POWERS) if budget.powers_are_known else _LINES_WITHOUT_POWERS
        beam |= {key: round(float(getattr(lines, key)), 2) for key in shown}
        beam |= rounded_budget(receiver)
        beam |= {
            "closes": receiver.closes,
            "weather_db": -floored(-fixed_db - db_per_m * length_m, 2) or None,
        }
    return _known(beam)


def _known(facts: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in facts.items() if value is not None}


def budget_summary(rows: list[dict[str, Any]]) -> str:
    """Whether the links work, in a sentence or two, and plainly what was not assessed."""
    beams = [beam for row in rows for beam in row["beams"]]
    assessed = [row for row in rows if "fade_margin_db" in row]
    if not assessed:
        return f"The link budget is not assessed, so this does not say that the links will work. {_CURE}"
    short = sum(any(beam.get("closes") is False for beam in row["beams"]) for row in assessed)
    unknown = sum("closes" not in beam for beam in beams)
    weather = all("weather_db" in beam for beam in beams if "closes" in beam)
    weakest = min(assessed, key=lambda row: row["fade_margin_db"])
    words = [
        f"{counted(short, 'link')} {'does' if short == 1 else 'do'} not close."
        if short
        else f"Every {'assessed ' if unknown else ''}link closes{'' if weather else ' in clear air'}.",
        f"The least fade margin is {weakest['fade_margin_db']:.2f} dB, on {weakest['name']}.".replace(
            " -", " −", 1
        ),
    ]
    if timed := [row for row in assessed if "availability_percent" in row]:
        worst = min(timed, key=lambda row: row["availability_percent"])
        words.append(
            f"The lowest availability is {worst['availability_percent']:.3f} %, on {worst['name']}: "
            f"{worst['outage_hours']:,.1f} hours out a year."
        )
    else:
        words.append("Availability is not assessed: that needs weather records.")
    if unknown:
        words.append(f"The link budget of {counted(unknown, 'receiver')} is not assessed. {_CURE}")
    return " ".join(words)
