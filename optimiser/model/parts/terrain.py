"""Ground and surface models, as a problem states them."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, PrivateAttr

from optimiser.geometry.terrain import HeightGrid, TerrainKind
from optimiser.limits import MAX_TERRAIN_FILES
from optimiser.model.fields.base import Frozen
from optimiser.model.fields.faults import refusal
from optimiser.model.fields.values import at_least, at_most, listed, one_of

HeightUnit = Literal["m", "ft"]


class TerrainLayer(Frozen):
    """A raster, or its tiles. `load` reads them, makes their paths absolute and fills in `sha256`."""

    file: Annotated[tuple[str, ...], at_least(1, "file"), at_most(MAX_TERRAIN_FILES, "files"), listed()]
    kind: Annotated[TerrainKind, one_of(TerrainKind)] = "ground"
    unit: Annotated[HeightUnit, one_of(HeightUnit)] | None = None
    crs: str | None = None
    # Of the files' content, so that a problem's fingerprint follows the heights and not the paths.
    sha256: str | None = None

    _grids: tuple[HeightGrid, ...] = PrivateAttr(default=())

    def _holding(self, grids: tuple[HeightGrid, ...]) -> Self:
        self._grids = grids
        return self


def _already_read(layers: tuple[TerrainLayer, ...]) -> tuple[TerrainLayer, ...]:
    if not all(layer._grids for layer in layers):
        raise refusal("the rasters have not been read", "Give the problem to load, which reads its files.")
    return layers


TerrainLayers = Annotated[tuple[TerrainLayer, ...], AfterValidator(_already_read)]
