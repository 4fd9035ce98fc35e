"""What every command shares: its usual arguments, its clock, its exit codes and its JSON.

Nothing heavy is imported at the top of any module in this package, so that `--help` is quick.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from optimiser.output.json_text import json_text

if TYPE_CHECKING:
    from optimiser.model.plan import Plan, Status
    from optimiser.model.problem import Problem

# The API refuses a limit of 0.
_LEAST_TIME_S = 0.01


class ExitCode(IntEnum):
    """What the shell is told."""

    DONE = 0
    FAILS = 1
    BAD_INPUT = 2
    NO_PLAN_IN_TIME = 3
    INTERRUPTED = 130


def search_exit_code(status: Status, interrupted: bool) -> ExitCode:
    """The exit code for a search that ended this way."""
    if interrupted:
        return ExitCode.INTERRUPTED
    return {"infeasible": ExitCode.FAILS, "unknown": ExitCode.NO_PLAN_IN_TIME}.get(status, ExitCode.DONE)


def positive_seconds(seconds: float | None) -> float | None:
    """Refuse a time limit that is not above 0."""
    if seconds is not None and not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0.")
    return seconds


ProblemArgument = Annotated[Path, typer.Argument(metavar="PROBLEM", help="The problem file, YAML or JSON.")]
PlanOption = Annotated[
    Path | None,
    typer.Option(
        "--plan", metavar="PLAN.json", help="A plan from solve. Without it, the problem's own pins."
    ),
]
PracticeOption = Annotated[
    Literal["g640", "field"] | None,
    typer.Option("--practice", metavar="g640|field", help="Judge under this practice, not the problem's."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
AllOption = Annotated[bool, typer.Option("--all", help="Print every row, however many.")]
TimeLimitOption = Annotated[
    float,
    typer.Option("--time-limit", metavar="SECONDS", callback=positive_seconds, help="For the whole command."),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Varies the search.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use.  [default: all, up to 8]")
]


@dataclass
class _Invocation:
    """The command now running: when it started, on `time.monotonic`, and the warnings it has printed."""

    started: float = field(default_factory=time.monotonic)
    read_after_s: float = 0.0
    warned: set[str] = field(default_factory=set)


run = _Invocation()


def time_left(time_limit: float) -> float:
    """What remains of a limit that covers the whole command; always above 0. Warns if reading took it all."""
    warn(*reading_overrun(time_limit))
    return max(run.started + time_limit - time.monotonic(), _LEAST_TIME_S)


def reading_overrun(time_limit: float) -> tuple[str, ...]:
    """A warning, if the limit had passed by the time that the problem was read."""
    if run.read_after_s <= time_limit:
        return ()
    return (
        f"Starting and reading the problem took {run.read_after_s:.2f} s, longer than the time limit of "
        f"{time_limit:g} s, so no time was left to search. Raise --time-limit.",
    )


def load_problem(path: Path, practice: str | None = None) -> Problem:
    """Read a problem, under another practice if one is given, and print its warnings."""
    from optimiser.readers.problem import load

    problem = load(path)
    if practice not in (None, problem.practice):
        problem = problem.replace(practice=practice)
    run.read_after_s = time.monotonic() - run.started
    warn(*problem.warnings)
    return problem


def load_plan_for(problem: Problem, path: Path | None) -> Plan | None:
    """Read the plan that --plan names. None stands for the problem's own pins."""
    from optimiser.readers.plan import load_plan

    return None if path is None else across_practices(load_plan(path, problem), problem)


def across_practices(plan: Plan, problem: Problem) -> Plan:
    """The plan, no longer stale if the practice is all that has changed since it was made."""
    from optimiser.errors import InputError

    if plan.problem_hash in (None, fingerprint := problem.fingerprint()):
        return plan
    now = problem.practice or "g640"
    for stated in {None, "g640", "field"} - {problem.practice}:
        with suppress(InputError):
            if plan.problem_hash == problem.replace(practice=stated).fingerprint():
                if (then := stated or "g640") == now:
                    return replace(plan, problem_hash=fingerprint)
                warn(f"This plan was made under practice {then}, and is now judged under {now}.")
                return replace(plan, problem_hash=None, status=None, objectives=())
    return plan


def warn(*warnings: str) -> None:
    """Print on standard error the warnings that this command has not printed yet."""
    if fresh := [warning for warning in warnings if warning not in run.warned]:
        from optimiser.output.console.streams import show_warnings

        run.warned.update(fresh)
        show_warnings(fresh)


def print_json(data: Mapping[str, Any]) -> None:
    """Print one JSON object on standard output."""
    print_text(json_text(data))


def print_text(text: str) -> None:
    """Write text to standard output as it is."""
    sys.stdout.write(text)
    sys.stdout.flush()
