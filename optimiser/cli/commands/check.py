"""`fso-optimiser check`."""

import typer

from optimiser.cli.common import (
    AllOption,
    ExitCode,
    JsonOption,
    PlanOption,
    PracticeOption,
    ProblemArgument,
    load_plan_for,
    load_problem,
    print_json,
    warn,
)

_EXAMPLES = """\b
Examples:
  fso-optimiser check g640-example-3.yaml
  fso-optimiser check rooftops.yaml --plan plan.json --all
"""


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("check", epilog=_EXAMPLES)(_check)


def _check(
    problem_file: ProblemArgument,
    plan_file: PlanOption = None,
    practice: PracticeOption = None,
    as_json: JsonOption = False,
    everything: AllOption = False,
) -> None:
    """Judge a plan against every budget and rule."""
    from optimiser.checker.judge import check

    problem = load_problem(problem_file, practice)
    verdict = check(problem, load_plan_for(problem, plan_file))
    warn(*verdict.warnings)
    if as_json:
        print_json(verdict.to_dict())
    else:
        from optimiser.output.console.streams import make_console
        from optimiser.output.console.verdict import show_verdict

        show_verdict(make_console(), verdict, everything=everything)
    raise typer.Exit(ExitCode.DONE if verdict.ok else ExitCode.FAILS)
