"""The command reference names every command and flag."""

from pathlib import Path

import pytest
from typer.main import get_command

from optimiser.cli.app import app

REFERENCE = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
SHARED = REFERENCE.partition("\n## Practice")[2].partition("\n## ")[0]
COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_the_command_and_its_flags(name):
    (section,) = (
        text for text in REFERENCE.split("\n## ") if name in text.partition("\n")[0].replace(",", "").split()
    )
    flags = [option.opts for option in COMMANDS[name].params if option.opts[0].startswith("-")]
    assert [names for names in flags if not any(flag in SHARED + section for flag in names)] == []
