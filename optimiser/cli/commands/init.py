"""`fso-optimiser init`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimiser.cli.common import (
    JsonOption,
    TimeLimitOption,
    load_problem,
    print_json,
    print_text,
    search_exit_code,
    time_left,
    warn,
)
from optimiser.errors import Fault, InputError

if TYPE_CHECKING:
    from optimiser.output.starter import Inputs, ProblemText
    from optimiser.results.result import Result

_EXAMPLES = """\b
Examples:
  fso-optimiser init --sites sites.csv --links links.csv --terminal koruza-pro
  fso-optimiser init --sites sites.kml --links sites.kml --buildings city.gpkg \\
      --weather airport.csv --visibility-unit mi --rain-unit in --where station=JFK
"""
# Of the time left, what one size of mounts may take before a larger is tried.
_TRIAL_SHARE = 0.2


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("init", epilog=_EXAMPLES)(_init)


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(*flag.split(), metavar=metavar, help=text)


def _init(
    links: Annotated[Path, _option("--links", "FILE", "A table or map of the links.")],
    sites: Annotated[Path | None, _option("--sites", "FILE", "A table or map of the sites.")] = None,
    buildings: Annotated[Path | None, _option("--buildings", "FILE", "A map of the buildings.")] = None,
    terrain: Annotated[Path | None, _option("--terrain", "FILE", "A raster of the bare ground.")] = None,
    terminal: Annotated[
        str, _option("--terminal --equipment", "NAME", "g640-example, koruza-pro or ronja-tetrapolis.")
    ] = "g640-example",
    weather: Annotated[Path | None, _option("--weather", "FILE", "A table of weather records.")] = None,
    visibility_unit: Annotated[
        str | None, _option("--visibility-unit", "m|km|mi|ft", "Of the records.")
    ] = None,
    rain_unit: Annotated[str | None, _option("--rain-unit", "mm|in", "Of the records, an hour.")] = None,
    where: Annotated[list[str] | None, _option("--where", "COLUMN=VALUE", "Keep only these records.")] = None,
    availability_percent: Annotated[
        float | None, _option("--availability-percent", "P", "The share of the records to survive.")
    ] = None,
    visibility_m: Annotated[float | None, _option("--visibility-m", "V", "Or the fog to survive.")] = None,
    output: Annotated[Path, _option("--output -o", "FILE.yaml", "The problem to write.")] = Path(
        "problem.yaml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is already there.")] = False,
    time_limit: TimeLimitOption = 30.0,
    as_json: JsonOption = False,
) -> None:
    """Write a first problem file from your own tables and maps, and see whether it has a plan."""
    from optimiser.output.starter import Inputs

    conditions = [condition.partition("=") for condition in where or ()]
    if not all(sign for _, sign, _ in conditions):
        raise typer.BadParameter("write COLUMN=VALUE.", param_hint="--where")
    kept = {column: value for column, _, value in conditions}
    records = _given(where=kept or None, visibility_unit=visibility_unit, rain_unit=rain_unit)
    if weather is None and (records or availability_percent is not None):
        raise typer.BadParameter(
            "give the table of records that the other options describe.", param_hint="--weather"
        )
    inputs = Inputs(
        target=output,
        links=links,
        sites=sites,
        buildings=buildings,
        terrain=terrain,
        terminal=terminal,
        weather=weather,
        records=records,
        design_weather=_given(availability_percent=availability_percent, visibility_m=visibility_m),
    )
    _check(inputs, force)
    draft, result = _write(inputs, time_limit)
    _show(output, draft, result, as_json)
    raise typer.Exit(search_exit_code(result.status, result.interrupted))


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _check(inputs: Inputs, force: bool) -> None:
    from optimiser.model.fields.faults import suggestion
    from optimiser.output.files import ensure_writable
    from optimiser.output.suffixes import refuse_other_format
    from optimiser.readers.terminals import shipped_terminals

    files = [
        path
        for key in ("links", "sites", "buildings", "terrain", "weather")
        if (path := getattr(inputs, key))
    ]
    if missing := [path for path in files if not path.is_file()]:
        raise InputError(*(Fault("there is no such file", "Check its name.", str(path)) for path in missing))
    if inputs.terminal not in shipped_terminals():
        cure = (
            f"{suggestion(inputs.terminal, shipped_terminals())} Its figures can then be changed in the file."
        )
        raise InputError(Fault(f"no terminal {inputs.terminal!r} is shipped", cure, key="terminal"))
    ensure_writable(inputs.target, inputs=files)
    refuse_other_format(inputs.target, ".yaml", "a problem")
    if inputs.target.exists() and not force:
        cure = "Choose another name with -o, or replace it with --force."
        raise InputError(Fault("a file is already there", cure, str(inputs.target)))


def _write(inputs: Inputs, time_limit: float) -> tuple[ProblemText, Result]:
    """Keep the first draft that has a plan; or else the first of all, and learn why it has none."""
    from optimiser.output.files import write_atomic
    from optimiser.output.starter import drafts
    from optimiser.queries.solve import solve
    from optimiser.queries.support.trials import Trials
    from optimiser.readers.problem import load

    options, start = list(drafts(inputs)), None
    try:
        for draft in options * (len(options) > 1):
            write_atomic(inputs.target, draft.text)
            problem, trials = load(inputs.target), Trials.within(time_left(time_limit), 0, None)
            if start := trials.run(problem, _TRIAL_SHARE * trials.left_s).plan:
                break
            if trials.interrupted:
                raise KeyboardInterrupt
        else:
            write_atomic(inputs.target, (draft := options[0]).text)
        problem = load_problem(inputs.target)
    except InputError as error:
        if not inputs.target.exists():
            raise
        advice = Fault(
            "this was written, but cannot be used yet", "Mend it as said above.", str(inputs.target)
        )
        raise InputError(*error.faults, advice) from None
    return draft, solve(problem, time_limit=time_left(time_limit), start=start, gap=1)


def _show(path: Path, draft: ProblemText, result: Result, as_json: bool) -> None:
    from optimiser.output.console.explanation import show_explanation
    from optimiser.output.console.streams import make_console, plain

    warn(*draft.notes)
    if as_json:
        explanation = result.explanation and result.explanation.to_dict()
        found = {"has_plan": result.plan is not None, "explanation": explanation}
        print_json({"version": 1, "file": str(path), "notes": list(draft.notes), **found})
    elif result.plan is not None:
        command = f"fso-optimiser solve {plain(str(path))} -o plan.json --report plan.html"
        print_text(f"Wrote {plain(str(path))}, which has a plan. Read its comments, then run:\n  {command}\n")
    else:
        console = make_console()
        console.print(f"Wrote {plain(str(path))}, but it is {result.summary()}")
        if result.explanation is not None:
            show_explanation(console, result.explanation)
