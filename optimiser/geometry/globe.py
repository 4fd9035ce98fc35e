"""Latitude and longitude to east and north: the azimuthal equidistant projection on WGS 84."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from optimiser.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Geod

LatLon = tuple[float, float]


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def geodesics(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Azimuth in degrees and length in metres, between rows of latitude and longitude."""
    (lat, lon), (end_lat, end_lon) = starts.T.tolist(), ends.T.tolist()
    azimuth_deg, _, length_m = _earth().inv(lon, lat, end_lon, end_lat)
    return np.asarray(azimuth_deg), np.asarray(length_m)


def to_local(origin: LatLon, lat_lon: Floats) -> Floats:
    """Rows of east and north. The projection keeps each point's azimuth and distance from the origin."""
    azimuth_deg, length_m = geodesics(np.broadcast_to(origin, lat_lon.shape), lat_lon)
    turn = np.radians(azimuth_deg)
    return np.column_stack([length_m * np.sin(turn), length_m * np.cos(turn)])


def to_lat_lon(origin: LatLon, east_north: Floats) -> Floats:
    """Rows of latitude and longitude."""
    east, north = east_north.T
    azimuth_deg, length_m = np.degrees(np.arctan2(east, north)).tolist(), np.hypot(east, north).tolist()
    lon, lat, _ = _earth().fwd([origin[1]] * len(east), [origin[0]] * len(east), azimuth_deg, length_m)
    return np.column_stack([lat, lon])


def true_north(origin: LatLon, east_north: Floats) -> Floats:
    """The bearing of true north at each point, in radians clockwise from the local grid's north."""
    step = to_lat_lon(origin, east_north + np.array([0, 1.0]))
    return -np.radians(geodesics(to_lat_lon(origin, east_north), step)[0])
