"""A problem's map as geometry: roof mounts, the skyline, the terrain, and where things are on the globe."""

import json
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.geometry.globe import geodesics, to_lat_lon
from optimiser.geometry.mounts import at_heights
from optimiser.geometry.terrain import Terrain
from optimiser.model.definition import ProblemDefinition
from optimiser.model.parts.places import Building, Roof

if TYPE_CHECKING:
    from optimiser.geometry.footprints import Geometries, Geometry
    from optimiser.geometry.skyline import Skyline


# A search over the mounting error tries many margins; the problem's own and the newest are enough.
_SKYLINES_KEPT = 6


class _Town:
    """What is worked out once for a set of buildings."""

    def __init__(self, buildings: tuple[Building, ...]) -> None:
        self.buildings = buildings
        self._skylines: dict[Hashable, Skyline] = {}

    @cached_property
    def parts(self) -> dict[str | None, tuple[Building, ...]]:
        parts: dict[str | None, tuple[Building, ...]] = defaultdict(tuple)
        for building in self.buildings:
            parts[building.id] += (building,)
        return parts

    @cached_property
    def text(self) -> str:
        fields = Building.model_fields
        defaults = {key: field.default for key, field in fields.items() if not field.is_required()}
        stated = (
            {key: value for key, value in vars(building).items() if value != defaults.get(key)}
            for building in self.buildings
        )
        return json.dumps(list(stated), sort_keys=True, separators=(",", ":"), check_circular=False)

    @cached_property
    def _shapes(self) -> "Geometries":
        return _shapes_of(self.buildings)

    def skyline(self, margin_m: float, raised_m: float = 0, others: tuple[Building, ...] = ()) -> "Skyline":
        from optimiser.geometry.skyline import Skyline

        key = margin_m, raised_m, others
        if (found := self._skylines.get(key)) is None:
            if len(self._skylines) >= _SKYLINES_KEPT:
                self._skylines.popitem()
            buildings = self.buildings + others
            found = self._skylines[key] = Skyline(
                [building.id for building in buildings],
                np.concatenate([self._shapes, _shapes_of(others)]),
                [building.ground_m + building.height_m + raised_m for building in buildings],
                margin_m,
            )
        return found


def _shapes_of(buildings: tuple[Building, ...]) -> "Geometries":
    from optimiser.geometry.footprints import as_drawn

    return as_drawn([building.outline for building in buildings], [building.holes for building in buildings])


_recent_towns: deque[_Town] = deque(maxlen=4)


def _town(problem: ProblemDefinition) -> _Town:
    # Copies of a problem share their Building objects, so comparing is quick where hashing would not be.
    for town in tuple(_recent_towns):
        if town.buildings is problem.buildings or town.buildings == problem.buildings:
            town.buildings = problem.buildings
            return town
    town = _Town(problem.buildings)
    _recent_towns.appendleft(town)
    return town


def buildings_json(problem: ProblemDefinition) -> str:
    """The buildings as a fingerprint writes them. Copies of a problem share it: a large map is slow."""
    return _town(problem).text


def sight_margin_m(problem: ProblemDefinition) -> float:
    """The room that a line of sight keeps from what could block it."""
    return problem.clearance_m + problem.mounting_error_m


def skyline(problem: ProblemDefinition) -> "Skyline":
    """The buildings, grown by the clearance and by the mounting error."""
    return _town(problem).skyline(sight_margin_m(problem))


def bare_roofs(problem: ProblemDefinition) -> "Skyline | None":
    """The buildings and the sites' own roofs, with no margin. None if there are neither."""
    roofs = _outline_roofs(problem)
    return _town(problem).skyline(0, 0, roofs) if roofs or problem.buildings else None


def _outline_roofs(problem: ProblemDefinition) -> tuple[Building, ...]:
    """The roofs that sites draw for themselves. They block nothing, but people walk on them too."""
    drawn = (
        Building.model_construct(id=f"site {name}", outline=roof.outline, height_m=0, ground_m=roof.z_m or 0)
        for name, site in problem.sites.items()
        for mount in site.mounts
        if (roof := mount.roof) and roof.outline
    )
    return tuple(dict.fromkeys(drawn))


def headroom_skyline(problem: ProblemDefinition) -> "Skyline | None":
    """Every roof, raised by the headroom and grown by the mounting error. None if there is no such rule."""
    roofs = _outline_roofs(problem) if problem.headroom_m else ()
    if not (roofs or (problem.headroom_m and problem.buildings)):
        return None
    return _town(problem).skyline(problem.mounting_error_m, problem.headroom_m, roofs)


def terrain(problem: ProblemDefinition) -> Terrain:
    """The ground and surface models. It has no grids if the problem has none."""
    grids = [grid for layer in problem.terrain for grid in layer._grids]
    return Terrain(grids, (problem.origin.lat, problem.origin.lon) if problem.origin else None)


