"""Weather observations from a table, as airports publish them."""

import re
from collections import Counter
from functools import cache, partial
from typing import Annotated, Literal

from pydantic import Field

from optimiser.errors import Fault, InputError
from optimiser.model.fields.base import Name
from optimiser.model.fields.faults import shown, suggestion
from optimiser.model.fields.values import one_of
from optimiser.readers.document import Document
from optimiser.readers.forms import SheetFile
from optimiser.readers.references import find_file, read_form
from optimiser.readers.tables.cells import notation_of
from optimiser.readers.tables.headers import squeeze
from optimiser.readers.tables.sheet_files import read_sheets
from optimiser.readers.tables.sheets import TOP_ROWS, Cell, Line, Sheet, cell_text
from optimiser.readers.weather.readings import RAIN, VISIBILITY, Quantity, reading
from optimiser.wording import counted, some_quoted

_STATIONS = ("station", "stationid", "origin", "airport", "icao", "site")
_SUMMARY = re.compile("(grand|sub)?totals?|sum|average|mean")
_RAIN_WORD = re.compile("(?<![a-z])rain|precip|prcp")
# As in "visibility (0.1 km)" and "rain, tenths of mm".
_SCALED_UNIT = re.compile(r"(?<![a-z\d])([\d.,]*\d|tenths|hundredths|hundreds)( of( an?)?)? ?[a-z]+\W*$")
_PATH = ("weather", "records")
_VisibilityUnit = Literal["m", "km", "mi", "ft"]
_RainUnit = Literal["mm", "in"]


class RecordsFile(SheetFile):
    """Weather observations, one to a row. `where` keeps the rows that have these values."""

    where: dict[Name, Name] = Field(default_factory=dict)
    visibility: Name | None = None
    visibility_unit: Annotated[_VisibilityUnit, one_of(_VisibilityUnit)] | None = None
    rain: Name | None = None
    rain_unit: Annotated[_RainUnit, one_of(_RainUnit)] | None = None


def read_records(document: Document) -> list[list[float]]:
    """Each distinct visibility in m and rain in mm/h, with its count. Rows left out are warned of."""
    form = read_form(document, _PATH, document.data["weather"]["records"], RecordsFile)
    sheets = read_sheets(document, find_file(document, _PATH, form.file), form, "records")
    sheet, header, lines = _table(sheets, form)
    lines = _observations(document, sheet, _selected(document, sheet, header, lines, form))
    visibility = _column(document, sheet, header, lines, form, VISIBILITY)
    rain = _column(document, sheet, header, lines, form, RAIN)
    kept = [(seen, wet) for seen, wet in zip(visibility, rain, strict=True) if seen is not None]
    if not kept:
        message = f"none of its {counted(len(lines), 'row')} has a visibility that can be read"
        raise InputError(Fault(message, "Check that visibility: names the right column.", sheet.file))
    if len(kept) < len(lines):
        message = (
            f"{len(lines) - len(kept):,} of {counted(len(lines), 'row')} left out, for want of a visibility"
        )
        _warn(document, sheet, lines[visibility.index(None)][0], message, "Availability is of the others.")
    if unknown := sum(wet is None for _, wet in kept):
        message = f"{counted(unknown, 'row')} with no figure for rain, taken as dry"
        _warn(document, sheet, lines[rain.index(None)][0], message, "Fill them in if it rained.")
    counts = Counter((seen, wet or 0.0) for seen, wet in kept)
    return [[*weather, count] for weather, count in sorted(counts.items())]


def _warn(document: Document, sheet: Sheet, row: int, message: str, cure: str) -> None:
    document.warnings.append(str(sheet.fault(row, "", message, cure)))


def _observations(document: Document, sheet: Sheet, lines: list[Line]) -> list[Line]:
    """Without the rows of totals that a spreadsheet has at its foot."""
    while len(lines) > 1 and _SUMMARY.fullmatch(squeeze(cell_text(_cells(lines[-1:], 0)[0]))):
        _warn(document, sheet, lines[-1][0], "this row sums up the others, and is left out", "Delete it.")
        lines = lines[:-1]
    return lines


def _matches(cells: list[Cell], quantity: Quantity, named: str | None) -> list[int]:
    """The columns that have the named heading, or else a usual one, with or without a unit."""
    headings = [squeeze(cell_text(cell)) for cell in cells]
    exact = [index for index, heading in enumerate(headings) if named and heading == squeeze(named)]
    stem = re.escape(squeeze(named)) if named else quantity.headings
    usual = re.compile(f"{stem}(in)?({'|'.join(quantity.units)})?")
    return exact or [index for index, heading in enumerate(headings) if usual.fullmatch(heading)]


