"""`solve`: run the search, and let no plan out that has not passed `check`."""

import dataclasses
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from optimiser.checker.judge import check, check_seconds, plan_of
from optimiser.model.plan import Plan, about_origin
from optimiser.model.problem import Problem, require_problem
from optimiser.queries.support.arguments import (
    DEFAULT_TIME_LIMIT_S,
    effort,
    number,
    search_seed,
    worker_count,
)
from optimiser.queries.support.interrupts import interrupts_held
from optimiser.results.outcome import Outcome, Settings
from optimiser.results.result import Result

# Past this many links, checking one more plan would keep Ctrl-C waiting.
_MOST_LINKS_CHECKED_QUICKLY = 2000
# With nobody listening, such a problem's plans are still checked, at intervals of this many checks' time.
_CHECKS_APART = 10
# Loading the solver can eat a short limit whole. A small problem still gets its plan.
_LEAST_SEARCH_S = 0.25
# When the search has used all the time, this much more tells the user how near it came.
_GRACE_S = 0.3


class UnstatedLimit(float):
    """A `time_limit` that the user did not ask for, such as what reading has left of the default."""


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    objective: str | Sequence[str] | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Plan | Result | None = None,
    work_limit: float | None = None,
    on_progress: Callable[[Result], None] | None = None,
    gap: float | None = None,
) -> Result:
    """Choose mounts and channels for every link. Any plan in the result has passed `check`.

    `time_limit` is in seconds. It is 30 by default, or none if `work_limit` is given: then the same seed
    gives the same plan. A unit of work is about a second of one core.
    With neither limit, the search also ends once neither the plan nor its bound has moved for a while.
    `gap` settles for a value within this share of its bound: 0.05 is 5 %.
    `objective` overrides the problem's, and `start` is a plan to go on from.
    `on_progress` gets the best result so far from time to time, and the last plan before this returns.
    Ctrl-C ends the search and returns its best, marked `interrupted`.
    """
    began = time.monotonic()
    require_problem(problem)
    no_limit_given = isinstance(time_limit, UnstatedLimit | None) and work_limit is None
    if work_limit is not None:
        work_limit = effort("work_limit", work_limit)
    if time_limit is not None:
        time_limit = effort("time_limit", time_limit)
    else:
        time_limit = DEFAULT_TIME_LIMIT_S if work_limit is None else math.inf
    deadline = began + time_limit
    search_deadline = deadline - min(check_seconds(problem), time_limit / 4)
    gate = _Gate(problem, on_progress)
    settings = Settings(
        objectives=(problem if objective is None else problem.replace(objective=objective)).objective,
        deadline=search_deadline if math.isfinite(time_limit) else None,
        work_limit=work_limit,
        seed=search_seed(seed),
        workers=worker_count(workers),
        start=_start_plan(problem, start),
        on_progress=gate.offer,
        gap=None if gap is None else number("gap", gap, 0, 1),
        stop_when_stalled=no_limit_given,
    )
    outcome = _search(problem, settings, gate)
    result = gate.finish(outcome)
    if result.plan is None and outcome.plan is None and not result.interrupted:
        result = _explained(result, outcome, settings, deadline)
    return dataclasses.replace(result, stop_reason="interrupted") if result.interrupted else result


def _start_plan(problem: Problem, start: Plan | Result | None) -> Plan | None:
    if isinstance(start, Result):
        start = plan_of(start.problem, start)
    if not isinstance(start, Plan | None):
        raise TypeError(f"start must be a Plan or a Result, not {type(start).__name__}; see load_plan")
    return None if start is None else about_origin(start, problem.origin)


def _search(problem: Problem, settings: Settings, gate: "_Gate") -> Outcome:
    # Ctrl-C in the middle of loading a compiled library would surface as an ImportError.
    with interrupts_held() as interrupt:
        from optimiser.search.engine import search

    if settings.deadline is not None:
        deadline = max(settings.deadline, time.monotonic() + _LEAST_SEARCH_S)
        settings = dataclasses.replace(settings, deadline=deadline)
    if not interrupt.is_set():
        with suppress(KeyboardInterrupt):
            return search(problem, settings)
    return dataclasses.replace(gate.latest, interrupted=True)


