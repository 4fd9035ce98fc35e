"""KML and KMZ to features."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_KML_ELEMENTS, MAX_NESTING
from optimiser.readers.archives import refuse_entities, unpack
from optimiser.readers.maps.features import Feature, MapData, refuse_too_many


def parse_kmz(content: bytes, file: str) -> MapData:
    """The placemarks of every KML file in the archive."""
    features: list[Feature] = []
    for name, member in unpack(content, file).items():
        if name.lower().endswith(".kml") and not name.startswith("__MACOSX"):
            features += parse_kml(member, file, first_number=len(features) + 1).features
    return MapData(features)


def parse_kml(xml: str | bytes, file: str, *, first_number: int = 1) -> MapData:
    """Every placemark, and every link to another file as a feature without an outline."""
    root, lines = _tree(xml, file)
    features = []
    marks = (element for element in root.iter() if element.tag in ("Placemark", "NetworkLink"))
    for number, mark in enumerate(marks, first_number):
        try:
            features.append(_feature(mark, number, lines[mark]))
        except ValueError:
            message = "the coordinates are not a list of longitude,latitude or longitude,latitude,altitude"
            raise InputError(Fault(message, "Mend or remove the placemark.", file, lines[mark])) from None
    return MapData(features)


def _tree(xml: str | bytes, file: str) -> tuple[Element, dict[Element, int]]:
    """Tags lose their prefixes, since real files use several namespaces and often fail to declare them."""
    content = xml.encode() if isinstance(xml, str) else xml
    refuse_entities(content, file)
    refuse_too_many(content.count(b"<Placemark"), file)
    if content.count(b"<") - content.count(b"</") > MAX_KML_ELEMENTS:
        message = f"the map has more than the limit of {MAX_KML_ELEMENTS:,} XML elements"
        raise InputError(Fault(message, "Cut it down to the area being planned.", file))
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
    feature = Feature(number, (properties["name"] or "").strip() or mark.get("id"), properties, line=line)
    for polygon in mark.iter("Polygon"):
        holes = [_corners(ring) for ring in polygon.findall("innerBoundaryIs/LinearRing")]
        _add(feature, polygon, [_corners(polygon.find("outerBoundaryIs/LinearRing")), *holes])
    if not feature.polygons:
        for path in (*mark.iter("LinearRing"), *mark.iter("LineString")):
            corners = _corners(path)
            if len(corners) > 3 and (corners[0] == corners[-1]).all():
                _add(feature, path, [corners])
    return feature


def _add(feature: Feature, shape: Element, rings: list[Floats]) -> None:
    feature.polygons.append([ring[:, :2] for ring in rings])
    mode, highest_m = (shape.findtext("altitudeMode") or "").strip(), float(rings[0][:, 2].max(initial=0))
    if highest_m > 0 and mode == "relativeToGround":
        feature.drawn_height_m = max(highest_m, feature.drawn_height_m or 0)
    elif highest_m > 0 and mode == "absolute":
        feature.drawn_top_m = max(highest_m, feature.drawn_top_m or 0)


def _corners(ring: Element | None) -> Floats:
    text = "" if ring is None else ring.findtext("coordinates") or ""
    corners = [corner.split(",") for corner in re.sub(r" ?, ?", ",", " ".join(text.split())).split()]
    rows = np.array([corner if len(corner) == 3 else [*corner, "0"] for corner in corners], dtype=float)
    if not np.isfinite(rows).all():
        raise ValueError
    return rows.reshape(len(corners), 3)
