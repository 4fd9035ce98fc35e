"""The form that every proof takes."""

from collections.abc import Iterator

Steps = Iterator[float | None]
"""Yields after each piece of work, with a number to rest that many seconds. Ends when it has no more to give."""

WAIT = 0.05
