"""Shapefiles, GeoPackages, FlatGeobuf and OpenStreetMap files to features, through pyogrio."""

import json
import math
import warnings
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_BUILDINGS, MEGABYTE
from optimiser.model.fields.faults import suggestion
from optimiser.readers.geo.offline import OFFLINE_GDAL, empty_folder, gis_library
from optimiser.readers.maps.formats.features import Feature, Layer, ShapeKind
from optimiser.readers.maps.formats.geojson import shapes_of
from optimiser.readers.maps.formats.staging import stage
from optimiser.wording import some_quoted

_FORMATS = "a Shapefile, a GeoPackage, FlatGeobuf or an OpenStreetMap file"
# Past this, reading only what lies near the links saves seconds.
_LARGE = 20_000
# OpenStreetMap files do not count their features. These sizes hold about as many.
_LARGE_BYTES = {".pbf": 3 * MEGABYTE, ".osm": 50 * MEGABYTE}
# A spatial index is searched box by box. Boxes of an area's size divided by this follow it closely enough.
_BOXES_ACROSS = 16
# An area that fills this share of its bounding box is searched at once.
_FILLS_BOX = 0.25
_OSM_LAYERS = {"point": "points", "line": "lines", "polygon": "multipolygons"}
# GDAL's own settings would take a building:part for a line. All tags but the name come as other_tags.
_OSM_SETTINGS = "closed_ways_are_polygons=building,building:part,man_made\n" + "".join(
    f"[{layer}]\nosm_id=yes\nattributes=name\n"
    for layer in (*_OSM_LAYERS.values(), "multilinestrings", "other_relations")
)


def open_with_gdal(
    path: Path, layer: str | None, encoding: str | None, kind: ShapeKind, stack: ExitStack
) -> Layer:
    """The named layer, or the only one that may have shapes of this kind."""
    file = str(path)
    gis_library("pyogrio", _FORMATS, file)
    return _GdalLayer(
        file, stage(path, layer, stack.enter_context(empty_folder(file))), layer, encoding, kind
    )


