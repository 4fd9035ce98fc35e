"""The kinds of value that a table's column may hold, and how a cell is read as one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from optimiser.model.fields.faults import shown
from optimiser.readers.forms import SheetFile
from optimiser.readers.quantities import Mark, decimal_mark, degrees, length_m, number, split_unit, tidy
from optimiser.readers.tables.sheets import Cell, Sheet, cell_text

Kind = Literal["name", "flag", "lat", "lon", "db", "angle", "length", "lengths"]

NO_VALUE = {"n/a", "na", "null", "none"}
_BLANK = {"-", "--", "–", "—", *NO_VALUE}
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "x", "on", "wahr", "ja", "vrai", "oui", "sí", "si"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "off", "falsch", "nein", "faux", "non"), False),
}


@dataclass(frozen=True)
class NumberFormat:
    """How a file writes numbers. `mark` settles 1.234 and 1,234; None leaves them in doubt."""

    mark: Mark | None
    # Whether 1,5 in a list is known to be one number.
    decimal_commas: bool = False


def notation_of(sheet: Sheet, form: SheetFile, numeric: Iterable[Cell]) -> NumberFormat:
    """The stated notation, or the one that the file's other numbers show."""
    if form.decimal:
        return NumberFormat("," if form.decimal == "comma" else ".", form.decimal == "comma")
    seen = {decimal_mark(cell) for cell in set(numeric) if isinstance(cell, str)} - {None}
    if seen:
        return NumberFormat(next(iter(seen)) if len(seen) == 1 else None, seen == {","})
    # Semicolons part the cells where the comma is the decimal mark.
    return NumberFormat("," if sheet.delimiter == ";" else ".")


def read_cell(cell: Cell, kind: Kind, notation: NumberFormat, unit_m: float = 1.0) -> Any:
    """The cell's value, or None if it is blank. ValueError holds the cause and the cure."""
    if kind == "name":
        # Names are broken over two lines of a cell, or pasted with no-break spaces.
        return re.sub(r"\s*[\n\t\xa0]\s*", " ", cell_text(cell)) or None
    if kind == "lat" or kind == "lon":
        angle = None if _is_blank(cell) else degrees(cell, kind)
        # A heading such as "Longitude (W)" has a unit of -1.
        return -abs(angle) if angle and unit_m < 0 else angle
    if _is_blank(cell):
        return None
    if kind == "flag":
        if (flag := _FLAGS.get(cell_text(cell).casefold())) is None:
            raise ValueError(f"{shown(cell)} is neither yes nor no", "Write yes or no.")
        return flag
    if isinstance(cell, float):
        return [cell * unit_m] if kind == "lengths" else cell * unit_m
    if kind == "angle":
        return number(tidy(cell).removesuffix("°"), notation.mark)
    if kind == "db":
        digits, unit = split_unit(tidy(cell))
        return number(digits if unit == "db" else tidy(cell), notation.mark)
    if kind == "length":
        return length_m(cell, notation.mark, unit_m)
    return _lengths_m(tidy(cell).strip("[]() "), notation, unit_m)


def _is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell or cell.casefold() in _BLANK)


def _lengths_m(text: str, notation: NumberFormat, unit_m: float) -> list[float]:
    items = [item for item in re.split(r" ?[;|] ?|, | (?=[-+.\d])", text) if item]
    if len(items) == 1 and "," in text:
        if "." in text or text.count(",") > 1:
            items = text.split(",")
        elif not notation.decimal_commas:
            cure = "Part heights with spaces, and write a decimal point or set decimal: comma."
            raise ValueError(f"{shown(text)} could be one height or two", cure)
    units = [split_unit(item)[1] for item in items]
    if len(units) > 1 and units[-1] and not any(units[:-1]):
        items[:-1] = [f"{item} {units[-1]}" for item in items[:-1]]
    return [length_m(item, notation.mark, unit_m) for item in items]
