"""Equipment from a library file that several problems share."""

from collections.abc import Iterator
from typing import Any

from optimiser.errors import InputError
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.maps.positions import values_at
from optimiser.readers.references import find_file, names_file
from optimiser.readers.syntax.source import read_document, top_level
from optimiser.readers.tables.patterns import PATTERNS, read_pattern
from optimiser.readers.terminals import shipped_terminals

# Down to a number in a filter's list; anything deeper is wrong, and is reported at its parent.
_DEEPEST = 5


def read_library(document: Document) -> None:
    """Replace the document's `equipment` by the library's kinds and its own.

    The library is a mapping of kinds, or has one under `equipment`. Its `channels` serve a problem with none.
    """
    stated = document.data["equipment"]
    if isinstance(stated, str) and stated in shipped_terminals():
        document.data["equipment"] = {stated: stated}
        return
    own = {"file": stated} if isinstance(stated, str) else dict(stated)
    library = read_document(find_file(document, ("equipment",), own.pop("file")))
    data = top_level(library, "library", "each kind of equipment")
    root: KeyPath = ("equipment",) if "equipment" in data else ()
    kinds = data["equipment"] if root else {key: kind for key, kind in data.items() if not _is_aside(key)}
    if names_file(kinds) or not isinstance(kinds, dict):
        raise InputError(library.locate(root, "the library holds no equipment", "Write each kind out in it."))
    for holder, path in [found for key in PATTERNS for found in values_at(kinds, ["*", key], root)]:
        if isinstance(holder[path[-1]], str | dict):
            holder[path[-1]] = read_pattern(library, path, holder[path[-1]])
    for name in own.keys() & kinds.keys():
        document.warn(("equipment", name), "this replaces the library's kind of that name", "Rename one.")
    shared = {name: kind for name, kind in kinds.items() if name not in own}
    for path in _paths(shared):
        document.places["equipment", *path] = library.place((*root, *path))
    document.data["equipment"] = shared | own
    if "channels" in data and "channels" not in document.data:
        document.data["channels"] = data["channels"]
        for path in _paths({"channels": data["channels"]}):
            document.places[path] = library.place(path)
    document.faults += library.faults
    document.warnings += library.warnings
    document.sources += library.sources


def _is_aside(key: str) -> bool:
    return key in ("version", "channels", "$schema") or key.startswith("x-")


def _paths(value: Any, path: KeyPath = ()) -> Iterator[KeyPath]:
    if len(path) < _DEEPEST and isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from _paths(value[key], (*path, key))
