"""Puts all that has a place into local metres: positions, buildings, obstacles and what stands on them."""

from contextlib import ExitStack
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from optimiser.geometry.globe import LatLon
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.geo.crs import MapGrid
from optimiser.readers.geo.ground import GroundLevels
from optimiser.readers.maps.buildings.obstacles import add_obstacles, ground_listed_buildings
from optimiser.readers.maps.positions import (
    Positions,
    building_fields,
    find_positions,
    localise,
    settle_origin,
    values_at,
    warn_if_far,
)
from optimiser.wording import some_quoted

# Modules that need shapely are imported where they are used, since most problems have no map.
if TYPE_CHECKING:
    from optimiser.readers.maps.buildings.source import BuildingMap
    from optimiser.readers.maps.formats.features import Feature

_BUILDINGS = ("buildings",)
# Terminals this far above the tallest building are not on the map's roofs.
_ALOFT_M = 10
# This many features show where a map lies.
_SAMPLE = 100


class Geography:
    """Opens the map first, since a table's X and Y may be on its grid. `place` follows the tables."""

    def __init__(self, document: Document, open_files: ExitStack) -> None:
        self._document = document
        self._map: BuildingMap | None = None
        self.grid: MapGrid | None = None
        self._rasters: Any = ()
        if document.data.get("terrain") is not None:
            from optimiser.readers.terrain.layers import read_terrain

            with document.attempt(("terrain",)):
                self._rasters = read_terrain(document)
        if isinstance(document.data.get("buildings"), str | dict):
            from optimiser.readers.maps.buildings.source import open_map

            with document.attempt(_BUILDINGS):
                source = open_map(document, open_files)
                if source.system and source.system.unit_m and (place := source.layer.somewhere()):
                    self.grid = MapGrid(source.system, place)
                self._map = source

    def place(self) -> None:
        """Rewrite the document's data."""
        document = self._document
        positions = find_positions(document)
        document.unresolved.update(positions.unread)
        waiting = [("origin",), *(written.path for written in positions.geographic)]
        with document.attempt(*waiting, *([_BUILDINGS] if self._map else [])):
            source = self._map
            middle = partial(self._middle, source) if source and not source.local else None
            origin = settle_origin(document, positions, middle)
            if origin:
                localise(document, positions, origin)
            self._build(positions, origin)
        document.data.pop("obstacles", None)

    def _build(self, positions: Positions, origin: LatLon | None) -> None:
        document, data = self._document, self._document.data
        terrain: GroundLevels | None = None
        if any(raster.kind == "ground" for raster in self._rasters):
            from optimiser.geometry.terrain import Terrain

            terrain = partial(Terrain(self._rasters, origin).heights_m, "ground")
        with document.attempt(_BUILDINGS):
            if self._map:
                self._place_map(self._map, positions, origin, terrain)
            elif terrain and isinstance(data.get("buildings"), list):
                ground_listed_buildings(document, terrain)
        if any(path[0] == "obstacles" for path in document.unresolved):
            document.unresolved.add(_BUILDINGS)
        if (
            data.get("obstacles")
            and _BUILDINGS not in document.unresolved
            and isinstance(data.get("buildings", []), list)
        ):
            with document.attempt(_BUILDINGS):
                add_obstacles(document, data["obstacles"], terrain)
        if document.unresolved & {_BUILDINGS, ("sites",), ("terrain",)}:
            document.unresolved.update(one.path[:2] for one in positions.standing)
        else:
            self._finish_positions(positions, terrain)

    def _middle(self, source: "BuildingMap") -> LatLon | None:
        return source.middle(self._named_roofs if source.is_cropped else source.all_features)

    @cached_property
    def _roofs(self) -> dict[str, KeyPath]:
        """The buildings that mounts stand on, each with the path of one such mount."""
        found = values_at(self._document.data, ["sites", "*", "mounts", "*", "roof", "building"])
        return {str(roof["building"]).strip(): path for roof, path in found}

    @cached_property
    def _named_roofs(self) -> list["Feature"]:
        """The features that mounts or obstacles stand on, wherever on the map they are."""
        bases = values_at(self._document.data, ["obstacles", "*", "stands_on"])
        names = {*self._roofs, *(str(obstacle["stands_on"]).strip() for obstacle, _ in bases)}
        return self._map.named(names - {""}) if self._map else []

    def _place_map(
        self, source: "BuildingMap", positions: Positions, origin: LatLon | None, terrain: GroundLevels | None
    ) -> None:
        from optimiser.readers.maps.buildings.reading import place_buildings, read_near_links

        document = self._document
        features = (
            read_near_links(document, source, self._named_roofs, origin)
            if source.is_cropped
            else source.all_features
        )
        if origin and (middle := source.middle(features[:: len(features) // _SAMPLE + 1])):
            warn_if_far(document, _BUILDINGS, "the map", middle, origin)
        assumed = place_buildings(document, source, features, origin, terrain)
        if names := [name for name in self._roofs if name in assumed]:
            message = f"mounts stand on roofs whose height is only assumed: {some_quoted(names)}"
            document.warn(
                self._roofs[names[0]], message, "Measure these roofs, and put their heights in the map."
            )
        waiting = {one.path for one in positions.standing}
        altitudes_m = [
            up_m for written in positions.geographic if written.path not in waiting for up_m in written.up
        ]
        _warn_of_other_datum(document, altitudes_m)

    def _finish_positions(self, positions: Positions, terrain: GroundLevels | None) -> None:
        document, pending = self._document, positions.standing
        sites: Any = document.data.get("sites")
        tabled = [
            name
            for name, site in (sites.items() if isinstance(sites, dict) else ())
            if document.place(("sites", name)).label and len(site["mounts"]) > 1
        ]
        if not (pending or tabled):
            return
        from optimiser.readers.maps.extent import join_sites, roof_outlines, sites_in_plan, warn_of_scattered
        from optimiser.readers.maps.standing import settle_standing

        roofs = roof_outlines(document.data.get("buildings"))
        warn_of_scattered(document, sites_in_plan(document, roofs, tabled))
        if loose := [one for one in pending if one.standing.joins_site]:
            pinned = join_sites(document, loose, sites_in_plan(document, roofs))
            pending = [one for one in pending if not one.standing.joins_site] + pinned
        if pending:
            has_altitudes = positions.count > len(positions.standing) or any(
                one.standing.base == "datum" for one in pending
            )
            settle_standing(document, pending, terrain, has_altitudes or bool(self._rasters))


def _warn_of_other_datum(document: Document, altitudes_m: list[float]) -> None:
    """Sites measured from the sea and buildings from the street would make every line look clear."""
    buildings = map(building_fields, document.data["buildings"] if altitudes_m else ())
    tops_m = [building["ground_m"] + building["height_m"] for building in buildings]
    if tops_m and min(altitudes_m) > max(tops_m) + _ALOFT_M:
        message = f"the highest roof is at {max(tops_m):g} m, but the lowest alt_m is {min(altitudes_m):g} m"
        cure = "If alt_m is above sea level, give the buildings' ground level with ground: or ground_m:."
        document.warn(_BUILDINGS, message, cure)
