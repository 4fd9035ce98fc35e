"""A run of `solve`, from reading its files to its exit code. Whatever happens, the best plan is kept."""

import dataclasses
import json
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from optimiser.cli.common import (
    ExitCode,
    across_practices,
    load_problem,
    print_json,
    reading_overrun,
    run,
    search_exit_code,
    time_left,
    warn,
)
from optimiser.errors import Fault, InputError
from optimiser.model.problem import Problem
from optimiser.output.console.progress import live_progress
from optimiser.output.console.result import show_result
from optimiser.output.console.streams import make_console, plain
from optimiser.output.files import ensure_writable, is_stream, same_file, write_atomic
from optimiser.output.json_text import json_text
from optimiser.output.suffixes import refuse_other_format
from optimiser.queries.solve import UnstatedLimit, solve
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S
from optimiser.queries.support.interrupts import interrupts_held
from optimiser.readers.plan import load_plan
from optimiser.results.result import Result

# For the workers to stop and the process to end.
_WIND_DOWN_S = 0.3
# Seconds to set aside for each output: a fixed part, and a part for each link.
_PLAN_COST_S = (0.0, 1.5e-4)
_TABLES_COST_S = (0.0, 6e-4)
_REPORT_COST_S = (0.6, 4e-3)
# Beyond this, the wait was more likely for a disk or a pipe than for a core.
_MOST_SLOWDOWN = 3
# Outputs are no use without a plan, so they never get all of the time.
_LEAST_SEARCH_SHARE = 1 / 3


@dataclass(frozen=True, kw_only=True)
class Request:
    """The command's arguments."""

    problem_file: Path
    output: Path | None
    time_limit: float | None
    work_limit: float | None
    gap: float | None
    objective: str | None
    practice: str | None
    start: Path | None
    report: Path | None
    seed: int
    workers: int | None
    as_json: bool
    everything: bool

    @property
    def seconds(self) -> float | None:
        """The time limit in force. A work limit on its own lifts the default."""
        return self.time_limit or (DEFAULT_TIME_LIMIT_S if self.work_limit is None else None)


def carry_out(request: Request) -> ExitCode:
    """Solve, save and print."""
    problem = load_problem(request.problem_file, request.practice)
    _check_outputs(request, problem)
    plan_file = _PlanFile(request.output)
    result = _best_result(request, problem, plan_file)
    if request.seconds and (overrun := reading_overrun(request.seconds)):
        result = dataclasses.replace(result, warnings=(*result.warnings, *overrun))
    with interrupts_held() as interrupt:
        try:
            plan_file.finish(result)
        except InputError:
            # The console is now the only place where the plan survives.
            _show(result, dataclasses.replace(request, everything=True))
            raise
    # Not held: printing waits on a reader, who may be the one pressing Ctrl-C.
    _show(result, request)
    if request.output is not None:
        _note(f"Wrote {request.output}." if plan_file.written else f"{request.output} is left as it was.")
    interrupted = result.interrupted or interrupt.is_set()
    if request.report is not None:
        _write_report(request.report, result, interrupted)
    return search_exit_code(result.status, interrupted)


def _check_outputs(request: Request, problem: Problem) -> None:
    if request.output is not None:
        # The plan may replace its own start, since it is never worse.
        ensure_writable(request.output, inputs=problem.sources)
        refuse_other_format(request.output, ".json", "a plan")
    if request.report is not None:
        ensure_writable(request.report, inputs=[*problem.sources, *filter(None, [request.start])])
        refuse_other_format(request.report, ".html", "a report")
        if request.output is not None and same_file(request.output, request.report):
            message = "the plan and the report would overwrite each other"
            raise InputError(Fault(message, "Give them different names.", file=str(request.report)))


def _best_result(request: Request, problem: Problem, plan_file: "_PlanFile") -> Result:
    # Read on its own, because a start may come from before links were added.
    start = None if request.start is None else across_practices(load_plan(request.start), problem)
    if start is not None and start.problem_hash not in (None, problem.fingerprint()):
        warn(f"The problem has changed since {request.start} was made. What no longer fits is placed anew.")
    best = Result(problem=problem, status="unknown")
    try:
        with live_progress("Looking for a first plan.", started=run.started) as tell:

            def keep(result: Result) -> None:
                nonlocal best
                best = result
                tell(result.summary())
                plan_file.update(result)

            watched = request.output is not None or make_console(stderr=True).is_terminal
            best = solve(
                problem,
                time_limit=_search_time_s(request, len(problem.links)),
                work_limit=request.work_limit,
                gap=request.gap,
                objective=request.objective,
                seed=request.seed,
                workers=request.workers,
                start=start,
                on_progress=keep if watched else None,
            )
    except KeyboardInterrupt:
        return dataclasses.replace(best, interrupted=True)
    return best


def _search_time_s(request: Request, links: int) -> float | None:
    """The time that is left for `solve` once the outputs have had their share."""
    if request.seconds is None:
        return None
    left_s = time_left(request.seconds)
    outputs = [
        (request.output is not None, _PLAN_COST_S),
        (request.as_json, _PLAN_COST_S),
        (request.everything and not request.as_json, _TABLES_COST_S),
        (request.report is not None, _REPORT_COST_S),
    ]
    reserve_s = _WIND_DOWN_S + sum(fixed + each * links for wanted, (fixed, each) in outputs if wanted)
    # On a busy machine, writing will be slowed about as much as reading was.
    slowdown = min(max((time.monotonic() - run.started) / time.process_time(), 1), _MOST_SLOWDOWN)
    search_s = max(left_s - slowdown * reserve_s, _LEAST_SEARCH_SHARE * left_s)
    return UnstatedLimit(search_s) if request.time_limit is None else search_s


class _PlanFile:
    """The file named by -o, if any."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.written: Result | None = None

    def update(self, result: Result) -> None:
        """Save a plan during the search. A full disk must not end the search: `finish` tries again."""
        if self._path is not None and not is_stream(self._path):
            with suppress(InputError):
                self._write(self._path, result)

    def finish(self, result: Result) -> None:
        """Save the last result, unless it has no plan and the file holds something worth keeping."""
        if self._path is None or result is self.written:
            return
        if result.plan is not None or not _worth_keeping(self._path):
            self._write(self._path, result)

    def _write(self, path: Path, result: Result) -> None:
        write_atomic(path, json_text(result.to_dict()))
        self.written = result


def _worth_keeping(path: Path) -> bool:
    """Whether a file is there, and is anything but an earlier result without a plan."""
    try:
        return path.is_file() and json.loads(path.read_bytes())["links"] != []
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return True


def _show(result: Result, request: Request) -> None:
    warn(*result.warnings)
    if request.as_json:
        print_json(result.to_dict())
    else:
        # An interrupted plan that is not on disk is only what gets printed.
        unsaved = result.interrupted and request.output is None
        show_result(make_console(), result, everything=request.everything or unsaved)


def _write_report(path: Path, result: Result, interrupted: bool) -> None:
    if result.plan is None:
        _note(f"{path} is not written: there is no plan to report.")
    elif interrupted:
        _note(f"{path} is not written after an interrupt. `fso-optimiser report` makes it from a saved plan.")
    else:
        from optimiser.output.report.page import report

        report(result.problem, result, path)
        _note(f"Wrote {path}.")


def _note(message: str) -> None:
    make_console(stderr=True).print(plain(message), soft_wrap=True)
