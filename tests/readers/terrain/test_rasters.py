"""Rasters as users give them, from the file to the verdict."""

import shutil
import sys

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine

from optimiser import InputError, check, load, solve
from optimiser.checker.siting.sight import obstructions
from optimiser.checker.siting.sight_profile import path_profiles
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.readers.terrain import layers
from tests.builders import corridor, pinned_link, problem_data

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

ORIGIN = {"lat": 57.7, "lon": 12.0}
LINK = pinned_link("L", (0, 0, 25), (400, 0, 25))


def hill(top_m=30.0):
    """10 m cells from 50 m west to 450 m east and 50 m either side, with a ridge from 200 to 210 m east."""
    heights = np.full((10, 50), 5.0)
    heights[:, 25] = top_m
    return heights


@pytest.fixture
def raster(tmp_path):
    """Writes heights with their north-west corner 50 m west and north of the origin, and gives the name."""

    def write(heights, name="ground.tif", crs="EPSG:3007", origin=ORIGIN, east_m=0, driver="GTiff", **more):
        corner, cell = (east_m - 50, 50), (10, 10)
        if crs:
            system = pyproj.CRS(crs)
            x, y = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(
                origin["lon"], origin["lat"]
            )
            unit = system.axis_info[0].unit_conversion_factor
            per_m = (1 / unit,) * 2 if system.is_projected else (1 / 59_630, 1 / 111_370)
            corner, cell = np.add(np.multiply(corner, per_m), (x, y)), np.multiply(cell, per_m)
        heights = np.asarray(heights).reshape(-1, *np.shape(heights)[-2:])
        place = {"crs": crs, "transform": Affine(cell[0], 0, corner[0], 0, -cell[1], corner[1])}
        place |= {key: more.pop(key) for key in ("transform", "nodata") if key in more}
        with rasterio.open(
            tmp_path / name, "w", driver, *heights.shape[:0:-1], len(heights), dtype=heights.dtype, **place
        ) as out:
            out.write(heights)
            for key, value in more.items():
                setattr(out, key, (value,))
        return name

    return write


@pytest.fixture
def verdict(load_with):
    return lambda terrain, **keys: check(
        load_with(**{"links": [LINK], "origin": ORIGIN, "terrain": terrain, **keys})
    )


@pytest.mark.parametrize(
    ("written", "stated"),
    [
        ({}, {}),  # a grid that lists its northing first
        ({"crs": "EPSG:4326"}, {}),
        ({"crs": None}, {"crs": "local"}),
        ({"name": "ground.asc", "driver": "AAIGrid"}, {"kind": "surface"}),
    ],
)
def test_a_ridge_blocks_a_link_and_the_message_says_where(raster, verdict, written, stated):
    found = verdict({"file": raster(hill(), **written), **stated})
    (violation,) = found.violations
    assert (violation.kind, violation.pinned) == ("line_of_sight", True)
    assert "5.01 m below" in violation.message
    assert 199 < float(violation.message.split("below, ")[1].split()[0]) < 211
    assert not [each for each in found.warnings if "terrain" in each or "unknown" in each]


def test_terrain_takes_the_clearance_and_the_mounting_error(raster, verdict):
    name = raster(hill(24))
    assert verdict(name, clearance_m=0.99).ok
    assert not verdict(name, clearance_m=0.99, mounting_error_m=0.02).ok


def test_a_tower_just_beside_a_beam_gets_a_warning(raster, verdict):
    heights = hill(5)
    heights[3, 25] = 30
    terrain, links = (
        {"file": raster(heights, crs=None), "crs": "local"},
        [pinned_link("L", (0, 9, 25), (400, 9, 25))],
    )
    near, far = (verdict(terrain, links=links, clearance_m=each) for each in (1.1, 0.9))
    assert near.ok
    assert "within 1.1 m to the side of L" in " ".join(near.warnings)
    assert "to the side" not in " ".join(far.warnings)


def test_a_grid_in_degrees_may_cross_the_antimeridian(raster, verdict):
    origin = {"lat": 57.7, "lon": 179.999}
    assert not verdict(raster(hill(), crs="EPSG:4326", origin=origin), origin=origin).ok


def test_tiles_join_and_what_they_lack_is_measured(raster, verdict):
    heights = hill(10)
    heights[:, 10:13], heights[:, 15] = -1, -9999
    west, east = (
        raster(heights[:, :20], "west.tif", nodata=-1),
        raster(heights[:, 20:40], "east.tif", east_m=200),
    )
    found = verdict([{"file": [west, east]}], practice="g640")
    assert found.ok
    (warning,) = (each for each in found.warnings if "heights" in each)
    assert "no heights under 90.0 m of L" in warning


