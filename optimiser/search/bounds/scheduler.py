"""Decides which proof to work on, and when proofs have had their share of the effort."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from optimiser.search.bounds.colouring.proof import channel_bounds
from optimiser.search.bounds.corridor.proof import PROVABLE_LINKS, corridor_bounds
from optimiser.search.bounds.direct import direct_bounds
from optimiser.search.bounds.exact import solve_parts, solve_subsets
from optimiser.search.bounds.moves import move_bounds
from optimiser.search.bounds.proof import Steps
from optimiser.search.bounds.site.proof import site_bounds
from optimiser.search.bounds.site_pair.proof import site_pair_bounds
from optimiser.search.state.search_state import SearchState

# Proofs may take this much at once, so that an easy one is not kept waiting.
_HEAD_START_SECONDS = 0.05


@dataclass
class _Proof:
    steps: Steps
    # Of one worker's time.
    share: float
    spent: float = 0.0
    busy: bool = False
    resumes: float = 0.0


class ProofScheduler:
    """The proofs of one stage."""

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._state, self._clock, self._began = state, state.clock, state.clock.now()
        self._lock = threading.Lock()
        name = state.objective if state.best else None
        spreads = name in (None, "separation", "max_separation")
        proofs = [
            (direct_bounds(state), 1e6),
            (solve_parts(state), 0.7),
            (corridor_bounds(state), 0.9 if state.space.size <= PROVABLE_LINKS else 0.4),
        ]
        if spreads:
            proofs.append((site_bounds(state), 0.3))
        if name in ("separation", "max_separation"):
            proofs.append((site_pair_bounds(state), 0.3))
        if name == "channels" or name is None:
            proofs.append((channel_bounds(state, rng), 0.4))
        if name == "moves":
            proofs.append((move_bounds(state), 0.4))
        if name != "separation":
            proofs.append((solve_subsets(state, rng), 0.4 if name is None else 0.15))
        self._proofs = [_Proof(*proof) for proof in proofs]
        self._spent = 0.0

    def advance(self) -> bool:
        """Do one piece of the proof that is furthest behind its share. False if none is behind."""
        with self._lock:
            elapsed = self._clock.now() - self._began + _HEAD_START_SECONDS
            busy = sum(proof.busy for proof in self._proofs)
            awake = (proof for proof in self._proofs if not proof.busy and proof.resumes <= self._clock.now())
            due = [proof for proof in awake if proof.spent <= proof.share * elapsed]
            if self._state.is_repair_quick():
                due = [proof for proof in due if proof is self._proofs[0]]
            # Half of the workers, or half of a lone worker's time, always stays with the plan.
            if (
                not due
                or busy >= max(1, self._clock.workers // 2)
                or self._spent > elapsed * self._clock.workers / 2
            ):
                return False
            proof = min(due, key=lambda proof: proof.spent / proof.share)
            proof.busy = True
        started = self._clock.now()
        self._clock.charge(1e-4)
        rest = next(proof.steps, math.inf)
        with self._lock:
            spent = self._clock.now() - started
            proof.spent, proof.busy, self._spent = proof.spent + spent, False, self._spent + spent
            proof.resumes = self._clock.now() + (rest or 0)
        return True
