"""Fixtures that every test folder can use. Builders of small problems are in tests/builders.py."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real problems and maps, which may not be copied into this repository."""
    if not (SHARED / "problems").is_dir():
        pytest.skip("../shared is absent; its real-world data is not part of this repository")
    return SHARED


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. The result has exit_code, stdout and stderr."""
    from optimiser.cli.app import app

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
