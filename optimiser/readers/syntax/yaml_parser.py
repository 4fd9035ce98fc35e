"""YAML text to plain data. Scalars stay text, and the line of every value is kept.

The data is built from the parser's events, not by PyYAML's composer, whose recursion in C has no limit.
"""

import re
from itertools import islice
from typing import Any, NoReturn

import yaml

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_ALIASED_VALUES, MAX_LINKS, MAX_NESTING
from optimiser.readers.document import Document, KeyPath, Place
from optimiser.readers.syntax.guards import MOST_ENTRIES, check_values, entries_fault, nesting_fault

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")}
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
# Text pasted from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile("(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)
_FIRST_LINK = re.compile(r"^links:(?: *(?:#.*)?\n)+( *)-\s", re.MULTILINE)
_TOP_LEVEL = re.compile(r"\n[^\s#-]")
_CURES = {
    "mapping values are not allowed": "Check the indentation, and quote any text that holds ': '.",
    "expected ',' or": "Add the missing comma or closing bracket.",
    "expected ':'": "Write each entry as 'key: value', with a space after the colon.",
    "end of stream": "Close the quotation.",
    "escape": "Put a Windows path in single quotes, or write it with forward slashes.",
    "hexdecimal": "Put a Windows path in single quotes, or write it with forward slashes.",
    "cannot start any token": "Quote text that starts with a symbol.",
}


def parse_yaml(text: str, document: Document) -> None:
    """Fill the document's data and places."""
    check_values(text, (",", "[", "{", "\n", " - "), document.file)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(Fault(f"{control[0]!r} is a control character", "Delete it.", document.file, line))
    if "\xa0" in text:
        text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    _refuse_too_many_links(text, document.file)
    # Only a key that is missing from the top level has no place of its own.
    document.find_line = lambda _: 1
    try:
        document.data = _Builder(text, document).build()
    except yaml.MarkedYAMLError as error:
        document.faults.append(_syntax_fault(error, text, document.file))
        raise document.error() from None


def _refuse_too_many_links(text: str, file: str) -> None:
    """Count the dashes of a block list. That is instant, and parsing up to the limit takes seconds."""
    if text.count("\n") <= MAX_LINKS or (first := _FIRST_LINK.search(text)) is None:
        return
    next_key = _TOP_LEVEL.search(text, first.end())
    dashes = re.compile(f"\n{first[1]}-(?=\\s)").finditer(
        text, first.start(), next_key.start() if next_key else len(text)
    )
    if extra := next(islice(dashes, MAX_LINKS, None), None):
        raise InputError(entries_fault("links", file, text.count("\n", 0, extra.end()) + 1))


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, file: str) -> Fault:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1, len(lines)) if error.problem_mark else 1
    if "nesting" in str(error.problem):
        return nesting_fault(file, line)
    if re.match(r"[ -]*\t", lines[line - 1]):
        return Fault("YAML does not allow a tab in indentation", "Indent with spaces.", file, line)
    message = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        message += f", {error.context} that starts on line {error.context_mark.line + 1}"
    cures = (cure for sign, cure in _CURES.items() if sign in str(error.problem))
    return Fault(message, next(cures, "Check the indentation, brackets and quotes here."), file, line)


