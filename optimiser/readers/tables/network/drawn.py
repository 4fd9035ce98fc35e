"""The points or the lines of a map as a table: properties are its columns, and shapes give the positions."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from optimiser.readers.document import Document, Place
from optimiser.readers.forms import TableFile
from optimiser.readers.geo.crs import is_local
from optimiser.readers.geo.heights import is_feet, metres_per, unknown_unit
from optimiser.readers.maps.formats.detect import open_layer
from optimiser.readers.maps.formats.features import Feature, FeatureShape, ShapeKind, id_text
from optimiser.readers.tables.headers import Column, KnownHeadings, squeeze
from optimiser.readers.tables.network.coordinates import named_system, put_on_globe, refuse_unknown_unit
from optimiser.readers.tables.rows import Row, Table, read_rows
from optimiser.readers.tables.sheets import CUT_DOWN, Cell, Line, Sheet, clean, too_large
from optimiser.wording import counted

_PREFIXES = {"point": ("",), "line": ("from_", "to_")}
_COORDINATES = ("lat", "lon", "east_m", "north_m")
# What drawing programs add to every feature.
_STYLING = {
    "description",
    "fid",
    "styleurl",
    "altitudemode",
    "tessellate",
    "extrude",
    "visibility",
    "draworder",
}


@dataclass
class _FeatureSheet(Sheet):
    """Its rows are features, by their numbers. Row 0 is the header."""

    file_lines: dict[int, int | None] = field(default_factory=dict)

    def place(self, row: int, column: str = "") -> Place:
        """A feature, or one of its properties."""
        labels = (f"feature {row}" if row else "", f"property {column!r}" if column else "")
        return Place(self.file, self.file_lines.get(row), ", ".join(filter(None, labels)))


def read_drawn(
    document: Document, path: Path, form: TableFile, columns: Mapping[str, Column], key: str
) -> Table:
    """A row for each point if `key` is "sites", or else for each straight piece of each line."""
    kind: ShapeKind = "point" if key == "sites" else "line"
    with ExitStack() as stack:
        layer = open_layer(document, path, form, kind, stack)
        everything = layer.read()
    features = {feature.number: feature for feature in everything if _pieces(feature, kind)}
    if not features:
        raise InputError(
            Fault(f"the map has no {kind}s", f"Draw the {key} as {kind}s, or name their layer.", layer.file)
        )
    table = _properties(document, layer.file, form, list(features.values()), columns, key)
    if empty := sum(not feature.shapes for feature in everything):
        table.warn(f"{counted(empty, 'feature')} without a shape are not read", "Draw any that are needed.")
    rows, table.rows = table.rows, []
    pieces: list[FeatureShape] = []
    for row in rows:
        own = _pieces(features[row.number], kind)
        if kind == "line" and {"from", "to"} <= row.values.keys():
            own = [own[0]._replace(rings=[[own[0].rings[0][0], own[-1].rings[0][-1]]])]
        table.rows += [replace(row, values=dict(row.values)) for _ in own]
        pieces += own
    _place(table, pieces, _PREFIXES[kind], form.crs or layer.crs)
    return table


def _pieces(feature: Feature, kind: ShapeKind) -> list[FeatureShape]:
    shapes = [shape for shape in feature.shapes if shape.kind == kind]
    if kind == "point":
        # A line or a polygon may carry a point for its label.
        return shapes if len(shapes) == len(feature.shapes) else []
    return [
        shape._replace(rings=[ends])
        for shape in shapes
        for ends in pairwise(shape.rings[0])
        if ends[0] != ends[1]
    ]


def _properties(
    document: Document,
    file: str,
    form: TableFile,
    features: list[Feature],
    columns: Mapping[str, Column],
    key: str,
) -> Table:
    known = KnownHeadings(columns, form)
    own = {
        prefix + name for prefix in _PREFIXES["point" if key == "sites" else "line"] for name in _COORDINATES
    }
    stated = [
        {name: cell for name, value in feature.properties.items() if (cell := _cell(value)) != ""}
        for feature in features
    ]
    titles: dict[str, str] = {}
    for name in dict.fromkeys(name for cells in stated for name in cells):
        # The shape gives the place. Copies of it among the properties are often out of date.
        if (known.read(0, name) or ("",))[0] not in own and (
            squeeze(name) not in _STYLING or name in form.columns.values()
        ):
            titles.setdefault(squeeze(name), name)
    if len(features) > MAX_TABLE_ROWS or len(titles) > MAX_TABLE_COLUMNS:
        raise InputError(Fault(too_large(), CUT_DOWN, file))
    lines: list[Line] = []
    for feature, cells in zip(features, stated, strict=True):
        squeezed = {squeeze(name): cell for name, cell in reversed(cells.items())}
        lines.append((feature.number, [squeezed.get(title, "") for title in titles]))
    sheet = _FeatureSheet(file, "", [(0, list(titles.values())), *lines])
    sheet.file_lines = {feature.number: feature.line for feature in features}
    table = read_rows(document, form, known.header(sheet, 0), lines, columns, key)
    ids = {feature.number: id_text(feature.id) for feature in features}
    for row in table.rows:
        if name := ids[row.number] or (f"#{row.number}" if key == "sites" else ""):
            row.values.setdefault("name", name)
    return table


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**53:
        return float(value)
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else clean(str(value))


def _place(table: Table, pieces: Sequence[FeatureShape], prefixes: Sequence[str], crs: str | None) -> None:
    """Each position gets its coordinates, and under `drawn` its third coordinate and what that is above."""
    system = named_system(table, crs)
    unit_m = system and system.height_unit_m
    if system and is_feet(system.unit_m):
        unit_m = unit_m or metres_per(table.form.height_unit)
        refuse_unknown_unit(table, prefixes, system)
    ends: list[tuple[Row, str]] = []
    x_y = []
    for row, piece in zip(table.rows, pieces, strict=True):
        for prefix, (x, y, *rest) in zip(prefixes, piece.rings[0], strict=True):
            z = float(rest[0]) if rest else 0.0
            # Drawing programs write 0 for no height.
            has_height = (bool(z) and piece.third != "unused") or (bool(rest) and piece.third == "sea")
            if has_height and not unit_m and system and is_feet(system.unit_m):
                raise InputError(Fault(*unknown_unit("height_unit"), table.sheet.file))
            row.values[f"{prefix}drawn"] = z * (unit_m or 1.0), piece.third if has_height else None
            if is_local(crs):
                row.values |= {f"{prefix}east_m": float(x), f"{prefix}north_m": float(y)}
            else:
                ends.append((row, prefix))
                x_y.append((x, y))
    put_on_globe(table, ends, x_y, system)
