"""The form that every proof takes."""

from collections.abc import Iterator

Steps = Iterator[float | None]
"""Yields after each piece of work; a number asks for that long a rest. Ends when it has no more to give."""

WAIT = 0.05
