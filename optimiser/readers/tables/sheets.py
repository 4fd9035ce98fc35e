"""A CSV file or a workbook as rows of cells, before any of them is known to be the header."""

import re
from dataclasses import dataclass

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from optimiser.readers.document import Place

Cell = str | float
"""Text without space round it, or a workbook's number. A blank cell is empty text."""
Line = tuple[int, list[Cell]]

# A header is looked for in this many rows that are not blank.
TOP_ROWS = 50

CUT_DOWN = "Save a copy with only what the plan needs."


@dataclass
class Sheet:
    """The rows that are not blank, each with its number, and without its trailing blank cells."""

    file: str
    name: str
    lines: list[Line]
    delimiter: str = ""
    most_rows: int = MAX_TABLE_ROWS

    def place(self, row: int, column: str = "") -> Place:
        """A row or a cell, as its user sees it."""
        label = f"sheet {self.name!r}, row {row}" if self.name else f"row {row}"
        return Place(
            self.file, None if self.name else row, f"{label}, column {column!r}" if column else label
        )

    def fault(self, row: int, column: str, message: str, cure: str) -> Fault:
        """A fault in a row or a cell."""
        place = self.place(row, column)
        return Fault(message, cure, place.file, place.line, place.label)


def too_large(most_rows: int = MAX_TABLE_ROWS) -> str:
    """Why a table is refused for its size."""
    return f"the table is past the limit of {most_rows:,} rows or {MAX_TABLE_COLUMNS} columns"


def add_line(sheet: Sheet, row: int, cells: list[Cell]) -> None:
    """Add a row to the sheet, unless it is blank."""
    while cells and cells[-1] == "":
        cells.pop()
    if len(sheet.lines) >= sheet.most_rows or len(cells) > MAX_TABLE_COLUMNS:
        raise InputError(sheet.fault(row, "", too_large(sheet.most_rows), CUT_DOWN))
    if cells:
        sheet.lines.append((row, cells))


def clean(text: str) -> str:
    """A cell's text without the invisible characters that come with pasting."""
    return text.strip() if text.isascii() else re.sub("[\u200b\u200e\u200f\ufeff]", "", text).strip()


def cell_text(cell: Cell) -> str:
    """A cell as a name. A workbook keeps the name 17 as a number."""
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else str(cell)
