"""How the heights in a table add up, and what its coordinates are."""

import math

import pytest

from optimiser.model.choices import site_points
from optimiser.model.scene import geographic
from tests.readers.maps.drawings import collection, feature

FOOT_M = 0.3048
# A degree on the plate carrée, EPSG:4087.
DEGREE_M = math.pi * 6378137 / 180
HALL = {"id": "hall", "outline": [[-5, -5], [5, -5], [5, 5], [-5, 5]], "height_m": 7}


def site_table(columns):
    return {"s.csv": f"name,x,y,{','.join(columns)}\na,0,0,{','.join(map(str, columns.values()))}"}


SUMS = [
    ({"Ground level": 40, "Building height": 20, "Mast height": 3}, 63),
    ({"Elevation": 40, "Roof height": 20, "Pole height": 3}, 63),
    ({"Ground elevation": 40, "Roof elevation": 60, "Mast height": 3}, 63),
    ({"Ground elevation": 40, "Building height": 20, "Roof level": 60, "Mast height": 3}, 63),
    ({"Ground elevation": 40, "Building height": 20, "Antenna height (AGL)": 23}, 63),
    ({"Roof height (AMSL)": 60, "Building height": 20, "Antenna AGL": 23}, 63),
    ({"Ground elevation": 40, "Antenna height (m AMSL)": 63}, 63),
    ({"Ground elevation": 40, "Height": 23}, 63),
    ({"Ground elevation": 40, "Altitude": 63}, 63),
    ({"Elevation": 40, "Height above ground": 23}, 63),
    ({"Height (AMSL)": 63, "Height (AGL)": 23}, 63),
    ({"Roof level": 60, "Height above roof (cm)": 300}, 63),
    ({"Ground elevation (m)": 40, "Tower height [ft]": 100}, 70.48),
    ({"ELEV_FT_MSL": 100}, 30.48),
]


@pytest.mark.parametrize(("columns", "up_m"), SUMS, ids=str)
def test_ground_roof_and_mast_add_up_for_a_site(load_with, columns, up_m):
    problem = load_with(site_table(columns), sites="s.csv")
    assert site_points(problem, "a").tolist() == [[0, 0, pytest.approx(up_m)]]
    assert not problem.warnings


@pytest.mark.parametrize(("columns", "up_m"), SUMS, ids=str)
@pytest.mark.parametrize(
    ("near", "far"), [("From {}", "To {}"), ("Site A {}", "Site B {}"), ("{} 1", "{} 2")]
)
def test_and_for_both_ends_of_a_link(load_with, columns, up_m, near, far):
    ends = [(near, {"x": 0, "y": 0, **columns}), (far, {"x": 400, "y": 0, **columns})]
    cells = {"name": "L"} | {end.format(key): value for end, own in ends for key, value in own.items()}
    (link,) = load_with(
        {"l.csv": f"{','.join(cells)}\n{','.join(map(str, cells.values()))}"}, links="l.csv"
    ).links
    assert (link.from_position[2], link.to_position[2]) == pytest.approx((up_m, up_m))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Ground elevation": 40}, "no height above it"),
        ({"Ground elevation": -9999, "Mast height": 3}, "not known"),
        ({"Ground elevation": "", "Building height": 20}, "ground_m is missing"),
        ({"Altitude": 40, "Building height": 20}, "the ground or of the roof"),
        ({"Ground level": 40, "Altitude": 50, "Mast height": 10}, "the roof or of the terminal"),
        ({"Ground level": 40, "Altitude": 20}, "under the ground"),
        ({"Ground level": 40, "Building height": 20, "Roof level": 70}, "add up to 60 m"),
        ({"alt": 20, "Elevation": 40}, "could each be alt_m"),
        ({"z": 9, "Tower height": 30, "Antenna height": 25}, "could each be heights_m"),
        ({"z": 9, "Masthöhe": 3}, "could change a position or a height"),
        ({"z": 9, "Parapet (m)": 1}, "could change"),
        ({"z": 9, "Floors": 12}, "could change"),
        ({"z": 9, "Units": "ft"}, "could change"),
        ({"z": 9, "Datum": "NAD27"}, "could change"),
    ],
    ids=str,
)
def test_a_height_in_doubt_stops_the_work(refusal, columns, words):
    assert words in refusal(site_table(columns), sites="s.csv")


def test_harmless_columns_only_get_a_warning(load_with):
    columns = {
        "z": 9,
        "Height source": "lidar",
        "Signal level": 3,
        "Datum": "WGS 84",
        "Room": 4,
        "Cable (m)": 30,
    }
    (warning,) = load_with(site_table(columns), sites="s.csv").warnings
    assert "not read" in warning


def test_a_ground_level_follows_its_heights_unit(load_with):
    files = site_table({"Ground": 100, "Mast height (ft)": 20})
    problem = load_with(files, sites="s.csv")
    assert site_points(problem, "a")[0, 2] == pytest.approx(120 * FOOT_M)
    assert "'Ground' is read in feet" in problem.warnings[0]
    problem = load_with(files, sites={"file": "s.csv", "height_unit": "m"})
    assert site_points(problem, "a")[0, 2] == pytest.approx(100 + 20 * FOOT_M)


