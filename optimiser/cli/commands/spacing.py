"""`fso-optimiser separation` and `sweep`, which describe a row of links with the same options."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimiser.cli.common import (
    ExitCode,
    JsonOption,
    PracticeOption,
    TimeLimitOption,
    load_problem,
    print_json,
    time_left,
    warn,
)
from optimiser.errors import Fault, InputError

if TYPE_CHECKING:
    from optimiser.model.problem import Problem

_SEPARATION_EXAMPLES = """\b
Examples:
  fso-optimiser separation rooftops.yaml --equipment standard --length-m 400 --links 3
  fso-optimiser separation --length-m 400 --power-mw 5,8 --divergence-mrad 4 \\
      --acceptance-mrad 5 --extinction-db 8.2 --pointing-error-mrad 1

The datasheet's figures describe the equipment without a PROBLEM, and replace its figures with one.
Without a PROBLEM the channels are the CWDM grid's: cwdm1271 to cwdm1611.
"""
_SWEEP_EXAMPLES = """\b
Examples:
  fso-optimiser sweep rooftops.yaml --over length --values 100:1000:100
  fso-optimiser sweep rooftops.yaml --length-m 400 --over budget --values 0.25,0.5,1 -o budget.png
"""
_REQUIRED = ("divergence_mrad", "acceptance_mrad", "extinction_db", "pointing_error_mrad")


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True, kw_only=True)
class _Row:
    """The options that are arguments of `separation`."""

    length_m: Annotated[float | None, _option("L", "The links' length.")] = None
    equipment: Annotated[str | None, _option("NAME[,NAME]", "A kind in PROBLEM, or two that alternate.")] = (
        None
    )
    links: Annotated[int, typer.Option(metavar="N", help="How many links stand side by side.")] = 2
    channels: Annotated[
        str | None, _option("A,B", "Taken in rotation; a pair is A/B.  [default: all share one]")
    ] = None
    other_length_m: Annotated[
        float | None, _option("L", "The length of every second link. The 'to' ends share a roof.")
    ] = None
    attenuation_db: Annotated[float | None, _option("DB", "The weather's loss over --length-m.")] = None
    duplex: Annotated[bool, typer.Option("--duplex/--one-way", help="Whether the links send both ways.")] = (
        True
    )
    budget_db: Annotated[float | None, _option("DB", "The most penalty.  [default: PROBLEM's, or 0.5]")] = (
        None
    )
    aggregation: Annotated[str | None, _option("RULE", "cumulative or pairwise.")] = None
    mounting_error_m: Annotated[float | None, _option("M", "How far out of place a terminal may be.")] = None
    practice: PracticeOption = None


@dataclass(frozen=True, kw_only=True)
class _Datasheet:
    """The options that are the equipment's figures."""

    power_mw: Annotated[str | None, _option("MIN[,MAX]", "Datasheet: the power sent.")] = None
    power_dbm: Annotated[str | None, _option("MIN[,MAX]", "Datasheet: the same in dBm.")] = None
    divergence_mrad: Annotated[float | None, _option("MRAD", "Datasheet: the beam's full angle.")] = None
    min_divergence_mrad: Annotated[float | None, _option("MRAD", "Datasheet: its least, if it varies.")] = (
        None
    )
    acceptance_mrad: Annotated[float | None, _option("MRAD", "Datasheet: the receiver's full angle.")] = None
    angles_at: Annotated[str | None, _option("LEVEL", "Datasheet: 1/e2 (the default), 1/e or 50%.")] = None
    extinction_db: Annotated[float | None, _option("DB", "Datasheet: the extinction ratio.")] = None
    pointing_error_mrad: Annotated[float | None, _option("MRAD", "Datasheet: the worst misaim.")] = None
    bandwidth_ghz: Annotated[float | None, _option("GHZ", "Datasheet: electrical; 1.25 by default.")] = None
    threshold: Annotated[str | None, _option("KIND", "Datasheet: average (the default) or optimised.")] = None
    source: Annotated[str | None, _option("KIND", "Datasheet: laser (the default) or led.")] = None
    housing_m: Annotated[float | None, _option("M", "Datasheet: the housing's width; 0.3 by default.")] = None
    aperture_m: Annotated[float | None, _option("M", "Datasheet: the aperture's width; 0 by default.")] = None
    rejection: Annotated[
        str | None, _option("NM:DB,...", "Datasheet: the filter, by offset from the channel's centre.")
    ] = None


