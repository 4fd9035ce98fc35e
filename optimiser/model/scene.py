"""A problem's map as geometry: roof mounts, the skyline, and where things are on the globe."""

from collections import defaultdict, deque
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.geometry.globe import geodesics, to_lat_lon
from optimiser.geometry.mounts import at_heights
from optimiser.model.definition import ProblemDefinition
from optimiser.model.places import Building, Roof

if TYPE_CHECKING:
    from optimiser.geometry.footprints import Geometry
    from optimiser.geometry.skyline import Skyline


class _Town:
    """What is worked out once for a set of buildings."""

    def __init__(self, buildings: tuple[Building, ...]) -> None:
        self.buildings = buildings
        self.skylines: dict[float, Skyline] = {}
        self.parts: dict[str | None, tuple[Building, ...]] = defaultdict(tuple)
        for building in buildings:
            self.parts[building.id] += (building,)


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


def skyline(problem: ProblemDefinition) -> "Skyline":
    """The buildings, grown by the clearance and by the mounting error."""
    from optimiser.geometry.footprints import footprint
    from optimiser.geometry.skyline import Skyline

    town, margin_m = _town(problem), problem.clearance_m + problem.mounting_error_m
    if margin_m not in town.skylines:
        # A search over the mounting error tries many margins; the newest and the problem's own are enough.
        if len(town.skylines) > 1:
            town.skylines.popitem()
        town.skylines[margin_m] = Skyline(
            [building.id for building in town.buildings],
            [footprint(building.outline, building.holes) for building in town.buildings],
            [building.ground_m + building.height_m for building in town.buildings],
            margin_m,
        )
    return town.skylines[margin_m]


def roof_points(problem: ProblemDefinition, roof: Roof) -> Floats:
    """Every place that a roof offers. The array is shared, and cannot be written to."""
    return _roof_points(roof, _town(problem).parts[roof.building])


def roof_count(problem: ProblemDefinition, roof: Roof) -> int:
    """How many places a roof has before its keep-out zones, found without making them."""
    from optimiser.geometry.footprints import steps_round

    rings = _roof_rings(roof, _town(problem).parts[roof.building])
    return len(roof.heights_m) * sum(steps_round(ring, roof.step_m) for ring, _ in rings)


@lru_cache(maxsize=4096)
def _roof_rings(roof: Roof, parts: tuple[Building, ...]) -> list[tuple["Geometry", float]]:
    from optimiser.geometry.footprints import footprint, set_back_rings

    if roof.outline is not None:
        levels = [(footprint(roof.outline), roof.z_m or 0.0)]
    else:
        levels = [(footprint(part.outline, part.holes), part.ground_m + part.height_m) for part in parts]
    return [(ring, z_m) for shape, z_m in levels for ring in set_back_rings(shape, roof.setback_m)]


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
