"""The sun in receivers, against the figures of the contract and the ephemeris asked directly."""

import math
import random
from datetime import timedelta

import ephem
import pytest

from optimiser import InputError, load, sun
from optimiser.results.sunlight import sun_dates
from tests.builders import pinned_link, problem_data

NEW_YORK = {"lat": 40.742, "lon": -73.989}
# Half of the 5 mrad view, 1 mrad of pointing error, and the sun's radius.
REACH_RAD = 0.0035 + math.radians(0.267)


def looking(azimuth_deg, elevation_deg, origin=NEW_YORK):
    """A one-way link whose receiver stands at the origin."""
    azimuth, rise = math.radians(azimuth_deg), math.tan(math.radians(elevation_deg))
    far = (400 * math.sin(azimuth), 400 * math.cos(azimuth), 200 + 400 * rise)
    return load(problem_data([pinned_link("L", far, (0, 0, 200), duplex=False)], origin=origin))


def test_a_receiver_that_looks_west_meets_the_sun_near_the_equinoxes():
    sunlight = sun(looking(270, 3), year=2027)
    assert [f"{event.start:%m-%d}" for event in sunlight.events] == ["03-24", "03-25", "09-17", "09-18"]
    for event in sunlight.events:
        assert (event.link, event.direction) == ("L", "forward")
        assert "22:39:30" < f"{event.start:%T}" < f"{event.end:%T}" < "22:56:00"
        assert timedelta(minutes=3) <= event.end - event.start <= timedelta(minutes=4)
    assert sunlight.to_dict()["events"][0]["start"].startswith("2027-03-24T22:5")
    assert [days.split(",")[0] for days in sun_dates(sunlight)["L", "forward"]] == [
        "24 Mar to 25 Mar",
        "17 Sep to 18 Sep",
    ]


@pytest.mark.parametrize("seed", range(12))
def test_events_agree_with_the_suns_own_place(seed):
    rng = random.Random(seed)
    origin = {"lat": rng.uniform(-55, 70), "lon": rng.uniform(-180, 180)}
    observer = ephem.Observer()
    observer.lat, observer.lon, observer.temp = *map(math.radians, origin.values()), 10

    def place(when):
        observer.date = when
        body = ephem.Sun(observer)
        return float(body.az), float(body.alt)

    moments = (ephem.Date("2027/1/2") + rng.uniform(0, 360) for _ in range(1000))
    moment = ephem.Date(next(when for when in moments if 0 < place(when)[1] < (0.05 if seed % 2 else 1)))
    axis = place(moment)
    events = sun(looking(*map(math.degrees, axis), origin), year=2027).events
    edges = [[time.replace(tzinfo=None) for time in (event.start, event.end)] for event in events]
    assert any(start < moment.datetime() < end for start, end in edges)
    for time in (time for pair in edges for time in pair):
        assert ephem.separation(place(time), axis) == pytest.approx(REACH_RAD, abs=2e-4)


@pytest.mark.parametrize(("azimuth_deg", "elevation_deg"), [(0, 3), (180, 3), (270, -5)])
def test_the_sun_is_not_seen_where_it_never_goes_or_through_the_earth(azimuth_deg, elevation_deg):
    assert sun(looking(azimuth_deg, elevation_deg), year=2027).events == ()


def test_bad_questions_are_refused():
    with pytest.raises(InputError, match="origin"):
        sun(looking(270, 3, origin=None))
    with pytest.raises(InputError, match="year"):
        sun(looking(270, 3), year=27)
