"""The design questions about a problem's own links: `mend`, `tolerance`, `capacity` and `tradeoff`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimiser.cli.common import (
    ExitCode,
    JsonOption,
    PlanOption,
    PracticeOption,
    ProblemArgument,
    SeedOption,
    TimeLimitOption,
    WorkersOption,
    load_plan_for,
    load_problem,
    print_json,
    run,
    search_exit_code,
    time_left,
    warn,
)

if TYPE_CHECKING:
    from optimiser.model.plan import Plan
    from optimiser.model.problem import Problem

_EXAMPLES = {
    "mend": (
        "g640-example-3.yaml",
        "g640-example-3.yaml --link L2 --end to --direction north -o mended.yaml",
    ),
    "tolerance": ("rooftops.yaml --plan plan.json",),
    "capacity": ("rooftops.yaml --from office --to depot --equipment standard -o full.yaml",),
    "tradeoff": ("rooftops.yaml --time-limit 60 --plans plans",),
}

_Pinned = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE.yaml", help="Write the problem with the result pinned in."),
]
_Link = Annotated[str | None, typer.Option(metavar="NAME", help="The link to move.  [default: the best]")]
_End = Annotated[str | None, typer.Option(metavar="from|to", help="Its end to move.  [default: the best]")]
_Direction = Annotated[
    str | None,
    typer.Option(metavar="WAY", help="east, west, north, south, up, down or E,N,U.  [default: the best]"),
]
_MaxMove = Annotated[float, typer.Option(metavar="M", help="The furthest move to try.")]
_From = Annotated[str | None, typer.Option("--from", metavar="SITE", help="The site at one end.")]
_To = Annotated[str | None, typer.Option("--to", metavar="SITE", help="The site at the other.")]
_Equipment = Annotated[str | None, typer.Option(metavar="NAME", help="The new links' equipment.")]
_ToEquipment = Annotated[str | None, typer.Option(metavar="NAME", help="Theirs at --to, if it differs.")]
_Duplex = Annotated[bool, typer.Option("--duplex/--one-way", help="Whether the new links send both ways.")]
_Attenuation = Annotated[
    float | None,
    typer.Option(metavar="DB", help="The loss they must survive.  [default: as the links there, or weather]"),
]
_Spread = Annotated[str, typer.Option(metavar="NAME", help="separation or max_separation.")]
_MaxChannels = Annotated[int | None, typer.Option(metavar="N", help="Stop at this many.  [default: all]")]
_Plans = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Write each point's plan there, as channels-N.json.")
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    commands: list[Callable[..., None]] = [_mend, _tolerance, _capacity, _tradeoff]
    for name, command in zip(_EXAMPLES, commands, strict=True):
        examples = "".join(f"  fso-optimiser {name} {example}\n" for example in _EXAMPLES[name])
        app.command(name, epilog=f"\b\nExamples:\n{examples}")(command)


def _mend(
    problem_file: ProblemArgument,
    plan_file: PlanOption = None,
    link: _Link = None,
    end: _End = None,
    direction: _Direction = None,
    max_move_m: _MaxMove = 10.0,
    output: _Pinned = None,
    time_limit: TimeLimitOption = 30.0,
    practice: PracticeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the least move of a terminal that mends a layout."""
    from optimiser.output.console.answers import show_mend
    from optimiser.queries.mend import mend

    problem, plan = _layout(problem_file, plan_file, practice)
    _check_pinned_file(output, problem, plan_file)
    answer = mend(
        problem,
        plan,
        link=link,
        end=end,  # type: ignore[arg-type]
        direction=direction,
        max_move_m=max_move_m,
        time_limit=time_left(time_limit),
    )
    warn(*answer.verdict.warnings)
    _write_pinned(output, answer.problem, answer.plan if answer.move or answer.ok else None)
    _show(answer, show_mend, as_json)
    if answer.timed_out and answer.move is None:
        raise typer.Exit(ExitCode.NO_PLAN_IN_TIME)
    raise typer.Exit(ExitCode.DONE if answer.ok else ExitCode.FAILS)


