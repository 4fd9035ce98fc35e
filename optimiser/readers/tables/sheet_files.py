"""A table's file as sheets: a workbook, or CSV with any delimiter."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_RECORDS, MAX_TABLE_ROWS
from optimiser.readers.document import Document
from optimiser.readers.files.archives import is_archive
from optimiser.readers.files.text import read_bytes, read_text
from optimiser.readers.forms import SheetFile
from optimiser.readers.tables.sheets import CUT_DOWN, TOP_ROWS, Sheet, add_line, clean, too_large

_DELIMITERS = ",;\t|"


def read_sheets(document: Document, path: Path, form: SheetFile, key: str = "") -> list[Sheet]:
    """A CSV file's one sheet, or the named sheet of a workbook, or all that it shows.

    `key` is the part of the problem that the table holds, which may have its own limit on its rows.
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
    text = read_text(path, encoding=form.encoding, warn=document.warnings.append)
    return [_csv_sheet(text, str(path), MAX_RECORDS if key == "records" else MAX_TABLE_ROWS)]


def _csv_sheet(text: str, file: str, most_rows: int) -> Sheet:
    stated = re.match(r'"?sep=([,;\t|])"?[,;\t|]*\n', text, re.IGNORECASE)
    sheet = Sheet(file, "", [], stated[1] if stated else _delimiter(text), most_rows)
    # Comments go before the parser sees them, since one may hold a lone quote.
    text = re.sub(r"(?m)^# .*", "", text[stated.end() - 1 :] if stated else text)
    if text.count("\n") > 10 * most_rows or re.search(r"(?m)^.{1000000}", text):
        raise InputError(Fault(too_large(most_rows), CUT_DOWN, file))
    # The last line shows whether a quote was left open, and so swallowed the rows after it.
    lines = io.StringIO(f"{text}\n\0")
    reader = csv.reader(lines, delimiter=sheet.delimiter, skipinitialspace=True)
    row, is_plain = 1, text.isascii() and '="' not in text
    with suppress(csv.Error):
        for cells in reader:
            if cells == ["\0"]:
                return sheet
            if cells and cells[-1].endswith("\0"):
                break
            add_line(sheet, row, list(map(str.strip if is_plain else _unwrapped, cells)))
            row = reader.line_num + 1
    raise InputError(sheet.fault(row, "", "a cell has no end", "Close its quote, or check the file."))


def _unwrapped(cell: str) -> str:
    """Excel is given ="017" to keep the zero."""
    return clean(cell[2:-1] if cell[:2] == '="' else cell)


def _delimiter(text: str) -> str:
    """The delimiter that cuts the most rows to one width. Decimal commas cut a row, but not the header."""
    top = [line[:10_000] for line in islice(filter(str.strip, io.StringIO(text)), 2 * TOP_ROWS)]
    bare = [re.sub(r'(?<![\d\'])"[^"]*"', "", line) for line in top]

    def evidence(delimiter: str) -> tuple[int, bool, int]:
        cuts = [line.count(delimiter) for line in bare if delimiter in line]
        usual = max(cuts, key=cuts.count, default=0)
        return len(cuts), delimiter != "," and cuts.count(usual) == len(cuts), usual

    return max(_DELIMITERS, key=evidence)
