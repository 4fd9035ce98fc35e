"""A CSV file or a workbook as rows of cells, before any of them is known to be the header."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from optimiser.readers.archives import is_archive
from optimiser.readers.document import Document, Place
from optimiser.readers.forms import SheetFile
from optimiser.readers.text import read_bytes, read_text

Cell = str | float
"""Text without space round it, or a workbook's number. A blank cell is empty text."""
Line = tuple[int, list[Cell]]

# A header is looked for in this many rows that are not blank.
TOP_ROWS = 50

_DELIMITERS = ",;\t|"
TOO_LARGE = f"the table is past the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_COLUMNS} columns"
CUT_DOWN = "Save a copy with only what the plan needs."


@dataclass
class Sheet:
    """The rows that are not blank, each with its number, and without its trailing blank cells."""

    file: str
    name: str
    lines: list[Line]
    delimiter: str = ""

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


def read_sheets(document: Document, path: Path, form: SheetFile, key: str = "") -> list[Sheet]:
    """A CSV file's one sheet, or the named sheet of a workbook, or all that it shows.

    `key` is the part of the problem that the table holds, which may have a lower limit on its rows.
    """
    content = read_bytes(path)
    if is_archive(content):
        from optimiser.readers.tables.workbooks import read_workbook

        return read_workbook(content, str(path), form.sheet, key)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old .xls workbook, or one locked with a password"
        raise InputError(Fault(message, "Save it as .xlsx or .csv, without a password.", str(path)))
    if form.sheet is not None:
        raise InputError(Fault("a CSV file has no sheets", "Remove sheet: from the problem.", str(path)))
    return [_csv_sheet(read_text(path, encoding=form.encoding, warn=document.warnings.append), str(path))]


def add_line(sheet: Sheet, row: int, cells: list[Cell]) -> None:
    """Add a row to the sheet, unless it is blank."""
    while cells and cells[-1] == "":
        cells.pop()
    if len(sheet.lines) >= MAX_TABLE_ROWS or len(cells) > MAX_TABLE_COLUMNS:
        raise InputError(sheet.fault(row, "", TOO_LARGE, CUT_DOWN))
    if cells:
        sheet.lines.append((row, cells))


def clean(text: str) -> str:
    """A cell's text without the invisible characters that come with pasting."""
    return text.strip() if text.isascii() else re.sub("[\u200b\u200e\u200f\ufeff]", "", text).strip()


def cell_text(cell: Cell) -> str:
    """A cell as a name. A workbook keeps the name 17 as a number."""
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else str(cell)


def _csv_sheet(text: str, file: str) -> Sheet:
    stated = re.match(r'"?sep=([,;\t|])"?[,;\t|]*\n', text, re.IGNORECASE)
    sheet = Sheet(file, "", [], stated[1] if stated else _delimiter(text))
    # Comments go before the parser sees them, since one may hold a lone quote.
    text = re.sub(r"(?m)^# .*", "", text[stated.end() - 1 :] if stated else text)
    if text.count("\n") > 10 * MAX_TABLE_ROWS or re.search(r"(?m)^.{1000000}", text):
        raise InputError(Fault(TOO_LARGE, CUT_DOWN, file))
    # The last line shows whether a quote was left open, and so swallowed the rows after it.
    lines = io.StringIO(f"{text}\n\0")
    reader = csv.reader(lines, delimiter=sheet.delimiter, skipinitialspace=True)
    row = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == ["\0"]:
                return sheet
            if cells and cells[-1].endswith("\0"):
                break
            # Excel is given ="017" to keep the zero.
            add_line(sheet, row, [clean(cell[2:-1] if cell[:2] == '="' else cell) for cell in cells])
            row = reader.line_num + 1
    raise InputError(sheet.fault(row, "", "a cell has no end", "Close its quote, or check the file."))


def _delimiter(text: str) -> str:
    """The delimiter that cuts the most rows to one width. Decimal commas cut a row, but not the header."""
    top = [line[:10_000] for line in islice(filter(str.strip, io.StringIO(text)), 2 * TOP_ROWS)]
    bare = [re.sub(r'(?<![\d\'])"[^"]*"', "", line) for line in top]

    def evidence(delimiter: str) -> tuple[int, bool, int]:
        cuts = [line.count(delimiter) for line in bare if delimiter in line]
        usual = max(cuts, key=cuts.count, default=0)
        return len(cuts), delimiter != "," and cuts.count(usual) == len(cuts), usual

    return max(_DELIMITERS, key=evidence)