@pytest.mark.parametrize(
    ("heights", "written", "stated"),
    [
        (hill(80), {"units": "ft"}, {}),
        (hill(80), {}, {"unit": "ft"}),
        (hill(80), {"crs": "EPSG:2263+6360"}, {}),
        (hill(1438).astype(np.int16), {"scales": 0.01, "offsets": 10.0}, {}),
    ],
)
def test_heights_are_in_the_declared_unit(raster, verdict, heights, written, stated):
    origin = {"lat": 40.7, "lon": -74} if "crs" in written else ORIGIN
    terrain = {"file": raster(heights, origin=origin, **written), **stated}
    # 80 ft is 24.38 m.
    assert [verdict(terrain, origin=origin, clearance_m=each).ok for each in (0.6, 0.63)] == [True, False]


def test_a_grid_in_feet_must_say_what_its_heights_are_in(raster, refusal, verdict):
    origin = {"lat": 40.7, "lon": -74}
    name = raster(hill(), crs="EPSG:2263", origin=origin)
    assert "Set unit: ft, or unit: m" in refusal(origin=origin, terrain=name)
    assert not verdict({"file": name, "unit": "m"}, origin=origin).ok


def test_a_surface_of_heights_above_the_ground_gets_a_warning(raster, load_with):
    def warned(*terrain, **keys):
        warnings = load_with(**{"links": [LINK], "origin": ORIGIN, **keys}, terrain=terrain).warnings
        return " ".join(each for each in warnings if "surface model" in each)

    ground = raster(hill())
    true, flat = ({"file": raster(hill() - drop, f"{drop}.tif"), "kind": "surface"} for drop in (0, 5))
    assert not warned(ground, true)
    assert not warned(true)
    assert "under the ground" in warned(ground, flat)
    assert "under the terminals' roofs" in warned(flat)
    hall = {"id": "hall", "outline": [[-5, -5], [5, -5], [5, 5], [-5, 5]], "height_m": 23}
    assert "under the terminals' roofs" in warned(true, buildings=[hall])


def test_without_an_origin_positions_must_be_in_the_grid(raster, refusal, verdict):
    name = raster(hill())
    assert "no origin" in refusal(links=[LINK], terrain=name)
    x, y = pyproj.Transformer.from_crs(4326, 3007, always_xy=True).transform(12, 57.7)
    assert not verdict(name, origin=None, links=[pinned_link("L", (x, y, 25), (x + 400, y, 25))]).ok
    unplaced = raster(hill(), "plain.tif", crs=None)
    assert not verdict(unplaced, origin=None).ok
    assert "no coordinate system" in refusal(links=[LINK], origin=ORIGIN, terrain=unplaced)


def test_the_fingerprint_follows_the_heights_and_not_the_path(raster, load_with, tmp_path):
    problem = load_with(links=[LINK], origin=ORIGIN, terrain=raster(hill()))
    written = problem.to_dict()
    assert load(written) == problem
    assert tmp_path / "ground.tif" in problem.sources
    assert not check(problem.replace(budget_db=1)).ok
    assert check(problem.replace(terrain=())).ok
    shutil.copy(tmp_path / "ground.tif", tmp_path / "moved.tif")
    assert load_with(links=[LINK], origin=ORIGIN, terrain="moved.tif").fingerprint() == problem.fingerprint()
    raster(hill(30.5))
    assert load(written).fingerprint() != problem.fingerprint()
    assert "has changed" in load(written).warnings[0]
    with pytest.raises(InputError, match="have not been read"):
        problem.replace(terrain=[{"file": "ground.tif"}])


def test_the_search_finds_the_gap_in_a_ridge_and_proves_when_there_is_none(raster, load_with):
    heights = hill()
    heights[2, 25] = 5
    keys = {key: corridor(1, rail_m=40, step_m=4)[key] for key in ("links", "sites")}
    (link,) = solve(load_with(**keys, origin=ORIGIN, terrain=raster(heights)), work_limit=1).links
    assert 20 < (link.from_position[1] + link.to_position[1]) / 2 < 30
    assert (
        solve(load_with(**keys, origin=ORIGIN, terrain=raster(hill())), work_limit=1).status == "infeasible"
    )


def test_a_profile_holds_the_ground_the_buildings_and_the_least_clearance(raster, load_with):
    hall = {"id": "hall", "outline": [[90, -5], [120, -5], [120, 5], [90, 5]], "height_m": 17, "ground_m": 5}
    terrain = {"file": raster(hill(23), crs=None), "crs": "local"}
    problem = load_with(buildings=[hall], terrain=terrain, clearance_m=0.5)
    line = np.array([[0.0, 1, 25]]), np.array([[400.0, 1, 24]])
    (profile,) = path_profiles(problem, *line)
    assert (profile.length_m, profile.start_m, profile.end_m, profile.surface) == (400, 25, 24, None)
    assert profile.ground.edges_m == pytest.approx(range(0, 401, 10), abs=0.01)
    # The Earth rises 205 m · 195 m / (2 · 6,371 km) = 3.1 mm there.
    assert profile.ground.heights_m[20] == pytest.approx(23.0031, abs=1e-4)
    assert profile.buildings[0] == pytest.approx(("hall", 90, 120, 22))
    assert profile.least == pytest.approx(("terrain", "ground.tif", 1.472, 0.5, 210), abs=1e-3)
    (profile,) = path_profiles(problem.replace(headroom_m=2), *line)
    assert profile.least == pytest.approx(("headroom", "hall", 2.7, 2, 120), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is not a GeoTIFF"),
        (b"<VRTDataset rasterXSize='1' rasterYSize='1'/>", "list its tiles"),
        (b"PK\3\4", "is an archive"),
        (b"LASF", "point cloud"),
        (b"II*\0 and no more", "damaged"),
    ],
)
def test_what_is_no_raster_is_named(refusal, content, words):
    message = refusal({"a.tif": content}, terrain="a.tif")
    assert words in message
    assert "terrain: 'a.tif'" in message


