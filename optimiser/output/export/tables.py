"""The schedule as CSV and as an Excel workbook."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import fields
from typing import Any

from optimiser.output.checked_plan import CheckedPlan
from optimiser.output.formatting import printable
from optimiser.output.mounting import placing_tolerance
from optimiser.output.schedule import Entry, heading, in_working_order, schedule
from optimiser.version import __version__

_COLUMNS = [column.name for column in fields(Entry)]
# What is needed on the roof, in the order of the work: place, aim, tune.
_SITE_COLUMNS = (
    *("link", "end", "equipment", "mount", "edge", "corner", "along_m", "inset_m", "height_m"),
    *("far_site", "azimuth_deg", "elevation_deg", "transmit_nm", "receive_nm", "status"),
    *("margin_db", "received_dbm", "fade_margin_db", "sun"),
    *("east_m", "north_m", "up_m", "lat", "lon"),
)
# With more tabs than this, the filter on the schedule is the quicker way to a site.
_MOST_SITE_SHEETS = 100
_MOST_TITLE_LETTERS = 31
_WIDEST_COLUMN = 40
_RED = "C44900"
_NOTES = (
    ("Mount", "Its kind, and its number in the site's list of mounts."),
    ("Edge", "A roof's corners are lettered clockwise from the westernmost, as in the report's drawing."),
    (
        "Along",
        "On a roof, from the named corner along the edge; a negative figure lies before the corner. "
        "Otherwise from the start of a rail, or round a ring anticlockwise from east.",
    ),
    ("In from edge", "Onto the roof, square to the edge."),
    ("Height", "Of the terminal's centre, above the rail, ring or roof."),
    ("Azimuth", "Clockwise from north. Elevation is above the level."),
    (
        "Crosstalk margin",
        "The receiver's budget less its penalty. Empty without one, or if its eye is closed.",
    ),
    (
        "Received",
        "The least power to expect in clear air, with both ends mis-aimed by their pointing errors.",
    ),
    ("Fade margin", "What is left for the weather. A link closes if that covers the design weather."),
    (
        "Availability",
        "The share of the weather records that the link survives, and the hours that it is out.",
    ),
    ("Sun in view", "When it blinds this receiver, to within a day from year to year. Needs an origin."),
    ("Laser safety", "Not assessed. See IEC 60825-12."),
)


def as_csv(checked: CheckedPlan) -> bytes:
    """With a byte-order mark, without which Excel does not read UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows(map(_not_a_formula, vars(entry).values()) for entry in schedule(checked))
    return text.getvalue().encode("utf-8-sig")


def _not_a_formula(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it.

    Where the list separator is a semicolon, a cell also starts after each of those.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"""(^|;)(?=[\s"]*[=+\-@])""", r"\1'", printable(value))


def as_xlsx(checked: CheckedPlan) -> bytes:
    """A summary, the whole schedule, and a sheet to print for each site."""
    from openpyxl import Workbook

    book = Workbook()
    book.active.title = "Summary"
    _write_summary(book.active, checked)
    entries = schedule(checked)
    _write_schedule(book.create_sheet("Schedule"), entries, checked)
    if len(checked.sites) <= _MOST_SITE_SHEETS:
        by_site = defaultdict(list)
        for entry in entries:
            by_site[entry.site].append(entry)
        for site, on_site in by_site.items():
            _write_site(book.create_sheet(_sheet_title(site, book.sheetnames)), site, on_site, checked)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _write_summary(sheet: Any, checked: CheckedPlan) -> None:
    from openpyxl.styles import Alignment, Font

    rows = [
        ("Plan", checked.title),
        ("Verdict", checked.verdict_words),
        ("In short", checked.verdict.summary()),
        *(("Fault", violation.message) for violation in checked.verdict.violations),
        *(("Warning", warning) for warning in checked.verdict.warnings),
        *_NOTES,
        ("Problem SHA-256", checked.problem.fingerprint()),
        ("Made by", f"fso-optimiser {__version__}"),
    ]
    for number, row in enumerate(rows, start=1):
        key, value = _put(sheet, number, row)
        key.font, key.alignment = Font(bold=True), Alignment(vertical="top")
        value.alignment = Alignment(wrap_text=True, vertical="top")
    sheet["B2"].font = Font(bold=True, color=None if checked.verdict.ok else _RED)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 18, 90
    _fit_to_page(sheet, checked)


