"""Turns a problem file's maps, tables, libraries, grids and geographic positions into the model's form."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from optimiser.errors import InputError
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.grids import expand_channels, names_grid
from optimiser.readers.library import read_library
from optimiser.readers.maps.obstacles import add_obstacles
from optimiser.readers.maps.positions import find_positions, localise, settle_origin, values_at, warn_if_far
from optimiser.readers.references import names_file
from optimiser.readers.tables.links import read_links
from optimiser.readers.tables.patterns import PATTERNS, read_pattern
from optimiser.readers.tables.sites import read_sites
from optimiser.readers.terminals import use_shipped_terminals
from optimiser.readers.weather.records import read_records
from optimiser.wording import some_quoted

if TYPE_CHECKING:
    from optimiser.readers.maps.buildings import BuildingMap

# Terminals this far above the tallest building are not on the map's roofs.
_ALOFT_M = 10


def expand(document: Document) -> set[KeyPath]:
    """Rewrite the data in place. Gives the paths left as they were, for a fault already in the document."""
    unresolved: set[KeyPath] = set()
    data = document.data
    if not isinstance(data, dict):
        return unresolved
    _note_names(document)
    if names_file(data.get("equipment")):
        with _attempt(document, unresolved, ("equipment",), *([] if "channels" in data else [("channels",)])):
            read_library(document)
    for holder, path in [found for key in PATTERNS for found in values_at(data, ["equipment", "*", key])]:
        if isinstance(holder[path[-1]], str | dict):
            with _attempt(document, unresolved, path):
                holder[path[-1]] = read_pattern(document, path, holder[path[-1]])
    if names_grid(data.get("channels")) or isinstance(data.get("channels"), list):
        with _attempt(document, unresolved, ("channels",)):
            data["channels"] = expand_channels(document, data["channels"])
    for key, read_table in (("sites", read_sites), ("links", read_links)):
        if names_file(data.get(key)):
            with _attempt(document, unresolved, (key,)):
                data[key] = read_table(document)
    with _attempt(document, unresolved, ("equipment",), ("channels",)):
        use_shipped_terminals(document)
    if isinstance(data.get("weather"), dict) and isinstance(data["weather"].get("records"), str | dict):
        with _attempt(document, unresolved, ("weather",)):
            data["weather"]["records"] = read_records(document)
    _expand_geography(document, unresolved)
    obstacles = data.pop("obstacles", None)
    if any(path[0] == "obstacles" for path in unresolved):
        unresolved.add(("buildings",))
    if obstacles and ("buildings",) not in unresolved and isinstance(data.get("buildings", []), list):
        with _attempt(document, unresolved, ("buildings",)):
            add_obstacles(document, obstacles)
    return unresolved


def _note_names(document: Document) -> None:
    """Remember the files and the grid that the problem names, before their contents take their place."""
    for key in ("sites", "links", "equipment", "channels"):
        value = document.data.get(key)
        if names_grid(value) if key == "channels" else names_file(value):
            name = value if isinstance(value, str) else value["grid" if key == "channels" else "file"]
            document.provenance.named[key] = name


@contextmanager
def _attempt(document: Document, unresolved: set[KeyPath], *paths: KeyPath) -> Iterator[None]:
    """Note a step's faults and go on, so that the user sees those of every file at once."""
    try:
        yield
    except InputError as error:
        document.faults += error.faults
        unresolved.update(paths)


def _expand_geography(document: Document, unresolved: set[KeyPath]) -> None:
    source: BuildingMap | None = None
    if isinstance(document.data.get("buildings"), str | dict):
        from optimiser.readers.maps.buildings import place_buildings, read_map

        with _attempt(document, unresolved, ("buildings",)):
            source = read_map(document)
    positions = find_positions(document)
    unresolved.update(positions.unread)
    middle = source.middle if source and not source.local else None
    waiting = [("origin",), *(written.path for written in positions.geographic)]
    with _attempt(document, unresolved, *waiting, *([("buildings",)] if source else [])):
        origin = settle_origin(document, positions, middle)
        if origin:
            localise(document, positions, origin)
        if origin and middle:
            warn_if_far(document, ("buildings",), "the map", middle, origin)
        if source:
            with _attempt(document, unresolved, ("buildings",)):
                _warn_of_assumed_roofs(document, place_buildings(document, source, origin))
                _warn_of_other_datum(document, [up for written in positions.geographic for up in written.up])


def _warn_of_assumed_roofs(document: Document, assumed: set[str]) -> None:
    route = ["sites", "*", "mounts", "*", "roof", "building"]
    used = {str(roof["building"]): path for roof, path in values_at(document.data, route)}
    if names := [name for name in used if name in assumed]:
        message = f"mounts stand on roofs whose height is only assumed: {some_quoted(names)}"
        document.warn(used[names[0]], message, "Measure these roofs, and put their heights in the map.")


def _warn_of_other_datum(document: Document, altitudes_m: list[float]) -> None:
    """Sites measured from the sea and buildings from the street would make every line look clear."""
    tops_m = [building["ground_m"] + building["height_m"] for building in document.data["buildings"]]
    if altitudes_m and tops_m and min(altitudes_m) > max(tops_m) + _ALOFT_M:
        message = f"the highest roof is at {max(tops_m):g} m, but the lowest alt_m is {min(altitudes_m):g} m"
        cure = "If alt_m is above sea level, give the buildings' ground level with ground: or ground_m:."
        document.warn(("buildings",), message, cure)
