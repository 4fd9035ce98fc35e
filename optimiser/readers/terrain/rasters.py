"""One raster file as heights in metres, with its place on the map."""

import hashlib
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Floats
from optimiser.errors import InputError
from optimiser.geometry.terrain import HeightGrid, Projection
from optimiser.model.parts.terrain import TerrainLayer
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.geo.crs import CoordinateSystem, is_local
from optimiser.readers.geo.heights import LOWEST_LAND_M, is_feet, metres_per, unknown_unit
from optimiser.readers.geo.offline import OFFLINE_GDAL, empty_folder, gis_library, show_as

# Maps also mark "no data" with numbers such as 32767, above any land.
_HIGHEST_LAND_M = 9000
_CELLS_AT_ONCE = 1 << 22
# Each block is read once, so GDAL's cache would only take memory.
_GDAL_CACHE_BYTES = 64 << 20
_SIDECARS = (".prj", ".tfw", ".wld")
# Formats that hold their own cells, and so cannot send GDAL to another file or a server.
_DRIVERS = {
    "GTiff": re.compile(rb"II[*+]\0|MM\0[*+]"),
    "AAIGrid": re.compile(rb"\s*(ncols|nrows)\s", re.IGNORECASE),
}
_SRTM_NAME = re.compile(r"[NS]\d\d[EW]\d\d\d(?=.*\.hgt$)", re.IGNORECASE)


