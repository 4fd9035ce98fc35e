"""What OpenStreetMap counts as a building, and how its parts shape it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from optimiser.geometry.footprints import polygons
from optimiser.readers.geo.heights import AGREE_M
from optimiser.readers.maps.buildings.heights import Levels
from optimiser.readers.maps.buildings.outlines import Outline
from optimiser.readers.maps.formats.features import Feature

_STANDING = ("tower", "chimney", "silo", "storage_tank", "water_tower", "gasometer", "lighthouse", "mast")
# Parts and their outline are drawn by hand, and may miss each other by this much.
_SLACK_M = 0.1
# A part belongs to the outline that holds this share of it.
_INSIDE_SHARE = 0.5


def is_part(feature: Feature) -> bool:
    """Whether the feature is a building:part."""
    return feature.properties.get("building:part") not in (None, "", "no")


def stands(feature: Feature) -> bool:
    """Whether the feature may block a line. A whole extract also holds parks, lakes and districts."""
    tags = feature.properties
    if "other_tags" not in tags and "building" not in tags:
        return True
    if tags.get("height") or is_part(feature) or tags.get("man_made") in _STANDING:
        return True
    if tags.get("building") == "no" or tags.get("location") == "underground":
        return False
    from_extract = "osm_way_id" in tags and "other_tags" in tags
    return bool(tags.get("building") or tags.get("building:levels") or not from_extract)


def apply_parts(
    features: Sequence[Feature], outlines: Sequence[Outline], levels: Sequence[Levels]
) -> list[int]:
    """Give each outline the heights of the parts in it. Returns those that are taller than all their parts.

    An outline's own height is that of its tallest part. What no part covers keeps that height.
    """
    flags = np.array([is_part(feature) for feature in features], dtype=bool)
    if not flags.any():
        return []
    shapes = np.array([shapely.union_all(outline.parts) for outline in outlines], dtype=object)
    parts, wholes = np.flatnonzero(flags), np.flatnonzero(~flags)
    part, whole = shapely.STRtree(shapes[wholes]).query(shapes[parts], predicate="intersects")
    part, whole = parts[part], wholes[whole]
    inside = shapely.area(shapely.intersection(shapes[part], shapes[whole])) > _INSIDE_SHARE * shapely.area(
        shapes[part]
    )
    members = defaultdict(list)
    for member, owner in zip(part[inside].tolist(), whole[inside].tolist(), strict=True):
        members[owner].append(member)
    return [
        owner
        for owner, own in members.items()
        if not _divide(
            outlines[owner], levels[owner], shapes[owner], shapes[own], [levels[index] for index in own]
        )
    ]


def _divide(outline: Outline, whole: Levels, shape: Any, part_shapes: Any, parts: list[Levels]) -> bool:
    """Whether the outline could be divided among its parts."""
    known_m = [part.ground_m + max(part.heights_m) - whole.ground_m for part in parts if not part.lacking]
    if whole.lacking and not known_m:
        return True
    own_m = max(known_m) if whole.lacking else max(whole.heights_m)
    for part in parts:
        if part.lacking:
            part.ground_m, part.heights_m = whole.ground_m, [own_m] * len(part.heights_m)
            part.lacking, part.assumed = False, True
    heights_m = [max(0.0, part.ground_m + max(part.heights_m) - whole.ground_m) for part in parts]
    rest = shapely.difference(shape, shapely.union_all(part_shapes))
    pieces = [(area, own_m) for area in polygons(rest) if not area.buffer(-_SLACK_M).is_empty]
    if not pieces and own_m > max(heights_m) + AGREE_M:
        return False
    for area, height_m in zip(part_shapes, heights_m, strict=True):
        pieces += [(piece, height_m) for piece in polygons(area)]
    outline.parts, whole.heights_m = [area for area, _ in pieces], [height_m for _, height_m in pieces]
    whole.assumed = any(part.assumed for part in parts) or (whole.assumed and not whole.lacking)
    whole.lacking = False
    return True
