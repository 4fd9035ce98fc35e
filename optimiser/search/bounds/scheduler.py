"""Decides which proof to work on, and when proofs have had their share of the effort."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from optimiser.search.bounds.colouring.proof import COLOURING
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

    def advance(self) -> bool:
        """Do one piece of the proof that is furthest behind its share. False if none is behind."""
        with self._lock:
            elapsed = self._clock.now() - self._began + _HEAD_START_SECONDS
            busy = sum(task.busy for task in self._tasks)
            awake = (task for task in self._tasks if not task.busy and task.resumes <= self._clock.now())
            due = [task for task in awake if task.spent <= task.share * elapsed]
            if self._state.is_repair_quick():
                due = [task for task in due if task.proof is DIRECT]
            # Half of the workers, or half of a lone worker's time, always stays with the plan.
            if (
                not due
                or busy >= max(1, self._clock.workers // 2)
                or self._spent > elapsed * self._clock.workers / 2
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
