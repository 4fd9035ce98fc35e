"""Headroom and facing in `check`, against cases worked by hand and against dense sampling."""

import math

import numpy as np
import pytest
import shapely

from optimiser import check, load
from optimiser.checker.siting.sight import obstructions
from optimiser.model.plan import Placement, Plan
from tests.builders import pinned_link, problem_data
from tests.geometry.test_sightlines import star

SQUARE = [[0, 0], [20, 0], [20, 20], [0, 20]]
HALL = {"id": "hall", "outline": SQUARE, "height_m": 30}
RING = {"centre": [0, 0, 30], "radius_m": 1, "step_m": math.pi / 2}


def broken(start, end, **settings):
    """The rules that a pinned link breaks, which are the same from either end."""
    there, back = (
        check(load(problem_data([pinned_link("L", *ends)], **settings))).violations
        for ends in ((start, end), (end, start))
    )
    assert [each.kind for each in there] == [each.kind for each in back]
    return there


def broken_from(mounts, place, far, link=None, **settings):
    """The rules that a terminal on one of these mounts breaks by looking at a pinned far end."""
    link = {"name": "L", "from": "s", "to_position": far, "equipment": "standard", **(link or {})}
    problem = load(problem_data([link | {"attenuation_db": 25}], sites={"s": {"mounts": mounts}}, **settings))
    return [each.kind for each in check(problem, Plan((Placement("L", place, far, "c1"),))).violations]


def towards(place, azimuth_deg):
    turn = math.radians(azimuth_deg)
    return place[0] + 300 * math.sin(turn), place[1] + 300 * math.cos(turn), place[2]


@pytest.mark.parametrize(
    ("start", "end", "kinds"),
    [
        ((18, 10, 31.2), (300, 10, 31.2), []),  # leaves its roof after just 2 m
        ((17.99, 10, 31.2), (300, 10, 31.2), ["headroom"]),
        ((1, 10, 32), (300, 10, 32), []),
        ((1, 10, 31.99), (300, 10, 31.99), ["headroom"]),
        ((1, 10, 31), (101, 10, 81), []),  # climbs the missing metre in 2 m of plan
        ((1, 10, 31), (101, 10, 80), ["headroom"]),
        ((-50, 10, 31), (50, 10, 31), ["headroom"]),  # another's roof
        ((-50, 10, 29), (50, 10, 29), ["line_of_sight"]),
        ((-50, 20.01, 29), (50, 20.01, 29), []),  # beside it
        ((5, 10, 31), (9, 10, 31), []),  # never more than 2 m from both ends
        ((5, 10, 31), (9.1, 10, 31), ["headroom"]),
        ((5, 10, 31), (5, 10, 60), []),
    ],
)
def test_headroom_by_hand(start, end, kinds):
    assert [each.kind for each in broken(start, end, buildings=[HALL], headroom_m=2)] == kinds


def test_the_mounting_error_adds_to_the_headroom_and_the_clearance_does_not():
    over, beside = ((-50, 10, 32.05), (50, 10, 32.05)), ((-50, 20.05, 31.5), (50, 20.05, 31.5))
    for line in (over, beside):
        assert not broken(*line, buildings=[HALL], headroom_m=2, mounting_error_m=0.04, clearance_m=1)
        assert broken(*line, buildings=[HALL], headroom_m=2, mounting_error_m=0.06)


def test_field_practice_asks_for_headroom_and_says_where_it_is_lacking():
    line = (-100, 10, 32.5), (100, 10, 30.5)
    assert not broken(*line, buildings=[HALL], practice="g640")
    assert not broken(*line, buildings=[HALL], practice="field", headroom_m=0)
    (violation,) = broken(*line, buildings=[HALL], practice="field")
    assert violation.pinned
    assert (
        "2.02 m of headroom over the roof of hall: it passes 1.29 m above, 120.0 m from" in violation.message
    )


def test_a_roof_drawn_as_an_outline_needs_headroom_even_if_no_link_uses_it():
    sites = {"annex": {"mounts": [{"roof": {"outline": SQUARE, "z_m": 30, "step_m": 5}}]}}
    line = (-50, 10, 31), (50, 10, 31)
    assert not broken(*line, sites=sites)
    assert "roof of site annex" in broken(*line, sites=sites, headroom_m=2)[0].message


