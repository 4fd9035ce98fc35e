"""The `fso-optimiser` command and its subcommands."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from optimiser.cli.commands import (
    check,
    documents,
    init,
    link_range,
    questions,
    solve,
    spacing,
    starters,
    sun,
)
from optimiser.cli.common import ExitCode, print_text, run
from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FAULTS_SHOWN
from optimiser.version import __version__

_HELP = "Plan free-space optical links that share rooftops, to ITU-T G.640."
_EPILOG = """\b
Examples:
  fso-optimiser init --sites sites.csv --links links.csv --terminal koruza-pro
  fso-optimiser example rooftops
  fso-optimiser solve rooftops.yaml -o plan.json --report plan.html
  fso-optimiser check rooftops.yaml --plan plan.json
  fso-optimiser solve --help

\b
Exit codes:
  0 done and within budget     1 a check fails, or no plan can exist
  2 bad input                  3 no plan found in time     130 interrupted
"""


class _Commands(TyperGroup):
    """Starts the clock, and gives every command the same exit codes for bad input and for Ctrl-C."""

    def invoke(self, ctx: Any) -> Any:
        run.started = ctx.obj or time.monotonic()
        run.read_after_s = 0.0
        run.warned.clear()
        try:
            return super().invoke(ctx)
        except InputError as error:
            command = self.get_command(ctx, ctx.invoked_subcommand or "")
            flags = {param.name: max(param.opts, key=len) for param in command.params} if command else {}
            _show_faults([_with_flag(fault, flags) for fault in error.faults])
            raise typer.Exit(ExitCode.BAD_INPUT) from None
        except OSError as error:
            # Libraries keep scratch files and caches of their own, on disks that may be full.
            cure = "Mend that and run again."
            _show_faults([Fault(error.strerror or str(error), cure, file=str(error.filename or ""))])
            raise typer.Exit(ExitCode.BAD_INPUT) from None
        except KeyboardInterrupt:
            typer.echo("Interrupted.", err=True)
            raise typer.Exit(ExitCode.INTERRUPTED) from None


def _with_flag(fault: Fault, flags: Mapping[str, str]) -> Fault:
    """The API names a bad argument by its keyword, but the user typed a flag."""
    # A datasheet's figure is judged as part of its equipment.
    key = fault.key.rpartition(".")[2] if fault.key.startswith("equipment.") else fault.key
    return replace(fault, key=flags[key]) if key in flags and not fault.file else fault


def _show_faults(faults: Sequence[Fault]) -> None:
    from rich.text import Text

    from optimiser.output.console.streams import make_console, plain

    console = make_console(stderr=True)
    for fault in faults[:MAX_FAULTS_SHOWN]:
        console.print(Text.assemble(("error: ", "bold red"), plain(str(fault))), soft_wrap=True)
    if len(faults) > MAX_FAULTS_SHOWN:
        console.print(f"... and {len(faults) - MAX_FAULTS_SHOWN:,} more.")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print_text(f"fso-optimiser {__version__} (OR-Tools {version('ortools')})\n")
        raise typer.Exit


# Plain help, because typer's rich help takes longer to import than everything else that --help needs.
app = typer.Typer(
    cls=_Commands,
    help=_HELP,
    epilog=_EPILOG,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the versions and exit."),
    ] = False,
) -> None:
    pass


for commands in (init, solve, check, documents, spacing, link_range, questions, sun, starters):
    commands.register(app)
