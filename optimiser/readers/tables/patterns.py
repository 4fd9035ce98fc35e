"""A measured beam or acceptance pattern from a table of two columns: the angle off axis, and dB."""

import math
import re
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.forms import SheetFile
from optimiser.readers.references import find_file, read_form
from optimiser.readers.tables.cells import notation_of, read_cell
from optimiser.readers.tables.sheet_files import read_sheets
from optimiser.readers.tables.sheets import Cell, Line, Sheet, cell_text
from optimiser.wording import some_quoted

PATTERNS = ("beam_pattern", "acceptance_pattern")

_MRAD_PER_UNIT = {
    "mrad|milliradians?": 1.0,
    "[uµμ]rad|microradians?": 0.001,
    "rad|radians?": 1000.0,
    "deg|degrees?|°": 1000 * math.pi / 180,
}


def read_pattern(document: Document, path: KeyPath, value: Any) -> list[list[float]]:
    """Rows of mrad and dB. Headings are optional, and may give the angle another unit."""
    form = read_form(document, path, value, SheetFile)
    file = find_file(document, path, form.file)
    sheets = [sheet for sheet in read_sheets(document, file, form) if sheet.lines]
    if len(sheets) > 1:
        message = f"the pattern could be on sheet {some_quoted(sheet.name for sheet in sheets)}"
        raise InputError(document.locate(path, message, "Write {file: ..., sheet: NAME}."))
    lines = _without_margin(sheets[0].lines) if sheets else []
    data = (index for index, (_, cells) in enumerate(lines) if len(cells) > 1 and _is_number(cells[0]))
    first = next(data, None)
    if first is None:
        cure = "Give two columns: the angle off axis in mrad, and the level in dB."
        raise InputError(Fault("the table has no rows of numbers", cure, str(file)))
    sheet = sheets[0]
    unit_mrad = _angle_unit_mrad(sheet, lines[first - 1]) if first else 1.0
    notation = notation_of(sheet, form, (cell for _, cells in lines[first:] for cell in cells))
    points: list[list[float]] = []
    faults = []
    for row, cells in lines[first:]:
        try:
            numbers = [read_cell(cell, "db", notation) for cell in cells]
            if len(numbers) != 2 or None in numbers:
                raise ValueError("the row does not hold two numbers", "Keep only the angle and the level.")
        except ValueError as error:
            faults.append(sheet.fault(row, "", *error.args))
        else:
            document.places[*path, len(points)] = sheet.place(row)
            points.append([numbers[0] * unit_mrad, numbers[1]])
    if faults:
        raise InputError(*faults)
    return points


def _without_margin(lines: list[Line]) -> list[Line]:
    """The lines without the blank columns to the left of the last."""
    margin = next(index for index, cell in enumerate(lines[-1][1]) if cell != "")
    return [(row, cells[margin:] if cells[0] == "" else cells) for row, cells in lines]


def _is_number(cell: Cell) -> bool:
    return re.fullmatch(r"[-+−]?[\d.,]+([eE][-+]?\d+)?", str(cell)) is not None


def _angle_unit_mrad(sheet: Sheet, line: Line) -> float:
    row, cells = line
    if len(cells) < 2:
        return 1.0
    angle, level = (cell_text(cell).lower() for cell in cells[:2])
    if _is_number(level):
        raise InputError(sheet.fault(row, "", f"{angle!r} is not an angle", "Mend or remove the row."))
    if "db" in angle or re.search(r"dbm|%|linear|\b[mµu]?w\b", level):
        cure = "Put the angle first, and the level second, in dB from the level on the axis."
        raise InputError(sheet.fault(row, "", f"the columns are {angle!r} and {level!r}", cure))
    stated = (
        mrad for unit, mrad in _MRAD_PER_UNIT.items() if re.search(f"(?<![a-z])({unit})(?![a-z])", angle)
    )
    return next(stated, 1.0)