def _explained(result: Result, outcome: Outcome, settings: Settings, deadline: float) -> Result:
    now = time.monotonic()
    deadline = max(deadline, now + _GRACE_S) if math.isfinite(deadline) else now + DEFAULT_TIME_LIMIT_S
    try:
        from optimiser.queries.explanation.explain import explain

        explanation = explain(
            result.problem, outcome, deadline=deadline, seed=settings.seed, workers=settings.workers
        )
    except KeyboardInterrupt:
        return dataclasses.replace(result, interrupted=True)
    return dataclasses.replace(result, explanation=explanation, interrupted=explanation.interrupted)


class _Gate:
    """Turns the search's outcomes into results, and remembers the last whose plan passed `check`."""

    def __init__(self, problem: Problem, listener: Callable[[Result], None] | None) -> None:
        self._problem, self._listener = problem, listener
        self._hash = problem.fingerprint()
        self._passed: Result | None = None
        self._is_slow = len(problem.links) > _MOST_LINKS_CHECKED_QUICKLY
        self._check_due = 0.0
        self.latest = Outcome("unknown")

    def offer(self, outcome: Outcome) -> None:
        """Tell the listener of a new outcome. The search spaces these calls by how long they take."""
        is_news, self.latest = outcome != self.latest, outcome
        if self._listener is not None:
            if is_news and (result := self._checked(outcome)).plan is not None:
                self._listener(result)
        elif self._is_slow and (began := time.monotonic()) >= self._check_due:
            self._checked(outcome)
            self._check_due = began + _CHECKS_APART * (time.monotonic() - began)

    def finish(self, outcome: Outcome) -> Result:
        """The result to return. Where checks are slow, Ctrl-C settles for the last plan that has passed."""
        if self._is_slow and self._passed is not None:
            if not outcome.interrupted:
                with suppress(KeyboardInterrupt):
                    return self._final(outcome)
            return dataclasses.replace(self._passed, interrupted=True)
        with interrupts_held() as interrupt:
            result = self._final(outcome)
        return dataclasses.replace(result, interrupted=True) if interrupt.is_set() else result

    def _final(self, outcome: Outcome) -> Result:
        """The result of the search's last word, or the last safe one if that has no plan that passes."""
        result = self._checked(outcome)
        if result.plan is None and self._passed is not None:
            warnings = tuple(dict.fromkeys((*self._passed.warnings, *result.warnings)))
            result = dataclasses.replace(
                self._passed,
                warnings=warnings,
                interrupted=outcome.interrupted,
                stop_reason=outcome.stop_reason,
            )
        if self._listener is not None and result.plan is not None:
            try:
                self._listener(result)
            except KeyboardInterrupt:
                return dataclasses.replace(result, interrupted=True)
        return result

    def _checked(self, outcome: Outcome) -> Result:
        problem, passed = self._problem, self._passed
        bare = Result(
            problem=problem,
            status="unknown",
            warnings=(*problem.warnings, *outcome.warnings),
            interrupted=outcome.interrupted,
            stop_reason=outcome.stop_reason,
        )
        if outcome.plan is None:
            return dataclasses.replace(bare, status=outcome.status)
        links = plan_of(problem, outcome.plan).links
        known = passed.verdict if passed is not None and passed.links == links else None
        verdict = check(problem, Plan(links)) if known is None else known
        if not verdict.ok:
            defect = (
                "A plan from the search failed the independent check and was thrown away. "
                f"This is a defect in fso-optimiser; please report it. {verdict.violations[0].message}"
            )
            return dataclasses.replace(bare, warnings=(*bare.warnings, defect))
        self._passed = dataclasses.replace(
            bare,
            status=outcome.status,
            plan=Plan(links, problem_hash=self._hash, origin=problem.origin),
            objectives=outcome.objectives,
            verdict=verdict,
            warnings=(*verdict.warnings, *outcome.warnings),
        )
        return self._passed
