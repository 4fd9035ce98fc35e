"""An XLSX workbook as sheets of cells."""

import io
import math
import re
import warnings
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_LINKS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from optimiser.model.fields.faults import suggestion
from optimiser.readers.files.archives import refuse_entities, unpack
from optimiser.readers.syntax.guards import entries_fault
from optimiser.readers.tables.sheets import CUT_DOWN, Cell, Sheet, add_line, clean, too_large

_LAST_EXCEL_ROW = 1_048_576
# Scripts write formulas without their values. Read as blanks, they would silently lose a setting.
_NOT_CALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_WORKSHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
# A row whose last cell holds a number or a text. A formula's empty result does not count.
_FILLED_ROW_ENDS = (b"</is></c></row>", b"</v></c></row>")
_EMPTY_ROW_END = b"<v></v></c></row>"
# Far more than a title, a header and notes take.
_SPARE_ROWS = 1000
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(content: bytes, file: str, wanted: str | None, key: str) -> list[Sheet]:
    """The wanted sheet, or else every sheet that is not hidden."""
    members = unpack(content, file)
    for member in members.values():
        refuse_entities(member, file)
    _refuse_long([xml for name, xml in members.items() if _WORKSHEET.fullmatch(name)], file, key)
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold values.
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            tabs = _tabs(book, file, wanted)
            _refuse_long([members[tab._worksheet_path] for tab in tabs], file, key)
            return [_sheet(tab, members[tab._worksheet_path], file) for tab in tabs]
    except InputError:
        raise
    except Exception:  # openpyxl has no error class of its own for a damaged file.
        message, cure = "this is not an XLSX workbook, or it is damaged", "Save it again as .xlsx or .csv."
        raise InputError(Fault(message, cure, file)) from None


def _refuse_long(sheets: list[bytes], file: str, key: str) -> None:
    """Raise if every sheet is plainly too long. Counting is instant, and reading the cells takes seconds."""
    counts = (sum(map(xml.count, _FILLED_ROW_ENDS)) - xml.count(_EMPTY_ROW_END) for xml in sheets)
    rows = min(counts, default=0)
    if rows > MAX_TABLE_ROWS:
        raise InputError(Fault(too_large(), CUT_DOWN, file))
    if key == "links" and rows > MAX_LINKS + _SPARE_ROWS:
        raise InputError(entries_fault(key, file))


def _tabs(book: Any, file: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [tab for tab in book.worksheets if tab.sheet_state == "visible"]
    named = [tab for tab in book.worksheets if tab.title.strip().casefold() == wanted.casefold()]
    if not named:
        raise InputError(Fault(f"there is no sheet {wanted!r}", suggestion(wanted, book.sheetnames), file))
    return named


def _sheet(tab: Any, xml: bytes, file: str) -> Sheet:
    sheet = Sheet(file, tab.title, [])
    pending: dict[int, list[int]] = {}
    for address in _NOT_CALCULATED.findall(xml):
        column, row, _, _ = range_boundaries(address.decode())
        pending.setdefault(row, []).append(column - 1)
    # The size that a sheet states for itself is often wrong.
    tab.reset_dimensions()
    # Rows are padded out to their last cell, which a stray format can put 16,384 columns away.
    width = MAX_TABLE_COLUMNS + 1 if re.search(rb' r="[A-Z]{3}', xml) else None
    rows = tab.iter_rows(max_row=_LAST_EXCEL_ROW, max_col=width, values_only=True)
    for row, values in enumerate(rows, 1):
        if row in pending or values.count(None) < len(values):
            cells = [_cell(value) for value in values]
            for column in pending.get(row, ()):
                cells[column : column + 1] = ["#formula never calculated"]
            add_line(sheet, row, cells)
    _fill_merged(sheet, xml)
    return sheet


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return "" if value is None else clean(str(value))


def _fill_merged(sheet: Sheet, xml: bytes) -> None:
    """A cell merged downwards holds its value in every row."""
    position = {row: index for index, (row, _) in enumerate(sheet.lines)}
    for area in _MERGED.findall(xml):
        column, first, _, last = range_boundaries(area.decode())
        index = position.get(first, len(sheet.lines))
        if index < len(sheet.lines) and len(top := sheet.lines[index][1]) >= column:
            for row, cells in sheet.lines[index + 1 : index + 1 + last - first]:
                if row <= last:
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = top[column - 1]
