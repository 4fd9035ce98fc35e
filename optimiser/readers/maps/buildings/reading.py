"""A map's features to the buildings of a problem."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from optimiser.errors import Fault, InputError
from optimiser.geometry.footprints import polygons
from optimiser.geometry.globe import LatLon
from optimiser.limits import MAX_COORDINATE_M, MAX_NAME_LENGTH
from optimiser.model.parts.places import Building
from optimiser.readers.document import Document, Place
from optimiser.readers.geo.ground import GroundLevels, ground_under
from optimiser.readers.geo.heights import is_feet, metres_per, unknown_unit
from optimiser.readers.maps.buildings.heights import Heights, Levels, likely_meaning
from optimiser.readers.maps.buildings.obstacles import obstacle_outlines
from optimiser.readers.maps.buildings.osm import apply_parts
from optimiser.readers.maps.buildings.outlines import Outline, closed_shapes, corner_lists, read_outlines
from optimiser.readers.maps.buildings.properties import PropertyNames
from optimiser.readers.maps.buildings.source import ID_KEYS, PATH, BuildingMap
from optimiser.readers.maps.buildings.stated import StatedHeights
from optimiser.readers.maps.extent import area_near_links, sites_in_plan
from optimiser.readers.maps.formats.features import Feature, id_text
from optimiser.wording import counted, some_quoted

# Features that share an id are parts of one building if they stand this close.
_JOINED_M = 1.0


def read_near_links(
    document: Document, source: BuildingMap, roofs: list[Feature], origin: LatLon | None
) -> list[Feature]:
    """The features near the sites and links, some of which stand on `roofs`. The document notes the area."""
    # What is wrong with these features is said when they are read with the rest.
    _, names, outlines = _named_outlines(replace(document, warnings=[]), source, roofs, origin)
    corners = obstacle_outlines(document)
    for name, outline in zip(names, outlines, strict=True):
        corners[name] += [outer for outer, *_ in corner_lists(outline.parts)]
    sites = sites_in_plan(document, corners)
    areas = area_near_links(document, sites, source.form.near_m)
    document.data["mapped_area"] = [outer for outer, *_ in corner_lists(areas)]
    near = source.near(shapely.union_all(areas), origin) if areas else []
    if not near:
        document.warn(
            PATH, "the map has no building near the links", "Check that it covers them, and its crs."
        )
    # A namesake far away must come too, so that each keeps its number.
    features = {feature.number: feature for feature in (*roofs, *near)}
    return [features[number] for number in sorted(features)]


def _named_outlines(
    document: Document, source: BuildingMap, features: list[Feature], origin: LatLon | None
) -> tuple[list[Feature], list[str], list[Outline]]:
    """The features that enclose an area, with their ids and their outlines. The rest are warned of."""
    shapes = [closed_shapes(feature) for feature in features]
    drawn = [feature for feature, own in zip(features, shapes, strict=True) if own]
    if not drawn and not source.is_cropped:
        raise InputError(
            Fault("the map has no polygons", "Export the buildings' outlines.", source.layer.file)
        )
    if others := len(features) - len(drawn):
        message = f"{others} of the map's {len(features)} features have no outline, and block nothing"
        document.warn(PATH, message, "Give any that stand in the way as obstacles.")
    if not drawn:
        return [], [], []
    outlines = read_outlines(list(filter(None, shapes)), lambda x_y: source.east_north(x_y, origin))
    names = _names(document, source, drawn, outlines)
    if flat := [name for name, outline in zip(names, outlines, strict=True) if not outline.parts]:
        message = f"{len(flat)} outlines enclose no area, and block nothing: {some_quoted(flat)}"
        document.warn(PATH, message, "Mend them in the map, or give them as obstacles.")
    kept = [index for index, outline in enumerate(outlines) if outline.parts]
    return [drawn[at] for at in kept], [names[at] for at in kept], [outlines[at] for at in kept]


def place_buildings(
    document: Document,
    source: BuildingMap,
    features: list[Feature],
    origin: LatLon | None,
    terrain: GroundLevels | None,
) -> set[str]:
    """Put the features in the document as buildings, in local metres. Gives those whose height is assumed."""
    features, names, outlines = _named_outlines(document, source, features, origin)
    buildings: list[Building | dict[str, Any]] = []
    if not features:
        document.data["buildings"] = buildings
        return set()
    if source.system:
        for warning in source.system.warnings(*features[0].shapes[0].rings[0][0][:2]):
            document.warn(PATH, *warning)
    levels = _levels(document, source, features, names, outlines, terrain)
    parts = [part for outline in outlines for part in outline.parts]
    corners, in_range = (
        iter(corner_lists(parts)),
        np.abs(shapely.total_bounds(parts)).max() < MAX_COORDINATE_M,
    )
    for feature, name, own in zip(features, names, levels, strict=True):
        place = Place(source.layer.file, feature.line, f"building {name!r}")
        is_plain = in_range and name.isascii() and name.isprintable() and len(name) <= MAX_NAME_LENGTH
        for height_m in own.heights_m:
            outer, *holes = next(corners)
            document.places["buildings", len(buildings)] = place
            fields = {
                "id": name,
                "outline": outer,
                "holes": tuple(holes),
                "height_m": height_m + 0.0,
                "ground_m": own.ground_m + 0.0,
            }
            is_valid = is_plain and height_m + abs(own.ground_m) < MAX_COORDINATE_M and height_m >= 0
            buildings.append(_trusted(fields) if is_valid else fields)
    document.data["buildings"] = buildings
    return {name for name, own in zip(names, levels, strict=True) if own.assumed}


def _trusted(fields: dict[str, Any]) -> Building:
    """A building whose fields are known to be valid. Validating a city corner by corner takes seconds."""
    building = Building.__new__(Building)
    state = {"__dict__": fields, "__pydantic_fields_set__": set(fields)}
    building.__setstate__({**state, "__pydantic_extra__": None, "__pydantic_private__": None})
    return building


def _levels(
    document: Document,
    source: BuildingMap,
    features: list[Feature],
    names: list[str],
    outlines: list[Outline],
    terrain: GroundLevels | None,
) -> list[Levels]:
    form, system = source.form, source.system
    reader = StatedHeights(
        document, form, PropertyNames(document, features), system.height_unit_m if system else None
    )
    if not (reader.has_ground or form.ground_m is not None or terrain or form.z == "ground"):
        reader.refuse_unread_ground(features)
    has_third = form.z != "ignore" and any(any(outline.tops) for outline in outlines)
    third_m = _third_unit_m(document, source, reader, has_third)
    stated = [reader.read(feature) for feature in features]
    if faults := reader.unreadable(source.layer.file):
        raise InputError(*faults)
    drawn_m = [
        [top * third_m for top in outline.tops] if third_m != 1 else outline.tops for outline in outlines
    ]
    likely = likely_meaning(stated, list(map(max, drawn_m))) if has_third else "roof"
    heights = Heights(document, form, likely, reader.has_ground)
    terrain_m = (
        ground_under([outline.parts[0] for outline in outlines], terrain) if terrain else [None] * len(names)
    )
    thirds = (outline.third for outline in outlines)
    levels = list(map(heights.settle, names, stated, drawn_m, thirds, terrain_m))
    taller = [names[index] for index in apply_parts(features, outlines, levels)]
    heights.report(len(names), [name for name, own in zip(names, levels, strict=True) if own.lacking])
    if taller:
        message = f"{len(taller)} outlines are taller than all their parts, and keep their own height"
        document.warn(
            PATH, f"{message}: {some_quoted(taller)}", "Survey those that a link passes close over."
        )
    if reader.odd:
        feature, key, cause = reader.odd[0]
        first = f"in {names[features.index(feature)]!r}, {key}: {cause}"
        message = f"the largest number counts in {counted(len(reader.odd), 'odd value')}; {first}"
        document.warn(PATH, message, "Write each as one number.")
    if heights.over_sea or reader.has_levels or any(own.ground_m for own in levels):
        document.provenance.datum = "sea"
    return levels


def _third_unit_m(document: Document, source: BuildingMap, reader: StatedHeights, has_third: bool) -> float:
    """The unit of the third coordinates. It also stops where the unit of the heights would be a guess."""
    system = source.system
    in_feet = system is not None and is_feet(system.unit_m)
    if in_feet and reader.unit_m is None and (reader.has_lengths or has_third):
        message, cure = unknown_unit("height_unit")
        if not source.layer.metric_by_default:
            raise InputError(document.locate(PATH, message, cure))
        document.warn(PATH, f"{message}, so they count as metres", cure)
    if system and system.height_unit_m:
        return system.height_unit_m
    if in_feet or source.local:
        return reader.unit_m or 1.0
    # With no property to speak of, a stated unit can only mean the corners.
    return 1.0 if reader.has_lengths else metres_per(source.form.height_unit) or 1.0


def _names(
    document: Document, source: BuildingMap, features: list[Feature], outlines: list[Outline]
) -> list[str]:
    """Each feature's id. Features that share one but stand apart are numbered, so that a roof is one roof."""
    keys = PropertyNames(document, features).find(ID_KEYS, "id", source.form.id)
    names = []
    for feature in features:
        stated = map(feature.properties.get, keys)
        ranked = [*stated, feature.id] if source.form.id else [feature.id, *stated]
        names.append(next(filter(None, map(id_text, ranked)), None) or f"#{feature.number}")
    if len(set(names)) == len(names):
        return names
    holders = defaultdict(list)
    for index, name in enumerate(names):
        holders[name].append(index)
    shared = [
        name
        for name, indices in holders.items()
        if len(indices) > 1 and not _joined([part for index in indices for part in outlines[index].parts])
    ]
    for name in shared:
        for rank, index in enumerate(holders[name], 1):
            names[index] = f"{name}#{rank}"
    if shared:
        message = (
            f"separate buildings share the id {some_quoted(shared)}, "
            f"so they are numbered: '{shared[0]}#1' onwards"
        )
        document.warn(PATH, message, "To avoid that, set id: to a property that tells them apart.")
    return names


def _joined(parts: list[Any]) -> bool:
    return len(polygons(shapely.union_all(shapely.buffer(parts, _JOINED_M / 2, quad_segs=1)))) <= 1
