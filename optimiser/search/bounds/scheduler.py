"""Decides which proof to work on, and when proofs have had their share of the effort."""

import math
import threading
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from optimiser.search.bounds.colouring.proof import COLOURING
from optimiser.search.bounds.corridor.energy import ENERGY
from optimiser.search.bounds.corridor.proof import CORRIDOR
from optimiser.search.bounds.direct import DIRECT
from optimiser.search.bounds.exact.groups import EXACT_PARTS, EXACT_SUBSETS
from optimiser.search.bounds.exact.two_links import TWO_LINKS
from optimiser.search.bounds.moves import MOVES
from optimiser.search.bounds.proof import Proof, Steps
from optimiser.search.bounds.site.proof import SITE
from optimiser.search.bounds.site_pair.proof import FEWER_CHANNELS, SITE_PAIR
from optimiser.search.state.search_state import SearchState

PROOFS = [
    DIRECT,
    TWO_LINKS,
    EXACT_PARTS,
    CORRIDOR,
    ENERGY,
    SITE,
    SITE_PAIR,
    FEWER_CHANNELS,
    COLOURING,
    MOVES,
    EXACT_SUBSETS,
]

# Proofs may take this much at once, so that an easy one is not kept waiting.
_HEAD_START_SECONDS = 0.05
# Booked for each step, so that a work limit ends even a proof that only pauses.
_STEP_SECONDS = 1e-4
# The most of the workers' time that proofs get: as a rule, and while the plan gains faster than the bound.
_USUAL_SHARE, _LESSER_SHARE = 0.5, 0.25
# Gains are compared over this last share of the stage so far, from readings this many seconds apart.
_RECENT_SHARE, _READING_SECONDS = 1 / 3, 0.25


@dataclass
class _Task:
    """A proof under way."""

    proof: Proof
    steps: Steps
    share: float
    spent: float = 0.0
    busy: bool = False
    resumes: float = 0.0


class ProofScheduler:
    """The proofs of one stage."""

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._state, self._clock, self._began = state, state.clock, state.clock.now()
        self._lock = threading.Lock()
        self._tasks = [
            _Task(proof, proof.steps(state, rng), share)
            for proof in PROOFS
            if proof.name not in state.without and (share := proof.share(state)) > 0
        ]
        self._spent = 0.0
        # The time in this stage, the best value and the bound.
        self._readings: list[tuple[float, float, float]] = []

    def _total_share(self, elapsed: float) -> float:
        state, readings = self._state, self._readings
        if (best := state.best) is None or (name := state.objective) is None:
            return _USUAL_SHARE
        if not readings or elapsed > readings[-1][0] + _READING_SECONDS:
            readings.append((elapsed, best.value(name), state.lower_bounds.bound(name)))
        then, now = readings[bisect_left(readings, ((1 - _RECENT_SHARE) * readings[-1][0],))], readings[-1]
        return _LESSER_SHARE if then[1] - now[1] > now[2] - then[2] else _USUAL_SHARE

    def advance(self) -> bool:
        """Do one piece of the proof that is furthest behind its share. False if none is behind."""
        with self._lock:
            elapsed = self._clock.now() - self._began + _HEAD_START_SECONDS
            busy = sum(task.busy for task in self._tasks)
            awake = (task for task in self._tasks if not task.busy and task.resumes <= self._clock.now())
            due = [task for task in awake if task.spent <= task.share * elapsed]
            if self._state.is_repair_quick():
                due = [task for task in due if task.proof is DIRECT]
            # Half of the workers always stay with the plan.
            if (
                not due
                or busy >= max(1, self._clock.workers // 2)
                or self._spent > elapsed * self._clock.workers * self._total_share(elapsed)
            ):
                return False
            task = min(due, key=lambda task: task.spent / task.share)
            task.busy = True
        started = self._clock.now()
        self._clock.charge(_STEP_SECONDS)
        try:
            pause = next(task.steps, math.inf)
        finally:
            spent = self._clock.now() - started
            self._state.credit(task.proof.name, spent)
        with self._lock:
            task.spent, task.busy, self._spent = task.spent + spent, False, self._spent + spent
            task.resumes = self._clock.now() + (pause or 0)
        return True
