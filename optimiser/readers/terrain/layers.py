"""A problem's `terrain` key, in any of its forms, as layers that hold their heights."""

import hashlib
from typing import Any

from optimiser.errors import InputError
from optimiser.geometry.terrain import HeightGrid
from optimiser.limits import MAX_TERRAIN_CELLS, MAX_TERRAIN_FILES
from optimiser.model.parts.terrain import TerrainLayer
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.references import find_file, read_form
from optimiser.readers.terrain.rasters import Raster


def read_terrain(document: Document) -> list[HeightGrid]:
    """Replace the document's `terrain` by its layers, and give all their grids."""
    stated = document.data["terrain"]
    entries: dict[KeyPath, Any] = {("terrain",): stated}
    if isinstance(stated, list | tuple):
        entries = {("terrain", index): entry for index, entry in enumerate(stated)}
    layers = {path: read_form(document, path, entry, TerrainLayer) for path, entry in entries.items()}
    if (count := sum(len(layer.file) for layer in layers.values())) > MAX_TERRAIN_FILES:
        message = f"{count:,} files are more than the limit of {MAX_TERRAIN_FILES:,}"
        raise InputError(document.locate(("terrain",), message, "Keep the tiles under the links."))
    rasters = {
        path: [Raster(document, path, layer, find_file(document, path, name)) for name in layer.file]
        for path, layer in layers.items()
    }
    # Only the headers so far, so that too much is refused before any of it is read.
    if (cells := sum(raster.cells for tiles in rasters.values() for raster in tiles)) > MAX_TERRAIN_CELLS:
        message = f"the terrain has {cells:,} cells, over the limit of {MAX_TERRAIN_CELLS:,}"
        cure = "Cut out the part under the links, as with: gdal_translate -projwin W N E S in.tif out.tif"
        raise InputError(document.locate(("terrain",), message, cure))
    read = [_read_layer(document, path, layers[path], tiles) for path, tiles in rasters.items()]
    document.data["terrain"] = read
    return [grid for layer in read for grid in layer._grids]


def _read_layer(document: Document, path: KeyPath, layer: TerrainLayer, tiles: list[Raster]) -> TerrainLayer:
    grids = tuple(tile.read() for tile in tiles)
    sha256 = hashlib.sha256("".join(sorted(grid.digest for grid in grids)).encode()).hexdigest()
    if layer.sha256 not in (None, sha256):
        message = "the terrain has changed since this problem was written out"
        document.warn((*path, "sha256"), message, "If that is meant, remove sha256.")
    files = tuple(str(tile.file.resolve()) for tile in tiles)
    return layer.model_copy(update={"file": files, "sha256": sha256})._holding(grids)
