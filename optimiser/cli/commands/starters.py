"""`fso-optimiser example` and `fso-optimiser schema`: what helps a user to write a first problem file."""

from pathlib import Path
from typing import Annotated

import typer

from optimiser.cli.common import JsonOption, print_json, print_text

_EXAMPLE_USES = """\b
Examples:
  fso-optimiser example
  fso-optimiser example rooftops
  fso-optimiser example rooftops -o my-site.yaml
"""
_SCHEMA_USES = """\b
Example:
  fso-optimiser schema -o problem.schema.json
"""


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command("example", epilog=_EXAMPLE_USES)(_example)
    app.command("schema", epilog=_SCHEMA_USES)(_schema)


def _example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without it, list them.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A file or a folder.  [default: NAME.yaml]"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the example problems, or write one out."""
    from optimiser.output.examples import descriptions, write_example

    if name is None:
        if output is not None:
            raise typer.BadParameter("name the example to write there.", param_hint="--output")
        listed = descriptions()
        if as_json:
            print_json({"examples": [{"name": name, "description": text} for name, text in listed.items()]})
        else:
            width = max(map(len, listed))
            print_text("".join(f"{name:{width}}  {text}\n" for name, text in listed.items()))
        return
    paths = [str(path) for path in write_example(name, output or Path(), force=force)]
    if as_json:
        print_json({"files": paths})
    else:
        print_text(f"Wrote {', '.join(paths)}.\n")


def _schema(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.json", help="Write it here instead.")
    ] = None,
) -> None:
    """Print the problem file's JSON Schema, for editors."""
    from optimiser.output.files import ensure_writable, write_atomic
    from optimiser.output.json_text import json_text
    from optimiser.readers.schema import problem_schema

    if output is None:
        print_json(problem_schema())
    else:
        ensure_writable(output)
        write_atomic(output, json_text(problem_schema()))
