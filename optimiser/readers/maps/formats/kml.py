"""KML and KMZ to features."""

import math
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_KML_ELEMENTS, MAX_NESTING
from optimiser.model.fields.faults import suggestion
from optimiser.readers.files.archives import refuse_entities
from optimiser.readers.maps.formats.features import Corners, Feature, FeatureShape, Layer, Third, parsed_layer

# Without a mode KML lays a shape on the ground, but converters write true heights without one.
_THIRDS: dict[str, Third] = {
    "": "unstated",
    "absolute": "sea",
    "relativetoground": "ground",
    "relativetoseafloor": "ground",
}


def parse_kml(documents: Iterable[str | bytes], file: str, layer: str | None) -> Layer:
    """Every placemark, or those in the folder that `layer` names. A link to another file has no shape."""
    features: list[Feature] = []
    folders: list[str] = []
    for xml in documents:
        root, lines = _tree(xml, file)
        named = [(folder.findtext("name", "").strip(), folder) for folder in root.iter("Folder")]
        folders += [name for name, _ in named]
        chosen = (
            [root] if layer is None else [at for name, at in named if name.casefold() == layer.casefold()]
        )
        marks = (
            mark for holder in chosen for mark in holder.iter() if mark.tag in ("Placemark", "NetworkLink")
        )
        for mark in dict.fromkeys(marks):
            try:
                features.append(_feature(mark, len(features) + 1, lines[mark]))
            except ValueError:
                message = (
                    "the coordinates are not a list of longitude,latitude or longitude,latitude,altitude"
                )
                raise InputError(Fault(message, "Mend or remove the placemark.", file, lines[mark])) from None
    if layer is not None and layer.casefold() not in map(str.casefold, folders):
        raise InputError(
            Fault(f"there is no folder {layer!r}", suggestion(layer, folders) or "Remove layer:.", file)
        )
    return parsed_layer(file, features)


def _tree(xml: str | bytes, file: str) -> tuple[Element, dict[Element, int]]:
    """Tags lose their prefixes, since real files use several namespaces and often fail to declare them."""
    content = xml.encode() if isinstance(xml, str) else xml
    refuse_entities(content, file)
    if content.count(b"<") - content.count(b"</") > MAX_KML_ELEMENTS:
        message = f"the map has more than the limit of {MAX_KML_ELEMENTS:,} XML elements"
        raise InputError(Fault(message, "Cut it down, or convert it to a GeoPackage.", file))
    builder, parser = TreeBuilder(), expat.ParserCreate()
    lines: dict[Element, int] = {}
    opened: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        opened.append(tag.rpartition(":")[2])
        if len(opened) > MAX_NESTING:
            raise ValueError(f"it nests deeper than the limit of {MAX_NESTING} levels")
        lines[builder.start(opened[-1], attributes)] = parser.CurrentLineNumber

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(opened.pop())
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    try:
        parser.Parse(xml.lstrip(), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        message, cure = f"this is not valid KML: {error}", "Export the map again, in UTF-8."
        raise InputError(Fault(message, cure, file, parser.CurrentLineNumber)) from None
    return builder.close(), lines


def _feature(mark: Element, number: int, line: int) -> Feature:
    properties = {data.get("name", ""): data.findtext("value") for data in mark.iter("Data")}
    properties |= {data.get("name", ""): data.text for data in mark.iter("SimpleData")}
    properties.setdefault("name", mark.findtext("name"))
    shapes = []
    for polygon in mark.iter("Polygon"):
        rings = [polygon.find("outerBoundaryIs/LinearRing"), *polygon.findall("innerBoundaryIs/LinearRing")]
        shapes.append(FeatureShape("polygon", [_corners(ring) for ring in rings], _third(polygon)))
    if not shapes:
        paths = (*mark.iter("LinearRing"), *mark.iter("LineString"))
        shapes += [FeatureShape("line", [_corners(path)], _third(path)) for path in paths]
    shapes += [FeatureShape("point", [_corners(point)], _third(point)) for point in mark.iter("Point")]
    name = (properties["name"] or "").strip() or mark.get("id")
    return Feature(number, name, properties, [shape for shape in shapes if shape.rings[0]], line)


def _third(shape: Element) -> Third:
    return _THIRDS.get(shape.findtext(".//altitudeMode", "").strip().lower(), "unused")


def _corners(ring: Element | None) -> Corners:
    text = "" if ring is None else ring.findtext("coordinates") or ""
    words = re.sub(r" ?, ?", ",", " ".join(text.split())).split()
    corners = [[float(number) for number in word.split(",")] for word in words]
    if not all(len(corner) in (2, 3) and math.isfinite(sum(corner)) for corner in corners):
        raise ValueError
    return corners
