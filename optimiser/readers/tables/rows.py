"""A table of sites or links as rows of values, each of which knows its cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.model.fields.faults import suggestion
from optimiser.model.provenance import TableRow
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.forms import TableFile
from optimiser.readers.references import find_file, read_form
from optimiser.readers.tables.cells import NO_VALUE, Notation, notation_of, read_cell
from optimiser.readers.tables.headers import (
    Column,
    Header,
    Heading,
    choose_headings,
    find_header,
    read_units,
    squeeze,
)
from optimiser.readers.tables.sheet_files import read_sheets
from optimiser.readers.tables.sheets import Line, Sheet, cell_text

_HEIGHTS = ("alt", "altitude", "elevation", "elev", "z", "up")
_COORDINATES = {
    "lat": Column("lat", ("lat", "latitude")),
    "lon": Column("lon", ("lon", "longitude", "long", "lng")),
    "east_m": Column("length", ("east", "x")),
    "north_m": Column("length", ("north", "y")),
    "alt_m": Column("length", _HEIGHTS),
}


def position_columns(prefix: str = "", spellings: tuple[str, ...] = ("",)) -> dict[str, Column]:
    """The columns of one position. Each spelling of the prefix may stand before a heading or after it."""
    return {
        prefix + key: Column(
            column.kind,
            tuple(
                dict.fromkeys(
                    joined
                    for spelling in spellings
                    for heading in column.headings
                    for joined in (spelling + heading, heading + spelling)
                )
            ),
        )
        for key, column in _COORDINATES.items()
    }


@dataclass
class Row:
    """One row's values, over the table's defaults. `written` are the keys in its own cells."""

    sheet: Sheet
    number: int
    headings: Mapping[str, Heading]
    values: dict[str, Any]
    written: set[str]

    def refusal(self, key: str, message: str, cure: str) -> InputError:
        """The error for a key's cell, or for the row if the table has no such column."""
        return InputError(self.sheet.fault(self.number, self._heading(key), message, cure))

    def need(self, key: str) -> Any:
        """A value that the row must have."""
        if key not in self.values:
            cure = "Fill it in." if key in self.headings else f"Add a column called {key}."
            raise self.refusal(key, f"{key} is missing", cure)
        return self.values[key]

    def note(self, document: Document, path: KeyPath, key: str = "") -> None:
        """Tell the document that the value at `path` stands in this row, under the key's heading."""
        document.places[path] = self.sheet.place(self.number, self._heading(key))

    def record(self, document: Document, path: KeyPath) -> None:
        """Tell the document that this row is the mount or the link at `path`."""
        self.note(document, path)
        headings = {key: (heading.text, heading.unit_m) for key, heading in self.headings.items()}
        document.provenance.rows[path] = TableRow(self.sheet.file, self.number, headings, self.values)

    def position(self, prefix: str = "") -> Any:
        """The position in these columns, as a problem file writes it, or None if they are blank."""
        values = self.values
        if f"{prefix}lat" in values or f"{prefix}lon" in values:
            # Exports often give both kinds; latitude and longitude mean the same under any origin.
            return {key: self.need(prefix + key) for key in ("lat", "lon", "alt_m")}
        if f"{prefix}east_m" in values or f"{prefix}north_m" in values:
            return [self.need(prefix + key) for key in ("east_m", "north_m", "alt_m")]
        return None

    def _heading(self, key: str) -> str:
        return self.headings[key].text if key in self.headings else ""


def read_table(
    document: Document, key: str, columns: Mapping[str, Column], add: Callable[[Row], None]
) -> None:
    """Pass `add` each row of the table that the document names under `key`. All faults are raised at once."""
    form = read_form(document, (key,), document.data[key], TableFile)
    defaults = _defaults(document, key, form, columns)
    path = find_file(document, (key,), form.file)
    header = find_header(read_sheets(document, path, form, key), columns, form, key)
    if header is None:
        cure = f"Head the columns {', '.join(list(columns)[:4])} and so on, or name yours under columns:."
        raise InputError(Fault(f"no header row for {key} was found", cure, str(path)))
    sheet, headings = header.sheet, choose_headings(document, header, columns, form)
    lines = _body(document, header)
    if lines and read_units(lines[0][1], headings, columns):
        del lines[0]
    _warn_of_placeholders(
        document, sheet, lines, {key: headings[key] for key in headings if columns[key].kind != "name"}
    )
    numeric = {heading.index for name, heading in headings.items() if columns[name].kind in ("db", "length")}
    notation = notation_of(sheet, form, (row[at] for _, row in lines for at in numeric if at < len(row)))
    faults: list[Fault] = []
    rows = []
    for line in lines:
        try:
            values = _values(header, line, headings, columns, notation)
            rows.append(Row(sheet, line[0], headings, defaults | values, set(values)))
            add(rows[-1])
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*_without_echoes(faults))
    _refuse_degrees_as_metres(rows)
    if not lines:
        raise InputError(Fault("the table has no rows under its header", f"Add the {key}.", sheet.file))


