"""Sites from a table: each row is a mount, and the rows that share a name are one site."""

from typing import Any

from optimiser.readers.document import Document
from optimiser.readers.tables.headers import Column
from optimiser.readers.tables.rows import Row, position_columns, read_table

_COLUMNS = {
    "name": Column("name", ("name", "site", "sitename", "siteid", "id", "node", "nodeid", "station")),
    **position_columns(),
    **position_columns("to_", ("to", "end")),
    "radius_m": Column("length", ("radius", "ringradius")),
    "building": Column("name", ("building", "buildingid", "roof")),
    "setback_m": Column("length", ("setback",)),
    "step_m": Column("length", ("step", "spacing", "pitch")),
    "heights_m": Column("lengths", ("heights", "mountheights", "mountheight", "mastheight", "antennaheight")),
    # Either of alt_m and heights_m may be headed so; the other columns tell which.
    "height_m": Column("length", ("height",)),
}
_RAIL_END = ("to_lat", "to_lon", "to_east_m", "to_north_m", "to_alt_m")


def read_sites(document: Document) -> dict[str, Any]:
    """The sites of the table that the document names."""
    sites: dict[str, Any] = {}

    def add(row: Row) -> None:
        name = row.need("name")
        if name not in sites:
            row.note(document, ("sites", name), "name")
        mounts = sites.setdefault(name, {"mounts": []})["mounts"]
        for kind, mount in _mounts(row):
            path = ("sites", name, "mounts", len(mounts))
            row.record(document, path)
            for key in row.written & {"radius_m", "building", "setback_m", "step_m", "heights_m"}:
                row.note(document, (*path, kind, key), key)
            mounts.append({kind: mount})

    read_table(document, "sites", _COLUMNS, add)
    return sites


def _mounts(row: Row) -> list[tuple[str, Any]]:
    """A ring, a rail or a roof, by which cells are filled; with none of them, a point at each height."""
    values = row.values
    _settle_height(row)
    kind = _kind(row)
    heights_m = values.get("heights_m", [0.0])
    if kind == "roof":
        roof = {"building": values["building"], "setback_m": values.get("setback_m", 0.0)}
        return [(kind, {**roof, "step_m": row.need("step_m"), "heights_m": heights_m})]
    position = row.position()
    if position is None:
        cure = "Give lat, lon and alt_m; or east_m, north_m and alt_m; or a building."
        raise row.refusal("lat", "the row has no position", cure)
    if kind == "point":
        return [(kind, _raised(position, height_m)) for height_m in heights_m]
    steps = {"step_m": row.need("step_m"), "heights_m": heights_m}
    if kind == "ring":
        return [(kind, {"centre": position, "radius_m": values["radius_m"], **steps})]
    values.setdefault("to_alt_m", values["alt_m"])
    mast_top = _raised(position, values["to_alt_m"] - values["alt_m"])
    return [(kind, {"from": position, "to": row.position("to_") or mast_top, **steps})]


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


def _settle_height(row: Row) -> None:
    """A bare "height" is the altitude, unless the row has its level from elsewhere: then it is above that."""
    values = row.values
    if "height_m" not in values:
        return
    if not ("alt_m" in row.headings or "alt_m" in values or "building" in values):
        values["alt_m"] = values["height_m"]
    elif "heights_m" in row.written or "building" in values:
        cure = "Head it heights_m if it is the mounts' height over the roof, or list it under ignore:."
        raise row.refusal("height_m", "this could be the height of the building or of its mounts", cure)
    else:
        values["heights_m"] = [values["height_m"]]


def _raised(position: Any, height_m: float) -> Any:
    if isinstance(position, dict):
        return {**position, "alt_m": position["alt_m"] + height_m}
    return [*position[:2], position[2] + height_m]
