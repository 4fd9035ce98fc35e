"""Refusing a question's arguments in the words that a problem file's faults use."""

import os
from collections.abc import Collection
from numbers import Integral

from optimiser.errors import Fault, InputError
from optimiser.model.fields.faults import KeyFaultError, as_faults, shown, suggestion
from optimiser.model.fields.values import read_number
from optimiser.wording import some_of

DEFAULT_TIME_LIMIT_S = 30.0
# More workers than this no longer speed the search.
_MOST_DEFAULT_WORKERS = 8
_MOST_WORKERS = 256
_MOST_SEED = 2**31 - 1


def refused(key: str, message: str, cure: str) -> InputError:
    """The error for one argument."""
    return InputError(Fault(message, cure, key=key))


def number(key: str, value: object, least: float, most: float) -> float:
    """A number in range, from a number or its text."""
    try:
        read = read_number(value)
    except KeyFaultError as error:
        raise InputError(*as_faults(key_fault.under(key) for key_fault in error.key_faults)) from None
    if not least <= read <= most:
        raise refused(key, f"{shown(read)} cannot be used", f"Give a number from {least:g} to {most:g}.")
    return read


def whole_number(key: str, value: object, least: int, most: int) -> int:
    """A count in range."""
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise refused(key, f"{value!r} cannot be used", f"Give a whole number from {least} to {most}.")
    return int(value)


def effort(key: str, value: object) -> float:
    """A limit on time or work."""
    return number(key, value, 1e-9, 1e9)


def search_seed(seed: object) -> int:
    """A seed that CP-SAT takes."""
    return whole_number("seed", seed, 0, _MOST_SEED)


def worker_count(workers: object) -> int:
    """As many as asked for; by default the cores that this process may use, up to as many as still help."""
    if workers is not None:
        return whole_number("workers", workers, 1, _MOST_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_DEFAULT_WORKERS)


def named(key: str, kind: str, name: str | None, known: Collection[str]) -> str:
    """A name that the problem has. It may be left out where there is no choice."""
    if name is None and len(known) == 1:
        return next(iter(known))
    if name is None or name not in known:
        message = f"say which {kind}" if name is None else f"there is no {kind} called {shown(name)}"
        raise refused(key, message, suggestion(str(name or ""), known, f"Use one of {some_of(list(known))}."))
    return name
