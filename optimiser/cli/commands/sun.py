"""`fso-optimiser sun`."""

from typing import Annotated

import typer

from optimiser.cli.common import (
    AllOption,
    JsonOption,
    PlanOption,
    ProblemArgument,
    load_plan_for,
    load_problem,
    print_json,
)

_EXAMPLES = """\b
Example:
  fso-optimiser sun town.yaml --plan plan.json --year 2027
"""


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("sun", epilog=_EXAMPLES)(_sun)


def _sun(
    problem_file: ProblemArgument,
    plan_file: PlanOption = None,
    year: Annotated[int | None, typer.Option("--year", metavar="Y", help="[default: this year]")] = None,
    as_json: JsonOption = False,
    everything: AllOption = False,
) -> None:
    """List the days and times when the sun shines into a receiver."""
    from optimiser.checker.sunlight import sun

    problem = load_problem(problem_file)
    sunlight = sun(problem, load_plan_for(problem, plan_file), year=year)
    if as_json:
        print_json(sunlight.to_dict())
    else:
        from optimiser.output.console.streams import make_console
        from optimiser.output.console.sun import show_sunlight

        show_sunlight(make_console(), sunlight, everything=everything)
