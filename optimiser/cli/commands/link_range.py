"""`fso-optimiser range`."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from optimiser.cli.commands.datasheet import OptionalProblem, option, read_flags, with_options
from optimiser.cli.common import ExitCode, JsonOption, PracticeOption, print_json, warn

_EXAMPLES = """\b
Examples:
  fso-optimiser range --equipment koruza-pro --visibility-m 200
  fso-optimiser range network.yaml --equipment standard --availability-percent 99.9

Give one figure for the weather, or the PROBLEM's is taken. An availability needs its weather records.
"""


@dataclass(frozen=True, kw_only=True)
class _RangeFlags:
    """The options that are arguments of `link_range`."""

    equipment: Annotated[str | None, option("NAME", "A kind in PROBLEM, or a shipped terminal.")] = None
    to_equipment: Annotated[str | None, option("NAME", "The kind at the other end, if it differs.")] = None
    channel: Annotated[
        str | None, option("NAME", "A pair is A/B.  [default: the one that goes furthest]")
    ] = None
    duplex: Annotated[bool, typer.Option("--duplex/--one-way", help="Whether it sends both ways.")] = True
    visibility_m: Annotated[float | None, option("M", "Weather: the least visibility.")] = None
    attenuation_db_per_km: Annotated[float | None, option("DB", "Weather: the most loss per km.")] = None
    attenuation_db: Annotated[float | None, option("DB", "Weather: a loss, whatever the length.")] = None
    availability_percent: Annotated[float | None, option("P", "Weather: the share of the records.")] = None
    cn2: Annotated[float | None, option("CN2", "Turbulence, such as 1e-14.  [default: PROBLEM's, or 0]")] = (
        None
    )
    budget_db: Annotated[float | None, option("DB", "Kept for crosstalk.  [default: PROBLEM's, or 0.5]")] = (
        None
    )
    mounting_error_m: Annotated[float | None, option("M", "How far out of place a terminal may be.")] = None
    practice: PracticeOption = None


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("range", epilog=_EXAMPLES)(with_options(_range, _RangeFlags))


def _range(problem_file: OptionalProblem = None, as_json: JsonOption = False, **flags: Any) -> None:
    """Find the longest link that a terminal closes."""
    from optimiser.queries.link_range import link_range

    problem, options = read_flags(problem_file, flags)
    answer = link_range(problem, **options)
    warn(*answer.warnings)
    if as_json:
        print_json(answer.to_dict())
    else:
        from optimiser.output.console.link_range import show_link_range
        from optimiser.output.console.streams import make_console

        show_link_range(make_console(), answer)
    raise typer.Exit(ExitCode.DONE if answer.range_m else ExitCode.FAILS)
