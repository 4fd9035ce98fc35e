"""`example`, `schema` and `--version`."""

import json
from importlib.metadata import version
from pathlib import Path

import jsonschema
import pytest
import yaml

from optimiser.readers.problem import load

EXAMPLES = sorted(path.stem for path in (Path(__file__).parents[2] / "problems").glob("*.yaml"))


def test_every_example_is_listed(cli):
    assert [line.split()[0] for line in cli("example").stdout.splitlines()] == EXAMPLES
    assert [each["name"] for each in json.loads(cli("example", "--json").stdout)["examples"]] == EXAMPLES


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_comes_with_its_files_and_loads(cli, tmp_path, name):
    (tmp_path / "site").mkdir()
    assert cli("example", name, "-o", "site").exit_code == 0
    problem = load(f"site/{name}.yaml")
    assert problem.name == name
    assert {path.resolve() for path in problem.sources} == set((tmp_path / "site").resolve().iterdir())


def test_an_edited_example_is_replaced_only_by_force(cli):
    mine = Path("mine.yaml")
    assert [cli("example", "rooftops", "-o", mine).exit_code for _ in range(2)] == [0, 0]
    mine.write_text("my work")
    assert cli("example", "rooftops", "-o", mine).exit_code == 2
    assert mine.read_text() == "my work"
    assert cli("example", "rooftops", "-o", mine, "--force").exit_code == 0
    assert load(mine).name == "rooftops"


def test_an_unknown_example_gets_a_suggestion(cli):
    run = cli("example", "rooftop")
    assert (run.exit_code, "Did you mean rooftops?" in run.stderr) == (2, True)


def test_the_schema_accepts_an_example(cli):
    cli("example", "rooftops")
    cli("schema", "-o", "schema.json")
    schema = json.loads(cli("schema").stdout)
    assert json.loads(Path("schema.json").read_text()) == schema
    jsonschema.validate(yaml.safe_load(Path("rooftops.yaml").read_text(encoding="utf-8")), schema)


def test_version_names_the_solver(cli):
    assert (
        cli("--version").stdout
        == f"fso-optimiser {version('fso-optimiser')} (OR-Tools {version('ortools')})\n"
    )
