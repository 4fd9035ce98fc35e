"""Refusing a question's arguments in the words that a problem file's faults use."""

from collections.abc import Collection
from numbers import Integral

from optimiser.checker.resolve import some_of
from optimiser.errors import Fault, InputError
from optimiser.model.problem import Problem
from optimiser.model.slips import SlipError, as_faults, shown, suggestion
from optimiser.model.values import read_number


def refused(key: str, message: str, cure: str) -> InputError:
    """The error for one argument."""
    return InputError(Fault(message, cure, key=key))


def require_problem(problem: object) -> None:
    """Catch a path given in place of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}; read one with optimiser.load")


def number(key: str, value: object, least: float, most: float) -> float:
    """A number in range, from a number or its text."""
    try:
        read = read_number(value)
    except SlipError as error:
        raise InputError(*as_faults(slip.under(key) for slip in error.slips)) from None
    if not least <= read <= most:
        raise refused(key, f"{shown(read)} cannot be used", f"Give a number from {least:g} to {most:g}.")
    return read


def whole_number(key: str, value: object, least: int, most: int) -> int:
    """A count in range."""
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise refused(key, f"{value!r} cannot be used", f"Give a whole number from {least} to {most}.")
    return int(value)


def named(key: str, kind: str, name: str | None, known: Collection[str]) -> str:
    """A name that the problem has. It may be left out where there is no choice."""
    if name is None and len(known) == 1:
        return next(iter(known))
    if name is None or name not in known:
        message = f"say which {kind}" if name is None else f"there is no {kind} called {shown(name)}"
        raise refused(key, message, suggestion(str(name or ""), known, f"Use one of {some_of(list(known))}."))
    return name
