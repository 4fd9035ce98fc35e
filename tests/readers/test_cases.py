"""Small maps and tables that were once misread. Each folder under cases/ stands for a kind of fault."""

from pathlib import Path

import pytest

from optimiser import check, load, load_plan
from optimiser.model.choices import site_points
from optimiser.model.scene import aim, geographic
from tests.readers.samples import faults_of

CASES = Path(__file__).parent / "cases"
FOOT_M = 0.3048


def case(name):
    return load(CASES / name / "p.yaml")


def levels_m(problem, site):
    return sorted(set(site_points(problem, site)[:, 2].round(4).tolist()))


def blocked(problem):
    """What is said of the line of sight, with the link's free ends on their sites' first mounts."""
    (link,) = problem.links
    ends = {
        f"{end}_position": list(pin or site_points(problem, site)[0])
        for end, site, pin in (("from", link.from_, link.from_position), ("to", link.to, link.to_position))
    }
    verdict = check(problem, load_plan({"links": [{"name": "L", "channel": "c", **ends}]}))
    return " ".join(one.message for one in verdict.violations if one.kind == "line_of_sight")


@pytest.mark.parametrize(
    ("name", "west_m", "east_m"),
    [
        ("feet-heading", [120 * FOOT_M], [120 * FOOT_M]),
        ("feet-ground", [160 * FOOT_M + 1], [50]),
        ("tower-height-column", [50], [50]),
        ("ground-elevation-cure", [50], [50]),
        ("kml-podium", [11, 61], [40]),
        ("format-kml-sites", [20], [20]),
    ],
)
def test_the_mounts_stand_at_their_true_levels(name, west_m, east_m):
    problem = case(name)
    assert levels_m(problem, "west") == pytest.approx(west_m)
    assert levels_m(problem, "east") == pytest.approx(east_m)
    assert not problem.warnings


@pytest.mark.parametrize(
    ("name", "roofs_m"),
    [
        ("grid-xy-sites", {"tower": 60}),
        ("feet-heading", {"tower": 60}),
        ("kml-absolute-with-height", {"tower": 45}),
        ("geojson-roof-z", {"mid": 70}),
        ("osm-height-against-levels", {"tower": 30 * 3}),
        ("osm-low-estimates", {"list": 12 * 3, "steeple": 4 * 3 + 25, "crown": 10 * 3 + 10}),
        ("osm-other-tags", {"tower": 60}),
    ],
)
def test_the_buildings_in_the_way_block(name, roofs_m):
    problem = case(name)
    tops_m = {building.id: building.ground_m + building.height_m for building in problem.buildings}
    assert {name: tops_m[name] for name in roofs_m} == roofs_m
    assert all(name in blocked(problem) for name in roofs_m)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("grid-xy-sites", "read in its EPSG:27700"),
        ("same-name-sites", "the rows called 'east' are one site, but lie 2,5"),
        ("geojson-roof-z", "taken for the roof's level"),
        ("osm-height-against-levels", "disagree, so the highest counts: 'tower'"),
        ("osm-one-odd-tag", "in 'odd', building:levels: '3-4'"),
    ],
)
def test_a_choice_is_never_silent(name, words):
    assert words in " ".join(case(name).warnings)


@pytest.mark.parametrize(
    ("name", "heights_m"), [("osm-one-odd-tag", [12, 30]), ("format-geojson-lines", [20, 20])]
)
def test_a_clear_link_passes(name, heights_m):
    problem = case(name)
    assert [building.height_m for building in problem.buildings] == heights_m
    assert not blocked(problem)


def test_hemisphere_columns_put_new_york_in_the_west():
    problem = case("hemisphere-columns")
    west, east = (site_points(problem, name)[0] for name in ("west", "east"))
    assert geographic(problem, west) == pytest.approx((40.7, -74, 20))
    assert aim(problem, west, east)[0] == pytest.approx(90, abs=0.01)
    assert not problem.warnings


def test_a_raster_is_sent_to_terrain():
    (fault,) = faults_of(CASES / "format-geotiff" / "p.yaml")
    assert "a raster" in fault.message and "terrain" in fault.cure
