"""Links from a table, one to a row."""

import unicodedata
from collections import Counter
from typing import Any

from optimiser.readers.document import Document
from optimiser.readers.tables.headers import Column
from optimiser.readers.tables.rows import Row, position_columns, read_table

_AS_WRITTEN = {
    "name": Column("name", ("name", "link", "linkname", "linkid", "id")),
    "from": Column("name", ("from", "fromsite", "sitea", "site1", "aend", "asite", "a", "source", "start")),
    "to": Column(
        "name", ("to", "tosite", "siteb", "site2", "bend", "bsite", "b", "target", "destination", "end")
    ),
    "equipment": Column("name", ("equipment", "equipmenttype", "model", "device", "hardware")),
    "channel": Column("name", ("channel", "forwardchannel", "wavelength")),
    "attenuation_db": Column("db", ("attenuation", "atten", "atmosphericloss", "atmosphericattenuation")),
    "budget_db": Column("db", ("budget", "penaltybudget", "crosstalkbudget")),
    "duplex": Column("flag", ("duplex", "bidirectional")),
    "movable": Column("flag", ("movable", "moveable")),
}
_COLUMNS = {
    **_AS_WRITTEN,
    "reverse_channel": Column("name", ("reversechannel", "returnchannel")),
    **position_columns("from_", ("from", "a")),
    **position_columns("to_", ("to", "b")),
}


def read_links(document: Document) -> list[dict[str, Any]]:
    """The links of the table that the document names."""
    links: list[dict[str, Any]] = []
    sites, kinds, channels = (
        _spellings(document.data.get(key)) for key in ("sites", "equipment", "channels")
    )
    only_kind = next(iter(kinds.values())) if len(set(kinds.values())) == 1 else None
    known = {"from": sites, "to": sites, "equipment": kinds, "channel": channels, "reverse_channel": channels}
    routes: Counter[str] = Counter()

    def add(row: Row) -> None:
        for key in known.keys() & row.values.keys():
            name = row.values[key]
            row.values[key] = known[key].get(name) or known[key].get(_folded(name), name)
        link = {key: row.values[key] for key in _AS_WRITTEN if key in row.values}
        for end in ("from", "to"):
            if position := row.position(f"{end}_"):
                link[f"{end}_position"] = position
            elif f"{end}_alt_m" in row.written:
                cure = "Add its latitude and longitude, or its east and north."
                raise row.refusal(f"{end}_alt_m", "a height alone does not pin a terminal", cure)
            else:
                row.need(end)
        if "reverse_channel" in row.values:
            link["channel"] = [row.need("channel"), row.values["reverse_channel"]]
        if "name" in row.headings or not {"from", "to"} <= link.keys():
            row.need("name")
        else:
            route = f"{link['from']}-{link['to']}"
            routes[route] += 1
            link["name"] = route if routes[route] == 1 else f"{route}-{routes[route]}"
        link["equipment"] = link.get("equipment") or only_kind or row.need("equipment")
        path = ("links", len(links))
        row.record(document, path)
        for key in row.written & _AS_WRITTEN.keys():
            row.note(document, (*path, key), key)
        links.append(link)

    read_table(document, "links", _COLUMNS, add)
    return links


def _spellings(entries: Any) -> dict[str, str]:
    """Each name under itself and, where no other name differs only in letter case, under its folded form."""
    names = list(entries) if isinstance(entries, dict) else []
    alike = Counter(map(_folded, names))
    return {_folded(name): name for name in names if alike[_folded(name)] == 1} | {
        name: name for name in names
    }


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
