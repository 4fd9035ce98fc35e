"""Gives each position that stands on the ground or on a roof its level."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from optimiser.geometry.footprints import footprint
from optimiser.model.parts.places import Building
from optimiser.readers.document import Document
from optimiser.readers.geo.ground import GroundLevels
from optimiser.readers.maps.positions import Pending
from optimiser.wording import counted

# Pins are dropped by eye, and masts stand on parapets.
_ON_ROOF_M = 1.0


def settle_standing(
    document: Document, pending: list[Pending], terrain: GroundLevels | None, has_altitudes: bool
) -> None:
    """`has_altitudes` says that other positions or a raster have true levels, so no ground is assumed."""
    places = np.array([one.position[:2] for one in pending], dtype=float)
    grounds_m = terrain(places).round(3).tolist() if terrain else [math.nan] * len(pending)
    needs_buildings = any(one.standing.base == "surface" for one in pending) or not terrain
    buildings = _valid(document.data.get("buildings")) if needs_buildings else []
    levels_m = {building.ground_m for building in buildings} or {0.0}
    # Roofs at their true levels say nothing of the ground under them.
    has_altitudes |= document.provenance.datum == "sea" and levels_m == {0.0}
    flat_m = None if terrain or has_altitudes or len(levels_m) > 1 else min(levels_m)
    bases_m: dict[int, float] = {}
    on_flat, on_roofs, in_street = [], [], []
    for one, ground_m, under in zip(pending, grounds_m, _tallest_under(places, buildings), strict=True):
        standing, base_m = one.standing, ground_m
        if standing.level_with is not None:
            base_m = bases_m[id(standing.level_with)]
        elif standing.base == "datum":
            base_m = 0.0
        elif under and standing.base == "surface":
            base_m = under.ground_m + under.height_m
            on_roofs.append(one)
        elif standing.base != "terrain" and not terrain:
            if flat_m is not None:
                base_m = flat_m
                on_flat.append(one)
            elif under and any(levels_m):
                base_m = under.ground_m
        if standing.base == "surface" and not under and standing.level_with is None:
            in_street.append(one)
        bases_m[id(standing)] = base_m
        if math.isnan(base_m):
            _reject(document, one, terrain is not None)
        else:
            one.position[2] = base_m + standing.up_m
    if terrain:
        document.provenance.datum = "sea"
    elif on_flat and not flat_m:
        document.provenance.datum = document.provenance.datum or "ground"
    notes = (
        (
            on_flat,
            "above the ground, which is taken as level",
            "Where it is not, add terrain: or a ground_m column.",
        ),
        (
            on_roofs,
            "above the roof under each, for want of an altitude",
            "If that is wrong, give above_ground_m.",
        ),
        (in_street, "above the ground, for want of an altitude or a roof", "If that is wrong, give alt_m."),
    )
    for group, what, cure in notes:
        if group:
            document.warn(
                group[0].path, f"the heights of {counted(len(group), 'position')} count {what}", cure
            )


def _reject(document: Document, one: Pending, has_terrain: bool) -> None:
    if has_terrain:
        message, cure = "the terrain has no ground level here", "Extend the terrain, or give alt_m."
    elif one.standing.base == "terrain":
        message, cure = (
            "above_ground_m needs the ground's level",
            "Add terrain: of kind ground, or give alt_m.",
        )
    else:
        message = "the height is above the ground, whose level is not known"
        cure = "Add terrain: of kind ground, or give ground_m in a column or under defaults:."
    document.reject(one.path, message, cure)
    document.unresolved.add(one.path[:2])


def _valid(buildings: Any) -> list[Building]:
    found = []
    for building in buildings if isinstance(buildings, list) else ():
        with suppress(ValidationError):
            found.append(Building.model_validate(building))
    return found


def _tallest_under(places: Any, buildings: list[Building]) -> list[Building | None]:
    """The building with the highest roof at each place, or else the nearest that it all but touches."""
    found: list[Building | None] = [None] * len(places)
    if not buildings:
        return found
    corners = np.array([corner for building in buildings for corner in building.outline])
    owners = np.repeat(np.arange(len(buildings)), [len(building.outline) for building in buildings])
    points = shapely.points(places)
    near = shapely.STRtree(shapely.multipoints(corners, indices=owners)).query(
        shapely.buffer(points, _ON_ROOF_M, quad_segs=1)
    )
    ranked = []
    for place, index in near.T.tolist():
        building = buildings[index]
        if (away_m := footprint(building.outline, building.holes).distance(points[place])) <= _ON_ROOF_M:
            ranked.append((-away_m, building.ground_m + building.height_m, place, index))
    for *_, place, index in sorted(ranked):
        found[place] = buildings[index]
    return found
