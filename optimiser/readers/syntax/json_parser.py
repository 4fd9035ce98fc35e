"""JSON text to plain data. Lines are looked up only when a fault needs one."""

import json
import re
from bisect import bisect_left
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FAULTS_SHOWN, MAX_MAP_VALUES, MAX_NESTING, MAX_PLAN_VALUES, MAX_VALUES
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.syntax.guards import MOST_ENTRIES, check_values, entries_fault, nesting_fault, too_deep

_SIGNS = (",", "[", "{")
_SPACE = re.compile(r"[ \t\n\r]*")
# Checks a value's syntax and keeps none of its objects.
_SKIMMER = json.JSONDecoder(object_pairs_hook=len, parse_float=len, parse_int=len)


def parse_json(
    text: str, document: Document, only: Collection[str] | None = None, *, is_map: bool = False
) -> None:
    """Fill the document's data. With `only`, other top-level keys are kept with no value.

    A map may hold more values than a problem. Its reader does not recurse, so its depth is not measured.
    """
    # Holding each object keeps its id from being used again.
    repeats: dict[int, dict[str, Any]] = {}

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            repeats[id(entries)] = entries
        return entries

    decoder = json.JSONDecoder(object_pairs_hook=mapping, parse_int=_integer)
    index = _Index(text)
    try:
        if only is not None and text.startswith("{", index.start):
            check_values(text, _SIGNS, document.file, MAX_PLAN_VALUES)
            parts = index.top_level(only)
            check_values("".join(part for _, part in parts), _SIGNS, document.file)
            document.data = mapping([(key, decoder.decode(part)) for key, part in parts])
        else:
            check_values(text, _SIGNS, document.file, MAX_MAP_VALUES if is_map else MAX_VALUES)
            document.data = decoder.decode(text)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_fault(error, document.file)) from None
    except RecursionError:
        raise InputError(nesting_fault(document.file)) from None
    for key, most in MOST_ENTRIES.items() if isinstance(document.data, dict) else ():
        if isinstance(entries := document.data.get(key), list | dict) and len(entries) > most:
            raise InputError(entries_fault(key, document.file, index.line((key,))))
    if not is_map and too_deep(document.data):
        raise InputError(nesting_fault(document.file))
    document.find_line = index.line
    if repeats:
        found = (repeat for path in _paths_to(document.data, repeats, ()) for repeat in index.repeats(path))
        for path, first_line, line in islice(found, MAX_FAULTS_SHOWN):
            document.reject_repeat(path, first_line, line)


def _integer(digits: str) -> int | float:
    """Python refuses to read very long integers. As floats they fail the model's ranges, with a place."""
    return int(digits) if len(digits) < 100 else float(digits)


def _paths_to(value: Any, wanted: Collection[int], path: KeyPath) -> Iterator[KeyPath]:
    if id(value) in wanted:
        yield path
    if isinstance(value, dict | list) and len(path) < MAX_NESTING:
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _paths_to(item, wanted, (*path, step))


def _syntax_fault(error: json.JSONDecodeError, file: str) -> Fault:
    before, after = error.doc[max(error.pos - 200, 0) : error.pos].rstrip(), error.doc[error.pos :][:200]
    message = error.msg.removesuffix(" at").removesuffix(" starting")
    message, cure = message[0].lower() + message[1:], "Check the commas, brackets and quotes here."
    if not after.strip() or (message.startswith("unterminated") and "\n" not in after):
        message, cure = "the file ends too soon", "Close what is open, or copy the whole file again."
    elif after.startswith(("//", "/*", "#")):
        message, cure = "JSON has no comments", "Remove the comment, or use YAML."
    elif "trailing comma" in message or (before.endswith(",") and after[0] in "]}"):
        message, cure = "a comma comes before a closing bracket", "Remove the comma."
    elif after[0] in "'‘’“”":
        message, cure = f"text is quoted with {after[0]}", 'Use straight double quotes (").'
    elif "escape" in message:
        cure = "Write a Windows path with forward slashes."
    return Fault(f"not valid JSON at column {error.colno}: {message}", cure, file, error.lineno)


class _Member(NamedTuple):
    key: str | int
    at: int
    value_at: int
    end: int


class _Index:
    """Finds values in the text by stepping over their neighbours, which the C decoder does quickly."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.start = self._past_space(0)
        self._containers: dict[int, dict[str | int, tuple[int, int]]] = {}

    def top_level(self, only: Collection[str]) -> list[tuple[str, str]]:
        """The outermost object's keys, each with the text of its value if it is named, or else null."""
        members, end = self._members(self.start)
        if self._past_space(end) < len(self._text):
            raise json.JSONDecodeError("Extra data", self._text, self._past_space(end))
        return [(str(m.key), self._text[m.value_at : m.end] if m.key in only else "null") for m in members]

    def line(self, path: KeyPath) -> int:
        """The line of the value, or of the nearest one around it."""
        return self._line_at(self._find(path)[0])

    def repeats(self, path: KeyPath) -> Iterator[tuple[KeyPath, int, int]]:
        """Each key that an object holds again, with its first line and its later one."""
        first: dict[str | int, int] = {}
        for key, at, _, _ in self._members(self._find(path)[1])[0]:
            if first.setdefault(key, at) != at:
                yield (*path, key), self._line_at(first[key]), self._line_at(at)

    def _find(self, path: KeyPath) -> tuple[int, int]:
        key_at = value_at = self.start
        for step in path:
            if self._text[value_at] not in "[{":
                break
            if value_at not in self._containers:
                self._containers[value_at] = {key: (at, to) for key, at, to, _ in self._members(value_at)[0]}
            if step not in self._containers[value_at]:
                break
            key_at, value_at = self._containers[value_at][step]
        return key_at, value_at

    def _members(self, start: int) -> tuple[list[_Member], int]:
        """The members of the object or list that starts here, and where it ends."""
        text, closer = self._text, "}" if self._text[start] == "{" else "]"
        members: list[_Member] = []
        at = self._past_space(start + 1)
        while not text.startswith(closer, at):
            if members:
                at = self._past(",", at)
            key: str | int = len(members)
            value_at = at
            if closer == "}":
                self._past('"', at)
                key, end = _SKIMMER.raw_decode(text, at)
                value_at = self._past(":", self._past_space(end))
            members.append(_Member(key, at, value_at, _SKIMMER.raw_decode(text, value_at)[1]))
            at = self._past_space(members[-1].end)
        return members, at + 1

    def _past(self, symbol: str, at: int) -> int:
        if not self._text.startswith(symbol, at):
            raise json.JSONDecodeError(f"Expecting {symbol!r}", self._text, at)
        return self._past_space(at + 1)

    def _past_space(self, at: int) -> int:
        space = _SPACE.match(self._text, at)
        return space.end() if space else at

    def _line_at(self, at: int) -> int:
        return bisect_left(self._line_ends, at) + 1

    @cached_property
    def _line_ends(self) -> list[int]:
        return [end.start() for end in re.finditer("\n", self._text)]
