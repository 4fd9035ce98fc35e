"""Loading a problem from a folder of files."""

import json

import pytest

from optimiser import InputError, load
from tests.builders import problem_data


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
