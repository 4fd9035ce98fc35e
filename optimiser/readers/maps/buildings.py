"""A map file to buildings."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.geometry.footprints import footprint, polygons
from optimiser.geometry.globe import LatLon, to_local
from optimiser.readers.archives import is_archive
from optimiser.readers.document import Document, Place
from optimiser.readers.forms import MapFile
from optimiser.readers.maps.features import Feature, MapData
from optimiser.readers.maps.geojson import parse_geojson
from optimiser.readers.maps.heights import Heights, property_keys
from optimiser.readers.maps.kml import parse_kml, parse_kmz
from optimiser.readers.references import find_file, read_form
from optimiser.readers.text import read_bytes, read_text
from optimiser.wording import some_quoted

_PATH = ("buildings",)
_ID = ("id", "@id", "osm_id", "name")
# Features that share an id are parts of one building if they stand this close.
_JOINED_M = 1.0


@dataclass
class BuildingMap:
    """A map as read: `corners` holds every ring in turn, as latitude and longitude unless it is local."""

    form: MapFile
    file: str
    features: list[Feature]
    corners: Floats
    local: bool

    @property
    def middle(self) -> LatLon:
        """A place among the buildings, also where they straddle the 180th meridian."""
        lat, lon = np.sort(self.corners, axis=0)[len(self.corners) // 2].round(5).tolist()
        return lat, lon


def read_map(document: Document) -> BuildingMap:
    """The map that the document's `buildings` names."""
    form = read_form(document, _PATH, document.data["buildings"], MapFile)
    path = find_file(document, _PATH, form.file)
    file, data = str(path), _parse(document, path, form)
    features = [feature for feature in data.features if any(len(rings[0]) for rings in feature.polygons)]
    if not features:
        raise InputError(Fault("the map has no polygons", "Export the buildings' outlines.", file))
    if others := len(data.features) - len(features):
        message = f"{others} of the map's {len(data.features)} features have no outline, and block nothing"
        document.warn(_PATH, message, "Give any that stand in the way as obstacles.")
    corners = np.concatenate([ring for feature in features for rings in feature.polygons for ring in rings])
    crs = form.crs or data.crs
    if crs is not None and crs.lower() == "local":
        return BuildingMap(form, file, features, corners, local=True)
    return BuildingMap(form, file, features, _lat_lon(corners, crs, file), local=False)


def _parse(document: Document, path: Path, form: MapFile) -> MapData:
    content = read_bytes(path)
    if is_archive(content):
        return parse_kmz(content, str(path))
    if content.startswith(b"\0\0\x27\x0a") or content.startswith(b"SQLite"):
        cure = "Export the layer as GeoJSON, with QGIS or ogr2ogr."
        raise InputError(Fault("shapefiles and GeoPackages cannot be read", cure, str(path)))
    declared = re.match(rb"\s*<\?xml[^>]{0,99}encoding=[\"']((?!utf)[\w-]+)", content, re.IGNORECASE)
    encoding = form.encoding or (declared[1].decode() if declared else None)
    text = read_text(path, encoding=encoding, warn=document.warnings.append)
    return parse_kml(text, str(path)) if re.match(r"\s*<", text) else parse_geojson(text, str(path))


def _lat_lon(corners: Floats, crs: str | None, file: str) -> Floats:
    lon, lat = corners.T
    if crs is not None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(lon, lat)
        except (ProjError, UnicodeError):
            cure = "Set crs: under buildings to a code such as EPSG:25833."
            raise InputError(Fault(f"{crs!r} is not a known coordinate system", cure, file)) from None
    wrong = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 180))
    if wrong.any():
        x, y = corners[wrong][0].tolist()
        if abs(x) <= 90 and abs(y) <= 180:
            cure = "Latitude and longitude may be swapped: a map gives longitude first."
        else:
            cure = "Set crs: under buildings to the map's coordinate system, such as EPSG:25833, or to local."
        raise InputError(Fault(f"[{x}, {y}] is not a place in {crs or 'longitude and latitude'}", cure, file))
    return np.column_stack([lat, lon])


def place_buildings(document: Document, source: BuildingMap, origin: LatLon | None) -> set[str]:
    """Put the map's buildings in the document, in local metres. Gives those whose height is assumed."""
    corners = source.corners if source.local or origin is None else to_local(origin, source.corners).round(4)
    sizes = [len(ring) for feature in source.features for rings in feature.polygons for ring in rings]
    local_rings = iter(np.split(corners, np.cumsum(sizes)))
    outlines = []
    for feature in source.features:
        drawn = [[next(local_rings) for _ in rings] for rings in feature.polygons]
        outlines.append([part for outer, *holes in drawn for part in polygons(footprint(outer, holes))])
    names = _names(document, source, outlines)
    if flat := [name for name, parts in zip(names, outlines, strict=True) if not parts]:
        message = f"{len(flat)} outlines enclose no area, and block nothing: {some_quoted(flat)}"
        document.warn(_PATH, message, "Mend them in the map, or give them as obstacles.")
    heights = Heights(document, source.form, source.file, source.features)
    buildings: list[dict[str, Any]] = []
    for feature, name, parts in zip(source.features, names, outlines, strict=True):
        ground_m, height_m = heights.read(feature, name) if parts else (0, 0)
        for part in parts:
            outer, *holes = (shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(part))
            document.places[*_PATH, len(buildings)] = Place(source.file, feature.line, f"building {name!r}")
            buildings.append(
                {"id": name, "outline": outer, "holes": holes, "height_m": height_m, "ground_m": ground_m}
            )
    assumed = heights.report(len(names) - len(flat))
    document.data["buildings"] = buildings
    return assumed


def _names(document: Document, source: BuildingMap, outlines: list[list[Any]]) -> list[str]:
    """Each feature's id. Features that share one but stand apart are numbered, so that a roof is one roof."""
    keys = property_keys(document, source.features, "id", source.form.id, _ID)
    names = []
    for feature in source.features:
        stated = [feature.properties.get(key) for key in keys]
        ranked = [*stated, feature.id] if source.form.id else [feature.id, *stated]
        names.append(next(filter(None, map(_id_text, ranked)), f"#{feature.number}"))
    holders = defaultdict(list)
    for index, name in enumerate(names):
        holders[name].append(index)
    shared = [
        name
        for name, indices in holders.items()
        if len(indices) > 1 and not _joined([part for index in indices for part in outlines[index]])
    ]
    for name in shared:
        for rank, index in enumerate(holders[name], 1):
            names[index] = f"{name}#{rank}"
    if shared:
        message = (
            f"separate buildings share the id {some_quoted(shared)}, "
            f"so they are numbered: '{shared[0]}#1' onwards"
        )
        document.warn(_PATH, message, "To avoid that, set id: to a property that tells them apart.")
    return names


def _id_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip() if isinstance(value, str | int | float) else ""


def _joined(parts: list[Any]) -> bool:
    return len(polygons(shapely.union_all(shapely.buffer(parts, _JOINED_M / 2, quad_segs=1)))) <= 1