def test_other_faults_say_what_to_do(raster, refusal, tmp_path, monkeypatch):
    assert "one band" in refusal(terrain=raster(np.zeros((3, 4, 4), np.uint8)))
    assert "where it lies" in refusal(terrain=raster(hill(), crs=None, transform=None))
    assert "'fathom'" in refusal(terrain=raster(hill(), units="fathom"))
    assert "there is no file" in refusal(terrain="none.tif")
    name = raster(hill())
    assert "terrain[0].kind" in refusal(terrain=[{"file": name, "kind": "dsm"}])
    assert "not a known coordinate system" in refusal(terrain={"file": name, "crs": "EPSG:1"})
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-900])
    assert "cut short" in refusal(terrain=name)
    # The cut file shows that the limit is met before any cell is read.
    monkeypatch.setattr(layers, "MAX_TERRAIN_CELLS", 999)
    assert "1,000 cells, over the limit of 999" in refusal(terrain=[name, name])
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert 'pip install ".[gis]"' in refusal(terrain=name)


@pytest.mark.parametrize("name", ["test_utm.tif", "test_lat_lon.tif"])
def test_terragraphs_rasters_load_as_they_are(shared, name):
    lon, lat = pyproj.Transformer.from_crs(32647, 4326, always_xy=True).transform(647_080, 598_975)
    terrain = {"file": str(shared / "data" / "terragraph" / name), "kind": "surface"}
    links = [pinned_link(f"at {up}", (-15, 0, up), (15, 0, up)) for up in (-1, 15)]
    found = check(load(problem_data(links, origin={"lat": lat, "lon": lon}, terrain=terrain)))
    assert [each.links for each in found.violations if each.kind == "line_of_sight"] == [("at -1",)]


def test_random_links_over_gothenburg_agree_with_dense_sampling(shared):
    folder = shared / "data" / "surface"
    lon, lat = pyproj.Transformer.from_crs(3007, 4326, always_xy=True).transform(147_837, 6_398_668)
    terrain = [
        str(folder / "goteborg-ground.tif"),
        {"file": str(folder / "goteborg-surface.tif"), "kind": "surface"},
    ]
    starts, ends = np.random.default_rng(0).uniform([-105, -105, 10], [105, 105, 45], (2, 1000, 3))
    links = [pinned_link(f"L{n}", *pair) for n, pair in enumerate(zip(starts, ends, strict=True))]
    problem = load(problem_data(links, origin={"lat": lat, "lon": lon}, terrain=terrain))
    assert not problem.warnings
    lost = np.array([bool(each) for each in obstructions(problem, starts, ends)])
    space, rows = CandidateSpace(problem), np.arange(0, 1000, 10)
    assert space.visibility.each_blocked(rows, 2 * rows, 2 * rows + 1).tolist() == lost[rows].tolist()

    to_grid = pyproj.Transformer.from_crs(
        f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84", 3007, always_xy=True
    )
    with rasterio.open(terrain[1]["file"]) as surface, rasterio.open(terrain[0]) as ground:
        heights, to_cell = (
            np.maximum(surface.read(1), ground.read(1)),
            np.reshape((~surface.transform)[:6], (2, 3)),
        )

    def sampled(line, count):
        share, knots = np.linspace(0, 1, count), np.linspace(0, 1, 9)
        east, north, _ = (starts[line] + knots[:, None] * (ends[line] - starts[line])).T
        column, row = (
            np.interp(share, knots, each) for each in to_cell @ [*to_grid.transform(east, north), np.ones(9)]
        )
        bulge_m = share * (1 - share) * ((ends - starts)[line, :2] ** 2).sum() / (2 * 6_371_000)
        beam_m = starts[line, 2] + share * (ends[line, 2] - starts[line, 2])
        return (beam_m - bulge_m < heights[row.astype(int), column.astype(int)]).any()

    # Where a link clips only the very corner of a cell, it takes many more samples to land in it.
    assert [
        sampled(line, 3000) or (lost[line] and sampled(line, 1_000_000)) for line in range(1000)
    ] == lost.tolist()
    assert 200 < lost.sum() < 800
