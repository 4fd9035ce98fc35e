"""The time limit of a query that runs no search."""

import time

from optimiser.queries.support.arguments import effort


class OutOfTimeError(Exception):
    """Unwinds a query to where it can answer with what it has."""


class Deadline:
    """Starts when it is made. `passed` says whether any work was cut short."""

    def __init__(self, time_limit: float) -> None:
        self._seconds = effort("time_limit", time_limit)
        self._began = time.monotonic()
        self._share = 1.0
        self.passed = False

    def allow(self, share: float) -> None:
        """Let the next step run until this share of the whole limit is spent."""
        self._share = share

    def checkpoint(self) -> None:
        """Raise if the time is up."""
        if time.monotonic() - self._began >= self._share * self._seconds:
            self.passed = True
            raise OutOfTimeError