@pytest.mark.parametrize("seed", range(3))
def test_headroom_agrees_with_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    outlines, tops = [star(rng, at, 14) for at in rng.uniform(-30, 30, (8, 2))], rng.uniform(10, 14, 8)
    buildings = [{"id": n, "outline": outlines[n].tolist(), "height_m": tops[n]} for n in range(8)]
    problem = load(problem_data([], buildings=buildings, headroom_m=2))
    starts, ends = rng.uniform([-35, -35, 14], [35, 35, 17], (2, 80, 3))
    share = np.linspace(0, 1, 2000)
    x, y, z = np.moveaxis(starts[:, None] + share[:, None] * (ends - starts)[:, None], -1, 0)
    from_ends_m = np.minimum(share, 1 - share) * np.hypot(*(ends - starts)[:, :2].T)[:, None]
    least_m = np.full(80, np.inf)
    for outline, top in zip(outlines, tops, strict=True):
        over = shapely.contains_xy(shapely.Polygon(outline), x, y) & (from_ends_m > 2)
        least_m = np.minimum(least_m, np.where(over, z - top, np.inf).min(axis=1))
    found = np.array([each[0].above_m if each else 2 for each in obstructions(problem, starts, ends)])
    assert found == pytest.approx(np.minimum(least_m, 2), abs=0.01)
    assert 5 < (found < 2).sum() < 75


@pytest.mark.parametrize(
    ("azimuth_deg", "allowed"), [(0, True), (90, True), (91, False), (-90, True), (180, False)]
)
def test_a_ring_faces_outward_under_field(azimuth_deg, allowed):
    north = (0, 1, 30)
    far, kinds = towards(north, azimuth_deg), [] if allowed else ["facing"]
    assert broken_from([{"ring": RING}], north, far, practice="field") == kinds
    assert broken_from([{"ring": RING, "facing": "outward"}], north, far) == kinds
    assert broken_from([{"ring": RING | {"facing": "outward"}}], north, far) == kinds
    assert not broken_from([{"ring": RING}], north, far)
    assert not broken_from([{"ring": RING, "facing": "any"}], north, far, practice="field")


@pytest.mark.parametrize("drawn", [1, -1])
@pytest.mark.parametrize(
    ("place", "first_deg", "last_deg"),
    [
        ((5, 1), 90, 270),  # the south edge
        ((19, 1), 0, 270),  # an outer corner
        ((9, 9), 0, 90),  # the inner corner
        ((1, 1), 90, 360),  # where the line of mounts starts and ends
    ],
)
def test_a_roof_faces_away_from_its_edges(place, first_deg, last_deg, drawn):
    ell = [[0, 0], [20, 0], [20, 10], [10, 10], [10, 20], [0, 20]][::drawn]
    mounts = [{"roof": {"outline": ell, "z_m": 30, "setback_m": 1, "step_m": 1}, "facing": "outward"}]
    place = (*place, 30)
    for azimuth_deg in range(5, 360, 30):
        allowed = not broken_from(mounts, place, towards(place, azimuth_deg))
        assert allowed == (first_deg < azimuth_deg < last_deg)


def test_a_courtyard_faces_its_middle():
    court = HALL | {"holes": [[[5, 5], [15, 5], [15, 15], [5, 15]]]}
    mounts = [{"roof": {"building": "hall", "step_m": 5, "heights_m": [0, 1]}, "facing": "outward"}]
    place = (10, 5, 31)
    assert not broken_from(mounts, place, towards(place, 10), buildings=[court])
    assert broken_from(mounts, place, towards(place, 170), buildings=[court]) == ["facing"]


def test_a_place_that_two_mounts_share_faces_as_either_allows():
    place = (0, 0, 10)
    mounts = [{"point": place, "facing": {"azimuth_deg": at, "within_deg": 20}} for at in (350, 90)]
    allowed = [at for at in range(5, 360, 10) if not broken_from(mounts, place, towards(place, at))]
    assert allowed == [5, 75, 85, 95, 105, 335, 345, 355]


def test_an_azimuth_is_from_true_north():
    # 50 km east of an origin at 60° N, meridians lean 50 km · tan 60° / R = 0.78° west of the grid's north.
    place, origin = (50_000, 0, 10), {"lat": 60, "lon": 10}
    mounts = [{"point": place, "facing": {"azimuth_deg": 0, "within_deg": 0.05}}]
    assert not broken_from(mounts, place, towards(place, -0.78), origin=origin)
    assert broken_from(mounts, place, towards(place, 0), origin=origin) == ["facing"]


def test_ends_that_are_pinned_or_stay_as_installed_may_face_any_way():
    north, east, far = (0, 1, 30), (1, 0, 30), (-200, -200, 30)
    for link in ({"from_position": north}, {"from_position": north, "movable": True}):
        assert not broken_from([{"ring": RING}], north, far, link, practice="field")
    assert broken_from([{"ring": RING}], east, far, link, practice="field") == ["facing"]


@pytest.mark.parametrize(
    ("facing", "words"),
    [
        ("outward", "only a ring or a roof"),
        ("outwards", "'outward'"),
        (90, "expected a facing"),
        ({"azimuth_deg": 90}, "within_deg"),
        ({"azimuth_deg": 90, "within_deg": 200}, "facing.within_deg: must be at most 180"),
    ],
)
def test_a_bad_facing_gets_one_located_error(refusal, facing, words):
    message = refusal(sites={"s": {"mounts": [{"point": [0, 0, 0], "facing": facing}]}})
    assert words in message
    assert "sites.s.mounts[0].facing" in message
    assert len(message.splitlines()) == 1
