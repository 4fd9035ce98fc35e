"""The heights of a map's buildings: units, third coordinates, and OpenStreetMap's tags."""

import pytest
import shapely

from optimiser.model.choices import site_points
from tests.readers.maps.drawings import ORIGIN, collection, feature, kml, placemark, ring


@pytest.fixture
def read(load_with):
    def run(files, **options):
        return load_with(files, origin=ORIGIN, buildings={"file": next(iter(files)), **options})

    return run


def levels(problem):
    return [pytest.approx((building.ground_m, building.height_m)) for building in problem.buildings]


@pytest.mark.parametrize(
    ("properties", "options", "ground_m", "height_m"),
    [
        ({"Height (ft)": 100}, {}, 0, 30.48),
        ({"HGT_FT_AGL": 100}, {"height": "hgt_ft_agl"}, 0, 30.48),
        ({"HEIGHTFT": 100, "base": 10}, {"ground": "base"}, 3.048, 30.48),
        ({"height_ft": 100, "base_m": 10}, {"ground": "base_m"}, 10, 30.48),
        ({"h": 100, "base_m": 10}, {"height": "h", "height_unit": "ft", "ground": "base_m"}, 10, 30.48),
        ({"height": 20, "groundElevFeet": 10}, {"ground": "groundElevFeet"}, 3.048, 20),
        ({"height_amsl": 70, "base": 40}, {"ground": "base"}, 40, 30),
        ({"top": 70, "base": 40}, {"roof": "top", "ground": "base"}, 40, 30),
        ({"top": 70, "height": 30}, {"roof": "top"}, 40, 30),
        ({"height": 30, "ground_elev": 40}, {"ground_m": 0}, 0, 30),
        ({"height": 12, "building:levels": 4, "roof:height": 3}, {}, 0, 12),
        ({"height": 30, "min_height": 20}, {}, 0, 30),
    ],
)
def test_units_and_datums_in_names(read, properties, options, ground_m, height_m):
    problem = read(collection(feature(**properties)), **options)
    assert levels(problem) == [(ground_m, height_m)]
    assert not problem.warnings


def test_a_ground_level_is_never_passed_over(refusal):
    message = refusal(collection(feature(height=9, GROUNDELEV=40)), buildings="map.geojson")
    assert "Set ground: GROUNDELEV" in message


@pytest.mark.parametrize(
    ("tags", "height_m", "words"),
    [
        ({"height": 10, "building:height": 14}, 14, "disagree"),
        ({"height": 5, "min_height": 20}, 25, "disagree"),
        ({"building:levels": 10, "building:min_level": 8}, 30, "storeys count"),
        ({"building:levels": 2, "building:min_level": 8}, 30, "storeys count"),
        ({"building:levels": 4, "roof:levels": 2, "roof:height": 1}, 18, "storeys count"),
        ({"est_height": "17"}, 17, "no height"),
        ({"min_height": 20}, 23, "begin above the ground"),
        ({"height": "~12"}, 12, "odd value"),
        ({"height": "10-15 m"}, 15, "odd value"),
        ({"height": "about 100 feet"}, 30.48, "odd value"),
        ({"height": [9, 21]}, 21, "odd value"),
        ({"building:levels": "5+"}, 15, "odd value"),
    ],
)
def test_of_two_readings_the_one_that_blocks_more_counts(read, tags, height_m, words):
    problem = read(collection(feature(**tags), feature([ring(5)], height=5)))
    assert problem.buildings[0].height_m == pytest.approx(height_m)
    assert words in " ".join(problem.warnings)


