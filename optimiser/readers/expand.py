"""Turns a problem file's maps, tables, libraries, grids and geographic positions into the model's form."""

from contextlib import ExitStack

from optimiser.readers.document import Document
from optimiser.readers.grids import expand_channels, names_grid
from optimiser.readers.library import read_library
from optimiser.readers.maps.geography import Geography
from optimiser.readers.maps.positions import values_at
from optimiser.readers.references import names_file
from optimiser.readers.tables.network.links import read_links
from optimiser.readers.tables.network.sites import read_sites
from optimiser.readers.tables.patterns import PATTERNS, read_pattern
from optimiser.readers.terminals import use_shipped_terminals
from optimiser.readers.weather.records import read_records


def expand(document: Document) -> None:
    """Rewrite the data in place. What cannot be read is left as it was, with a fault in the document."""
    data = document.data
    if not isinstance(data, dict):
        return
    _note_names(document)
    if names_file(data.get("equipment")):
        with document.attempt(("equipment",), *([] if "channels" in data else [("channels",)])):
            read_library(document)
    for holder, path in [found for key in PATTERNS for found in values_at(data, ["equipment", "*", key])]:
        if isinstance(holder[path[-1]], str | dict):
            with document.attempt(path):
                holder[path[-1]] = read_pattern(document, path, holder[path[-1]])
    if names_grid(data.get("channels")) or isinstance(data.get("channels"), list):
        with document.attempt(("channels",)):
            data["channels"] = expand_channels(document, data["channels"])
    with ExitStack() as open_files:
        geography = Geography(document, open_files)
        for key, read_table in (("sites", read_sites), ("links", read_links)):
            if names_file(data.get(key)):
                with document.attempt((key,)):
                    data[key] = read_table(document, geography.grid)
        geography.place()
    with document.attempt(("equipment",), ("channels",)):
        use_shipped_terminals(document)
    if isinstance(data.get("weather"), dict) and isinstance(data["weather"].get("records"), str | dict):
        with document.attempt(("weather",)):
            data["weather"]["records"] = read_records(document)


def _note_names(document: Document) -> None:
    """Remember the files and the grid that the problem names, before their contents take their place."""
    for key in ("sites", "links", "equipment", "channels"):
        value = document.data.get(key)
        if names_grid(value) if key == "channels" else names_file(value):
            name = value if isinstance(value, str) else value["grid" if key == "channels" else "file"]
            document.provenance.named[key] = name
