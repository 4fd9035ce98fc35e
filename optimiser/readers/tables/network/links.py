"""Links from a table, one to a row."""

import copy
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

from optimiser.errors import InputError
from optimiser.readers.document import Document
from optimiser.readers.geo.crs import MapGrid
from optimiser.readers.geo.ground import Standing, position_at
from optimiser.readers.tables.headers import Column
from optimiser.readers.tables.network.columns import LEVELS, POSITION, prefixed
from optimiser.readers.tables.network.coordinates import place_of
from optimiser.readers.tables.network.directions import Listed, join_directions
from optimiser.readers.tables.network.levels import Level, level_of
from optimiser.readers.tables.network.source import read_table
from optimiser.readers.tables.rows import Row, Table

_ENDS = ("from", "to")
# How headings spell each end: the usual ways, and others.
_FROM = "from a", "sitea site1 aend enda tx start source 1 fromsite txsite"
_TO = "to b", "siteb site2 bend endb rx end target destination 2 tosite rxsite"
# How planning tools say that a link has no channel yet.
_NO_CHANNEL = ("unassigned", "auto")
_EQUIPMENT = Column("name", ("equipment", "equipmenttype", "model", "device", "hardware"))
_AS_WRITTEN = {
    "name": Column("name", ("name", "link", "linkname", "linkid", "id")),
    "from": Column(
        "name",
        ("from", "fromsite", "sitea", "site1", "aend", "asite", "a", "source", "start"),
        ("txsite", "txsitename", "fromname", "fromsitename", "siteaname", "site1name", "fromnode", "nodea"),
    ),
    "to": Column(
        "name",
        ("to", "tosite", "siteb", "site2", "bend", "bsite", "b", "target", "destination", "end"),
        ("rxsite", "rxsitename", "toname", "tositename", "sitebname", "site2name", "tonode", "nodeb"),
    ),
    "equipment": _EQUIPMENT,
    **prefixed({"equipment": _EQUIPMENT}, "from_", *_FROM),
    **prefixed({"equipment": _EQUIPMENT}, "to_", *_TO),
    "channel": Column("name", ("channel", "forwardchannel", "wavelength")),
    "attenuation_db": Column("db", ("attenuation", "atten", "atmosphericloss", "atmosphericattenuation")),
    "budget_db": Column("db", ("budget", "penaltybudget", "crosstalkbudget")),
    "duplex": Column("flag", ("duplex", "bidirectional")),
    "movable": Column("flag", ("movable", "moveable")),
}
_COLUMNS = {
    **_AS_WRITTEN,
    "reverse_channel": Column("name", ("reversechannel", "returnchannel")),
    **prefixed(POSITION | LEVELS, "from_", *_FROM),
    **prefixed(POSITION | LEVELS, "to_", *_TO),
    # For both ends. A radius gives a ring to each site that only this table knows.
    "heights_m": Column(
        "lengths", (), (*LEVELS["heights_m"].headings, *LEVELS["heights_m"].also), is_height=True
    ),
    "radius_m": Column("length", (), ("radius", "ringradius")),
    "step_m": Column("length", (), ("step",)),
}


def read_links(document: Document, grid: MapGrid | None = None) -> list[dict[str, Any]]:
    """The links of the table or the map that the document names. It may add sites to the document."""
    sites, kinds, channels = (
        _spellings(document.data.get(key)) for key in ("sites", "equipment", "channels")
    )
    only_kind = next(iter(kinds.values())) if len(set(kinds.values())) == 1 else None
    known = {"from": sites, "to": sites, "channel": channels, "reverse_channel": channels}
    known |= dict.fromkeys(("equipment", "from_equipment", "to_equipment"), kinds)
    listed: list[Listed] = []
    # The first spelling of each name that no site has yet.
    new_sites: dict[str, str] = {}

    def add(row: Row) -> None:
        for key in known.keys() & row.values.keys():
            name = row.values[key]
            name = known[key].get(name) or known[key].get(_folded(name), name)
            is_new_site = key in _ENDS and name not in sites
            row.values[key] = new_sites.setdefault(_folded(name), name) if is_new_site else name
        if (
            row.values.get("channel", "") not in channels
            and _folded(row.values.get("channel", "")) in _NO_CHANNEL
        ):
            del row.values["channel"]
        link = {key: row.values[key] for key in _AS_WRITTEN if key in row.values}
        for end in _ENDS:
            if position := _position(row, end, is_site=link.get(end) in sites):
                link[f"{end}_position"] = position
        if "reverse_channel" in row.values:
            link["channel"] = [row.need("channel"), row.values["reverse_channel"]]
        if "from_drawn" not in row.values and (row.heading("name") or not {*_ENDS} <= link.keys()):
            row.need("name")
        if not {"from_equipment", "to_equipment"} <= link.keys():
            link["equipment"] = link.get("equipment") or only_kind or row.need("equipment")
        listed.append((link, row))

    table = read_table(document, "links", _COLUMNS, ("from_", "to_"), grid)
    table.for_each(add)
    _warn_of_two_names(table, new_sites.values())
    listed = join_directions(table, listed)
    names: Counter[str] = Counter()
    for index, (link, row) in enumerate(listed):
        # Drawing programs give every line the same name.
        if "name" not in link or "from_drawn" in row.values:
            name = (
                link.get("name")
                or "-".join(link.get(end, "") for end in _ENDS).strip("-")
                or f"#{row.number}"
            )
            names[name] += 1
            link["name"] = name if names[name] == 1 else f"{name}-{names[name]}"
        row.record(("links", index))
        for key in row.written & _AS_WRITTEN.keys():
            row.note(("links", index, key), key)
    return [link for link, _ in listed]


