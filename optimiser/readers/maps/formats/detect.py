"""Tells a map file's format from its content, and opens it. Only formats named here ever reach GDAL."""

import re
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_MAP_BYTES, MEGABYTE
from optimiser.readers.document import Document
from optimiser.readers.files.archives import is_archive, open_archive, unpack
from optimiser.readers.files.text import open_bytes, read_bytes, read_text
from optimiser.readers.forms import MapFile, TableFile
from optimiser.readers.maps.formats.features import Layer, ShapeKind
from optimiser.readers.maps.formats.gdal import open_with_gdal
from optimiser.readers.maps.formats.geojson import is_line_delimited, line_delimited_layer, parse_geojson
from optimiser.readers.maps.formats.kml import parse_kml
from optimiser.readers.maps.formats.staging import gdal_suffix, packed_maps

_XML = rb"\A(?:\xef\xbb\xbf)?\s*(?:<\?[^>]*>\s*|<!--[^>]*>\s*)*<(?:\w+:)?"
_JSON = rb"\A(?:\xef\xbb\xbf)?\s*\{.{0,2000}?"
_OGR2OGR = "Convert it with QGIS, or with: ogr2ogr map.gpkg FILE"
_TO_RASTER = (
    "Make a surface model of it (QGIS, or pdal translate FILE surface.tif), and name that under terrain:."
)
_CITY_MODEL = "Export the buildings' outlines and heights as a GeoPackage, with QGIS"


@dataclass(frozen=True)
class _Unread:
    """A format that is not read: how its files begin, what it is, and what to do."""

    start: bytes
    what: str
    cure: str


_UNREAD = (
    _Unread(rb"\A(II[*+]\0|MM\0[*+]|(?i:ncols)\s+\d)", "a raster", "A raster goes under terrain:."),
    _Unread(rb"\ALASF", "a LAS or LAZ point cloud", _TO_RASTER),
    _Unread(_JSON + rb'"type"\s*:\s*"CityJSON', "CityJSON", f"{_CITY_MODEL} and its CityJSON Loader plugin."),
    _Unread(_XML + rb"CityModel\b", "CityGML", f"{_CITY_MODEL} or ogr2ogr."),
    _Unread(_XML + rb"(FeatureCollection|gpx)\b", "GML or GPX", _OGR2OGR),
    _Unread(
        _XML + rb"(OGR|VRT|GDAL|WFS)", "a pointer to data elsewhere", f"Name the data's own file. {_OGR2OGR}"
    ),
    _Unread(
        rb"\A(\s*(999\s+[^\n]*\s+)?0\s+SECTION\s|AutoCAD Binary DXF)",
        "a DXF drawing",
        f"{_OGR2OGR} -a_srs CRS",
    ),
    _Unread(rb"\AAC10\d\d", "a DWG drawing", f"Save it as DXF. {_OGR2OGR} -a_srs CRS"),
    _Unread(rb"\APAR1", "Parquet", _OGR2OGR),
    _Unread(rb"\ASQLite format 3", "an SQLite database, but not a GeoPackage", _OGR2OGR),
    _Unread(_JSON + rb'"type"\s*:\s*"Topology"', "TopoJSON", _OGR2OGR),
    _Unread(_JSON + rb'"esriGeometry', "Esri JSON", _OGR2OGR),
    _Unread(_JSON + rb'"osm3s"', "Overpass JSON", "Export it as GeoJSON, or as OSM XML."),
    _Unread(
        rb"\A(\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf)", "a compressed file", "Unpack it, and name what it holds."
    ),
)
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
# Room for the first line of a line-delimited file.
_HEAD_BYTES = MEGABYTE


def is_map(path: Path) -> bool:
    """Whether a file of sites or links is a map, readable or not, rather than a table."""
    head = _head(path)
    if is_archive(head):
        try:
            with zipfile.ZipFile(path) as archive:
                return _is_kmz(archive) or bool(packed_maps(archive))
        except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
            return path.suffix.lower() in (".kmz", ".zip")
    text = head[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e")
    return bool(re.match(rb"\s*(\{|\[\s*\{|<\?xml|<kml)", text) or gdal_suffix(head) or _unread(head))


def open_layer(
    document: Document, path: Path, form: MapFile | TableFile, kind: ShapeKind, stack: ExitStack
) -> Layer:
    """The layer that the form names, or the one that has shapes of this kind. It lasts as long as `stack`."""
    file, head = str(path), _head(path)
    if is_archive(head):
        with open_archive(path, file) as archive:
            is_kmz = _is_kmz(archive)
        if is_kmz:
            members = unpack(read_bytes(path, max_bytes=MAX_MAP_BYTES), file)
            return parse_kml((xml for name, xml in members.items() if _is_kml(name)), file, form.layer)
    if is_archive(head) or gdal_suffix(head):
        return open_with_gdal(path, form.layer, form.encoding, kind, stack)
    if unread := _unread(head):
        raise InputError(Fault(f"this is {unread.what}, which is not read as a map", unread.cure, file))
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(Fault("this is only a part of a Shapefile", "Name the .shp file beside it.", file))
    if is_line_delimited(head):
        layer = line_delimited_layer(path)
    else:
        text = _text(document, path, head, form.encoding)
        if re.match(r"\s*<", text):
            return parse_kml([text], file, form.layer)
        layer = parse_geojson(text, file)
    if form.layer is not None:
        raise InputError(Fault("a GeoJSON file has no layers", "Remove layer: from the problem.", file))
    return layer


def _head(path: Path) -> bytes:
    with open_bytes(path) as file:
        return file.read(_HEAD_BYTES)


def _unread(head: bytes) -> _Unread | None:
    return next((known for known in _UNREAD if re.match(known.start, head[:4096], re.DOTALL)), None)


def _is_kml(name: str) -> bool:
    return name.lower().endswith(".kml") and not name.startswith("__MACOSX")


def _is_kmz(archive: zipfile.ZipFile) -> bool:
    return any(map(_is_kml, archive.namelist()))


def _text(document: Document, path: Path, head: bytes, encoding: str | None) -> str:
    if path.stat().st_size > MAX_MAP_BYTES:
        message = f"the file is larger than the limit of {MAX_MAP_BYTES // MEGABYTE} MB for GeoJSON and KML"
        raise InputError(Fault(message, f"A GeoPackage may have any size. {_OGR2OGR}", str(path)))
    declared = re.match(rb"\s*<\?xml[^>]{0,99}encoding=[\"']((?!utf)[\w-]+)", head, re.IGNORECASE)
    encoding = encoding or (declared[1].decode() if declared else None)
    return read_text(path, encoding=encoding, warn=document.warnings.append, max_bytes=MAX_MAP_BYTES)
