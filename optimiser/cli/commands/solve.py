"""`fso-optimiser solve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from optimiser.cli.common import (
    AllOption,
    JsonOption,
    PracticeOption,
    ProblemArgument,
    SeedOption,
    WorkersOption,
    positive_seconds,
)

_EXAMPLES = """\b
Examples:
  fso-optimiser solve rooftops.yaml -o plan.json --report plan.html
  fso-optimiser solve rooftops.yaml --objective channels,separation --time-limit 10
  fso-optimiser solve rooftops.yaml --start plan.json -o plan.json
"""


def _share(percent: str) -> float:
    with suppress(ValueError):
        if 0 <= (share := float(percent.removesuffix("%")) / 100) <= 1:
            return share
    raise typer.BadParameter("give a percentage from 0 to 100, such as 5.")


_Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="PLAN.json", help="Keep the best plan so far in this file."),
]
_TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=positive_seconds,
        help="For the whole command.  [default: up to 30, or none with --work-limit]",
    ),
]
_WorkLimit = Annotated[
    float | None,
    typer.Option(
        "--work-limit", metavar="UNITS", help="Limit work instead of time: the same seed gives the same plan."
    ),
]
_Gap = Annotated[
    float | None,
    typer.Option(
        "--gap",
        metavar="PERCENT",
        parser=_share,
        help="Stop once each objective is within this many per cent of its bound.",
    ),
]
_Objective = Annotated[
    str | None,
    typer.Option(
        "--objective",
        metavar="A,B",
        help="In order of priority, in place of the problem's: "
        "separation, max_separation, channels, moves or penalty.",
    ),
]
_Start = Annotated[
    Path | None,
    typer.Option("--start", metavar="PLAN.json", help="Go on from this plan, never ending worse."),
]
_Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Also write the report.")]


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("solve", epilog=_EXAMPLES)(_solve)


def _solve(
    problem_file: ProblemArgument,
    output: _Output = None,
    time_limit: _TimeLimit = None,
    work_limit: _WorkLimit = None,
    gap: _Gap = None,
    objective: _Objective = None,
    practice: PracticeOption = None,
    start: _Start = None,
    report: _Report = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    as_json: JsonOption = False,
    everything: AllOption = False,
) -> None:
    """Choose mounts and channels for every link."""
    from optimiser.cli.solve_runner import Request, carry_out

    request = Request(
        problem_file=problem_file,
        output=output,
        time_limit=time_limit,
        work_limit=work_limit,
        gap=gap,
        objective=objective,
        practice=practice,
        start=start,
        report=report,
        seed=seed,
        workers=workers,
        as_json=as_json,
        everything=everything,
    )
    raise typer.Exit(carry_out(request))
