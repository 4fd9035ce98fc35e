"""Finding a table's header, and which of its headings holds which key."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from optimiser.errors import Fault, InputError
from optimiser.readers.forms import TableFile
from optimiser.readers.geo.heights import Datum, read_height_name
from optimiser.readers.quantities import METRES_PER_UNIT
from optimiser.readers.tables.cells import Kind
from optimiser.readers.tables.sheets import TOP_ROWS, Cell, Sheet, cell_text
from optimiser.wording import some_quoted

_LENGTH_UNITS = {unit: size_m for unit, size_m in METRES_PER_UNIT.items() if unit.isalpha()}
_ANGLE_UNITS = dict.fromkeys(("deg", "degrees", "dd", "dms", "wgs84"), 1.0)
_UNITS: dict[Kind, dict[str, float]] = {
    "length": _LENGTH_UNITS,
    "lengths": _LENGTH_UNITS,
    "lat": _ANGLE_UNITS,
    "lon": _ANGLE_UNITS,
    "angle": _ANGLE_UNITS,
    "db": {"db": 1.0},
}
_UNREAD_UNITS = {"km", "mi", "miles", "yd", "yds", "yards", "inch", "inches"}
SIDES = {"lat": {"n": 1, "north": 1, "s": -1, "south": -1}, "lon": {"e": 1, "east": 1, "w": -1, "west": -1}}


@dataclass(frozen=True)
class Column:
    """What a key's column holds, and its headings in lower case without spaces or units, best first."""

    kind: Kind
    headings: tuple[str, ...]
    # More headings, which are not looked for in misspelt form: too many harmless ones are close to them.
    also: tuple[str, ...] = ()
    is_height: bool = False
    # The key that a heading holds instead, if it says that it is measured from this datum.
    by_datum: Mapping[Datum, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Heading:
    """Where a key was found. `rank` is its heading's place among the column's own."""

    index: int
    text: str
    rank: int
    unit_m: float = 1.0
    has_unit: bool = False
    datum: Datum | None = None


@dataclass(frozen=True)
class Header:
    """A sheet's header: which of its lines it is, and every heading that each key could have."""

    sheet: Sheet
    line: int
    matches: dict[str, list[Heading]]


def squeeze(text: str) -> str:
    """A heading without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


class KnownHeadings:
    """Tells which key a heading holds, under a table's `columns` and `ignore`."""

    def __init__(self, columns: Mapping[str, Column], form: TableFile) -> None:
        self._columns = columns
        self._named = {squeeze(heading): key for key, heading in form.columns.items()}
        self._ignored = set(map(squeeze, form.ignore))
        self._usual = {
            heading: (key, rank)
            for key, column in reversed(list(columns.items()))
            for rank, heading in enumerate((*column.headings, *column.also))
        }

    def header(self, sheet: Sheet, line: int) -> Header:
        """The line as a header. A key that `columns` names has no other heading."""
        matches: dict[str, list[Heading]] = {}
        for index, text in enumerate(map(cell_text, sheet.lines[line][1])):
            if (found := self.read(index, text)) and (
                found[0] not in self._named.values() or self._is_named(text)
            ):
                matches.setdefault(found[0], []).append(found[1])
        return Header(sheet, line, matches)

    def read(self, index: int, text: str) -> tuple[str, Heading] | None:
        """The key that a heading holds, if any."""
        word = squeeze(text)
        if not word or word in self._ignored:
            return None
        found = (self._named[word], 0, None) if word in self._named else self._usual_key(text, word)
        if found is None:
            return None
        key, rank, unit_m = found
        column, name = self._columns[key], read_height_name(text)
        if column.kind in SIDES:
            return key, Heading(
                index, text, rank, min(SIDES[column.kind].get(part, 1) for part in ("", *name.words))
            )
        if column.kind not in ("length", "lengths"):
            return key, Heading(index, text, rank)
        unit_m = unit_m or name.unit_m
        key = column.by_datum.get(name.datum, key) if name.datum else key
        return key, Heading(index, text, rank, unit_m or 1.0, unit_m is not None, name.datum)

    def _is_named(self, text: str) -> bool:
        return squeeze(text) in self._named

    def _usual_key(self, text: str, word: str) -> tuple[str, int, float | None] | None:
        if word in self._usual:
            return *self._usual[word], None
        for kind, units in _UNITS.items():
            for unit, unit_m in units.items():
                if word.endswith(unit) and (found := self._of_kind(word.removesuffix(unit), kind)):
                    return *found, unit_m
        name = read_height_name(text)
        # "Antenna (AGL)" is a height, though it does not say so.
        gaps = range(len(name.words[:8]), -1, -1) if name.datum else ()
        for stem in (name.stem, *("".join((*name.words[:at], "height", *name.words[at:])) for at in gaps)):
            if found := self._of_kind(stem, "length", "lengths"):
                return *found, None
        for axis, sides in SIDES.items():
            stem = "".join(part for part in name.words if part not in sides and part not in _ANGLE_UNITS)
            if found := self._of_kind(stem, axis):
                return *found, None
        return None

    def _of_kind(self, word: str, *kinds: str) -> tuple[str, int] | None:
        found = self._usual.get(word)
        return found if found and self._columns[found[0]].kind in kinds else None


def find_header(sheets: list[Sheet], known: KnownHeadings, key: str) -> Header | None:
    """The row with the most known headings, on the one sheet that has this table."""
    found = []
    for sheet in sheets:
        headers = (known.header(sheet, line) for line in range(min(len(sheet.lines), TOP_ROWS)))
        best = max(headers, key=lambda header: len(header.matches), default=None)
        if best and len(best.matches) > 1:
            found.append(best)
    named = [header for header in found if squeeze(header.sheet.name) in (key, key.removesuffix("s"))]
    if len(found) > 1 and not named:
        message = f"the {key} could be on sheet {some_quoted(header.sheet.name for header in found)}"
        raise InputError(Fault(message, f"Write {key}: {{file: ..., sheet: NAME}}.", sheets[0].file))
    return next(iter(named or found), None)


def read_units(cells: list[Cell], headings: dict[str, Heading], columns: Mapping[str, Column]) -> bool:
    """Whether the cells are a row of units under the header. If so, the headings take those units."""
    units = {
        key: _UNITS.get(columns[key].kind, {}).get(word)
        for key, heading in headings.items()
        if (word := "".join(squeeze(cell_text(cell)) for cell in cells[heading.index : heading.index + 1]))
    }
    if not units or None in units.values():
        return False
    for key, unit_m in units.items():
        if unit_m and headings[key].unit_m == 1:
            headings[key] = replace(headings[key], unit_m=unit_m, has_unit=True)
    return True


def choose_headings(header: Header, columns: Mapping[str, Column], form: TableFile) -> dict[str, Heading]:
    """One heading for each key."""
    sheet, (row, cells) = header.sheet, header.sheet.lines[header.line]
    chosen, faults = {}, []
    for key, headings in header.matches.items():
        chosen[key], *others = sorted(headings, key=lambda heading: heading.rank)
        # Only a heading that is the key itself, such as name beside id, settles which is meant; for a height
        # not even that, since the other may be the ground under it.
        if others and (chosen[key].rank > 0 or others[0].rank == 0 or columns[key].is_height):
            message = f"columns {some_quoted(heading.text for heading in headings)} could each be {key}"
            faults.append(sheet.fault(row, "", message, f"Rename one, or set columns: {{{key}: HEADING}}."))
        elif columns[key].kind in ("length", "lengths") and _UNREAD_UNITS & {
            *read_height_name(chosen[key].text).words
        }:
            faults.append(sheet.fault(row, chosen[key].text, "this unit is not read", "Give metres or feet."))
    present = {squeeze(heading.text) for headings in header.matches.values() for heading in headings}
    for heading in sorted(heading for heading in form.columns.values() if squeeze(heading) not in present):
        cure = f"Its headings are {some_quoted(map(cell_text, cells), 30)}."
        faults.append(sheet.fault(row, "", f"there is no column {heading!r}", cure))
    if faults:
        raise InputError(*faults)
    return chosen
