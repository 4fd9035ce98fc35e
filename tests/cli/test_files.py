"""Outputs are whole or absent, and never replace an input."""

import json
import math
import os
import stat

import pytest

from optimiser.errors import InputError
from optimiser.output.files import ensure_writable, write_atomic
from optimiser.output.json_text import json_text


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left on device"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(existing, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomic(existing, "new")
    assert existing.read_text() == "old"
    assert list(existing.parent.iterdir()) == [existing]


def test_a_write_keeps_permissions_and_goes_through_a_link(existing):
    existing.chmod(0o640)
    link = existing.with_name("latest.json")
    link.symlink_to(existing)
    write_atomic(link, "屋上\r\n")
    assert link.is_symlink()
    assert existing.read_bytes() == "屋上\r\n".encode()
    assert stat.S_IMODE(existing.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    ensure_writable(pipe)
    write_atomic(pipe, "plan")
    assert os.read(reader, 10) == b"plan"
    assert pipe.is_fifo()
    os.close(reader)


@pytest.mark.parametrize("alias", ["symlink_to", "hardlink_to"])
def test_an_input_is_recognised_under_another_name(existing, alias):
    other = existing.with_name("other.json")
    getattr(other, alias)(existing)
    with pytest.raises(InputError, match="reads that file"):
        ensure_writable(other, inputs=[existing])


@pytest.mark.parametrize(
    ("name", "words"),
    [("", "is a folder"), ("no/plan.json", "folder does not exist"), ("x" * 300, "too long")],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        ensure_writable(tmp_path / name)


def test_trying_a_path_leaves_nothing_behind(tmp_path):
    ensure_writable(tmp_path / "plan.json")
    assert list(tmp_path.iterdir()) == []


def test_json_reads_back_and_refuses_what_is_not_json():
    data = {"a": [{"é": [1, None]}, {}], "b": {"c": {"d": "x\ny"}}, "e": [], "f": {}}
    assert json.loads(json_text(data)) == data
    with pytest.raises(ValueError, match="JSON"):
        json_text({"a": [{"b": math.inf}]})
