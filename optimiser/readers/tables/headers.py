"""Finding a table's header, and which of its headings holds which key."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches

from optimiser.errors import Fault, InputError
from optimiser.readers.document import Document
from optimiser.readers.forms import TableFile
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
    "db": {"db": 1.0},
}
_NEAR_MISS = 0.8


@dataclass(frozen=True)
class Column:
    """What a key's column holds, and its headings in lower case without spaces or units, best first."""

    kind: Kind
    headings: tuple[str, ...]


@dataclass(frozen=True)
class Heading:
    """Where a key was found. `rank` is its heading's place among the column's own."""

    index: int
    text: str
    unit_m: float
    rank: int


@dataclass(frozen=True)
class Header:
    """A sheet's header: which of its lines it is, and every heading that each key could have."""

    sheet: Sheet
    line: int
    matches: dict[str, list[Heading]]


def squeeze(text: str) -> str:
    """A heading without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def find_header(
    sheets: list[Sheet], columns: Mapping[str, Column], form: TableFile, key: str
) -> Header | None:
    """The row with the most known headings, on the one sheet that has this table."""
    known = {
        heading + unit: (name, unit_m, rank)
        for name, column in columns.items()
        if name not in form.columns
        for rank, heading in enumerate(column.headings)
        for unit, unit_m in {"": 1.0, **_UNITS.get(column.kind, {})}.items()
    }
    for name, heading in form.columns.items():
        last_word = re.split(r"[\W_]+", re.sub(r"[\W_]+$", "", heading.casefold()))[-1]
        known[squeeze(heading)] = (name, _UNITS.get(columns[name].kind, {}).get(last_word, 1.0), 0)
    for heading in form.ignore:
        known.pop(squeeze(heading), None)
    found = [header for sheet in sheets if (header := _best_row(sheet, known))]
    named = [header for header in found if squeeze(header.sheet.name) in (key, key.removesuffix("s"))]
    if len(found) > 1 and not named:
        message = f"the {key} could be on sheet {some_quoted(header.sheet.name for header in found)}"
        raise InputError(Fault(message, f"Write {key}: {{file: ..., sheet: NAME}}.", sheets[0].file))
    return next(iter(named or found), None)


def _best_row(sheet: Sheet, known: dict[str, tuple[str, float, int]]) -> Header | None:
    headers = []
    for line, (_, cells) in enumerate(sheet.lines[:TOP_ROWS]):
        matches: dict[str, list[Heading]] = {}
        for index, text in enumerate(map(cell_text, cells)):
            if meaning := known.get(squeeze(text)):
                matches.setdefault(meaning[0], []).append(Heading(index, text, *meaning[1:]))
        if len(matches) > 1:
            headers.append(Header(sheet, line, matches))
    return max(headers, key=lambda header: len(header.matches), default=None)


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
            headings[key] = replace(headings[key], unit_m=unit_m)
    return True


def choose_headings(
    document: Document, header: Header, columns: Mapping[str, Column], form: TableFile
) -> dict[str, Heading]:
    """One heading for each key. Others are left out with a warning, unless they look misspelt."""
    sheet, (row, cells) = header.sheet, header.sheet.lines[header.line]
    chosen, faults = {}, []
    for key, headings in header.matches.items():
        chosen[key], *others = sorted(headings, key=lambda heading: heading.rank)
        # Only a heading that is the key itself, such as name beside id, settles which is meant.
        if others and (chosen[key].rank > 0 or others[0].rank == 0):
            message = f"columns {some_quoted(heading.text for heading in headings)} could each be {key}"
            faults.append(sheet.fault(row, "", message, f"Rename one, or set columns: {{{key}: HEADING}}."))
    for key in sorted(form.columns.keys() - chosen.keys()):
        cure = f"Its headings are {some_quoted(map(cell_text, cells), 30)}."
        faults.append(sheet.fault(row, "", f"there is no column {form.columns[key]!r}", cure))
    used, ignored = {heading.index for heading in chosen.values()}, {"", *map(squeeze, form.ignore)}
    unused = [cell_text(cell) for index, cell in enumerate(cells) if index not in used]
    unused = [text for text in unused if squeeze(text) not in ignored]
    absent = {key: column for key, column in columns.items() if key not in chosen}
    known = {heading.text for headings in header.matches.values() for heading in headings}
    for text in unused:
        if text not in known and (meant := _near_miss(squeeze(text), absent)):
            cure = f"If it is {meant}, rename it or name it under columns:. If not, list it under ignore:."
            faults.append(
                sheet.fault(row, text, "this heading is not known, but is close to one that is", cure)
            )
    if faults:
        raise InputError(*faults)
    if unused:
        message, cure = (
            f"these columns are not read: {some_quoted(unused, 12)}",
            "List them under ignore: if so meant.",
        )
        document.warnings.append(str(sheet.fault(row, "", message, cure)))
    return chosen


def _near_miss(word: str, columns: Mapping[str, Column]) -> str | None:
    keys = {
        heading: key for key, column in columns.items() for heading in column.headings if len(heading) > 4
    }
    keys |= {squeeze(key): key for key in columns if len(key) > 3}
    close = get_close_matches(word[:100], keys, n=1, cutoff=_NEAR_MISS)
    # A number's heading with more after it is likely the same quantity in a unit that is not read.
    longer = [start for start, key in keys.items() if columns[key].kind != "name" and word.startswith(start)]
    return next((keys[heading] for heading in [*close, *longer]), None)