class _GdalLayer(Layer):
    def __init__(
        self, file: str, staged: Path, layer: str | None, encoding: str | None, kind: ShapeKind
    ) -> None:
        super().__init__(file, lambda: self._features(max_features=MAX_BUILDINGS + 1))
        self._path, self._is_osm = str(staged), staged.suffix in _LARGE_BYTES
        self._options: dict[str, Any] = {"encoding": encoding} if staged.suffix == ".shp" else {}
        if self._is_osm:
            settings = staged.with_name("osmconf.ini")
            settings.write_text(_OSM_SETTINGS)
            self._options = {"layer": layer or _OSM_LAYERS[kind], "CONFIG_FILE": str(settings)}
        with self._gdal() as pyogrio:
            if staged.suffix == ".gpkg":
                self._options["layer"] = _choose(pyogrio.list_layers(self._path).tolist(), layer, kind, file)
            self._info = pyogrio.read_info(self._path, **self._options)
        # A GeoPackage marks a missing system with one of that name.
        self.crs = None if '"Undefined ' in (self._info["crs"] or "") else self._info["crs"]
        self.large = self._info["features"] > _LARGE or staged.stat().st_size > _LARGE_BYTES.get(
            staged.suffix, math.inf
        )
        self._first_fid = 1 if staged.suffix == ".gpkg" else 0

    def named(self, keys: Collection[str], names: Collection[str]) -> list[Feature]:
        """GDAL does the search, by one clause for each field that may hold an id."""
        texts = ", ".join("'{}'".format(name.replace("'", "''")) for name in names)
        numbers = ", ".join(name for name in names if name.isascii() and name.isdigit() and len(name) < 19)
        fields = dict(zip(self._info["fields"], self._info["dtypes"], strict=True))
        if fid := self._info["fid_column"]:
            fields[fid] = "int64"
        clauses = [
            f'"{field}" IN ({values})'
            for field, dtype in fields.items()
            if (field.strip().casefold() in keys or field == "osm_way_id") and '"' not in field
            if (values := texts if dtype == "object" else numbers)
        ]
        counted = [
            int(name[1:]) for name in names if name[0] == "#" and name[1:].isdecimal() and len(name) < 19
        ]
        if counted:
            fids = ", ".join(str(number - 1 + self._first_fid) for number in counted)
            clauses.append(f"{'rowid' if fid else 'FID'} IN ({fids})")
        return self._features(where=" OR ".join(clauses), max_features=MAX_BUILDINGS) if clauses else []

    def somewhere(self) -> tuple[float, float] | None:
        """The x and y of a place on the map."""
        return Layer(self.file, lambda: self._features(max_features=100)).somewhere()

    def _within(self, area: Any) -> Iterator[Feature]:
        import shapely

        most = {"max_features": MAX_BUILDINGS + 1}
        is_indexed = self._info["capabilities"]["fast_spatial_filter"] and not self._is_osm
        if not is_indexed or area.area > _FILLS_BOX * area.envelope.area:
            yield from self._features(mask=area, **most)
            return
        # GDAL asks its index only for a mask's bounding box, which may hold the whole city.
        west, south, east, north = area.bounds
        step = max(east - west, north - south) / _BOXES_ACROSS
        found: dict[int, Feature] = {}
        for across in range(_BOXES_ACROSS):
            for up in range(_BOXES_ACROSS):
                x, y = west + across * step, south + up * step
                part = shapely.intersection(area, shapely.box(x, y, x + step, y + step))
                if part.area and len(found) <= MAX_BUILDINGS:
                    found |= {feature.number: feature for feature in self._features(mask=part, **most)}
        yield from (found[number] for number in sorted(found))

    def _features(self, **selection: Any) -> list[Feature]:
        import shapely

        with self._gdal() as pyogrio:
            about, fids, blobs, columns = pyogrio.raw.read(
                self._path, return_fids=True, datetime_as_string=True, **self._options, **selection
            )
            if blobs is None:
                raise InputError(
                    Fault("the layer is a table without shapes", "Choose another layer.", self.file)
                )
            geometries = shapely.to_geojson(shapely.from_wkb(blobs, on_invalid="fix"))
            shapes = [shapes_of(text and json.loads(text)) for text in geometries.tolist()]
        names, values = about["fields"].tolist(), [column.tolist() for column in columns]
        if self._info["fid_column"].casefold() not in ("", "fid"):
            names, values = [*names, self._info["fid_column"]], [*values, fids.tolist()]
        features = []
        for fid, drawn, *row in zip(fids.tolist(), shapes, *values, strict=True):
            # A number that is missing comes as NaN.
            stated = {name: value if value == value else None for name, value in zip(names, row, strict=True)}
            osm_id = (
                (stated.get("osm_way_id") or stated.get("osm_id"))
                if self._is_osm and "osm_way_id" in stated
                else None
            )
            features.append(Feature(fid + 1 - self._first_fid, osm_id, stated, drawn))
        return features

    @contextmanager
    def _gdal(self) -> Iterator[Any]:
        """pyogrio, kept offline, with GDAL's complaints as an InputError."""
        import pyogrio

        options = {**OFFLINE_GDAL, "OSM_USE_CUSTOM_INDEXING": "NO"}  # Editors save nodes in any order.
        before = {key: pyogrio.get_gdal_config_option(key) for key in options}
        pyogrio.set_gdal_config_options(options)
        try:
            with warnings.catch_warnings():
                # GDAL warns of winding orders, measures and file names, none of which matter here.
                warnings.simplefilter("ignore")
                yield pyogrio
        except InputError:
            raise
        except Exception as error:  # A damaged file makes pyogrio raise all kinds, even NameError.
            cause = " ".join(str(error).replace(self._path, Path(self.file).name).split())[:200]
            cure = "Export it again, as plain polygons, points or lines."
            if isinstance(error, UnicodeError | LookupError):
                cure = "Set encoding: to that of its text, such as cp1252."
            raise InputError(Fault(f"the map cannot be read: {cause}", cure, self.file)) from None
        finally:
            pyogrio.set_gdal_config_options(before)


def _choose(layers: list[list[Any]], wanted: str | None, kind: ShapeKind, file: str) -> str:
    names = [str(name) for name, _ in layers]
    if wanted is not None:
        for name in names:
            if name.casefold() == wanted.casefold():
                return name
        raise InputError(Fault(f"there is no layer {wanted!r}", suggestion(wanted, names), file))
    drawn = {str(name): shapes.lower() for name, shapes in layers if shapes}
    fitting = [name for name, shapes in drawn.items() if kind in shapes or "unknown" in shapes] or list(drawn)
    usual = {"point": "sites", "line": "links", "polygon": "buildings"}[kind]
    fitting = [name for name in fitting if name.casefold() == usual] or fitting
    if not fitting:
        raise InputError(
            Fault("the GeoPackage has no layer of shapes", "A raster goes under terrain:.", file)
        )
    if len(fitting) > 1:
        message = f"the {usual} could be in layer {some_quoted(fitting, 20)}"
        raise InputError(Fault(message, "Choose one with layer:.", file))
    return fitting[0]
