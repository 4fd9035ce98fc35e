"""`fso-optimiser check`."""

import typer

from optimiser.cli.common import (
    AllOption,
    ExitCode,
    JsonOption,
    PlanOption,
    ProblemArgument,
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
    as_json: JsonOption = False,
    everything: AllOption = False,
) -> None:
    """Judge a plan against every budget and rule."""
    from optimiser.checker.judge import check
    from optimiser.readers.plan import load_plan

    problem = load_problem(problem_file)
    verdict = check(problem, None if plan_file is None else load_plan(plan_file, problem))
    warn(*verdict.warnings)
    if as_json:
        print_json(verdict.to_dict())
    else:
        from optimiser.output.console.streams import make_console
        from optimiser.output.console.verdict import show_verdict

        show_verdict(make_console(), verdict, everything=everything)
    raise typer.Exit(ExitCode.DONE if verdict.ok else ExitCode.FAILS)
