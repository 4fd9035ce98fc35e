"""Shapefiles, GeoPackages, FlatGeobuf, OpenStreetMap and line-delimited GeoJSON; and the formats not read."""

import json
import sys

import numpy as np
import pytest
import shapely

from optimiser import InputError, check, load
from optimiser.limits import MAX_MAP_ARCHIVE_BYTES
from optimiser.readers.maps.formats import features as features_module
from tests.builders import pinned_link, problem_data
from tests.readers.maps.drawings import ORIGIN, feature, overstated, ring, write_layer, zipped

NEW_YORK = {"lat": 40.7, "lon": -74}


def town(side, centre=NEW_YORK):
    """Houses on a square grid round the centre, 0.0005° apart, with their ids and heights."""
    x, y = (steps.ravel() - side // 2 for steps in np.indices((side, side)))
    lon, lat = (centre["lon"] + x / 2000 + 180) % 360 - 180, centre["lat"] + y / 2000
    heights_m = np.random.default_rng(1).integers(5, 40, side * side) + 0.5
    ids = [f"{across}/{up}" for across, up in zip(x, y, strict=True)]
    return shapely.box(lon + 1e-5, lat, lon + 3e-4, lat + 3e-4), ids, heights_m


def as_features(shapes, ids, heights_m):
    rows = zip(shapes, ids, heights_m, strict=True)
    return [
        feature([list(shape.exterior.coords)], id=name, height=height_m) for shape, name, height_m in rows
    ]


def saved_town(folder, suffix, shapes, ids, heights_m, crs="EPSG:4326"):
    path = folder / f"town{suffix}"
    if suffix == ".geojson":
        path.write_text(
            json.dumps({"type": "FeatureCollection", "features": as_features(shapes, ids, heights_m)})
        )
    elif suffix == ".geojsonl":
        path.write_text("".join(f"\x1e{json.dumps(one)}\r\n" for one in as_features(shapes, ids, heights_m)))
    elif suffix == ".zip":
        saved_town(folder, ".shp", shapes, ids, heights_m, crs)
        path.write_bytes(
            zipped({f"in/Town{part.suffix.upper()}": part.read_bytes() for part in folder.glob("town.*")})
        )
    elif crs == "EPSG:2263":
        write_layer(path, shapes, crs, id=ids, HEIGHT_FT=heights_m / 0.3048)
    else:
        write_layer(path, shapes, crs, id=ids, height=heights_m)
    return path


def random_links(count, reach_m):
    ends = np.random.default_rng(2).uniform((-reach_m, -reach_m, 25), (reach_m, reach_m, 45), (count, 2, 3))
    return [pinned_link(f"L{n}", *pair.tolist()) for n, pair in enumerate(ends)]


def blocked(problem):
    return {(one.links, one.message) for one in check(problem).violations if one.kind == "line_of_sight"}


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [
        (".shp", "EPSG:2263"),
        (".zip", "EPSG:2263"),
        (".gpkg", "EPSG:32618"),
        (".fgb", "EPSG:4326"),
        (".geojsonl", None),
    ],
)
@pytest.mark.parametrize("near_m", [None, 1])
def test_the_same_town_gives_the_same_verdicts(tmp_path, suffix, crs, near_m):
    data = problem_data(random_links(30, 150), origin=NEW_YORK)
    other = load(
        data | {"buildings": {"file": saved_town(tmp_path, suffix, *town(14), crs), "near_m": near_m}}
    )
    expected = blocked(load(data | {"buildings": saved_town(tmp_path, ".geojson", *town(14))}))
    assert 5 < len(expected) < 25
    assert blocked(other) == expected
    assert (len(other.buildings) < 100) if near_m else (len(other.buildings) == 14 * 14)


