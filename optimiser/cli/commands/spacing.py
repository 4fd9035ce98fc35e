"""`fso-optimiser separation` and `sweep`, which describe a row of links with the same options."""

import math
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path
from typing import Annotated, Any

import typer

from optimiser.cli.commands.datasheet import OptionalProblem, option, read_flags, with_options
from optimiser.cli.common import (
    ExitCode,
    JsonOption,
    PracticeOption,
    TimeLimitOption,
    print_json,
    time_left,
    warn,
)
from optimiser.errors import Fault, InputError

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


@dataclass(frozen=True, kw_only=True)
class _RowFlags:
    """The options that are arguments of `separation`."""

    length_m: Annotated[float | None, option("L", "The links' length.")] = None
    equipment: Annotated[
        str | None, option("NAME[,NAME]", "A kind in PROBLEM or a shipped terminal, or two that alternate.")
    ] = None
    to_equipment: Annotated[
        str | None, option("NAME[,NAME]", "Likewise at the 'to' ends, if they differ.")
    ] = None
    links: Annotated[int, typer.Option(metavar="N", help="How many links stand side by side.")] = 2
    channels: Annotated[
        str | None, option("A,B", "Taken in rotation; a pair is A/B.  [default: all share one]")
    ] = None
    other_length_m: Annotated[
        float | None, option("L", "The length of every second link. The 'to' ends share a roof.")
    ] = None
    attenuation_db: Annotated[float | None, option("DB", "The weather's loss over --length-m.")] = None
    duplex: Annotated[bool, typer.Option("--duplex/--one-way", help="Whether the links send both ways.")] = (
        True
    )
    budget_db: Annotated[float | None, option("DB", "The most penalty.  [default: PROBLEM's, or 0.5]")] = None
    aggregation: Annotated[str | None, option("RULE", "cumulative or pairwise.")] = None
    mounting_error_m: Annotated[float | None, option("M", "How far out of place a terminal may be.")] = None
    practice: PracticeOption = None


_Over = Annotated[
    str,
    option(
        "FIGURE",
        "length, budget, pointing-error, divergence, attenuation, acceptance, stray-light or mounting-error.",
    ),
]
_Values = Annotated[str, option("A,B,C", "The figure's values: a list, or FIRST:LAST:STEP.")]
_Output = Annotated[Path | None, option("FILE", "Also write a .csv, .png, .svg or .pdf.", "--output", "-o")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command("separation", epilog=_SEPARATION_EXAMPLES)(with_options(_separation, _RowFlags))
    app.command("sweep", epilog=_SWEEP_EXAMPLES)(with_options(_sweep, _RowFlags))


def _separation(problem_file: OptionalProblem = None, as_json: JsonOption = False, **flags: Any) -> None:
    """Find the least spacing of parallel links."""
    from optimiser.queries.separation import separation

    problem, options = read_flags(problem_file, flags)
    answer = separation(problem, **options)
    warn(*answer.warnings)
    if as_json:
        print_json(answer.to_dict())
    else:
        from optimiser.output.console.spacing import show_separation
        from optimiser.output.console.streams import make_console

        show_separation(make_console(), answer)
    raise typer.Exit(ExitCode.FAILS if answer.separation_m is None else ExitCode.DONE)


def _sweep(
    problem_file: OptionalProblem = None,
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

    problem, options = read_flags(problem_file, flags, swept=figure_key(over))
    if output is not None:
        known_suffix(output, SWEEP_SUFFIXES)
        ensure_writable(output, inputs=problem.sources if problem else ())
    try:
        answer = sweep(
            problem,
            over=over,
            values=_numbers(values, figure_key(over)),
            time_limit=time_left(time_limit),
            **options,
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


def _numbers(text: str, figure: str) -> list[float]:
    """A list with commas, or FIRST:LAST:STEP."""
    from optimiser.queries.support.arguments import number, refused
    from optimiser.queries.sweep import MOST_VALUES, value_range

    if ":" not in text:
        return [number("values", part, *value_range(figure)) for part in text.split(",")]
    # The third is a step, which is above 0 whatever the figure.
    ranges = (value_range(figure), value_range(figure), *repeat((0, 1e6), text.count(":")))
    numbers = [number("values", part, *limits) for part, limits in zip(text.split(":"), ranges, strict=False)]
    if len(numbers) != 3 or numbers[1] < numbers[0] or numbers[2] == 0:
        raise refused(
            "values", f"{text!r} is not a range", "Write FIRST:LAST:STEP, rising, such as 100:500:50."
        )
    first, last, step = numbers
    steps = math.floor(min((last - first) / step + 1e-9, MOST_VALUES))
    return [round(first + index * step, 9) for index in range(steps + 1)]
