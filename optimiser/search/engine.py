"""Runs a search: objective by objective, with workers that improve the plan and workers that prove bounds."""

import atexit
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.model.definition import ObjectiveName
from optimiser.model.problem import Problem
from optimiser.results.outcome import Outcome, Settings
from optimiser.search.bounds.scheduler import ProofScheduler
from optimiser.search.compiler.background import compiler
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.heuristics.lns import AdaptiveLns
from optimiser.search.heuristics.methods import Methods
from optimiser.search.heuristics.repair import Repair
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.clock import Clock, StoppedError
from optimiser.search.state.rules import Rules
from optimiser.search.state.search_state import SearchState
from optimiser.search.state.stopping import StoppingRule

# An objective leaves this much of the effort to those after it, unless it is proven sooner.
_LATER_SHARE = 0.08
# How often the caller's thread looks at the clock: too short for a user to notice.
_POLL_SECONDS = 0.02
# Progress is reported at most this often, and after this much longer even without news.
_PROGRESS_SECONDS, _REMINDER_SECONDS = 0.25, 0.75
# A listener that checks and saves each plan gets at most one part in this many of the time.
_PROGRESS_SPACING = 5
# No search stalls sooner, and a small problem is over by then without asking for the kernel.
_FIRST_REVIEW_SECONDS = 2.0
# How long workers get to stop before the answer is given without them, and again when Python exits.
_WIND_DOWN_SECONDS, _EXIT_SECONDS = 0.4, 1.0
# Booked for each turn of a worker, so that a work limit ends even a search that finds nothing to do.
_TURN_SECONDS = 1e-4


def search(problem: Problem, settings: Settings) -> Outcome:
    """The best plan and bounds that the effort allows. Ctrl-C ends it early, with what it has."""
    began, run = time.monotonic(), _Search(problem, settings)
    interrupted = False
    try:
        run.start()
        run.watch()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.stop()
    if run.errors:
        raise run.errors[0]
    outcome = run.state.outcome() if run.state else Outcome("unknown")
    warnings = outcome.warnings
    if outcome.status in ("feasible", "unknown"):
        warnings += compiler.warnings(since=began, waited=settings.work_limit is not None)
    reason = "interrupted" if interrupted else run.state.stop_reason(outcome) if run.state else "limit"
    return replace(outcome, interrupted=interrupted, warnings=warnings, stop_reason=reason)


class _Search:
    """All work happens off the caller's thread, which stays free for the clock, progress and Ctrl-C."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        self._clock = Clock(settings.deadline, settings.work_limit, settings.workers)
        self._seeds = np.random.SeedSequence(settings.seed % (1 << 64))
        self._over = threading.Event()
        self.state: SearchState | None = None
        self.errors: list[Exception] = []

    def start(self) -> None:
        self._spawn(self._direct, self._over)

    def _spawn(self, work: Callable[[], None], over: threading.Event) -> threading.Event:
        def guarded() -> None:
            try:
                work()
            except StoppedError:
                pass
            except Exception as error:
                self.errors.append(error)
                self._clock.finished = True
            finally:
                over.set()

        threading.Thread(target=guarded, daemon=True, name="fso-optimiser").start()
        return over

    def watch(self) -> None:
        shown, due, cost, review_due = None, 0.0, 0.0, time.monotonic() + _FIRST_REVIEW_SECONDS
        deadline = self._settings.deadline
        while not self._over.wait(_POLL_SECONDS) and not self._clock.finished:
            self._clock.poll()
            now = time.monotonic()
            if self._settings.stop_when_stalled and self.state is not None and now > review_due:
                self._review(self.state)
                review_due = now + _PROGRESS_SECONDS
            if self._settings.on_progress is None or self.state is None or now < due:
                continue
            best, objectives = self.state.standing()
            news = objectives != shown or now > due + _REMINDER_SECONDS
            if best is not None and news and (deadline is None or now + 2 * cost < deadline):
                self._settings.on_progress(self.state.outcome())
                shown, cost = objectives, time.monotonic() - now
                due = time.monotonic() + max(_PROGRESS_SECONDS, _PROGRESS_SPACING * cost)

    def _review(self, state: SearchState) -> None:
        """Workers may all be deep in a long step when the search stalls."""
        # The annealer is yet to have its turn while its kernel is being compiled.
        if not (compiler.ready() or compiler.failed):
            state.renew_patience()
        state.review()

    def stop(self) -> None:
        """A worker deep in a library call is left to finish alone; it stops at its next checkpoint."""
        self._clock.finished = True
        give_up = time.monotonic() + _WIND_DOWN_SECONDS
        while not self._over.is_set() and time.monotonic() < give_up:
            self._clock.poll()
            self._over.wait(_POLL_SECONDS)
        if not self._over.is_set():
            # Native code still running while Python shuts down can abort the process.
            atexit.register(self._over.wait, _EXIT_SECONDS)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seeds.spawn(1)[0])

    def _direct(self) -> None:
        settings, clock = self._settings, self._clock
        space = CandidateSpace(self._problem)
        layout = first_layout(space, screen(space, clock.checkpoint), settings.start, self._rng())
        rules = Rules(
            space, {} if settings.max_channels is None else {"channels": settings.max_channels + 0.5}
        )
        stopping = StoppingRule(settings.gap, settings.stop_when_stalled)
        state = self.state = SearchState(
            layout, rules, settings.objectives, clock, stopping, settings.without
        )
        methods = Methods(space, clock)
        if state.best is None or not settings.objectives:
            self._stage(state, methods, 1.0, until_first_plan=True)
        for stage in range(len(settings.objectives)):
            if state.best is None or clock.finished:
                return
            if stage:
                state.next_stage()
            later = any(_can_vary(space, name) for name in settings.objectives[stage + 1 :])
            self._stage(state, methods, 1 - _LATER_SHARE * later, until_first_plan=False)

    def _stage(self, state: SearchState, methods: Methods, share: float, until_first_plan: bool) -> None:
        clock = self._clock
        clock.begin_stage(share)
        scheduler = ProofScheduler(state, self._rng())

        def work(rng: np.random.Generator) -> None:
            replanner = Replanner(state, methods, rng)
            repair, lns = Repair(replanner), AdaptiveLns(replanner)
            try:
                while not state.stage_is_done() and not (until_first_plan and state.best):
                    clock.checkpoint()
                    clock.charge(_TURN_SECONDS)
                    if scheduler.advance():
                        continue
                    if state.infeasibility > 0:
                        repair.find_first_plan()
                    elif until_first_plan:
                        # Another worker has just found it.
                        break
                    elif state.objective is not None:
                        (repair.tighten if repair.is_due(state.objective) else lns.step)(state.objective)
            finally:
                clock.end_stage()

        workers = [self._spawn(partial(work, self._rng()), threading.Event()) for _ in range(clock.workers)]
        for over in workers:
            over.wait()


def _can_vary(space: CandidateSpace, name: ObjectiveName) -> bool:
    """Whether plans can differ in this objective at all."""
    loose, retunable = (space.count > 1) | (space.home >= 0), any(len(menu) > 1 for menu in space.tunings)
    match name:
        case "separation" | "max_separation":
            return bool(loose.any())
        case "channels":
            return retunable
        case "moves":
            return bool((space.home >= 0).any() or (space.home_tuning >= 0).any())
        case "penalty":
            return bool(loose.any()) or retunable
