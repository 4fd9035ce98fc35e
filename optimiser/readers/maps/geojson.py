"""GeoJSON to features."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.readers.document import Document
from optimiser.readers.maps.features import Feature, MapData, refuse_too_many
from optimiser.readers.syntax.json_parser import parse_json

_NO_AREA = ("Point", "MultiPoint")
_EXPORT_AGAIN = "Export the map as GeoJSON again."


def parse_geojson(text: str, file: str) -> MapData:
    """A FeatureCollection, a list of features, one Feature or one geometry."""
    document = Document(None, file)
    parse_json(text, document)
    data = document.data
    kind = data.get("type") if isinstance(data, dict) else None
    entries = data.get("features") if kind == "FeatureCollection" else [data] if kind else data
    if not isinstance(entries, list):
        message = "this is not GeoJSON: it has no FeatureCollection with a list of features"
        raise InputError(Fault(message, _EXPORT_AGAIN, file))
    refuse_too_many(len(entries), file)
    features = []
    for number, entry in enumerate(entries, 1):
        try:
            features.append(_feature(number, entry))
        except ValueError as error:
            document.reject(("features", number - 1), str(error), "Mend or remove the feature.")
    if document.faults:
        raise document.error()
    return MapData(features, _declared_crs(data.get("crs"), file) if kind else None)


def _declared_crs(crs: Any, file: str) -> str | None:
    if crs is None or isinstance(crs, str):
        return crs
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if isinstance(properties, dict) and properties.keys() & {"name", "code"}:
        return str(properties.get("name") or f"EPSG:{properties.get('code')}")
    raise InputError(Fault("the coordinate system has no name", _EXPORT_AGAIN, file, key="crs"))


def _feature(number: int, entry: Any) -> Feature:
    if not isinstance(entry, dict):
        raise ValueError("this is not a feature")
    properties = entry.get("properties") or {}
    if not isinstance(properties, dict):
        raise ValueError("its properties are not an object")
    if isinstance(properties.get("tags"), dict):  # as OpenStreetMap converters write them
        properties = {**properties, **properties["tags"]}
    geometry = entry.get("geometry") if "geometry" in entry or entry.get("type") == "Feature" else entry
    return Feature(number, entry.get("id"), properties, list(_polygons(geometry)))


def _polygons(geometry: Any) -> Iterator[list[Floats]]:
    pending = [geometry] if geometry is not None else []
    while pending:
        geometry = pending.pop()
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind == "GeometryCollection":
            pending += reversed(_list(geometry.get("geometries")))
        elif kind in ("Polygon", "MultiPolygon"):
            for rings in _parts(geometry, kind):
                if _list(rings):
                    yield [_ring(ring) for ring in rings]
        elif kind in ("LineString", "MultiLineString"):
            # Drawing programs write an outline as a line that ends where it began.
            for line in map(_ring, _parts(geometry, kind)):
                if len(line) > 3 and (line[0] == line[-1]).all():
                    yield [line]
        elif kind not in _NO_AREA:
            raise ValueError(f"{kind!r} is not a type of GeoJSON geometry")


def _parts(geometry: dict[str, Any], kind: str) -> list[Any]:
    coordinates = _list(geometry.get("coordinates"))
    return coordinates if kind.startswith("Multi") else [coordinates]


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError("its geometry lacks a list of coordinates")
    return value


def _ring(corners: Any) -> Floats:
    try:
        ring = np.array([_list(corner)[:2] for corner in corners], dtype=float).reshape(len(corners), 2)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("its outline is not a list of [x, y] numbers") from None
    if not np.isfinite(ring).all():
        raise ValueError("its outline has a coordinate that is not a number")
    return ring
