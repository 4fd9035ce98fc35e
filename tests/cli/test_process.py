"""The command as a process of its own: imports, signals, pipes and consoles."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from optimiser.checker.judge import check
from optimiser.readers.plan import load_plan
from optimiser.readers.problem import load
from tests.builders import corridor, parallel

COMMAND = [sys.executable, "-m", "optimiser"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and consoles")


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "problem.json").write_text(json.dumps(data))
        return tmp_path / "problem.json"

    return save


def test_help_has_examples_and_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "optimiser", "--help"], check=True, **PIPES
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "fso-optimiser solve rooftops.yaml" in run.stdout
    assert imported & {"typer", "numpy", "pydantic", "ortools", "yaml", "rich.console"} == {"typer"}


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_search_and_keeps_the_best_plan(saved, tmp_path, number):
    problem, plan = saved(corridor(9, rail_m=24)), tmp_path / "plan.json"
    words = [*COMMAND, "solve", problem, "-o", plan, "--time-limit", "100", "--json"]
    with subprocess.Popen(words, start_new_session=True, **PIPES) as process:
        while not plan.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        printed, errors = process.communicate()
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert json.loads(printed)["interrupted"]
    assert printed == plan.read_text()
    assert check(load(problem), load_plan(plan)).ok
    assert sorted(tmp_path.iterdir()) == [plan, problem]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize("flag", ["--all", "--json"])
def test_a_reader_that_leaves_changes_neither_standard_error_nor_the_exit_code(saved, flag):
    with subprocess.Popen([*COMMAND, "check", saved(parallel(3, 2)), flag], **PIPES) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_pipe_that_cannot_take_greek_letters_still_gets_the_verdict(saved):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*COMMAND, "check", saved(parallel(2, 2))], env=environment, **PIPES)
    assert (run.returncode, run.stdout[:4], run.stderr) == (0, "PASS", "")
    assert "\x1b" not in run.stdout
    heading, row = run.stdout.splitlines()[-5:-3]
    assert heading.split()[3:5] == ["theta", "phi"]
    assert len(heading) == len(row)


@posix_only
@pytest.mark.parametrize(("no_color", "red"), [("", True), ("1", False)])
def test_a_console_gets_colour_unless_no_color_is_set(saved, no_color, red):
    screen, console = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    if not no_color:
        del environment["NO_COLOR"]
    subprocess.run([*COMMAND, "check", saved(parallel(2, 1.5))], env=environment, stdout=console)
    assert (b"31mFAIL" in os.read(screen, 4096)) is red
    os.close(console)
    os.close(screen)


def in_shell(line, *words):
    """Run the command under a shell line, in which "$@" stands for it."""
    return subprocess.run(["sh", "-c", line, "sh", *COMMAND, *words], **PIPES)


def test_help_into_a_closed_pipe_is_no_failure():
    with subprocess.Popen([*COMMAND, "--help"], **PIPES) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
def test_an_answer_that_is_lost_to_a_full_disk_is_an_error():
    run = in_shell('"$@" >/dev/full', "--version")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert run.stderr.startswith("error: standard output cannot be written: No space left")
    assert in_shell('"$@" 2>/dev/full', "chekc").returncode == 2


@posix_only
def test_closed_streams_leave_the_verdict_in_the_exit_code(saved):
    assert in_shell('"$@" <&- >&- 2>&-', "check", saved(parallel(2, 2))).returncode == 0
    run = in_shell('"$@" >&-', "check", saved(parallel(2, 1.5)), "--json")
    assert (run.returncode, run.stderr) == (1, "")


@posix_only
def test_a_file_size_limit_leaves_the_old_file_whole(saved, tmp_path):
    problem, book = saved(parallel(2, 2, practice="g640")), tmp_path / "schedule.xlsx"
    book.write_text("old")
    run = in_shell('ulimit -f 1; "$@"', "export", problem, "-o", book)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "schedule.xlsx: cannot be written: File too large" in run.stderr
    assert (book.read_text(), sorted(tmp_path.iterdir())) == ("old", [problem, book])