class _Builder:
    """Aliases share their anchor's value until the whole file is known to be within the limits."""

    def __init__(self, text: str, document: Document) -> None:
        self._next: Any = _Loader(text).get_event
        self._document = document
        self._anchors: dict[str, Any] = {}
        self._measures: dict[int, tuple[Any, int, int]] = {}
        self._aliased = 0
        self._line: int = 0

    def build(self) -> Any:
        data = None
        self._next()
        while type(start := self._next()) is yaml.DocumentStartEvent:
            event = self._next()
            if data is None:
                data = self._value(event, ())
            elif getattr(event, "value", None) != "":
                self._stop(start, "a second YAML document starts here", "Keep one document in each file.")
            self._next()
        return _copy(data) if self._aliased else data

    def _value(self, event: Any, path: KeyPath) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event, path)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            tag = event.tag.replace("tag:yaml.org,2002:", "!!")
            self._stop(event, f"the YAML tag {tag!r} is not supported", "Remove it, or quote the text.")
        value: Any
        if kind is yaml.ScalarEvent:
            value = None if event.value in _NULLS and event.implicit[0] else event.value
        else:
            self._check_depth(event, len(path) + 1)
            read = self._mapping if kind is yaml.MappingStartEvent else self._sequence
            most = MOST_ENTRIES.get(str(path[0])) if len(path) == 1 else None
            value = read(path, self._line if path else 0, most)
        if event.anchor is not None:
            self._anchors[event.anchor] = value
        return value

    def _sequence(self, path: KeyPath, outer_line: int, most: int | None) -> list[Any]:
        items: list[Any] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            inner = (*path, len(items))
            self._mark(event, inner, outer_line)
            if len(items) == most:
                raise InputError(entries_fault(str(path[0]), self._document.file, self._line))
            items.append(self._value(event, inner))
        return items

    def _mapping(self, path: KeyPath, outer_line: int, most: int | None) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        lines: dict[str, int] = {}
        merged: list[Any] = []
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._key(event, path)
            inner = (*path, key)
            line = self._mark(event, inner, outer_line)
            if len(entries) == most:
                raise InputError(entries_fault(str(path[0]), self._document.file, self._line))
            if key == "<<" and not getattr(event, "style", None):
                value = self._value(self._next(), inner)
                merged += value if isinstance(value, list) else [value]
                continue
            if key in lines:
                self._document.reject_repeat(inner, lines[key], line)
            lines.setdefault(key, line)
            entries[key] = self._value(self._next(), inner)
        for source in merged:
            if isinstance(source, dict):
                entries.update({key: value for key, value in source.items() if key not in entries})
            else:
                self._document.reject((*path, "<<"), "only keys can be merged", "Write '<<: *anchor'.")
        return entries

    def _key(self, event: Any, path: KeyPath) -> str:
        key = event.value if type(event) is yaml.ScalarEvent else self._value(event, (*path, "?"))
        if not isinstance(key, str):
            self._stop(event, "a key must be plain text", "Remove the extra brackets, or quote the key.")
        if event.anchor is not None:
            self._anchors[event.anchor] = key
        return key

    def _mark(self, event: Any, path: KeyPath, outer_line: int) -> int:
        """Note a value's line, unless it is found through the value around it."""
        self._line = int(event.start_mark.line) + 1
        if self._line != outer_line:
            self._document.places[path] = Place(self._document.file, self._line)
        return self._line

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            cure = f"Define &{event.anchor} before this line, and not around it."
            self._stop(event, f"the alias *{event.anchor} has no anchor", cure)
        value = self._anchors[event.anchor]
        count, depth = self._measure(value)
        self._check_depth(event, len(path) + depth)
        self._aliased += count
        if self._aliased > MAX_ALIASED_VALUES:
            message = f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            self._stop(event, message, "Use fewer aliases inside anchors.")
        return value

    def _measure(self, value: Any) -> tuple[int, int]:
        """How many values this one expands to, and how deeply they nest."""
        if not isinstance(value, dict | list):
            return 1, 0
        if id(value) not in self._measures:
            inner = [self._measure(item) for item in (value.values() if isinstance(value, dict) else value)]
            deepest = max((depth for _, depth in inner), default=0)
            # Holding the value keeps its id from being used again.
            self._measures[id(value)] = value, 1 + sum(count for count, _ in inner), 1 + deepest
        return self._measures[id(value)][1:]

    def _check_depth(self, event: Any, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(nesting_fault(self._document.file, event.start_mark.line + 1))

    def _stop(self, event: Any, message: str, cure: str) -> NoReturn:
        fault = Fault(message, cure, self._document.file, event.start_mark.line + 1)
        self._document.faults.append(fault)
        raise self._document.error()


def _copy(value: Any) -> Any:
    """Unlike `deepcopy`, gives each alias its own copy, so that a reader can change one in place."""
    if isinstance(value, dict):
        return {key: _copy(item) for key, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list) else value