def test_heights_on_a_grid_in_feet_need_a_unit(tmp_path):
    shapes, _, heights_m = town(2)
    path = write_layer(tmp_path / "t.shp", shapes, "EPSG:2263", height=heights_m)
    with pytest.raises(InputError, match="Set height_unit: ft"):
        load(problem_data([], buildings=path))
    grid = path.with_suffix(".prj")
    grid.write_bytes(grid.read_bytes().replace(b"Long_Island", b"L\xe5ng_Island"))
    problem = load(problem_data([], buildings={"file": path, "height_unit": "ft"}))
    assert problem.buildings[0].height_m == pytest.approx(heights_m[0] * 0.3048)


def roof_links(*pairs):
    sites = {name: {"mounts": [{"roof": {"building": name, "step_m": 9}}]} for pair in pairs for name in pair}
    links = [{"name": f"{a} {b}", "from": a, "to": b, "equipment": "standard"} for a, b in pairs]
    return problem_data(links, sites=sites)


@pytest.mark.parametrize("centre", [NEW_YORK, {"lat": -17, "lon": 180}], ids=["new york", "antimeridian"])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_large_map_is_read_near_the_links_and_no_link_may_leave_that(tmp_path, monkeypatch, suffix, centre):
    monkeypatch.setattr("optimiser.readers.maps.formats.gdal._LARGE", 100)
    monkeypatch.setattr("optimiser.readers.maps.extent._COMPACT_M2", 0)
    monkeypatch.setattr(features_module, "MAX_BUILDINGS", 300)
    data = roof_links(("-5/-8", "5/-8"), ("-5/8", "5/8"))
    problem = load(data | {"buildings": saved_town(tmp_path, suffix, *town(20, centre))})
    ids = {building.id for building in problem.buildings}
    assert {f"{x}/{y}" for x in range(-5, 6) for y in (-8, 8)} <= ids
    assert "0/0" not in ids
    assert load(problem.to_dict()) == problem
    across = {"name": "across", "from": "-5/-8", "to": "5/8", "equipment": "standard"}
    for change in ({"links": [across]}, {"clearance_m": 100}):
        with pytest.raises(InputError, match="leaves the part of the map that was read"):
            problem.replace(**change)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_roofs_are_found_by_number_or_by_a_numeric_id(tmp_path, suffix):
    shapes, _, heights_m = town(3)
    for columns, names in (({}, ("#1", "#9")), ({"id": np.arange(9) + 70}, ("70", "78"))):
        path = write_layer(tmp_path / f"{len(columns)}{suffix}", shapes, height=heights_m, **columns)
        problem = load(roof_links(names) | {"buildings": {"file": path, "near_m": 1}})
        found = {building.id: building.height_m for building in problem.buildings}
        assert [found[name] for name in names] == [heights_m[0], heights_m[8]]


def test_obstacles_on_a_map_that_is_read_in_part(tmp_path):
    silo = {"id": "silo", "centre": [0, 150], "radius_m": 9, "height_m": 30}
    lift = {"id": "lift", "centre": [0, -150], "radius_m": 1, "height_m": 3, "stands_on": "0/-3"}
    buildings = {"file": saved_town(tmp_path, ".geojson", *town(8)), "near_m": 1}
    problem = load(
        roof_links(("silo", "0/0")) | {"origin": NEW_YORK, "buildings": buildings, "obstacles": [silo, lift]}
    )
    assert {building.id for building in problem.buildings} >= {"0/-3", "0/1", "0/2", "silo", "lift"}


def test_layers_are_chosen_by_their_shapes_or_by_name(tmp_path):
    path, square = tmp_path / "city.gpkg", [shapely.Polygon(ring())]
    write_layer(path, shapely.points([[0, 0, 20], [0.001, 0, 20]]), layer="masts", name=["a", "b"])
    write_layer(path, shapely.linestrings([[[0, 0], [0.001, 0]]]), layer="hops", name=["L"])
    write_layer(path, square, layer="houses", height=[9])
    problem = load(problem_data(path, sites=path, buildings=path))
    assert (problem.links[0].from_, problem.links[0].to, problem.buildings[0].height_m) == ("a", "b", 9)
    write_layer(path, square, layer="sheds", height=[3])
    with pytest.raises(InputError, match="could be in layer 'houses', 'sheds'"):
        load(problem_data([], buildings=path))
    assert load(problem_data([], buildings={"file": path, "layer": "Sheds"})).buildings[0].height_m == 3
    with pytest.raises(InputError, match="Did you mean 'sheds'"):
        load(problem_data([], buildings={"file": path, "layer": "shed"}))


