"""`report`: one HTML file that needs nothing else."""

import base64
import hashlib
import json
import os
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.checked_plan import CheckedPlan, check_afresh
from optimiser.output.files import ensure_writable, write_atomic
from optimiser.output.formatting import decibels
from optimiser.output.mounting import placing_tolerance
from optimiser.output.report.assumptions import assumptions
from optimiser.output.report.datasheets import assumed_figures, datasheets
from optimiser.output.report.links import budget_summary
from optimiser.output.report.objectives import claims_hold, scores
from optimiser.output.report.payload import payload
from optimiser.output.report.practices import compared, opinions
from optimiser.output.suffixes import refuse_other_format
from optimiser.results.changes import changes_between
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict
from optimiser.version import __version__
from optimiser.wording import counted

_SCRIPTS = ("elements.js", "marks.js", "drawing.js", "working.js", "receivers.js", "links.js", "page.js")


def report(problem: Problem, plan: Plan | Result | None, path: str | os.PathLike[str]) -> Verdict:
    """Check the plan and write its report, whether it passes or fails. None stands for the problem's pins."""
    checked = check_afresh(problem, plan)
    ensure_writable(path, inputs=problem.sources)
    refuse_other_format(path, ".html", "a report")
    write_atomic(path, _page(checked))
    return checked.verdict


def _page(checked: CheckedPlan) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(decibels=decibels, counted=counted)
    style, script = _asset("page.css"), "\n".join(map(_asset, _SCRIPTS))
    problem = checked.problem
    used = {terminal.sends for terminal in checked.terminals}
    both = opinions(checked)
    other = next((opinion for opinion in both if not opinion.governs), None)
    data = payload(checked, other)
    return environment.from_string(_asset("page.html")).render(
        checked=checked,
        verdict=checked.verdict,
        data=data,
        budget_summary=budget_summary(data["links"]),
        opinions=both,
        comparison=list(compared(both)),
        other=other,
        scores=scores(checked),
        status=checked.plan.status if claims_hold(checked) else None,
        changes=changes_between(problem, checked.plan),
        assumptions=assumptions(problem),
        datasheets=datasheets(problem),
        assumed=assumed_figures(problem),
        channels={name: channel for name, channel in problem.channels.items() if name in used},
        mount_kinds={each.kind for on_site in checked.mountings.values() for each in on_site},
        placing_tolerance=placing_tolerance(problem),
        sources=[source.name for source in problem.sources],
        problem_hash=problem.fingerprint(),
        plan_hash=_plan_hash(checked.plan),
        version=__version__,
        style=style,
        script=script,
        # The browser runs this script and this style, and loads nothing at all.
        policy=f"default-src 'none'; script-src {_allowed(script)}; style-src {_allowed(style)}; "
        "base-uri 'none'; form-action 'none'",
    )


def _asset(name: str) -> str:
    return files("optimiser.output.report").joinpath("assets", name).read_text(encoding="utf-8")


def _allowed(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _plan_hash(plan: Plan) -> str:
    """Ties a signature to these placements, whichever file they came from."""
    rows = [(p.name, *map(float, (*p.from_position, *p.to_position)), p.channel) for p in plan.links]
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()