_Problem = Annotated[
    Path | None, typer.Argument(metavar="PROBLEM", help="A problem file with the equipment and channels.")
]
_Over = Annotated[str, _option("FIGURE", "length, budget, pointing-error, divergence or attenuation.")]
_Values = Annotated[str, _option("A,B,C", "The figure's values: a list, or FIRST:LAST:STEP.")]
_Output = Annotated[Path | None, _option("FILE", "Also write a .csv, .png, .svg or .pdf.", "--output", "-o")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command("separation", epilog=_SEPARATION_EXAMPLES)(_with_row_options(_separation))
    app.command("sweep", epilog=_SWEEP_EXAMPLES)(_with_row_options(_sweep))


def _with_row_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads options from a signature, so spell out the command's `**flags` there."""
    own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
    shared = [each for group in (_Row, _Datasheet) for each in inspect.signature(group).parameters.values()]
    command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return command


def _separation(problem_file: _Problem = None, as_json: JsonOption = False, **flags: Any) -> None:
    """Find the least spacing of parallel links."""
    from optimiser.queries.separation import separation

    problem, options = _read(problem_file, flags)
    answer = separation(problem, **options)
    warn(*answer.verdict.warnings)
    if as_json:
        print_json(answer.to_dict())
    else:
        from optimiser.output.console.spacing import show_separation
        from optimiser.output.console.streams import make_console

        show_separation(make_console(), answer)
    raise typer.Exit(ExitCode.FAILS if answer.separation_m is None else ExitCode.DONE)


def _sweep(
    problem_file: _Problem = None,
    *,
    over: _Over,
    values: _Values,
    output: _Output = None,
    time_limit: TimeLimitOption = 30.0,
    as_json: JsonOption = False,
    **flags: Any,
) -> None:
    """Show how the least spacing follows one figure."""
    from optimiser.output.console.spacing import show_sweep
    from optimiser.output.console.streams import make_console
    from optimiser.output.export.sweep import SWEEP_SUFFIXES, sweep_file
    from optimiser.output.files import ensure_writable, write_atomic
    from optimiser.output.suffixes import known_suffix
    from optimiser.queries.sweep import figure_key, sweep

    problem, options = _read(problem_file, flags, swept=figure_key(over))
    if output is not None:
        known_suffix(output, SWEEP_SUFFIXES)
        ensure_writable(output, inputs=problem.sources if problem else ())
    try:
        answer = sweep(
            problem, over=over, values=_numbers(values), time_limit=time_left(time_limit), **options
        )
    except InputError as error:
        raise InputError(*(_blaming_values(fault, figure_key(over)) for fault in error.faults)) from None
    warn(*answer.warnings)
    if output is not None:
        write_atomic(output, sweep_file(answer, known_suffix(output, SWEEP_SUFFIXES)))
    if as_json:
        print_json(answer.to_dict())
    else:
        show_sweep(make_console(), answer)


def _blaming_values(fault: Fault, swept: str) -> Fault:
    """The swept figure comes from --values, not from its own flag."""
    return replace(fault, key=f"--values, as {swept}") if fault.key.rpartition(".")[2] == swept else fault


def _read(
    problem_file: Path | None, flags: dict[str, Any], swept: str = ""
) -> tuple["Problem | None", dict[str, Any]]:
    from optimiser.queries.support.arguments import refused

    datasheet = {each.name: flags[each.name] for each in fields(_Datasheet) if flags[each.name] is not None}
    for key in datasheet.keys() & {"power_mw", "power_dbm"}:
        levels = datasheet[key].split(",")
        if len(levels) > 2:
            raise refused(key, f"{len(levels)} powers are given", "Write one power, or MIN,MAX, such as 5,8.")
        datasheet[key] = {"min": levels[0], "max": levels[-1]}
    if "rejection" in datasheet:
        points = [point.split(":") for point in datasheet.pop("rejection").split(",")]
        datasheet["filter"] = {"rejection": points}
    missing = [key for key in _REQUIRED if key not in (*datasheet, swept)]
    missing += [] if datasheet.keys() & {"power_mw", "power_dbm"} else ["power_mw"]
    if problem_file is None and missing:
        names = ", ".join(f"--{key.replace('_', '-')}" for key in missing)
        raise refused("", "the equipment is not fully described", f"Give a PROBLEM file, or add {names}.")
    problem = None if problem_file is None else load_problem(problem_file, flags["practice"])
    return problem, {"datasheet": datasheet, **{each.name: flags[each.name] for each in fields(_Row)}}


def _numbers(text: str) -> list[float]:
    """A list with commas, or FIRST:LAST:STEP."""
    from optimiser.queries.support.arguments import number, refused
    from optimiser.queries.sweep import MOST_VALUES

    numbers = [number("values", part, 0, 1e6) for part in text.split(":" if ":" in text else ",")]
    if ":" not in text:
        return numbers
    if len(numbers) != 3 or numbers[1] < numbers[0] or numbers[2] == 0:
        raise refused(
            "values", f"{text!r} is not a range", "Write FIRST:LAST:STEP, rising, such as 100:500:50."
        )
    first, last, step = numbers
    steps = math.floor(min((last - first) / step + 1e-9, MOST_VALUES))
    return [round(first + index * step, 9) for index in range(steps + 1)]
