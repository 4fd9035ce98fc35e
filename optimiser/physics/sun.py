"""When the sun's disc comes into a receiver's view (ours). Times are days since the year began, in UTC."""

import calendar
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from optimiser.arrays import Floats, Ints

SUN_RADIUS_RAD = math.radians(0.267)
# From a roof the horizon lies below level, by this much from 1,000 m up.
_LOWEST_HORIZON_RAD = math.radians(-1)
# A standard atmosphere at sea level, in mbar and °C.
_AIR = 1010.0, 10.0
# Refraction lifts the sun by less than this, so a path that misses by more is no candidate.
_MOST_REFRACTION_RAD = math.radians(1.2)
# These narrow a day to well under a second.
_HALVINGS, _THIRDS = 18, 30


@dataclass(frozen=True)
class Views:
    """Receivers: where each stands and looks, and how far off its axis it sees. All in radians."""

    lat: Floats
    lon: Floats
    azimuth: Floats
    elevation: Floats
    reach: Floats

    def __getitem__(self, rows: Ints) -> "Views":
        return Views(*(column[rows] for column in vars(self).values()))


def sun_in_view(views: Views, year: int) -> tuple[Ints, Floats, Floats]:
    """For each passage of the sun through a view in this year: the view's index, the start and the end."""
    rows, noon = _candidates(views, year)
    # The sun nears an axis once a day, so its clearance has one least value in the day around this time.
    clearance = _clearance_rad(views[rows], year)
    early, late = noon - 0.5, noon + 0.5
    for _ in range(_THIRDS):
        first, second = (2 * early + late) / 3, (early + 2 * late) / 3
        falls = clearance(first) > clearance(second)
        early, late = np.where(falls, first, early), np.where(falls, late, second)
    seen = (clearance(early) <= 0) & (early >= 0) & (early < 365 + calendar.isleap(year))
    rows, nearest = rows[seen], early[seen]
    clearance = _clearance_rad(views[rows], year)
    return rows, _edge(clearance, nearest, nearest - 0.5), _edge(clearance, nearest, nearest + 0.5)


def _edge(clearance: Callable[[Floats], Floats], inside: Floats, outside: Floats) -> Floats:
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        seen = clearance(middle) <= 0
        inside, outside = np.where(seen, middle, inside), np.where(seen, outside, middle)
    return outside


def _candidates(views: Views, year: int) -> tuple[Ints, Floats]:
    """The days whose path may cross a view, each as the time when the sun has the axis's hour angle."""
    days, declination, hour_angle = _ephemeris(year)
    north, up = np.cos(views.azimuth) * np.cos(views.elevation), np.sin(views.elevation)
    west = -np.sin(views.azimuth) * np.cos(views.elevation)
    polar = np.clip(np.sin(views.lat) * up + np.cos(views.lat) * north, -1, 1)
    local_hour = np.arctan2(west, np.cos(views.lat) * up - np.sin(views.lat) * north)
    turns = np.arange(hour_angle[0] // math.tau, hour_angle[-1] // math.tau + 1)
    when = np.interp((local_hour - views.lon)[:, None] + math.tau * turns, hour_angle, days)
    reach = views.reach + SUN_RADIUS_RAD
    near = (
        abs(np.interp(when, days, declination) - np.arcsin(polar)[:, None])
        < (reach + _MOST_REFRACTION_RAD)[:, None]
    )
    above_horizon = views.elevation + views.reach > _LOWEST_HORIZON_RAD
    rows, columns = np.nonzero(near & above_horizon[:, None])
    return rows, when[rows, columns]


def _clearance_rad(views: Views, year: int) -> Callable[[Floats], Floats]:
    """For a time in each view: how far the visible part of the disc is outside it."""
    days, declinations, hour_angles = _ephemeris(year)
    sin_lat, cos_lat = np.sin(views.lat), np.cos(views.lat)
    sin_axis, cos_axis = np.sin(views.elevation), np.cos(views.elevation)

    def clearance(when: Floats) -> Floats:
        declination, hour = (
            np.interp(when, days, declinations),
            np.interp(when, days, hour_angles) + views.lon,
        )
        polar, level = np.sin(declination), np.cos(declination)
        meridian = level * np.cos(hour)
        azimuth = np.arctan2(-level * np.sin(hour), cos_lat * polar - sin_lat * meridian)
        elevation = np.arcsin(np.clip(sin_lat * polar + cos_lat * meridian, -1, 1))
        elevation += np.interp(elevation, *_refraction_rad())
        cosine = sin_axis * np.sin(elevation) + cos_axis * np.cos(elevation) * np.cos(azimuth - views.azimuth)
        outside = np.arccos(np.clip(cosine, -1, 1)) - views.reach
        return np.asarray(np.maximum(outside, _LOWEST_HORIZON_RAD - elevation) - SUN_RADIUS_RAD)

    return clearance


@lru_cache(maxsize=4)
def _ephemeris(year: int) -> tuple[Floats, Floats, Floats]:
    """Days round the year, with the sun's declination and its hour angle at Greenwich, which keeps rising."""
    import ephem

    days, greenwich, rows = np.arange(-3.0, 370), ephem.Observer(), []
    for day in days.tolist():
        greenwich.date = ephem.Date((year, 1, 1)) + day
        sun = ephem.Sun(greenwich)
        rows.append((sun.g_dec, greenwich.sidereal_time() - sun.g_ra))
    declination, hour_angle = np.array(rows, dtype=float).T
    return days, declination, np.unwrap(hour_angle) + math.tau * days


@cache
def _refraction_rad() -> tuple[Floats, Floats]:
    """True elevations, and how much higher the sun seems at each."""
    import ephem

    apparent = np.radians(np.append(np.arange(-1.5, 15, 0.1), np.arange(15, 91)))
    true = np.array([ephem.unrefract(*_AIR, angle) for angle in apparent.tolist()], dtype=float)
    return true, apparent - true
