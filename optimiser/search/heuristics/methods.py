"""The ways to re-plan a neighbourhood, and the kernel that most of them wait for."""

import sys
import threading
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.compiler.background import compiler
from optimiser.search.heuristics.annealing.parameters import AnnealingParameters
from optimiser.search.heuristics.pool import Pool
from optimiser.search.heuristics.recreate import recreate
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock

if TYPE_CHECKING:
    from optimiser.search.heuristics.annealing.annealer import Annealer

Method = Literal["anneal", "recreate"]

# A small problem is over before the kernel would have loaded.
_SMALL_LINKS, _SMALL_SECONDS = 6, 2.0
# Loading the kernel stalls every worker for about this long.
_LOADING_SECONDS = 1.0
# Up to this size, ruin and recreate may have a first plan sooner, and is given this long to try.
_QUICK_PLAN_LINKS, _QUICK_PLAN_SECONDS, _QUICK_PLAN_SECONDS_PER_LINK = 2000, 0.2, 1e-3
# Ruin and recreate holds Python's lock, which the proofs and the loading of the kernel need more. After
# this long it rests between steps, for this multiple of a step's time.
_EAGER_SECONDS, _EAGER_SECONDS_PER_LINK = 0.1, 0.01
_REST_FACTOR, _LONGEST_REST_SECONDS = 3, 0.1
# A run must end before its stage does, or its result is lost.
_SHARE_OF_TIME_LEFT, _LEAST_SECONDS = 0.9, 1e-4
# What drawing a neighbourhood and judging its result take, whatever the method.
_STEP_SECONDS = 2e-3
_DRIVER = "optimiser.search.heuristics.annealing.annealer"


@dataclass(frozen=True)
class Effort:
    """A method, about how long it may take, and the annealer's settings."""

    method: Method
    seconds: float
    parameters: AnnealingParameters


class Methods:
    """Shared by the workers of one search."""

    def __init__(self, space: CandidateSpace, clock: Clock) -> None:
        self._space, self._clock = space, clock
        self._annealer: Annealer | None = None
        self.pool = Pool(space)
        # Taken for good by the one worker that loads the kernel; the others go on without it.
        self._loading = threading.Lock()

    def can_anneal(self, has_plan: bool) -> bool:
        """Whether the kernel is there. Only a reproducible run waits for it, so that timing cannot matter."""
        if self._annealer is not None:
            return True
        clock, size = self._clock, self._space.size
        loaded = _DRIVER in sys.modules and not clock.reproducible
        if size <= _SMALL_LINKS and clock.now() < _SMALL_SECONDS and not loaded:
            return False
        while not compiler.ready():
            if not clock.reproducible or compiler.failed:
                return False
            clock.checkpoint()
            time.sleep(0.05)
        if not (loaded or clock.reproducible):
            early = clock.now() < _QUICK_PLAN_SECONDS + _QUICK_PLAN_SECONDS_PER_LINK * size
            plan_first = not has_plan and size <= _QUICK_PLAN_LINKS and early
            if plan_first or clock.limit - clock.now() < _LOADING_SECONDS:
                return False
        if self._loading.acquire(blocking=False):
            from optimiser.search.heuristics.annealing.annealer import Annealer

            self._annealer = Annealer(self._space, clock, self.pool)
        return self._annealer is not None

    def recombine(self, subproblem: Subproblem, sites: Ints) -> list[Candidates]:
        """Changes that narrow these sites, whose links are the free ones. It needs the kernel."""
        from optimiser.search.heuristics.recombination.recombiner import recombine

        assert self._annealer is not None
        return recombine(subproblem, sites, self._annealer, self.pool, self._clock)

    def replan(self, subproblem: Subproblem, effort: Effort, rng: np.random.Generator) -> Candidates:
        """A new placement of the subproblem's free links."""
        self._clock.checkpoint()
        self._clock.charge(_STEP_SECONDS)
        if effort.method == "anneal":
            assert self._annealer is not None
            seconds = max(min(effort.seconds, _SHARE_OF_TIME_LEFT * self._clock.left()), _LEAST_SECONDS)
            return self._annealer.anneal(
                subproblem, effort.parameters.schedule(subproblem, seconds, rng), rng
            )
        started = time.monotonic()
        change = recreate(subproblem, self._clock, rng)
        eager = self._clock.now() < _EAGER_SECONDS + _EAGER_SECONDS_PER_LINK * self._space.size
        if self._clock.workers > 1 and not eager and subproblem.layout.infeasibility(subproblem.rules) == 0:
            time.sleep(min(_REST_FACTOR * (time.monotonic() - started), _LONGEST_REST_SECONDS))
        return change