def _defaults(document: Document, key: str, form: TableFile, columns: Mapping[str, Column]) -> dict[str, Any]:
    faults, defaults = [], {}
    for option, names in (("columns", form.columns), ("defaults", form.defaults)):
        for name in sorted(names.keys() - columns.keys()):
            faults.append(document.locate((key, option, name), "unknown key", suggestion(name, columns)))
    for name, value in form.defaults.items():
        if name in columns and value is not None:
            listed = isinstance(value, list) and columns[name].kind == "lengths"
            try:
                if not listed and not isinstance(value, str | int | float):
                    raise ValueError("one value is needed here", "Write it as it would stand in a cell.")
                text = " ".join(map(str, value)) if listed else str(value)
                defaults[name] = read_cell(text, columns[name].kind, Notation("."))
            except ValueError as error:
                faults.append(document.locate((key, "defaults", name), *error.args))
    if faults:
        raise InputError(*faults)
    return {name: value for name, value in defaults.items() if value is not None}


def _body(document: Document, header: Header) -> list[Line]:
    """The lines under the header, less its repeats, a row of rules, and notes at the foot."""
    (_, titles), *lines = header.sheet.lines[header.line :]
    lines = [
        (row, cells)
        for row, cells in lines
        if cells != titles and any(squeeze(cell_text(cell)) for cell in cells)
    ]
    while lines and sum(cell != "" for cell in lines[-1][1]) == 1:
        row, cells = lines.pop()
        message = f"{cell_text(cells[-1])[:60]!r} stands alone under the table, and is taken for a note"
        document.warnings.append(str(header.sheet.fault(row, "", message, "If it is a row, fill it in.")))
    return lines


def _warn_of_placeholders(
    document: Document, sheet: Sheet, lines: list[Line], headings: Mapping[str, Heading]
) -> None:
    """N/A may mean "not known yet", and then the default that a blank gets may not be safe."""
    for heading in headings.values():
        at = heading.index
        if rows := [row for row, cells in lines if at < len(cells) and str(cells[at]).casefold() in NO_VALUE]:
            message = f"{len(rows)} of the column's cells say that they have no value, and count as blank"
            document.warnings.append(str(sheet.fault(rows[0], heading.text, message, "Fill or clear them.")))


def _values(
    header: Header,
    line: Line,
    headings: Mapping[str, Heading],
    columns: Mapping[str, Column],
    notation: Notation,
) -> dict[str, Any]:
    sheet, (row, cells) = header.sheet, line
    if sheet.delimiter and len(cells) > (width := len(sheet.lines[header.line][1])):
        cure = f"Give each column a heading, and put quotes round a cell that holds {sheet.delimiter!r}."
        raise InputError(sheet.fault(row, "", f"the row has {len(cells)} cells, the header {width}", cure))
    values, faults = {}, []
    for key, heading in headings.items():
        if heading.index < len(cells):
            try:
                value = read_cell(cells[heading.index], columns[key].kind, notation, heading.unit_m)
            except ValueError as error:
                faults.append(sheet.fault(row, heading.text, *error.args))
            else:
                if value is not None:
                    values[key] = value
    if faults:
        raise InputError(*faults)
    return values


def _refuse_degrees_as_metres(rows: list[Row]) -> None:
    """Mapping programs head longitude and latitude X and Y, which would put every site within a metre."""
    for prefix in ("", "from_", "to_"):
        east, north = f"{prefix}east_m", f"{prefix}north_m"
        local = [row for row in rows if {east, north} <= row.written and f"{prefix}lat" not in row.values]
        spans = [{row.values[key] for row in local} for key in (east, north)]
        if all(
            len(span) > 1 and max(span) - min(span) < 1 and 1 < max(map(abs, span)) <= 180 for span in spans
        ):
            cure = f"Head them {prefix}lon and {prefix}lat if they are degrees, or else {east} and {north}."
            if squeeze(local[0].headings[east].text) != squeeze(east):
                raise local[0].refusal(east, "these coordinates look like degrees, not metres", cure)


def _without_echoes(faults: list[Fault]) -> list[Fault]:
    """A fault that runs down the table is shown once, with a count."""
    alike: dict[str, list[Fault]] = {}
    for fault in faults:
        alike.setdefault(fault.message, []).append(fault)
    return [
        fault
        for first, *rest in alike.values()
        for fault in (
            [first, *rest]
            if len(rest) < 3
            else [replace(first, message=f"{first.message} (and in {len(rest):,} more rows)")]
        )
    ]
