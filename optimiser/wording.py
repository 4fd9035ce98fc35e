"""Counts, lists and figures as every message words them."""

import math
from collections.abc import Iterable

_MOST_NAMED = 5


def counted(count: int, noun: str) -> str:
    """'1 link' or '2 links'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some_quoted(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """The same for text from a file, where a stray space may be the fault. It may list alternatives."""
    quoted = list(map(repr, names))
    return some_of(quoted, most) if len(quoted) > most else ", ".join(quoted)


def channel_text(choice: str | tuple[str, str]) -> str:
    """A channel, or a pair as FORWARD/REVERSE."""
    return choice if isinstance(choice, str) else "/".join(choice)


def thousandths_up(value: float) -> float:
    """To three decimals, on the safe side for a penalty or a spacing that is needed."""
    return math.ceil(round(1000 * value, 9)) / 1000


def thousandths_down(value: float) -> float:
    """To three decimals, on the safe side for a margin."""
    return math.floor(round(1000 * value, 9)) / 1000


def gap_percent(gap: float) -> float:
    """Rounded up to one decimal, so that 0 % is never shown for what is not proven."""
    return math.ceil(round(1000 * gap, 4)) / 10