def _write_schedule(sheet: Any, entries: list[Entry], checked: CheckedPlan) -> None:
    _write_table(sheet, 1, _COLUMNS, entries)
    sheet.auto_filter.ref = sheet.dimensions
    sheet.freeze_panes = "C2"
    _fit_to_page(sheet, checked)


def _write_site(sheet: Any, site: str, entries: list[Entry], checked: CheckedPlan) -> None:
    """A sheet to take onto the roof."""
    from openpyxl.styles import Font

    _put(sheet, 1, [site])[0].font = Font(bold=True, size=14)
    note = f"{checked.title}: {checked.verdict_words}. Azimuths are from {entries[0].azimuth_from}."
    note += f" {placing_tolerance(checked.problem)}"
    _put(sheet, 2, [note])[0].font = Font(
        bold=not checked.verdict.ok, color=None if checked.verdict.ok else _RED
    )
    columns = [name for name in _SITE_COLUMNS if any(getattr(entry, name) is not None for entry in entries)]
    _write_table(sheet, 4, columns, in_working_order(entries))
    if all(entry.along_m is not None for entry in entries):
        # Where a tape will do, the grid's columns would only make the print smaller.
        sheet.print_area = f"A1:{sheet.cell(sheet.max_row, columns.index('east_m')).coordinate}"
    _fit_to_page(sheet, checked)


def _write_table(sheet: Any, top: int, columns: list[str], entries: list[Entry]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    rows = [[getattr(entry, name) for name in columns] for entry in entries]
    headings = [heading(name) for name in columns]
    for index, cell in enumerate(_put(sheet, top, headings)):
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E9ECEF")
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        words = [*headings[index].split(), *(str(row[index]) for row in rows)]
        sheet.column_dimensions[cell.column_letter].width = min(max(map(len, words)) + 4, _WIDEST_COLUMN)
    sheet.row_dimensions[top].height = 48
    sheet.print_title_rows = f"{top}:{top}"
    failing = Font(color=_RED)
    for number, (entry, row) in enumerate(zip(entries, rows, strict=True), start=top + 1):
        for cell in _put(sheet, number, row):
            if isinstance(cell.value, str) and len(cell.value) > _WIDEST_COLUMN:
                cell.alignment = Alignment(wrap_text=True)
            if entry.faults:
                cell.font = failing


def _put(sheet: Any, row: int, values: Any) -> list[Any]:
    cells = []
    for column, value in enumerate(values, start=1):
        cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            # openpyxl takes "=1+1" for a formula and "#N/A" for an error. "@" keeps it text if edited.
            cell.data_type, cell.number_format = "s", "@" if len(value) <= 255 else "General"
        cells.append(cell)
    return cells


def _fit_to_page(sheet: Any, checked: CheckedPlan) -> None:
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = checked.verdict_words, "&P / &N"
    if not checked.verdict.ok:
        sheet.sheet_properties.tabColor = _RED


def _sheet_title(site: str, taken: list[str]) -> str:
    """As much of the name as Excel allows, and unlike every other in any letter case."""
    # Excel counts in UTF-16, where a letter past U+FFFF is two.
    stem = re.sub("[][:*?/\\\\'\U00010000-\U0010ffff]", "_", printable(site))
    used = {"history", *(title.casefold() for title in taken)}
    title, copy = stem[:_MOST_TITLE_LETTERS], 1
    while title.casefold() in used:
        copy += 1
        title = f"{stem[: _MOST_TITLE_LETTERS - 6]} ({copy})"
    return title