@pytest.mark.parametrize(
    ("z", "properties", "options", "expected", "words"),
    [
        (0, {"height": 30}, {}, (0, 30), None),
        (30, {"height": 30}, {}, (0, 30), None),
        (70, {}, {}, (0, 70), "roof's level"),
        (8, {"height": 30}, {}, (8, 30), "ground's level"),
        (70, {"height": 30}, {"z": "ground"}, (70, 30), None),
        (70, {"height": 30}, {"z": "ignore"}, (0, 30), None),
        (70, {}, {"z": "height", "ground_m": 5}, (5, 70), None),
        (40, {"height": 30, "base": 40}, {"ground": "base"}, (40, 30), None),
        (80, {"height": 30, "base": 40}, {"ground": "base"}, (40, 40), "disagree"),
        (25, {"base": 400}, {"ground": "base"}, (400, 25), "height above the ground"),
        (100, {}, {"z": "roof", "height_unit": "ft"}, (0, 30.48), None),
    ],
)
def test_a_third_coordinate_in_geojson(read, z, properties, options, expected, words):
    problem = read(collection(feature([ring(z=z)], **properties)), **options)
    assert levels(problem) == [expected]
    assert words in " ".join(problem.warnings) if words else not problem.warnings


@pytest.mark.parametrize(
    ("mode", "z", "height_m"),
    [
        ("absolute", 145, 45),
        ("absolute", 110, 30),
        ("relativeToGround", 45, 45),
        ("relativeToSeaFloor", 45, 45),
        ("clampToGround", 145, 30),
        (None, 145, 45),
    ],
)
def test_each_altitude_mode_of_kml(read, mode, z, height_m):
    problem = read({"map.kml": kml(placemark("b", "Polygon", ring(z=z), mode, height=30))}, ground_m=100)
    assert levels(problem) == [(100, height_m)]


def test_a_solids_floor_does_not_bury_its_lower_roof(read):
    wall = [[0, 0, 40], [0, 1e-4, 40], [0, 1e-4, 50], [0, 0, 50], [0, 0, 40]]
    floor = [[0, 0, 40], [2e-4, 0, 40], [2e-4, 1e-4, 40], [0, 1e-4, 40], [0, 0, 40]]
    faces = [[floor], [wall], [ring(0, z=50)], [ring(1, z=90)]]
    problem = read(collection(feature(faces, "MultiPolygon")), z="roof", ground_m=40)
    assert levels(problem) == [(40, 10), (40, 50)]


def roof_at(problem, west, south):
    """The highest roof over a place that is given as `ring` counts."""
    place = shapely.Point(11.13 * west, 11.06 * south)
    return max(
        one.height_m for one in problem.buildings if shapely.Polygon(one.outline, one.holes).contains(place)
    )


def test_an_outline_takes_the_heights_of_its_parts(load_with):
    part = {"building:part": "yes"}
    files = collection(
        feature([ring(0, 0, 3)], id="hall", building="yes", height=60),
        feature([ring(0, 0, 3)], id="podium", height=10, **part),
        feature([ring(1, 1)], id="tower", height=60, **part),
    )
    sites = {"s": {"mounts": [{"roof": {"building": "hall", "step_m": 5}}]}}
    problem = load_with(files, origin=ORIGIN, buildings="map.geojson", sites=sites)
    assert (roof_at(problem, 0.5, 0.5), roof_at(problem, 1.5, 1.5)) == (10, 60)
    assert set(site_points(problem, "s")[:, 2]) == {10, 60}


@pytest.mark.parametrize(
    ("whole", "part_side", "part", "expected_m"),
    [
        ({"height": 60}, 1, {"height": 10}, (10, 60)),
        ({}, 1, {"height": 10}, (10, 10)),
        ({"height": 60}, 1, {}, (60, 60)),
        ({"height": 60}, 3, {"height": 10}, (60, 60)),
    ],
    ids=["uncovered", "bare outline", "bare part", "taller than its parts"],
)
def test_what_parts_leave_open_blocks_at_the_outlines_height(read, whole, part_side, part, expected_m):
    parts = feature([ring(0, 0, part_side)], **part, **{"building:part": "yes"})
    problem = read(collection(feature([ring(0, 0, 3)], building="yes", **whole), parts))
    assert (roof_at(problem, 0.5, 0.5), roof_at(problem, 2.5, 2.5)) == expected_m