def osm_way(number, corners, tags):
    ids = [100 * number - at for at in range(4)]
    nodes = (f'<node id="{n}" lon="{x:.7f}" lat="{y:.7f}"/>' for n, (x, y) in zip(ids, corners, strict=False))
    inside = [f'<nd ref="{n}"/>' for n in (*ids, ids[0])] + [
        f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
    ]
    return "".join(nodes), f'<way id="{number}">{"".join(inside)}</way>'


@pytest.mark.parametrize("near_m", [None, 200])
def test_an_openstreetmap_extract(load_with, near_m):
    nodes, ways = zip(
        osm_way(1, ring(0, 0, 3), {"building": "yes", "height": "40", "name": "Hall"}),
        osm_way(2, ring(0, 0, 3), {"building:part": "yes", "height": "10"}),
        osm_way(3, ring(1, 1), {"building:part": "yes", "height": "40"}),
        osm_way(4, ring(5, 0, 4), {"leisure": "park", "area": "yes"}),
        osm_way(5, ring(10), {}),
        strict=True,
    )
    tags = '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/><tag k="height" v="7"/>'
    relation = f'<relation id="9"><member type="way" ref="5" role="outer"/>{tags}</relation>'
    files = {"map.osm": f"<?xml version='1.0'?>\n<osm version='0.6'>{''.join(nodes + ways)}{relation}</osm>"}
    sites = {"s": {"mounts": [{"roof": {"building": "1", "step_m": 5}}]}}
    problem = load_with(files, origin=ORIGIN, buildings={"file": "map.osm", "near_m": near_m}, sites=sites)
    found = sorted((building.id, building.height_m) for building in problem.buildings)
    assert found == [("1", 10), ("1", 40), ("2", 10), ("3", 40), ("9", 7)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"type": "CityJSON", "version": "2.0"}', "CityJSON.*QGIS"),
        ('<?xml version="1.0"?><core:CityModel/>', "CityGML.*ogr2ogr"),
        ("  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF.*ogr2ogr"),
        (b"LASF\0\0", "LAS.*terrain"),
        ("ncols 4\nnrows 4\n", "raster.*terrain"),
        (b"\x1f\x8b\x08", "Unpack it"),
        (b"SQLite format 3\0" + bytes(90), "not a GeoPackage"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG" + bytes(90), "cannot be read"),
        (b"\0\0\x27\x0a" + bytes(96), "lacks its .shx and .dbf"),
        (zipped({"a.gdb/a0001.gdbtable": ""}), "geodatabase"),
        (zipped({"a.shp": "", "b.shp": ""}), "several maps: 'a', 'b'"),
        (overstated(zipped({"a.shp": ""}), MAX_MAP_ARCHIVE_BYTES + 1), "limit of 2,000 MB"),
        ('{"type": "Point", "coordinates": [0, 0]}\n{"type": ', "map:2: the line is not a feature"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named_with_a_cure(load_with, content, words):
    with pytest.raises(InputError, match=words):
        load_with({"map": content}, buildings="map")


def test_without_the_extra_the_error_gives_the_install_command(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install ".[gis]"' in refusal({"a.shp": b"\0\0\x27\x0a"}, buildings="a.shp")


@pytest.mark.parametrize(("name", "count"), [("buildings.kmz", 9), ("test_buildings_loader.zip", 2)])
def test_terragraphs_buildings(shared, name, count):
    buildings = {"file": shared / "data" / "terragraph" / name, "default_height_m": 10}
    assert len(load(problem_data([], buildings=buildings)).buildings) == count
