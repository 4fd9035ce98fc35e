"""What a table's coordinates are: latitude and longitude, a map grid, or metres from the origin."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimiser.errors import Fault, InputError
from optimiser.readers.geo.crs import CoordinateSystem, MapGrid, is_local, on_globe
from optimiser.readers.geo.heights import is_feet, unknown_unit
from optimiser.readers.tables.headers import squeeze
from optimiser.readers.tables.network.columns import LEVELS
from optimiser.readers.tables.rows import Row, Table

# A network and its map lie within this of each other.
_SAME_REGION_M = 200_000


def place_of(row: Row, prefix: str = "") -> Any:
    """The place in these columns, as `{lat, lon}` or `[east, north]`, or None if they are blank."""
    values = row.values
    if f"{prefix}lat" in values or f"{prefix}lon" in values:
        # Exports often give both kinds; latitude and longitude mean the same under any origin.
        return {key: row.need(prefix + key) for key in ("lat", "lon")}
    if f"{prefix}east_m" in values or f"{prefix}north_m" in values:
        return [row.need(prefix + key) for key in ("east_m", "north_m")]
    return None


def named_system(table: Table, name: str | None) -> CoordinateSystem | None:
    """The system of this name, or None for no name and for local metres."""
    try:
        return None if name is None or is_local(name) else CoordinateSystem(name)
    except ValueError as error:
        raise InputError(Fault(error.args[0], error.args[1], table.sheet.file)) from None


def settle_coordinates(table: Table, prefixes: Sequence[str], grid: MapGrid | None) -> None:
    """Give each position that is not in local metres a latitude and longitude on WGS 84."""
    ends = [(row, prefix) for row in table.rows for prefix in prefixes]
    in_degrees = [(row, end) for row, end in ends if {f"{end}lat", f"{end}lon"} <= row.values.keys()]
    in_x_y = [
        (row, end)
        for row, end in ends
        if {f"{end}east_m", f"{end}north_m"} <= row.values.keys() and f"{end}lat" not in row.values
    ]
    system = named_system(table, table.form.crs)
    if table.form.crs is None and in_x_y:
        for prefix in prefixes:
            _refuse_degrees_as_metres([row for row, end in in_x_y if end == prefix], prefix)
        system = _unstated_system(table, *in_x_y[0], grid)
    if system and system.unit_m is None:
        x_y = [(row.values[f"{end}lon"], row.values[f"{end}lat"]) for row, end in in_degrees]
        put_on_globe(table, in_degrees, x_y, system)
    if system and in_x_y:
        put_on_globe(table, in_x_y, [_grid_x_y(row, end, system) for row, end in in_x_y], system)
        refuse_unknown_unit(table, prefixes, system)


def put_on_globe(
    table: Table,
    ends: Sequence[tuple[Row, str]],
    x_y: Sequence[Sequence[float]],
    system: CoordinateSystem | None,
) -> None:
    """Set the latitude and longitude of each row's position under a prefix."""
    if not ends:
        return
    try:
        lat_lon = on_globe(np.array(x_y, dtype=float), system)
    except ValueError as error:
        raise InputError(Fault(error.args[0], error.args[1], table.sheet.file)) from None
    for (row, prefix), (lat, lon) in zip(ends, lat_lon.tolist(), strict=True):
        row.values |= {f"{prefix}lat": lat, f"{prefix}lon": lon}
    for warning in system.warnings(*x_y[0]) if system else ():
        table.warn(*warning)


def refuse_unknown_unit(table: Table, prefixes: Sequence[str], system: CoordinateSystem) -> None:
    """On a grid in feet, heights are as often in feet as in metres."""
    for key in (prefix + key for prefix in prefixes for key in LEVELS):
        if is_feet(system.unit_m) and key in table.headings and not table.headings[key].has_unit:
            raise InputError(
                Fault(
                    *unknown_unit("height_unit"), table.sheet.file, key=f"column {table.headings[key].text!r}"
                )
            )


def _grid_x_y(row: Row, prefix: str, system: CoordinateSystem) -> list[float]:
    """In the grid's own unit, which a heading overrules only if it plainly names another."""
    x_y = []
    for key in (f"{prefix}east_m", f"{prefix}north_m"):
        heading, unit_m = row.table.headings.get(key), 1.0
        if heading and heading.has_unit and system.unit_m:
            unit_m = heading.unit_m if is_feet(heading.unit_m) and is_feet(system.unit_m) else system.unit_m
        x_y.append(row.values[key] / unit_m)
    return x_y


def _unstated_system(table: Table, row: Row, prefix: str, grid: MapGrid | None) -> CoordinateSystem | None:
    """The map's system if the numbers lie on the map. Otherwise they are local metres, unless eastings."""
    key = f"{prefix}east_m"
    if grid:
        x_y = _grid_x_y(row, prefix, grid.system)
        off_map = math.dist(x_y, grid.place)
        if off_map < math.hypot(*x_y) and off_map * (grid.system.unit_m or 1) < _SAME_REGION_M:
            message = f"X and Y lie on the buildings' map, so they are read in its {grid.system.name}"
            table.warn(
                message, "To say so, give the table that crs; if they are metres from the origin, crs: local."
            )
            return grid.system
    cure = "Give the table its crs, such as EPSG:25833; or crs: local for metres from the origin."
    if "easting" in squeeze(row.heading(key)):
        raise row.refusal(key, "nothing says which grid these eastings are on", cure)
    if grid and squeeze(row.heading(key)) != squeeze(key):
        table.warn(f"X and Y are read as metres from the origin, not in the map's {grid.system.name}", cure)
    return None


def _refuse_degrees_as_metres(rows: list[Row], prefix: str) -> None:
    """Mapping programs head longitude and latitude X and Y, which would put every site within a metre."""
    east, north = f"{prefix}east_m", f"{prefix}north_m"
    rows = [row for row in rows if {east, north} <= row.written]
    spans = [{row.values[key] for row in rows} for key in (east, north)]
    if all(len(span) > 1 and max(span) - min(span) < 1 and 1 < max(map(abs, span)) <= 180 for span in spans):
        cure = f"Head them {prefix}lon and {prefix}lat if they are degrees, or else {east} and {north}."
        if squeeze(rows[0].heading(east)) != squeeze(east):
            raise rows[0].refusal(east, "these coordinates look like degrees, not metres", cure)