def _position(row: Row, end: str, *, is_site: bool) -> Any:
    """Where the end is pinned, if it is. An end with a name that no site has makes that site."""
    prefix, name = f"{end}_", row.values.get(end)
    place, is_drawn = place_of(row, prefix), f"{prefix}drawn" in row.values
    if place is None or (is_drawn and is_site):
        if heights := [key for key in (*(prefix + key for key in LEVELS), "heights_m") if key in row.written]:
            cure = "Add its latitude and longitude, or its east and north; or list the column under ignore:."
            if not is_drawn:
                raise row.refusal(heights[0], "a height alone does not pin a terminal", cure)
            raise row.refusal(
                heights[0], "the end is a site, which has its own heights", "List this under ignore:."
            )
        row.need(end)
        return None
    if is_drawn and name is None:
        return _drawn_end(row, prefix, place)
    level = level_of(row, prefix)
    new_site = None if is_site else name
    if new_site and "radius_m" in row.values:
        centre = position_at(place, level.base, level.up_m)
        ring = {"centre": centre, "radius_m": row.values["radius_m"], "step_m": row.need("step_m")}
        _add_mount(row, new_site, {"ring": {**ring, "heights_m": level.heights_m}})
        return None
    position = position_at(place, level.base, _one_height_m(row, prefix, level))
    if new_site:
        _add_mount(row, new_site, {"point": copy.copy(position)})
    return position


def _drawn_end(row: Row, prefix: str, place: Any) -> Standing:
    """It needs a height only if it touches no site, which is not known yet. NaN stands for none."""
    try:
        level = level_of(row, prefix)
    except InputError:
        if any(prefix + key in row.written for key in LEVELS):
            raise
        return Standing(place, "datum", float("nan"), joins_site=True)
    return Standing(place, level.base, _one_height_m(row, prefix, level), joins_site=True)


def _one_height_m(row: Row, prefix: str, level: Level) -> float:
    if len(level.heights_m) > 1:
        cure = "Give one; or name the end, and give radius_m and step_m for a ring of mounts there."
        raise row.refusal(f"{prefix}heights_m", "a pinned terminal has only one height", cure)
    return level.up_m + level.heights_m[0]


def _add_mount(row: Row, name: str, mount: dict[str, Any]) -> None:
    data = row.table.document.data
    data["sites"] = data.get("sites") or {}
    if isinstance(data["sites"], dict):
        mounts = data["sites"].setdefault(name, {"mounts": []})["mounts"]
        if mount not in mounts:
            row.note(("sites", name, "mounts", len(mounts)) if mounts else ("sites", name))
            mounts.append(mount)


def _warn_of_two_names(table: Table, names: Iterable[str]) -> None:
    """A misspelt name makes a second site in the place of the first."""
    sites = table.document.data.get("sites")
    first: dict[str, str] = {}
    for name in names:
        if (
            isinstance(sites, dict)
            and name in sites
            and (other := first.setdefault(repr(sites[name]), name)) != name
        ):
            table.warn(
                f"the sites {other!r} and {name!r} are in one place", "If they are one, spell them alike."
            )


def _spellings(entries: Any) -> dict[str, str]:
    """Each name under itself and, where no other name differs only in letter case, under its folded form."""
    names = list(entries) if isinstance(entries, dict) else []
    alike = Counter(map(_folded, names))
    return {_folded(name): name for name in names if alike[_folded(name)] == 1} | {
        name: name for name in names
    }


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