def _table(sheets: list[Sheet], form: RecordsFile) -> tuple[Sheet, Line, list[Line]]:
    """The one sheet with a column of visibility, its header, and the rows under that."""
    found = []
    for sheet in sheets:
        top = [line for line in sheet.lines[:TOP_ROWS] if _matches(line[1], VISIBILITY, form.visibility)]
        # A title such as "Visibility" is narrower than the header.
        if header := max(top, key=lambda line: len(line[1]), default=None):
            lines = sheet.lines[sheet.lines.index(header) + 1 :]
            found.append((sheet, header, [line for line in lines if line[1] != header[1]]))
    file = sheets[0].file if sheets else form.file
    if len(found) > 1:
        message = f"the records could be on sheet {some_quoted(sheet.name for sheet, _, _ in found)}"
        raise InputError(Fault(message, "Name one with sheet:.", file))
    if not found:
        message = f"no column is headed {form.visibility or 'visibility'!r}"
        raise InputError(Fault(message, "Give its heading: records: {file: ..., visibility: HEADING}.", file))
    if not found[0][2]:
        raise InputError(Fault("the table has no rows under its header", "Add the observations.", file))
    return found[0]


def _cells(lines: list[Line], index: int) -> list[Cell]:
    return [cells[index] if index < len(cells) else "" for _, cells in lines]


def _selected(
    document: Document, sheet: Sheet, header: Line, lines: list[Line], form: RecordsFile
) -> list[Line]:
    """The rows that `where` keeps."""
    titles = list(map(cell_text, header[1]))
    if sheet.delimiter and (wide := next((line for line in lines if len(line[1]) > len(titles)), None)):
        message = f"the row has {len(wide[1])} cells, the header {len(titles)}"
        cure = f"Give each column a heading, and put quotes round a cell that holds {sheet.delimiter!r}."
        raise InputError(sheet.fault(wide[0], "", message, cure))
    columns = {squeeze(title): index for index, title in enumerate(titles)}
    for heading, wanted in form.where.items():
        if squeeze(heading) not in columns:
            message = f"the table has no column {heading!r}"
            raise InputError(
                document.locate((*_PATH, "where", heading), message, suggestion(heading, titles))
            )
        values = list(map(cell_text, _cells(lines, columns[squeeze(heading)])))
        lines = [
            line for line, value in zip(lines, values, strict=True) if value.casefold() == wanted.casefold()
        ]
        if not lines:
            cure = suggestion(wanted, dict.fromkeys(values), "Check the value.")
            raise InputError(document.locate((*_PATH, "where", heading), f"no row has {wanted!r} here", cure))
    for index in (columns[heading] for heading in _STATIONS if heading in columns):
        if len(stations := dict.fromkeys(filter(None, map(cell_text, _cells(lines, index))))) > 1:
            cure = f"To keep one, add where: {{{titles[index]}: {shown(next(iter(stations)))}}}."
            _warn(
                document, sheet, header[0], f"the records of {some_quoted(stations)} are taken together", cure
            )
    return lines


def _column(
    document: Document, sheet: Sheet, header: Line, lines: list[Line], form: RecordsFile, quantity: Quantity
) -> list[float | None]:
    """Each row's value in the model's unit, or None. Without a column of rain, all rows are dry."""
    key, titles = quantity.key, header[1]
    named, stated = getattr(form, key), getattr(form, f"{key}_unit")
    found = _matches(titles, quantity, named)
    if not (found or named or stated):
        if likely := [title for title in map(cell_text, titles) if _RAIN_WORD.search(title.casefold())]:
            message = f"column {some_quoted(likely)} is not read, so every row is taken as dry"
            _warn(document, sheet, header[0], message, "If it is the rain in an hour, name it with rain:.")
        return [0.0] * len(lines)
    if len(found) != 1:
        options = some_quoted((cell_text(titles[at]) for at in found or range(len(titles))), 30)
        message = f"{'several columns' if found else 'no column'} could be {named or key!r}"
        raise InputError(sheet.fault(header[0], "", message, f"Set {key}: to one of {options}."))
    title, cells = cell_text(titles[found[0]]), _cells(lines, found[0])
    unit = _unit(sheet, header, title, quantity, stated)
    read = cache(partial(reading, quantity, unit, notation_of(sheet, form, cells).mark))
    values: list[float | None] = []
    for (row, _), cell in zip(lines, cells, strict=True):
        try:
            values.append(read(cell))
        except ValueError as error:
            raise InputError(sheet.fault(row, title, *error.args)) from None
    return values


def _unit(sheet: Sheet, header: Line, title: str, quantity: Quantity, stated: str | None) -> float | None:
    """The stated unit or the heading's, which must agree."""
    text = re.sub(r"(/|\bper )\s*h(r|our)?\b", "", title.casefold())
    words = re.findall(r"[a-z]+", text)
    headed = quantity.units.get(words[-1]) if len(words) > 1 else None
    if headed and _SCALED_UNIT.search(text):
        message = "the heading's unit has a factor before it"
        raise InputError(sheet.fault(header[0], title, message, f"Convert the column to {words[-1]}."))
    if stated and headed and quantity.units[stated] != headed:
        message = f"the heading's unit is not {quantity.key}_unit, which is {stated}"
        raise InputError(sheet.fault(header[0], title, message, "Correct one of them."))
    return quantity.units[stated] if stated else headed
