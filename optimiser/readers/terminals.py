"""The terminals that ship with the package, usable by name."""

from functools import cache
from importlib.resources import files
from typing import Any

from optimiser.errors import InputError
from optimiser.model.fields.faults import shown, suggestion
from optimiser.readers.document import Document

_LINK_KEYS = ("equipment", "from_equipment", "to_equipment")
# A user's figure replaces the library's other way of stating the same thing.
_ALTERNATIVES = (
    {"power_mw", "power_dbm"},
    {"sensitivity_dbm", "fade_margin"},
    {"bandwidth_ghz", "data_rate_gbps"},
)


@cache
def shipped_terminals() -> dict[str, Any]:
    """By name: each terminal's `equipment`, and the `channels` that it brings. Do not change it."""
    import yaml

    return dict(yaml.safe_load(files(__package__).joinpath("terminals.yaml").read_text(encoding="utf-8")))


def use_shipped_terminals(document: Document) -> None:
    """Write out each kind that is `like` a shipped terminal, and each that only the links name."""
    data = document.data
    kinds, links = data.get("equipment") or {}, data.get("links")
    if not isinstance(kinds, dict):
        return
    links = links if isinstance(links, list) else ()
    named = (link.get(key) for link in links if isinstance(link, dict) for key in _LINK_KEYS)
    undefined = (name for name in named if isinstance(name, str) and name not in kinds)
    implied = {name: name for name in undefined if name in shipped_terminals()}
    brought: dict[str, Any] = {}
    for name, kind in (kinds | implied).items():
        own = {"like": kind} if isinstance(kind, str) else kind
        if isinstance(own, dict) and own.get("like") is not None:
            terminal = _terminal(document, name, own["like"])
            kinds[name] = _overridden(terminal["equipment"], own)
            # One that may use any channel brings its own only to a problem that has none.
            if own.get("channels") is None and ("channels" in kinds[name] or not data.get("channels")):
                brought |= terminal["channels"]
                kinds[name].setdefault("channels", list(terminal["channels"]))
            data["equipment"] = kinds
    if brought and isinstance(stated := data.get("channels") or {}, dict):
        for kind in kinds.values():
            # "All channels" must not come to mean another terminal's too.
            if (
                stated
                and brought.keys() - stated.keys()
                and isinstance(kind, dict)
                and not kind.get("channels")
            ):
                kind["channels"] = list(stated)
        data["channels"] = stated | {name: band for name, band in brought.items() if name not in stated}


def _terminal(document: Document, name: str, like: Any) -> Any:
    if not isinstance(like, str) or like not in shipped_terminals():
        cure = suggestion(str(like), shipped_terminals())
        raise InputError(document.locate(("equipment", name), f"no terminal {shown(like)} is shipped", cure))
    return shipped_terminals()[like]


def _overridden(shipped: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in own.items() if key != "like" and value is not None}
    replaced = set(own).union(*(keys for keys in _ALTERNATIVES if keys & own.keys()))
    kept = {key: value for key, value in shipped.items() if key not in replaced}
    assumed = {key: reason for key, reason in shipped["assumed"].items() if key not in replaced}
    if own.keys() - {"assumed"}:
        kept["datasheet"] = f"{shipped['datasheet']} The problem replaces some figures."
    stated = own.get("assumed", {})
    return kept | own | {"assumed": assumed | stated if isinstance(stated, dict) else stated}
