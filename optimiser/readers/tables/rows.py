"""A table of sites or links as rows of values, each of which knows its cell."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.model.fields.faults import suggestion
from optimiser.model.provenance import TableRow
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.forms import TableFile
from optimiser.readers.geo.heights import is_feet, metres_per
from optimiser.readers.tables.cells import NO_VALUE, NumberFormat, notation_of, read_cell
from optimiser.readers.tables.headers import (
    Column,
    Header,
    Heading,
    KnownHeadings,
    choose_headings,
    read_units,
    squeeze,
)
from optimiser.readers.tables.other_columns import check_unread, join_hemispheres
from optimiser.readers.tables.sheets import Line, Sheet, cell_text
from optimiser.wording import some_quoted


@dataclass
class Table:
    """The rows that could be read, and the faults of the others."""

    document: Document
    form: TableFile
    sheet: Sheet
    headings: dict[str, Heading]
    rows: list["Row"] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def for_each(self, use: Callable[["Row"], None]) -> None:
        """Pass on each row. The faults of all of them are raised at once."""
        for row in self.rows:
            try:
                use(row)
            except InputError as error:
                self.faults += error.faults
        if self.faults:
            raise InputError(*_without_echoes(self.faults))

    def warn(self, message: str, cure: str) -> None:
        """Warn of something in the table as a whole."""
        self.document.warnings.append(str(Fault(message, cure, self.sheet.file)))

    @cached_property
    def _as_written(self) -> dict[str, tuple[str, float]]:
        return {key: (heading.text, heading.unit_m) for key, heading in self.headings.items()}


@dataclass
class Row:
    """One row's values, over the table's defaults. `written` are the keys in its own cells."""

    table: Table
    number: int
    values: dict[str, Any]
    written: set[str]

    def refusal(self, key: str, message: str, cure: str) -> InputError:
        """The error for a key's cell, or for the row if the table has no such column."""
        return InputError(self.table.sheet.fault(self.number, self.heading(key), message, cure))

    def need(self, key: str) -> Any:
        """A value that the row must have."""
        if key not in self.values:
            cure = "Fill it in." if self.heading(key) else f"Add a column called {key}."
            raise self.refusal(key, f"{key} is missing", cure)
        return self.values[key]

    def note(self, path: KeyPath, key: str = "") -> None:
        """Tell the document that the value at `path` stands in this row, under the key's heading."""
        self.table.document.places[path] = self.table.sheet.place(self.number, self.heading(key))

    def record(self, path: KeyPath) -> None:
        """Tell the document that this row is the mount or the link at `path`."""
        self.note(path)
        table = self.table
        table.document.provenance.rows[path] = TableRow(
            table.sheet.file, self.number, table._as_written, self.values
        )

    def heading(self, key: str) -> str:
        """A key's heading as written, or empty text if it has none."""
        return self.table.headings[key].text if key in self.table.headings else ""


def read_rows(
    document: Document,
    form: TableFile,
    header: Header,
    lines: list[Line],
    columns: Mapping[str, Column],
    key: str,
) -> Table:
    """The lines under a header as a table. `key` is the part of the problem that names it."""
    defaults = _defaults(document, key, form, columns)
    sheet, headings = header.sheet, choose_headings(header, columns, form)
    if lines and read_units(lines[0][1], headings, columns):
        lines = lines[1:]
    sides = join_hemispheres(header, lines, headings, columns, form)
    check_unread(document, header, lines, headings, columns, form, KnownHeadings(columns, form), sides)
    table = Table(document, form, sheet, headings)
    _share_unit(table, [name for name in headings if columns[name].is_height])
    _warn_of_placeholders(
        document, sheet, lines, (headings[name] for name in headings if columns[name].kind != "name")
    )
    numeric = {heading.index for name, heading in headings.items() if columns[name].kind in ("db", "length")}
    notation = notation_of(sheet, form, (row[at] for _, row in lines for at in numeric if at < len(row)))
    for line in lines:
        try:
            values = _values(header, line, headings, columns, notation)
            table.rows.append(Row(table, line[0], defaults | values, set(values)))
        except InputError as error:
            table.faults += error.faults
    if not lines:
        raise InputError(Fault("the table has no rows under its header", f"Add the {key}.", sheet.file))
    return table


def _share_unit(table: Table, heights: list[str]) -> None:
    """A height with no unit of its own is in the stated one, or else in feet if all the others are."""
    headings = table.headings
    bare = [key for key in heights if not headings[key].has_unit]
    units_m = [headings[key].unit_m for key in heights if key not in bare]
    unit_m = metres_per(table.form.height_unit)
    if unit_m is None and bare and units_m and all(map(is_feet, units_m)):
        unit_m = units_m[0]
        message = f"{some_quoted(headings[key].text for key in bare)} is read in feet, like the other heights"
        table.warn(message, "To say so, set height_unit: ft; if it is not, height_unit: m.")
    if unit_m is not None:
        headings |= {key: replace(headings[key], unit_m=unit_m, has_unit=True) for key in bare}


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
                defaults[name] = read_cell(text, columns[name].kind, NumberFormat("."))
            except ValueError as error:
                faults.append(document.locate((key, "defaults", name), *error.args))
    if faults:
        raise InputError(*faults)
    return {name: value for name, value in defaults.items() if value is not None}


def lines_under(document: Document, header: Header) -> list[Line]:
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
    document: Document, sheet: Sheet, lines: list[Line], headings: Iterable[Heading]
) -> None:
    """N/A may mean "not known yet", and then the default that a blank gets may not be safe."""
    for heading in headings:
        at = heading.index
        if rows := [row for row, cells in lines if at < len(cells) and str(cells[at]).casefold() in NO_VALUE]:
            message = f"{len(rows)} of the column's cells say that they have no value, and count as blank"
            document.warnings.append(str(sheet.fault(rows[0], heading.text, message, "Fill or clear them.")))


def _values(
    header: Header,
    line: Line,
    headings: Mapping[str, Heading],
    columns: Mapping[str, Column],
    notation: NumberFormat,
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