def _tolerance(
    problem_file: ProblemArgument,
    plan_file: PlanOption = None,
    time_limit: TimeLimitOption = 30.0,
    practice: PracticeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find how much error in aim, place or datasheet a plan survives."""
    from optimiser.output.console.answers import show_tolerance
    from optimiser.queries.tolerance import tolerance

    answer = tolerance(*_layout(problem_file, plan_file, practice), time_limit=time_left(time_limit))
    warn(*answer.verdict.warnings)
    _show(answer, show_tolerance, as_json)
    raise typer.Exit(ExitCode.DONE if answer.ok else ExitCode.FAILS)


def _capacity(
    problem_file: ProblemArgument,
    from_site: _From = None,
    to_site: _To = None,
    equipment: _Equipment = None,
    to_equipment: _ToEquipment = None,
    duplex: _Duplex = True,
    attenuation_db: _Attenuation = None,
    output: _Pinned = None,
    time_limit: TimeLimitOption = 30.0,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    practice: PracticeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find how many more links fit between two sites."""
    from optimiser.output.console.answers import show_capacity
    from optimiser.output.console.progress import live_progress
    from optimiser.queries.capacity import capacity

    problem = load_problem(problem_file, practice)
    _check_pinned_file(output, problem)
    with live_progress("Adding links.", started=run.started):
        answer = capacity(
            problem,
            from_site=from_site,
            to_site=to_site,
            equipment=equipment,
            to_equipment=to_equipment,
            duplex=duplex,
            attenuation_db=attenuation_db,
            time_limit=time_left(time_limit),
            seed=seed,
            workers=workers,
        )
    warn(*answer.warnings)
    _write_pinned(output, answer.problem, answer.plan)
    _show(answer, show_capacity, as_json)
    raise typer.Exit(search_exit_code(answer.status, answer.interrupted))


def _tradeoff(
    problem_file: ProblemArgument,
    objective: _Spread = "separation",
    max_channels: _MaxChannels = None,
    plans: _Plans = None,
    time_limit: TimeLimitOption = 30.0,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    practice: PracticeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what each further channel saves in separation."""
    from optimiser.output.console.answers import show_tradeoff
    from optimiser.output.console.progress import live_progress
    from optimiser.output.export.tradeoff import prepare_folder, write_plans
    from optimiser.queries.tradeoff import tradeoff

    problem = load_problem(problem_file, practice)
    if plans is not None:
        prepare_folder(plans, problem)
    with live_progress("Solving for each number of channels.", started=run.started):
        answer = tradeoff(
            problem,
            objective=objective,  # type: ignore[arg-type]
            max_channels=max_channels,
            time_limit=time_left(time_limit),
            seed=seed,
            workers=workers,
        )
    warn(*answer.warnings)
    if plans is not None:
        write_plans(plans, answer)
    _show(answer, show_tradeoff, as_json)
    raise typer.Exit(search_exit_code(answer.points[-1].status, answer.interrupted))


def _layout(
    problem_file: Path, plan_file: Path | None, practice: str | None
) -> tuple["Problem", "Plan | None"]:
    problem = load_problem(problem_file, practice)
    return problem, load_plan_for(problem, plan_file)


def _check_pinned_file(path: Path | None, problem: "Problem", plan_file: Path | None = None) -> None:
    from optimiser.errors import Fault, InputError
    from optimiser.output.files import ensure_writable

    if path is not None:
        if path.suffix.lower() not in (".yaml", ".yml"):
            cure = "End the name with .yaml. `export` turns that into other formats."
            raise InputError(Fault("this command writes a problem file", cure, file=str(path)))
        ensure_writable(path, inputs=[*problem.sources, *filter(None, [plan_file])])


def _write_pinned(path: Path | None, problem: "Problem", plan: "Plan | None") -> None:
    if path is not None and plan is None:
        warn(f"There is no layout to write, so {path} is left as it was.")
    elif path is not None:
        from optimiser.output.export.formats import export
        from optimiser.queries.support.interrupts import interrupts_held

        with interrupts_held():
            export(problem, plan, path)


def _show(answer: Any, show: Callable[[Any, Any], None], as_json: bool) -> None:
    if as_json:
        print_json(answer.to_dict())
    else:
        from optimiser.output.console.streams import make_console

        show(make_console(), answer)