def test_a_height_above_the_ground_needs_the_ground(load_with, refusal):
    files = site_table({"Height (AGL)": 20})
    level = load_with(files, sites="s.csv", buildings=[HALL | {"ground_m": 30}])
    assert site_points(level, "a")[0, 2] == 50
    assert "taken as level" in level.warnings[0]
    assert (
        site_points(load_with(files, sites={"file": "s.csv", "defaults": {"ground_m": 5}}), "a")[0, 2] == 25
    )
    own = site_table({"Altitude": 40, "Antenna height (AGL)": 20})
    assert site_points(load_with(own, sites={"file": "s.csv", "defaults": {"ground_m": 5}}), "a")[0, 2] == 60
    roofs = collection(feature([[[50, 0], [59, 0], [59, 9], [50, 0]]], top=540))
    by_level = {"file": "map.geojson", "crs": "local", "roof": "top"}
    assert "whose level is not known" in refusal(files | roofs, sites="s.csv", buildings=by_level)
    mixed = {"s.csv": "name,x,y,alt_m,above_ground_m\na,0,0,,20\nb,90,0,520,"}
    assert "row 2: the height is above the ground, whose level is not known" in refusal(mixed, sites="s.csv")
    point = {"point": {"lat": 1, "lon": 2, "above_ground_m": 9}}
    assert "Add terrain:" in refusal(sites={"a": {"mounts": [point]}})


def test_terrain_gives_the_ground_to_positions_buildings_and_obstacles(load_with):
    slope = "ncols 2\nnrows 1\nxllcorner -50\nyllcorner -50\ncellsize 100\n30 45\n"
    table = "name,x,y,above_ground_m,to_x,to_y,step_m\n"
    table += "pole,100,0,9,,,\nrail,40,9,2,60,9,20"
    shed = feature([[[90, 20], [99, 20], [99, 29], [90, 20]]], height=4)
    crane = {"id": "crane", "centre": [0, 30], "radius_m": 2, "height_m": 40}
    keys = {"terrain": {"file": "g.asc", "crs": "local"}, "sites": "s.csv", "obstacles": [crane]}
    files = {"g.asc": slope, "s.csv": table, **collection(shed)}
    problem = load_with(files, buildings={"file": "map.geojson", "crs": "local"}, **keys)
    assert [site_points(problem, name)[:, 2].tolist() for name in problem.sites] == [[54], [32, 32]]
    assert [building.ground_m for building in problem.buildings] == [45, 30]
    assert load_with(files, buildings=[HALL], **keys).buildings[0].ground_m == 30


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("name,lat,NS,lon,EW,alt\na,33.5,S,70.25,W,9", {}),
        ("name,lat,,lon,,alt\na,33.5,s,70.25,West,9", {}),
        ("name,lat,lon,Lat hemisphere,Lon hemisphere,alt\na,-33.5,70°15',S,W,9", {}),
        ("name,lat,NS,lon,EW,alt\na,3.35E+01,S,70.25 W,W,9", {}),
        ("name,Latitude (°S),Longitude West,alt\na,33.5,70.25,9", {}),
        ("name,X,Y,Z\na,-70.25,-33.5,9", {"crs": "EPSG:4326"}),
        (
            f"name,Easting,Northing,Z\na,{-70.25 * DEGREE_M},{-33.5 * DEGREE_M},9",
            {"crs": "EPSG:4087"},
        ),
    ],
)
def test_hemispheres_and_grids(load_with, table, options):
    problem = load_with({"s.csv": table}, sites={"file": "s.csv", **options})
    assert geographic(problem, site_points(problem, "a")[0]) == pytest.approx((-33.5, -70.25, 9))
    assert not problem.warnings


def test_a_table_on_a_grid_in_feet(load_with, refusal):
    table = "name,X (ft),Y (ft),Z\na,984250,200000,100\nb,985250,200000,100"
    sites = {"file": "s.csv", "crs": "EPSG:2263"}
    assert "Set height_unit: ft" in refusal({"s.csv": table}, sites=sites)
    problem = load_with({"s.csv": table}, sites=sites | {"height_unit": "ft"})
    # The grid's false easting, 300 km, lies on 74° W.
    assert problem.origin.lon == pytest.approx(-74, abs=2e-5)
    assert site_points(problem, "b")[0] == pytest.approx((304.8, 0, 30.48), abs=0.05)


def test_x_and_y_beside_a_projected_map_are_never_local_in_silence(load_with, refusal):
    square = [[500_000, 0], [500_009, 0], [500_009, 9], [500_000, 0]]
    files = {**collection(feature([square], height=9), crs="EPSG:32631"), "s.csv": "name,X,Y,Z\na,0,400,9"}
    keys = {"origin": {"lat": 0, "lon": 3}, "buildings": "map.geojson"}
    assert "read as metres from the origin" in load_with(files, sites="s.csv", **keys).warnings[0]
    assert not load_with(files, sites={"file": "s.csv", "crs": "local"}, **keys).warnings
    assert "which grid" in refusal({"s.csv": "name,Easting,Northing,Z\na,500000,400,9"}, sites="s.csv")


def test_sites_may_straddle_the_antimeridian(load_with):
    problem = load_with(
        {"s.csv": "name,lat,lon,alt\na,0,179.999,9\nb,0,-179.999,9\nc,0,180.002,9"}, sites="s.csv"
    )
    assert [site_points(problem, name)[0, 0] for name in "abc"] == pytest.approx(
        [0, 222.64, 333.96], abs=0.01
    )
    assert not problem.warnings


def test_facing_columns(load_with):
    table = "name,x,y,z,radius,step,facing,Facing azimuth,facing_within_deg\n"
    table += "a,0,0,9,1,1,Outward,,\nb,9,0,9,,,,90°,30"
    ring, wall = (site.mounts[0].facing for site in load_with({"s.csv": table}, sites="s.csv").sites.values())
    assert (ring, wall.azimuth_deg, wall.within_deg) == ("outward", 90, 30)
