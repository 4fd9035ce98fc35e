"""Sites from a table: each row is a mount, and the rows that share a name are one site."""

from typing import Any

from optimiser.readers.document import Document
from optimiser.readers.geo.crs import MapGrid
from optimiser.readers.geo.ground import Standing, position_at
from optimiser.readers.tables.headers import Column
from optimiser.readers.tables.network.columns import LEVELS, POSITION, prefixed
from optimiser.readers.tables.network.coordinates import place_of
from optimiser.readers.tables.network.levels import level_of, roof_heights_m
from optimiser.readers.tables.network.source import read_table
from optimiser.readers.tables.rows import Row, Table
from optimiser.wording import some_quoted

_COLUMNS = {
    "name": Column("name", ("name", "site", "sitename", "siteid", "id", "node", "nodeid", "station")),
    **POSITION,
    **LEVELS,
    **prefixed(POSITION, "to_", "to end"),
    "radius_m": Column("length", ("radius", "ringradius")),
    "building": Column("name", ("building", "buildingid", "roof")),
    "setback_m": Column("length", ("setback",)),
    "step_m": Column("length", ("step", "spacing", "pitch")),
    "facing": Column("name", (), ("facing",)),
    "facing_azimuth_deg": Column("angle", (), ("facingazimuth",)),
    "facing_within_deg": Column("angle", (), ("facingwithin",)),
}
_RAIL_END = ("to_lat", "to_lon", "to_east_m", "to_north_m", "to_alt_m")
_SECTOR = {"azimuth_deg": "facing_azimuth_deg", "within_deg": "facing_within_deg"}


def read_sites(document: Document, grid: MapGrid | None = None) -> dict[str, Any]:
    """The sites of the table or the map that the document names."""
    sites: dict[str, Any] = {}

    def add(row: Row) -> None:
        name = row.need("name")
        if name not in sites:
            row.note(("sites", name), "name")
        mounts = sites.setdefault(name, {"mounts": []})["mounts"]
        facing = _facing(row)
        for kind, mount in _mounts(row):
            path = ("sites", name, "mounts", len(mounts))
            row.record(path)
            for key in row.written & {"radius_m", "building", "setback_m", "step_m", "heights_m"}:
                row.note((*path, kind, key), key)
            if facing:
                row.note((*path, "facing"), "facing" if isinstance(facing, str) else "")
            mounts.append({kind: mount, "facing": facing} if facing else {kind: mount})

    table = read_table(document, "sites", _COLUMNS, ("", "to_"), grid)
    _drop_markers(table)
    table.for_each(add)
    return sites


def _drop_markers(table: Table) -> None:
    """Where a map's sites have heights, a point with none marks something else, such as a customer."""

    def is_marker(row: Row) -> bool:
        return (
            "drawn" in row.values
            and not row.values["drawn"][1]
            and row.values.keys().isdisjoint([*LEVELS, "building"])
        )

    markers = [row.values["name"] for row in table.rows if is_marker(row)]
    if 0 < len(markers) < len(table.rows):
        table.rows = [row for row in table.rows if not is_marker(row)]
        message = f"these points have no height, so they are not sites: {some_quoted(markers)}"
        table.warn(message, "If they are, give them altitudes, or heights_m under defaults:.")


def _mounts(row: Row) -> list[tuple[str, Any]]:
    """A ring, a rail or a roof, by which cells are filled; with none of them, a point at each height."""
    values, kind = row.values, _kind(row)
    if kind == "roof":
        roof = {"building": values["building"], "setback_m": values.get("setback_m", 0.0)}
        return [(kind, {**roof, "heights_m": roof_heights_m(row), "step_m": row.need("step_m")})]
    place = place_of(row)
    if place is None:
        cure = "Give lat, lon and alt_m; or east_m, north_m and alt_m; or a building."
        raise row.refusal("lat", "the row has no position", cure)
    level = level_of(row)
    if level.base == "datum":
        # Remedies work from this.
        values["alt_m"] = level.up_m
    if kind == "point":
        return [(kind, position_at(place, level.base, level.up_m + up_m)) for up_m in level.heights_m]
    start = position_at(place, level.base, level.up_m)
    steps = {"step_m": row.need("step_m"), "heights_m": level.heights_m}
    if kind == "ring":
        return [(kind, {"centre": start, "radius_m": values["radius_m"], **steps})]
    far = place_of(row, "to_")
    if "to_alt_m" in values:
        end = position_at(far or place, "datum", values["to_alt_m"])
        if far is None and level.base == "datum":
            # A mast's top is its foot plus its length. The last digit of that sum is in the problem's hash.
            end = position_at(place, "datum", level.up_m + (values["to_alt_m"] - level.up_m))
    elif isinstance(start, Standing):
        end = Standing(far, level.base, level.up_m, level_with=start)
    else:
        end = position_at(far, "datum", level.up_m)
    return [(kind, {"from": start, "to": end, **steps})]


def _facing(row: Row) -> Any:
    """A row's own cells decide before the table's defaults do."""
    has_sector = not row.written.isdisjoint(_SECTOR.values())
    if has_sector and "facing" in row.written:
        raise row.refusal("facing", "the row gives both a facing and a sector", "Keep one.")
    if has_sector or ("facing" not in row.values and _SECTOR["azimuth_deg"] in row.values):
        return {key: row.need(column) for key, column in _SECTOR.items()}
    return row.values.get("facing")


def _kind(row: Row) -> str:
    """A row's own cells decide before the table's defaults do."""
    for keys in (row.written, row.values.keys()):
        signs = {"ring": "radius_m" in keys, "rail": any(key in keys for key in _RAIL_END)}
        kinds = [kind for kind, shown in signs.items() if shown]
        if "building" in keys:
            placed = any(key in row.written for key in ("lat", "lon", "east_m", "north_m"))
            if placed or kinds:
                cure = "Keep one, or list the building column under ignore:."
                raise row.refusal("building", "the row gives both a roof and a position of its own", cure)
            return "roof"
        if len(kinds) > 1:
            raise row.refusal("radius_m", "the row gives both a ring's radius and a rail's end", "Keep one.")
        if kinds:
            return kinds[0]
    if "step_m" in row.written:
        cure = "Give radius_m, a rail's far end or a building; for a single point, leave the step blank."
        raise row.refusal("step_m", "the row has a step, but nothing to step along", cure)
    return "point"
