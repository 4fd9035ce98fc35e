"""GeoJSON to features: one document, or a feature on each line."""

import json
import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FILE_BYTES, MEGABYTE
from optimiser.readers.document import Document
from optimiser.readers.files.text import open_bytes
from optimiser.readers.maps.formats.features import Corners, Feature, FeatureShape, Layer, parsed_layer
from optimiser.readers.syntax.json_parser import parse_json

_EXPORT_AGAIN = "Export the map as GeoJSON again."
_MEND = "Mend or remove the feature."
# A byte-order mark, and the record separator of RFC 8142.
_BEFORE_LINE = b"\xef\xbb\xbf\x1e \t\r\n"
# About 20,000 buildings, past which reading only those near the links is quicker.
_LARGE_LINES_BYTES = 10 * MEGABYTE


def parse_geojson(text: str, file: str) -> Layer:
    """A FeatureCollection, a list of features, one Feature or one geometry."""
    document = Document(None, file)
    parse_json(text, document, is_map=True)
    data = document.data
    kind = data.get("type") if isinstance(data, dict) else None
    entries = data.get("features") if kind == "FeatureCollection" else [data] if kind else data
    if not isinstance(entries, list):
        message = "this is not GeoJSON: it has no FeatureCollection with a list of features"
        raise InputError(Fault(message, _EXPORT_AGAIN, file))
    features = []
    for number, entry in enumerate(entries, 1):
        try:
            features.append(_feature(number, entry))
        except ValueError as error:
            document.reject(("features", number - 1), str(error), _MEND)
    if document.faults:
        raise document.error()
    return parsed_layer(file, features, _declared_crs(data.get("crs"), file) if kind else None)


def is_line_delimited(head: bytes) -> bool:
    """Whether a file that begins so has a whole object on its first line, and is not just that."""
    first, _, rest = head.lstrip(_BEFORE_LINE).partition(b"\n")
    try:
        several = rest.lstrip(_BEFORE_LINE).startswith(b"{") or head.startswith(b"\x1e")
        return several and isinstance(json.loads(first), dict)
    except (ValueError, RecursionError):
        return False


def line_delimited_layer(path: Path) -> Layer:
    """Such a file is never held whole, so it may have any size."""
    return Layer(str(path), partial(_scan_lines, path), large=path.stat().st_size > _LARGE_LINES_BYTES)


def _scan_lines(path: Path) -> Iterator[Feature]:
    with open_bytes(path) as file:
        lines = (line.strip(_BEFORE_LINE) for line in iter(partial(file.readline, MAX_FILE_BYTES), b""))
        filled = ((at, line) for at, line in enumerate(lines, 1) if line)
        for number, (at, line) in enumerate(filled, 1):
            try:
                feature = _feature(number, json.loads(line))
            except (ValueError, RecursionError) as error:
                cause = "it is not valid JSON" if type(error) is not ValueError else error
                raise InputError(Fault(f"the line is not a feature: {cause}", _MEND, str(path), at)) from None
            feature.line = at
            yield feature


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
    geometry = entry.get("geometry") if "geometry" in entry or entry.get("type") == "Feature" else entry
    return Feature(number, entry.get("id"), properties, shapes_of(geometry))


def shapes_of(geometry: Any) -> list[FeatureShape]:
    """The points, lines and polygons of a GeoJSON geometry. ValueError says what is wrong with it."""
    shapes = []
    pending = [geometry] if geometry is not None else []
    while pending:
        geometry = pending.pop()
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind in ("Polygon", "MultiPolygon"):
            for rings in _parts(geometry, kind):
                shapes.append(FeatureShape("polygon", [_corners(ring) for ring in _list(rings)]))
        elif kind in ("LineString", "MultiLineString"):
            shapes += [FeatureShape("line", [_corners(line)]) for line in _parts(geometry, kind)]
        elif kind in ("Point", "MultiPoint"):
            shapes += [
                FeatureShape("point", [_corners([point])]) for point in _parts(geometry, kind) if point
            ]
        elif kind == "GeometryCollection":
            pending += reversed(_list(geometry.get("geometries")))
        else:
            raise ValueError(f"{kind!r} is not a type of GeoJSON geometry")
    return [shape for shape in shapes if shape.rings and shape.rings[0]]


def _parts(geometry: dict[str, Any], kind: str) -> list[Any]:
    coordinates = _list(geometry.get("coordinates"))
    return coordinates if kind.startswith("Multi") else [coordinates]


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError("its geometry lacks a list of coordinates")
    return value


def _corners(corners: Any) -> Corners:
    try:
        # Nearly every ring is plain numbers, and a sum shows that at once.
        if math.isfinite(sum(chain.from_iterable(corners))) and min(map(len, corners)) > 1:
            return _list(corners)
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        rows = [[float(x), float(y), *(float(z or 0) for z in up[:1])] for x, y, *up in map(_list, corners)]
    except (TypeError, ValueError, OverflowError):
        raise ValueError("its outline is not a list of [x, y] numbers") from None
    if not all(map(math.isfinite, chain.from_iterable(rows))):
        raise ValueError("its outline has a coordinate that is not a number")
    return rows
