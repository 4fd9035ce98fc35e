"""The `fso-optimiser` command and its subcommands."""

import time
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from optimiser import __version__
from optimiser.cli import check, documents, questions, solve, spacing, starters
from optimiser.cli.common import ExitCode, print_text, run
from optimiser.errors import InputError
from optimiser.limits import MAX_FAULTS_SHOWN

_HELP = "Plan free-space optical links that share rooftops, to ITU-T G.640."
_EPILOG = """\b
Examples:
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
        run.warned.clear()
        try:
            return super().invoke(ctx)
        except InputError as error:
            _show_faults(error)
            raise typer.Exit(ExitCode.BAD_INPUT) from None
        except KeyboardInterrupt:
            typer.echo("Interrupted.", err=True)
            raise typer.Exit(ExitCode.INTERRUPTED) from None


def _show_faults(error: InputError) -> None:
    from rich.text import Text

    from optimiser.output.terminal.console import make_console, plain

    console = make_console(stderr=True)
    for fault in error.faults[:MAX_FAULTS_SHOWN]:
        console.print(Text.assemble(("error: ", "bold red"), plain(str(fault))), soft_wrap=True)
    if len(error.faults) > MAX_FAULTS_SHOWN:
        console.print(f"... and {len(error.faults) - MAX_FAULTS_SHOWN:,} more.")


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


for commands in (solve, check, documents, spacing, questions, starters):
    commands.register(app)
