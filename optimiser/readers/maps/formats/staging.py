"""Lays a map out for GDAL: alone in a folder, under a plain name, and only if its content is a known format.

Each signature below puts a zero byte ahead of any text, and GDAL's drivers for files that point elsewhere
look no further than that. OpenStreetMap's XML has no such byte, so it is given a new beginning.
"""

import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_MAP_ARCHIVE_BYTES
from optimiser.model.fields.faults import suggestion
from optimiser.readers.files.archives import is_archive, open_archive, refuse_large
from optimiser.readers.files.text import open_bytes, read_bytes
from optimiser.readers.geo.offline import show_as
from optimiser.wording import some_quoted

_SIGNATURES = {
    ".shp": rb"\0\0\x27\x0a",
    ".gpkg": rb"SQLite format 3\0.{52}GP(KG|1[01])",
    ".fgb": rb"fgb\x03fgb.{4}\0",
    ".pbf": rb"\0\0.{4}OSMHeader",
    ".osm": rb"(\xef\xbb\xbf)?\s*(<\?[^>]*>\s*|<!--[^>]*>\s*)*<osm\b[^>]*>",
}
_SIDECARS = {".shx", ".dbf", ".prj", ".cpg", ".qix"}
_HEAD_BYTES = 4096
# More blank space than any driver looks at to recognise a file.
_OSM_START = b'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">' + b" " * 65_536


def gdal_suffix(head: bytes) -> str | None:
    """The usual suffix of a file that begins so, if it is in a format that GDAL reads for us."""
    head = head[:_HEAD_BYTES]
    return next((suffix for suffix, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)


def packed_maps(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    """The members of an archive that are named as such maps."""
    names = (PurePosixPath(name) for name in archive.namelist() if not name.startswith("__MACOSX"))
    return [name for name in names if name.suffix.lower() in _SIGNATURES]


def stage(path: Path, layer: str | None, folder: Path) -> Path:
    """Put the map in the folder, and give its path there. `layer` chooses among an archive's maps."""
    file = str(path)
    if is_archive(_head(path)):
        path = _unpack(path, layer, folder / "unpacked")
    head = _head(path)
    suffix = gdal_suffix(head)
    if suffix is None:
        raise InputError(Fault("the map in the archive is damaged", "Export it again.", file))
    staged = folder / f"map{suffix}"
    if suffix == ".osm":
        _restart_osm(path, head, staged)
        return staged
    if suffix == ".shp":
        beside = {other.suffix.lower(): other for other in path.parent.iterdir() if other.stem == path.stem}
        if missing := [part for part in (".shx", ".dbf") if part not in beside]:
            cure = "Keep all the files of a Shapefile together."
            raise InputError(Fault(f"the Shapefile lacks its {' and '.join(missing)}", cure, file))
        for part in beside.keys() & _SIDECARS - {".prj"}:
            show_as(beside[part], staged.with_suffix(part))
        if ".prj" in beside:
            # Its names may be in any code page, which pyogrio cannot decode. Only its numbers matter.
            staged.with_suffix(".prj").write_bytes(
                read_bytes(beside[".prj"]).decode("ascii", "ignore").encode()
            )
    return show_as(path, staged)


def _head(path: Path) -> bytes:
    with open_bytes(path) as file:
        return file.read(_HEAD_BYTES)


def _unpack(path: Path, layer: str | None, folder: Path) -> Path:
    file = str(path)
    folder.mkdir()
    with open_archive(path, file) as archive:
        chosen = _choose(packed_maps(archive), layer, file)
        members = {
            name.suffix.lower(): member
            for member in archive.infolist()
            if (name := PurePosixPath(member.filename)) == chosen
            or (name.suffix.lower() in _SIDECARS and (name.parent, name.stem) == (chosen.parent, chosen.stem))
        }
        refuse_large(list(members.values()), file, MAX_MAP_ARCHIVE_BYTES)
        for suffix, member in members.items():
            with archive.open(member) as packed, (folder / f"map{suffix}").open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
    return folder / f"map{chosen.suffix.lower()}"


def _choose(maps: list[PurePosixPath], layer: str | None, file: str) -> PurePosixPath:
    if not maps:
        cure = "Unpack it, and name the map itself. Convert a geodatabase with: ogr2ogr map.gpkg FOLDER.gdb"
        raise InputError(Fault("the archive holds no KML, Shapefile or GeoPackage", cure, file))
    # A lone GeoPackage has layers of its own.
    if len(maps) == 1 and (layer is None or maps[0].suffix.lower() != ".shp"):
        return maps[0]
    if layer is None:
        message = f"the archive holds several maps: {some_quoted((name.stem for name in maps), 20)}"
        raise InputError(Fault(message, "Choose one with layer:.", file))
    for name in maps:
        if layer.casefold() in (name.stem.casefold(), str(name.with_suffix("")).casefold()):
            return name
    raise InputError(
        Fault(f"there is no layer {layer!r}", suggestion(layer, [name.stem for name in maps]), file)
    )


def _restart_osm(path: Path, head: bytes, staged: Path) -> None:
    start = re.match(_SIGNATURES[".osm"], head, re.DOTALL)
    with path.open("rb") as source, staged.open("wb") as copy:
        source.seek(start.end() if start else 0)
        copy.write(_OSM_START)
        shutil.copyfileobj(source, copy)
