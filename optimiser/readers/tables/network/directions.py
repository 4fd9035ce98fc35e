"""Lists that hold each link twice, once in each direction, as radio planning tools write them."""

from collections import defaultdict
from typing import Any

from optimiser.readers.tables.headers import squeeze
from optimiser.readers.tables.rows import Row, Table
from optimiser.wording import counted

Listed = tuple[dict[str, Any], Row]
"""A link, and the row that it came from."""

# Two directions of one link may differ in these. The stricter figure holds for both.
_STRICTER = {"attenuation_db": max, "budget_db": min}


def join_directions(table: Table, listed: list[Listed]) -> list[Listed]:
    """The links, with each pair of rows that are the two directions of one link as one duplex link."""
    routes: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, (link, _) in enumerate(listed):
        routes[_end(link, "from"), _end(link, "to")].append(index)
    pairs = [
        (there[0], back[0])
        for (start, end), there in routes.items()
        if len(there) == len(back := routes.get((end, start), [])) == 1 and there[0] < back[0]
    ]
    # A table of transmitters and receivers lists directions. Any other does only if all its rows pair off.
    lists_directions = squeeze(listed[0][1].heading("from")).startswith("tx")
    if (
        not pairs
        or any("duplex" in link for link, _ in listed)
        or not (lists_directions or 2 * len(pairs) == len(listed))
    ):
        return listed
    joined = {
        (there, back): _joined(listed[there][0], listed[back][0], lists_directions) for there, back in pairs
    }
    if not (lists_directions or all(joined.values())):
        message = "each link is listed both ways, but its rows differ, so each row is a duplex link"
        table.warn(
            message, "If that is meant, set duplex: yes under defaults:. If not, keep one row of each pair."
        )
        return listed
    links = {there: link for (there, _), link in joined.items() if link}
    dropped = {back for (_, back), link in joined.items() if link}
    if links:
        message = (
            f"{counted(2 * len(links), 'row')} are the two directions of {counted(len(links), 'duplex link')}"
        )
        table.warn(message, "To keep each row as a link of its own, set duplex under defaults:.")
    return [(links.get(index, link), row) for index, (link, row) in enumerate(listed) if index not in dropped]


def _end(link: dict[str, Any], end: str) -> str:
    return repr((link.get(end), link.get(f"{end}_position")))


def _joined(there: dict[str, Any], back: dict[str, Any], any_names: bool) -> dict[str, Any] | None:
    """The one link, or None if the rows differ in more than their direction."""
    turned = {_other_end(key): value for key, value in back.items()}
    link = dict(there)
    for key in there.keys() | turned.keys():
        forward, reverse = there.get(key), turned.get(key)
        if key.endswith("_position") or forward == reverse or (key == "name" and any_names):
            continue
        if key in _STRICTER and forward is not None and reverse is not None:
            link[key] = _STRICTER[key](forward, reverse)
        elif key == "channel" and isinstance(forward, str) and isinstance(reverse, str):
            link[key] = [forward, reverse]
        elif not (key == "channel" and isinstance(reverse, list) and forward == reverse[::-1]):
            return None
    return link


def _other_end(key: str) -> str:
    end, joint, rest = key.partition("_")
    return {"from": "to", "to": "from"}.get(end, end) + joint + rest
