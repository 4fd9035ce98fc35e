"""Something wrong with a value, known by its key path. A reader adds the file and line."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from typing import Any

from optimiser.errors import Fault
from optimiser.limits import MAX_FAULTS_SHOWN

KeyPath = tuple[str | int, ...]

_MOST_ALIKE = 3
_MOST_LISTED = 8
_MOST_COMPARED = 2000


@dataclass(frozen=True)
class KeyFault:
    """`cure` may be a function where it is costly, so it is only worked out for faults that are shown."""

    path: KeyPath
    message: str
    cure: str | Callable[[], str] = ""

    def under(self, *path: str | int) -> "KeyFault":
        """The same fault, as seen from further out."""
        return replace(self, path=(*path, *self.path))


class KeyFaultError(ValueError):
    """Carries faults out of a pydantic validator. Their paths start at the value being validated."""

    def __init__(self, *key_faults: KeyFault) -> None:
        super().__init__(key_faults[0].message)
        self.key_faults = key_faults


def refusal(message: str, cure: str) -> KeyFaultError:
    """The error for the value being validated."""
    return KeyFaultError(KeyFault((), message, cure))


def unlocated(path: KeyPath, message: str, cure: str) -> Fault:
    """A fault in a value that came from no file."""
    return Fault(message, cure, key=key_text(path))


def as_faults(
    key_faults: Iterable[KeyFault], locate: Callable[[KeyPath, str, str], Fault] = unlocated
) -> list[Fault]:
    """Faults to show. One fault that is repeated down a long list is shown three times, then counted."""
    alike: dict[tuple[object, ...], list[KeyFault]] = {}
    for key_fault in key_faults:
        alike.setdefault((*key_fault.path[:1], key_fault.message), []).append(key_fault)
    faults: list[Fault] = []
    shown = 0
    for group in alike.values():
        if len(faults) >= MAX_FAULTS_SHOWN:
            left = sum(map(len, alike.values())) - shown
            return [*faults, Fault(f"{left:,} more are not shown", "Mend these first.")]
        for number, key_fault in enumerate(group[:_MOST_ALIKE], 1):
            more = len(group) - number if number == _MOST_ALIKE else 0
            message = f"{key_fault.message} (and {more:,} more like it)" if more else key_fault.message
            faults.append(
                locate(
                    key_fault.path, message, key_fault.cure() if callable(key_fault.cure) else key_fault.cure
                )
            )
        shown += len(group)
    return faults


def key_text(path: KeyPath) -> str:
    """A key path as users read it: links[2].channel."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{_plain(step)}" for step in path)
    return "".join(steps).removeprefix(".")


def _plain(key: str) -> str:
    return key if key.isprintable() and 0 < len(key) <= 60 else shown(key)


def shown(value: Any) -> str:
    """A value, short and printable, for a message."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
        return f"{value:.12g}"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "a mapping"
    return "nothing" if value is None else f"a value of type {type(value).__name__}"


def nearest(word: str, options: Collection[str]) -> str | None:
    """The option that the word is most likely a misspelling of."""
    word = word.strip().casefold()
    folded = {option.casefold(): option for option in options}
    if word in folded or len(folded) > _MOST_COMPARED:
        return folded.get(word)
    # A unit is often left off or changed: step, step_mm and length_km.
    stems = {word, word.rpartition("_")[0]} - {""}
    same_stem = [option for option in folded if option.rpartition("_")[0] in stems]
    close = get_close_matches(word[:100], folded, n=1, cutoff=0.7) or same_stem
    return folded[close[0]] if close else None


def suggestion(word: str, options: Collection[str], otherwise: str = "") -> str:
    """The cure for an unknown word: the near option, or the options if they are few."""
    if near := nearest(word, options):
        return f"Did you mean {near!r}?"
    if not options or (otherwise and len(options) > _MOST_LISTED):
        return otherwise
    return f"Use one of: {', '.join(map(_plain, islice(options, 30)))}."


def unknown(path: KeyPath, kind: str, name: str, known: Collection[str], otherwise: str) -> KeyFault:
    """A name that refers to nothing."""
    return KeyFault(
        path, f"there is no {kind} called {shown(name)}", lambda: suggestion(name, known, otherwise)
    )
