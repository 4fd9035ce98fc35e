"""Latitude and longitude, against pyproj's own projection and geodesics."""

import math

import numpy as np
import pytest
from pyproj import Geod, Proj

from optimiser import InputError
from optimiser.model.scene import aim, geographic
from optimiser.readers.quantities import degrees
from tests.builders import pinned_link

EARTH = Geod(ellps="WGS84")


def point_sites(*points):
    return {f"s{n}": {"mounts": [{"point": point}]} for n, point in enumerate(points)}


def at(lat, lon, alt_m=10):
    return {"lat": lat, "lon": lon, "alt_m": alt_m}


@pytest.mark.parametrize(
    ("lat", "lon"), [(35.5, 139.7), (-33.9, -70.6), (0, 0), (69.6, 18.9), (-16.8, 179.99)]
)
def test_links_of_2_km_at_10_km_match_geodesics(load_with, lat, lon):
    links, azimuths = [], np.random.default_rng(0).uniform(0, 360, (40, 2))
    for n, (outwards, azimuth) in enumerate(azimuths):
        start = EARTH.fwd(lon, lat, outwards, 10_000)
        end = EARTH.fwd(*start[:2], azimuth, 2_000)
        ends = {"from_position": at(start[1], start[0]), "to_position": at(end[1], end[0])}
        links.append({"name": f"L{n}", "equipment": "standard", **ends})
    problem = load_with(links=links, origin={"lat": lat, "lon": lon})
    projection = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
    for link, written, (_, azimuth) in zip(problem.links, links, azimuths, strict=True):
        start = written["from_position"]
        assert link.from_position[:2] == pytest.approx(projection(start["lon"], start["lat"]), abs=1e-5)
        assert math.dist(link.from_position, link.to_position) == pytest.approx(2_000, abs=0.01)
        assert aim(problem, link.from_position, link.to_position) == pytest.approx((azimuth, 0), abs=1e-4)
        assert geographic(problem, link.from_position) == pytest.approx(tuple(start.values()), abs=1e-9)


def test_without_an_origin_aim_uses_grid_north(load_with):
    problem = load_with()
    assert aim(problem, (0, 0, 0), (-3, 0, 3)) == pytest.approx((270, 45))
    assert aim(problem, (0, 0, 0), (-1e-14, 5, 0)) == (0, 0)
    with pytest.raises(InputError, match="origin"):
        geographic(problem, (0, 0, 0))


def test_the_first_position_is_the_origin_and_stays_so(load_with):
    points = [at(48.2, 16.37), at(48.21, 16.38), at(48.25, 16.3)]
    before, after = load_with(sites=point_sites(*points[:2])), load_with(sites=point_sites(*points))
    assert (before.origin.lat, before.origin.lon) == (48.2, 16.37)
    assert after.sites["s1"] == before.sites["s1"]


def test_every_kind_of_position_may_be_geographic(load_with):
    here, north, east = ({"lat": lat, "lon": lon} for lat, lon in [(0, 0), (0.0001, 0), (0, 0.0001)])
    mounts = [
        {"rail": {"from": {**here, "alt_m": 5}, "to": {**north, "alt_m": 5}, "step_m": 1}},
        {"ring": {"center": {**east, "alt_m": 5}, "radius_m": 1, "step_m": 1}},
        {"roof": {"outline": [here, north, east], "z_m": 5, "step_m": 1}},
    ]
    crane = {"id": "crane", "centre": north, "radius_m": 1, "height_m": 9}
    problem = load_with(sites={"s": {"mounts": mounts}}, obstacles=[crane])
    rail, ring, roof = problem.sites["s"].mounts
    # A degree is 110.574 km northwards and 111.319 km eastwards at the equator.
    assert rail.rail.to == pytest.approx((0, 11.0574, 5), abs=1e-3)
    assert ring.ring.centre == pytest.approx((11.1319, 0, 5), abs=1e-3)
    assert roof.roof.outline[2] == pytest.approx((11.1319, 0), abs=1e-3)
    assert np.mean(problem.buildings[0].outline, axis=0) == pytest.approx((0, 11.0574), abs=1e-3)


def test_local_and_geographic_together_need_an_origin(refusal):
    message = refusal(sites=point_sites(at(48.2, 16.37)), links=[pinned_link("L", (0, 0, 0), (9, 0, 0))])
    assert "links[0].from_position" in message
    assert "no origin" in message


def test_a_position_needs_its_altitude(refusal):
    assert "'alt_m' is missing" in refusal(sites=point_sites({"lat": 1, "lon": 2}))


def test_swapped_latitude_and_longitude_are_pointed_out(load_with, refusal):
    (warning,) = load_with(sites=point_sites(at(16.37, 48.2), at(48.2, 16.37), at(48.21, 16.38))).warnings
    assert "sites.s0" in warning
    assert "swapped" in warning
    assert "swapped" in load_with(sites=point_sites(at(-73.9, 40.7))).warnings[0]
    assert "swapped" in refusal(origin={"lat": 139.7, "lon": 35.5})


def test_utm_given_as_local_metres_is_pointed_out(load_with):
    problem = load_with(origin={"lat": 52, "lon": 13}, sites=point_sites([390_000, 5_820_000, 9]))
    assert "UTM" in problem.warnings[0]


@pytest.mark.parametrize(
    "text",
    ["-40.5125", "−40,5125", "40.5125 S", "S40.5125°", "40°30'45\"S", "40° 30′ 45″ s", "-40 30 45",
     "40:30:45S", "40d30m45sS", "-40d30m45s", "S 40°30.75'", "40º30'45''S", "40 deg 30' 45,0\" S"],
)  # fmt: skip
def test_degrees_minutes_and_seconds(text):
    assert degrees(text, "lat") == pytest.approx(-40.5125)


def test_the_sign_survives_zero_degrees():
    assert degrees("-0°30'", "lon") == -0.5


@pytest.mark.parametrize(
    "text", ["40°75'N", "-40.5 S", "40.5 E", "40.5 30", "91", "N40S", "nan", "", True, None]
)
def test_what_is_no_latitude(text):
    with pytest.raises(ValueError, match=r"latitude|minutes|hemisphere"):
        degrees(text, "lat")
