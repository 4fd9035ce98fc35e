"""Fixtures that every test folder can use. Builders of small problems are in tests/builders.py."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from optimiser import InputError, load
from tests.builders import problem_data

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


@pytest.fixture
def load_with(tmp_path):
    """Writes `files` (text, bytes, or data as JSON), then loads a problem with these keys beside them."""

    def run(files=None, *, links=(), **keys):
        problem = {**problem_data(links, channels=2, weather={"visibility_m": 500}), **keys}
        problem = {key: value for key, value in problem.items() if value is not None}
        for name, content in {**(files or {}), "problem.json": problem}.items():
            content = content if isinstance(content, str | bytes) else json.dumps(content)
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / "problem.json")

    return run


@pytest.fixture
def refusal(load_with):
    """The message that `load_with` fails with."""

    def run(*files, **keys):
        with pytest.raises(InputError) as caught:
            load_with(*files, **keys)
        return str(caught.value)

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def save(content, name="problem.yaml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
