"""Obstacles written in the problem file, as more buildings."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.model.fields.faults import key_text, suggestion
from optimiser.model.parts.places import Building
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.forms import Obstacle
from optimiser.readers.geo.ground import GroundLevels, ground_under
from optimiser.readers.maps.positions import building_fields, values_at
from optimiser.readers.references import read_form

_CIRCLE_SIDES = 16
_OFF_TERRAIN = "the terrain has no ground level here, so it stands at 0 m"


def add_obstacles(document: Document, obstacles: Any, terrain: GroundLevels | None = None) -> None:
    """Append the obstacles to the document's buildings."""
    if not isinstance(obstacles, list):
        cure = "Write each as - {id: ..., outline: ..., height_m: ...}."
        raise InputError(document.locate(("obstacles",), "a list is needed", cure))
    buildings = list(document.data.get("buildings") or ())
    mapped = {str(building_fields(building).get("id")) for building in buildings}
    raised = any(building_fields(building).get("ground_m") not in (None, 0, "0") for building in buildings)
    faults: list[Fault] = []
    for index, value in enumerate(obstacles):
        path = ("obstacles", index)
        try:
            obstacle = read_form(document, path, value, Obstacle)
            outline = _outline(document, path, obstacle)
            ground_m = _base_m(document, path, obstacle, buildings)
        except InputError as error:
            faults += error.faults
            continue
        if obstacle.id in mapped:
            document.reject((*path, "id"), "a building has this id too", "Give the obstacle its own.")
        if obstacle.ground_m is None and obstacle.stands_on is None:
            ground_m = _terrain_m(outline, terrain)
            if math.isnan(ground_m) and (raised or terrain):
                message = "the buildings have ground levels, but this obstacle has none, so it stands at 0 m"
                document.warn(path, _OFF_TERRAIN if terrain else message, "Give it ground_m or stands_on.")
            ground_m = 0.0 if math.isnan(ground_m) else ground_m
        document.places["buildings", len(buildings)] = replace(document.place(path), label=key_text(path))
        buildings.append(
            {"id": obstacle.id, "outline": outline, "height_m": obstacle.height_m, "ground_m": ground_m}
        )
    if faults:
        raise InputError(*faults)
    document.data["buildings"] = buildings


def obstacle_outlines(document: Document) -> dict[str, list[Any]]:
    """The outline of each obstacle by its id. One with a fault is left for `add_obstacles` to report."""
    found = defaultdict(list)
    for holder, path in values_at(document.data, ["obstacles", "*"]):
        with suppress(InputError):
            obstacle = read_form(document, path, holder[path[-1]], Obstacle)
            found[obstacle.id].append(_outline(document, path, obstacle))
    return found


def ground_listed_buildings(document: Document, terrain: GroundLevels) -> None:
    """Stand each building that the problem file lists without a ground level on the terrain."""
    for index, building in enumerate(document.data["buildings"]):
        if isinstance(building, dict) and building.get("ground_m") is None:
            # A faulty building is left for the model to report.
            with suppress(InputError):
                ground_m = _terrain_m(read_form(document, (), building, Building).outline, terrain)
                if math.isnan(ground_m):
                    document.warn(("buildings", index), _OFF_TERRAIN, "Give it ground_m.")
                else:
                    building["ground_m"] = ground_m


def _terrain_m(outline: Any, terrain: GroundLevels | None) -> float:
    if terrain is None:
        return math.nan
    from optimiser.geometry.footprints import footprint

    shape = footprint(outline)
    return math.nan if shape.is_empty else ground_under([shape], terrain)[0]


def _outline(document: Document, path: KeyPath, obstacle: Obstacle) -> list[list[float]]:
    if obstacle.outline is not None and obstacle.centre is None and obstacle.radius_m is None:
        return [list(corner) for corner in obstacle.outline]
    if obstacle.outline is not None or obstacle.centre is None or obstacle.radius_m is None:
        cure = "Give either outline, or centre and radius_m."
        raise InputError(document.locate(path, "the obstacle needs one shape", cure))
    # The sides touch the circle from outside, so nothing within the radius is left out.
    reach_m = obstacle.radius_m / math.cos(math.pi / _CIRCLE_SIDES)
    turns = (math.pi * (2 * side + 1) / _CIRCLE_SIDES for side in range(_CIRCLE_SIDES))
    east, north = obstacle.centre
    return [[east + reach_m * math.cos(turn), north + reach_m * math.sin(turn)] for turn in turns]


def _base_m(document: Document, path: KeyPath, obstacle: Obstacle, buildings: list[Any]) -> float:
    if obstacle.stands_on is None:
        return obstacle.ground_m or 0.0
    if obstacle.ground_m is not None:
        raise InputError(document.locate(path, "both ground_m and stands_on are given", "Keep one."))
    ids = [str(building_fields(building).get("id")) for building in buildings]
    parts = [
        read_form(document, ("buildings", index), buildings[index], Building)
        for index, name in enumerate(ids)
        if name == obstacle.stands_on
    ]
    if not parts:
        cure = suggestion(obstacle.stands_on, ids, "Use the id that the map gives it.")
        raise InputError(document.locate((*path, "stands_on"), f"no building {obstacle.stands_on!r}", cure))
    return max(part.ground_m + part.height_m for part in parts)