def roof_points(problem: ProblemDefinition, roof: Roof) -> Floats:
    """Every place that a roof offers. The array is shared, and cannot be written to."""
    return _roof_points(roof, _parts(problem, roof))


def roof_outward(problem: ProblemDefinition, roof: Roof) -> Floats:
    """For each of `roof_points`, the bearing straight out and the angle either side, in radians."""
    from optimiser.geometry.footprints import outside, outward_round, points_round

    edge = [
        np.hstack([points_round(ring, roof.step_m), outward_round(ring, roof.step_m)])
        for ring, _ in _roof_rings(roof, _parts(problem, roof))
    ]
    return np.tile(outside(np.concatenate(edge), roof.keep_out)[:, 2:], (len(roof.heights_m), 1))


def _parts(problem: ProblemDefinition, roof: Roof) -> tuple[Building, ...]:
    return () if roof.building is None else _town(problem).parts[roof.building]


def roof_count(problem: ProblemDefinition, roof: Roof) -> int:
    """How many places a roof has before its keep-out zones, found without making them."""
    from optimiser.geometry.footprints import steps_round

    rings = _roof_rings(roof, _parts(problem, roof))
    return len(roof.heights_m) * sum(steps_round(ring, roof.step_m) for ring, _ in rings)


def roof_levels(problem: ProblemDefinition, roof: Roof) -> list[tuple["Geometry", float]]:
    """Each part of a roof: its footprint and its level."""
    return _levels(roof, _parts(problem, roof))


def _levels(roof: Roof, parts: tuple[Building, ...]) -> list[tuple["Geometry", float]]:
    from optimiser.geometry.footprints import footprint

    if roof.outline is not None:
        return [(footprint(roof.outline), roof.z_m or 0.0)]
    return [(footprint(part.outline, part.holes), part.ground_m + part.height_m) for part in parts]


@lru_cache(maxsize=4096)
def _roof_rings(roof: Roof, parts: tuple[Building, ...]) -> list[tuple["Geometry", float]]:
    from optimiser.geometry.footprints import set_back_rings

    return [
        (ring, z_m) for shape, z_m in _levels(roof, parts) for ring in set_back_rings(shape, roof.setback_m)
    ]


@lru_cache(maxsize=4096)
def _roof_points(roof: Roof, parts: tuple[Building, ...]) -> Floats:
    from optimiser.geometry.footprints import outside, points_round

    rings = _roof_rings(roof, parts)
    edge = [np.insert(points_round(ring, roof.step_m), 2, z_m, axis=1) for ring, z_m in rings]
    points = at_heights(outside(np.concatenate([np.empty((0, 3)), *edge]), roof.keep_out), roof.heights_m)
    points.flags.writeable = False
    return points


def geographic_points(problem: ProblemDefinition, points: Floats) -> Floats:
    """Rows of latitude, longitude and altitude in metres."""
    if problem.origin is None:
        cure = "Add origin: {lat: ..., lon: ...} to the problem."
        raise InputError(Fault("positions have no latitude and longitude without an origin", cure))
    lat_lon = to_lat_lon((problem.origin.lat, problem.origin.lon), points[:, :2])
    return np.column_stack([lat_lon, points[:, 2]])


def aims(problem: ProblemDefinition, starts: Floats, ends: Floats) -> Floats:
    """Rows of azimuth and elevation in degrees. North is true north with an origin, else the grid's."""
    east, north, up = (ends - starts).T
    level_m = np.hypot(east, north)
    if problem.origin is None:
        azimuth_deg = np.degrees(np.arctan2(east, north))
    else:
        azimuth_deg, _ = geodesics(*(geographic_points(problem, end)[:, :2] for end in (starts, ends)))
    # Rounded first, so that a hair west of north is 0 and not 360.
    azimuth_deg = np.where(level_m > 0, azimuth_deg.round(7) % 360, 0.0)
    return np.column_stack([azimuth_deg, np.degrees(np.arctan2(up, level_m))])


def geographic(problem: ProblemDefinition, position: Sequence[float]) -> tuple[float, float, float]:
    """Latitude, longitude and altitude in metres."""
    lat, lon, alt_m = geographic_points(problem, np.array([position], dtype=float))[0].tolist()
    return lat, lon, alt_m


def aim(
    problem: ProblemDefinition, from_position: Sequence[float], to_position: Sequence[float]
) -> tuple[float, float]:
    """Azimuth and elevation in degrees, at the first position."""
    start, end = np.array([[from_position], [to_position]], dtype=float)
    azimuth_deg, elevation_deg = aims(problem, start, end)[0].tolist()
    return azimuth_deg, elevation_deg