class Raster:
    """Making one reads and judges the file's header. Only `read` reads its cells."""

    def __init__(self, document: Document, path: KeyPath, layer: TerrainLayer, file: Path) -> None:
        self._document, self._path, self._layer, self.file = document, path, layer, file
        beside = (file.with_suffix(case) for suffix in _SIDECARS for case in (suffix, suffix.upper()))
        self._sidecars = {other.suffix.lower(): other for other in beside if other.is_file()}
        document.sources += self._sidecars.values()
        with self._opened() as raster:
            self.cells: int = raster.width * raster.height
            bands = [each for each in raster.colorinterp if each.name != "alpha"]
            if len(bands) != 1 or bands[0].name == "palette" or "complex" in raster.dtypes[0]:
                raise self._error(
                    "is a picture or has several bands", "Give a raster with one band of heights."
                )
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise self._error(
                    "does not say where it lies", "Export it as a GeoTIFF, or add its .tfw file."
                )
            self._to_cell = np.array((~raster.transform)[:6]).reshape(2, 3)
            self._middle = tuple(map(float, raster.xy(raster.height // 2, raster.width // 2)))
            self._system = self._coordinate_system(raster.crs)
            self._unit_m = self._height_unit_m(raster.units[0])

    def read(self) -> HeightGrid:
        """The cells."""
        with self._opened() as raster:
            heights_m = self._heights_m(raster)
            digest = hashlib.sha256(f"{self._layer.unit} {self._layer.crs}".encode())
            for file in (self.file, *self._sidecars.values()):
                with file.open("rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
        if np.isnan(np.fmax.reduce(heights_m, axis=None)):
            self._warn("has no cell with a height", "Check the download, and unit:.")
        projection = None
        if system := self._system:
            for message, cure in system.warnings(*self._middle):
                if not any(message in given for given in self._document.warnings):
                    self._document.warn(self._path, message, cure)
            convert = system.from_lat_lon if system.unit_m else _Longitudes(system, self._middle[0])
            # Tiles share a name, and so their work. Grids in degrees each wrap about their own middle.
            name = self._system_name if system.unit_m else f"{self._system_name} {self._middle[0] // 90}"
            projection = Projection(name, system.unit_m, convert)
        # An SRTM tile's place is in its name.
        digest.update(self._to_cell.tobytes() if _SRTM_NAME.match(self.file.name) else b"")
        return HeightGrid(
            self.file.name, self._layer.kind, digest.hexdigest(), heights_m, self._to_cell, projection
        )

    def _heights_m(self, raster: Any) -> NDArray[np.float32]:
        heights_m = np.empty(raster.shape, dtype=np.float32)
        block_rows = raster.block_shapes[0][0]
        rows = max(1, _CELLS_AT_ONCE // raster.width // block_rows) * block_rows
        for row in range(0, raster.height, rows):
            part = heights_m[row : row + rows]
            window = (row, row + len(part)), (0, raster.width)
            with np.errstate(over="ignore", invalid="ignore"):
                raster.read(1, window=window, out=part)
                part *= raster.scales[0] * self._unit_m
                part += raster.offsets[0] * self._unit_m
            part[
                (raster.read_masks(1, window=window) == 0) | (part < LOWEST_LAND_M) | (part > _HIGHEST_LAND_M)
            ] = np.nan
        heights_m.flags.writeable = False
        return heights_m

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        rasterio = gis_library("rasterio", "a raster", str(self.file))
        driver, name = self._format()
        with (
            empty_folder(str(self.file)) as folder,
            rasterio.Env(**OFFLINE_GDAL, GDAL_CACHEMAX=_GDAL_CACHE_BYTES),
            warnings.catch_warnings(action="ignore"),
        ):
            shown = show_as(self.file, folder / name)
            for suffix, sidecar in self._sidecars.items():
                show_as(sidecar, shown.with_suffix(suffix))
            try:
                with rasterio.open(shown, driver=driver) as raster:
                    yield raster
            except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
                raise self._error("is damaged or cut short", "Download or export it again.") from None
            except MemoryError:
                raise self._error("does not fit in memory", "Cut out the part under the links.") from None

    def _format(self) -> tuple[str, str]:
        """GDAL's driver, and a name to show it the file under."""
        try:
            with self.file.open("rb") as stream:
                start = stream.read(64)
        except OSError as error:
            raise self._error(f"cannot be read: {error.strerror}", "Check its permissions.") from None
        if tile := _SRTM_NAME.match(self.file.name):
            return "SRTMHGT", f"{tile[0]}.hgt"
        for driver, signature in _DRIVERS.items():
            if signature.match(start):
                return driver, "raster.tif" if driver == "GTiff" else "raster.asc"
        if start.startswith((b"PK", b"\x1f\x8b")):
            raise self._error("is an archive", "Unpack it, and name the raster inside.")
        if start.startswith(b"LASF"):
            raise self._error("is a point cloud", "Make a GeoTIFF of it, as with PDAL's writers.gdal.")
        cure = "Convert it with gdal_translate. For a mosaic, list its tiles under file:."
        raise self._error("is not a GeoTIFF, an ASCII grid or an SRTM tile", cure)

    def _coordinate_system(self, declared: Any) -> CoordinateSystem | None:
        stated = self._layer.crs
        if is_local(stated) or not (stated or declared):
            return None
        self._system_name: str = stated or declared.to_wkt(version="WKT2_2019")
        try:
            return _known_system(self._system_name)
        except ValueError as error:
            raise InputError(self._document.locate((*self._path, "crs"), *error.args)) from None

    def _height_unit_m(self, band_unit: str | None) -> float:
        declared_m = metres_per(band_unit) or (self._system and self._system.height_unit_m)
        if stated_m := metres_per(self._layer.unit):
            if declared_m and is_feet(declared_m) != is_feet(stated_m):
                self._warn(f"declares another unit than {self._layer.unit}", "If it is right, remove unit:.")
            return stated_m
        if declared_m:
            return declared_m
        if band_unit:
            raise self._error(f"gives its heights in {band_unit[:40]!r}", "Set unit: m, or unit: ft.")
        if self._system and is_feet(self._system.unit_m):
            message, cure = unknown_unit("unit")
            raise InputError(self._document.locate(self._path, f"in {self.file.name!r} {message}", cure))
        return 1.0

    def _warn(self, what: str, cure: str) -> None:
        self._document.warn(self._path, f"{self.file.name!r} {what}", cure)

    def _error(self, what: str, cure: str) -> InputError:
        return InputError(self._document.locate(self._path, f"{self.file.name!r} {what}", cure))


_known_system = lru_cache(maxsize=16)(CoordinateSystem)


@dataclass(frozen=True)
class _Longitudes:
    """Gives longitudes as a grid counts them: past 180° if it runs from 0 to 360 or over the antimeridian."""

    system: CoordinateSystem
    middle_deg: float

    def __call__(self, lat_lon: Floats) -> Floats:
        x_y = self.system.from_lat_lon(lat_lon)
        x_y[:, 0] -= 360 * np.round((x_y[:, 0] - self.middle_deg) / 360)
        return x_y
