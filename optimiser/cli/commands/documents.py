"""The commands that write a plan out: report, export and figure."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optimiser.cli.common import (
    ExitCode,
    PlanOption,
    PracticeOption,
    ProblemArgument,
    load_plan_for,
    load_problem,
    warn,
)

if TYPE_CHECKING:
    from optimiser.model.plan import Plan
    from optimiser.model.problem import Problem
    from optimiser.results.verdict import Verdict


def register(app: typer.Typer) -> None:
    """Add the commands to the program."""
    for command in (report, export, figure):
        app.command()(command)


def report(
    problem: ProblemArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="REPORT.html", help="The file to write.")],
    plan: PlanOption = None,
    practice: PracticeOption = None,
) -> None:
    """Write a report to sign off: one HTML file that works offline.

    The plan is checked first. If it fails, the report shows why, and the exit code is 1.

    \b
    Example:
      fso-optimiser report rooftops.yaml --plan plan.json -o report.html
    """
    from optimiser.output.report import page

    _finish(page.report(*_read(problem, plan, practice, output), output), output)


def export(
    problem: ProblemArgument,
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Ends in .csv, .xlsx, .kml, .geojson, .graphml or .yaml."
        ),
    ],
    plan: PlanOption = None,
    practice: PracticeOption = None,
) -> None:
    """Write a plan for installers, maps or the next expansion.

    A plan that fails its check is written marked UNSAFE, and the exit code is 1.

    \b
    .csv, .xlsx     the installer's schedule
    .kml, .geojson  for Google Earth and QGIS; the problem needs an origin
    .graphml        the conflict graph
    .yaml           the problem, with the plan pinned in

    \b
    Example:
      fso-optimiser export rooftops.yaml --plan plan.json -o schedule.xlsx
    """
    from optimiser.output.export import formats

    _finish(formats.export(*_read(problem, plan, practice, output), output), output)


def figure(
    problem: ProblemArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Ends in .png or .svg.")],
    plan: PlanOption = None,
    practice: PracticeOption = None,
    kind: Annotated[
        str,
        typer.Option(
            "--kind", metavar="KIND", help="corridor, site, profile, map, conflicts, margins or availability."
        ),
    ] = "corridor",
    site: Annotated[
        str | None, typer.Option("--site", metavar="NAME", help="The site to draw; by default the busiest.")
    ] = None,
    link: Annotated[
        str | None,
        typer.Option("--link", metavar="NAME", help="The link whose corridor or profile to draw."),
    ] = None,
) -> None:
    """Draw one of the report's figures as PNG or SVG.

    A plan that fails its check is drawn marked UNSAFE, and the exit code is 1.

    \b
    Example:
      fso-optimiser figure rooftops.yaml --plan plan.json --kind site --site office -o office.png
    """
    from optimiser.output.checked_plan import check_afresh
    from optimiser.output.figures.files import draw

    checked = check_afresh(*_read(problem, plan, practice, output))
    draw(checked, kind, site=site, link=link, path=output)
    _finish(checked.verdict, output)


def _read(
    problem_file: Path, plan_file: Path | None, practice: str | None, output: Path
) -> tuple[Problem, Plan | None]:
    from optimiser.output.files import ensure_writable

    problem = load_problem(problem_file, practice)
    ensure_writable(output, inputs=[*problem.sources, *filter(None, [plan_file])])
    return problem, load_plan_for(problem, plan_file)


def _finish(verdict: Verdict, output: Path) -> None:
    from optimiser.output.console.streams import make_console, plain

    warn(*verdict.warnings)
    console = make_console()
    console.print(plain(verdict.summary()), style="green" if verdict.ok else "bold red")
    console.print(plain(f"Wrote {output}{'' if verdict.ok else ', marked UNSAFE'}."))
    if not verdict.ok:
        raise typer.Exit(ExitCode.FAILS)
