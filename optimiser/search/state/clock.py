"""The effort that a search may spend, in seconds or in reproducible work, and the signal to stop."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from optimiser.arrays import Ints

# Under a work limit: what one call of the physics counts for, and each pair in it, as measured on one core.
_CALL_SECONDS, _PAIR_SECONDS = 3e-4, 8e-7


class StoppedError(Exception):
    """Unwinds a worker whose stage is over."""


class Clock:
    """Counts wall seconds or, under a work limit, estimated seconds that are the same on every run."""

    def __init__(self, deadline: float | None, work_limit: float | None, workers: int = 1) -> None:
        self.reproducible = work_limit is not None
        # Threads finish in no fixed order, so a reproducible run has one.
        self.workers = 1 if self.reproducible else workers
        self._started = time.monotonic()
        self._work = 0.0
        self._deadline = math.inf if deadline is None else deadline
        self.limit = self._deadline - self._started if work_limit is None else work_limit
        self.stage_end = self.limit
        # An array, so that the compiled kernel can watch it.
        self.halted: Ints = np.zeros(1, dtype=np.int64)
        self.finished = False
        self._stoppers: list[Callable[[], None]] = []
        self._lock = threading.Lock()

    def now(self) -> float:
        """The effort spent."""
        return self._work if self.reproducible else time.monotonic() - self._started

    def left(self) -> float:
        """The effort left in this stage."""
        return self.stage_end - self.now()

    def charge(self, seconds: float) -> None:
        """Book work, estimated from counts alone."""
        self._work += seconds

    def pairs_judged(self, count: int) -> None:
        """Book the physics of this many pairs, and stop if the stage is over."""
        self.charge(_CALL_SECONDS + _PAIR_SECONDS * count)
        self.checkpoint()

    def checkpoint(self) -> None:
        """Raise if the stage is over."""
        if self.halted[0] or self.finished or self.left() <= 0:
            raise StoppedError

    def begin_stage(self, share: float) -> None:
        """Allow this share of the effort that is left."""
        with self._lock:
            self.stage_end = self.now() + share * (self.limit - self.now())
            self.halted[0] = self.finished

    def end_stage(self) -> None:
        """Stop every worker soon."""
        with self._lock:
            self._halt()

    def poll(self) -> None:
        """Stop work that is overdue. A solver that was only starting misses a stop, so this repeats it."""
        with self._lock:
            self.finished |= time.monotonic() >= self._deadline
            if self.finished or self.halted[0] or (not self.reproducible and self.left() <= 0):
                self._halt()

    def _halt(self) -> None:
        self.halted[0] = 1
        for stopper in self._stoppers:
            stopper()

    @contextmanager
    def stopped_by(self, stopper: Callable[[], None]) -> Iterator[None]:
        """Have `stopper` called if the stage ends during the block."""
        with self._lock:
            self._stoppers.append(stopper)
        try:
            yield
        finally:
            with self._lock:
                self._stoppers.remove(stopper)
