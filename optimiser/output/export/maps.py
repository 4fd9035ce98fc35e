"""Terminals and links as GeoJSON for QGIS, and as KML for Google Earth."""

import html
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from optimiser.output.checked_plan import CheckedPlan
from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.formatting import BUDGET_COLUMNS, CLOSES, printable
from optimiser.output.schedule import Entry, heading, schedule

_LINK_FIELDS = ("link", "status", "length_m", "faults")
# A terminal further than this above every roof is not on a mast there, but on another datum.
_TALLEST_MAST_M = 10.0


@dataclass(frozen=True)
class _MapItem:
    """A terminal, with one [lon, lat, altitude], or a link, with two."""

    places: list[list[Any]]
    properties: dict[str, Any]


def _features(checked: CheckedPlan) -> Iterator[_MapItem]:
    entries = {(entry.link, entry.end): entry for entry in schedule(checked)}
    for link in checked.links:
        near, far = entries[link, "from"], entries[link, "to"]
        margins: list[Any] = [entry.margin_db for entry in (near, far) if entry.receive_channel]
        yield _MapItem(
            [_place(near), _place(far)],
            {
                "kind": "link",
                **{name: getattr(near, name) for name in _LINK_FIELDS},
                "equipment": " / ".join(dict.fromkeys((near.equipment, far.equipment))),
                "from_site": near.site,
                "to_site": far.site,
                "forward_channel": near.transmit_channel,
                "reverse_channel": far.transmit_channel,
                "margin_db": None if None in margins else min(margins),
                **{name: getattr(_weaker(near, far), name) for name in BUDGET_COLUMNS},
            },
        )
    for entry in entries.values():
        yield _MapItem([_place(entry)], {"kind": "terminal", **vars(entry)})


def _weaker(*ends: Entry) -> Entry:
    """The receiving end that speaks for the link. It closes only if both directions are known to."""
    order = list(CLOSES.values())
    receiving = (end for end in ends if end.closes)
    return min(receiving, key=lambda end: (order.index(end.closes or ""), end.fade_margin_db or 0))


def _place(entry: Entry) -> list[Any]:
    return [entry.lon, entry.lat, entry.up_m]


def as_geojson(checked: CheckedPlan) -> str:
    """A LineString for each link and a Point for each terminal (RFC 7946)."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": feature.places}
            if len(feature.places) > 1
            else {"type": "Point", "coordinates": feature.places[0]},
            "properties": feature.properties,
        }
        for feature in _features(checked)
    ]
    collection = {"type": "FeatureCollection", "name": checked.marked_title, "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False, indent=1) + "\n"


def as_kml(checked: CheckedPlan) -> bytes:
    """A folder of links, coloured by channel, and a folder of terminals."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", checked.marked_title)
    from_ground = _heights_are_from_the_ground(checked)
    datum = "the ground" if from_ground else "sea level"
    _add(document, "description", f"Verdict: {checked.verdict_words}. Heights are above {datum}.")
    canvas = Canvas(checked)
    link_colours = {
        link: colours.FAILING if link in checked.violation_messages else canvas.style(link).colour
        for link in checked.links
    }
    for colour in sorted(set(link_colours.values())):
        _add_style(document, colour)
    folders = {kind: _add(document, "Folder") for kind in ("link", "terminal")}
    for kind, folder in folders.items():
        _add(folder, "name", f"{kind.title()}s")
    for feature in _features(checked):
        placemark = _add(folders[feature.properties["kind"]], "Placemark")
        _describe(placemark, feature.properties, link_colours[feature.properties["link"]])
        geometry = _add(placemark, "LineString" if len(feature.places) > 1 else "Point")
        _add(geometry, "altitudeMode", "relativeToGround" if from_ground else "absolute")
        _add(geometry, "coordinates", " ".join("{:.8f},{:.8f},{:.3f}".format(*at) for at in feature.places))
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _heights_are_from_the_ground(checked: CheckedPlan) -> bool:
    """Unless an input says, the datum is the ground if all buildings stand at 0, with terminals on them."""
    problem = checked.problem
    if problem._provenance.datum:
        return problem._provenance.datum == "ground"
    if problem.terrain or not problem.buildings or any(building.ground_m for building in problem.buildings):
        return False
    mounts = (mount for site in problem.sites.values() for mount in site.mounts)
    if any(mount.roof and mount.roof.building for mount in mounts):
        return True
    highest_m = max(building.height_m for building in problem.buildings)
    return min(terminal.position[2] for terminal in checked.terminals) <= highest_m + _TALLEST_MAST_M


def _add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = text and printable(text)
    return child


def _add_style(document: Element, colour: str) -> None:
    style = _add(document, "Style", id=f"c{colour[1:]}")
    opaque_bgr = f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}"
    icon = _add(style, "IconStyle")
    _add(icon, "color", opaque_bgr)
    _add(icon, "scale", "0.6")
    _add(_add(style, "LabelStyle"), "scale", "0.7")
    line = _add(style, "LineStyle")
    _add(line, "color", opaque_bgr)
    _add(line, "width", "2")
    # The usual balloon would read names as HTML. The description is the one place where they are escaped.
    _add(_add(style, "BalloonStyle"), "text", "$[description]")


def _describe(placemark: Element, properties: dict[str, Any], colour: str) -> None:
    known = {key: str(value) for key, value in properties.items() if value not in (None, "")}
    _add(placemark, "name", known["link"])
    rows = (f"<tr><td>{heading(key)}</td><td>{html.escape(value)}</td></tr>" for key, value in known.items())
    _add(placemark, "description", f"<table>{''.join(rows)}</table>")
    _add(placemark, "styleUrl", f"#c{colour[1:]}")
    data = _add(placemark, "ExtendedData")
    for key, value in known.items():
        _add(_add(data, "Data", name=key), "value", value)
