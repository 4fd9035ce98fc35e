"""Buildings from GeoJSON, KML and KMZ."""

import pytest
import shapely
from pyproj import Transformer

from optimiser import load
from optimiser.limits import MAX_UNPACKED_BYTES
from tests.readers.maps.drawings import ORIGIN, collection, feature, overstated, ring, zipped

# The area of a square 0.0001° each way at the equator.
CELL_M2 = 11.1319 * 11.0574


def cells(building):
    return pytest.approx(shapely.Polygon(building.outline, building.holes).area / CELL_M2, abs=1e-3)


@pytest.fixture
def read(load_with):
    def run(files, **options):
        return load_with(files, origin=ORIGIN, buildings={"file": next(iter(files)), **options})

    return run


def test_multipolygons_courtyards_and_crossed_rings(read):
    bow_tie = [ring(20, 0, 2)[corner] for corner in (0, 2, 1, 3, 0)]
    problem = read(
        collection(
            feature([[ring(0, 0, 3), ring(1, 1)], [ring(5, 0)]], "MultiPolygon", id=7, height=9),
            feature([bow_tie], id="tie", height=9),
        )
    )
    assert [(b.id, cells(b)) for b in problem.buildings] == [("7", 8), ("7", 1), ("tie", 1), ("tie", 1)]
    assert [path.name for path in problem.sources] == ["problem.json", "map.geojson"]
    assert load(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("properties", "options", "height_m"),
    [
        ({"height": 12}, {}, 12),
        ({"Height": "12 m"}, {}, 12),
        ({"height": "12,5"}, {}, 12.5),
        ({"height": "40 ft"}, {}, 12.192),
        ({"height": "39'6\""}, {}, 12.0396),
        ({"height": "9;12"}, {}, 12),
        ({"height_ft": 40}, {}, 12.192),
        ({"roof": 40}, {"height": "roof", "height_unit": "ft"}, 12.192),
        ({"height": "12 m"}, {"height_unit": "ft"}, 12),
        ({"tags": {"height": "12"}}, {}, 12),
    ],
)
def test_heights_as_maps_give_them(read, properties, options, height_m):
    problem = read(collection(feature(**properties)), **options)
    assert problem.buildings[0].height_m == pytest.approx(height_m)
    assert not problem.warnings


@pytest.mark.parametrize("height", [None, "", 0, "0", -9999, "unknown", False])
def test_a_missing_height_is_never_zero(refusal, height):
    files = collection(feature(id="a", height=5), feature(id="b", height=height))
    message = refusal(files, buildings="map.geojson")
    assert "1 of 2 buildings have no height: 'b'" in message
    assert "default_height_m" in message


def test_fallbacks_are_counted_and_roofs_on_them_are_named(load_with):
    files = collection(
        feature(id="a", **{"building:levels": "4", "roof:levels": 1}), feature([ring(5)], id="b")
    )
    sites = {"s": {"mounts": [{"roof": {"building": "b", "step_m": 1}}]}}
    buildings = {"file": "map.geojson", "default_height_m": 22, "storey_height_m": 3.5}
    problem = load_with(files, buildings=buildings, sites=sites)
    assert [building.height_m for building in problem.buildings] == [17.5, 22]
    storeys, default, roofs = problem.warnings
    assert "1 of 2 buildings have no height, so their storeys count 3.5 m each: 'a'" in storeys
    assert "22 m high: 'b'" in default
    assert "only assumed: 'b'" in roofs


def test_ground_levels(read, refusal):
    files = collection(feature(id="a", height=10, base=100), feature(id="b", height=10))
    problem = read(files, ground="base", ground_unit="ft", ground_m=28)
    assert [building.ground_m for building in problem.buildings] == pytest.approx([30.48, 28])
    assert "no ground level: 'b'" in refusal(files, buildings={"file": "map.geojson", "ground": "base"})


def test_sites_far_above_every_roof_suggest_another_datum(load_with):
    sites = {"s": {"mounts": [{"point": {**ORIGIN, "alt_m": 540}}]}}
    problem = load_with(collection(feature(height=20)), buildings="map.geojson", sites=sites)
    assert "sea level" in problem.warnings[0]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("code", [32631, 3857])
def test_a_projected_map(read, code, declared):
    project = Transformer.from_crs(4326, code, always_xy=True).transform
    projected = feature([[project(*corner) for corner in ring(0, 0, 2)]], height=5)
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    problem = (
        read(collection(projected, crs=crs)) if declared else read(collection(projected), crs=f"EPSG:{code}")
    )
    assert shapely.Polygon(problem.buildings[0].outline).bounds == pytest.approx(
        (0, 0, 22.264, 22.115), abs=1e-3
    )


def test_a_map_in_local_metres_needs_no_origin(load_with):
    files = collection(feature([[[0, 0], [900, 0], [0, 5]]], height=5))
    problem = load_with(files, buildings={"file": "map.geojson", "crs": "local"})
    assert problem.origin is None
    assert set(problem.buildings[0].outline) == {(0, 0), (900, 0), (0, 5)}


def test_only_features_that_touch_share_an_id(read):
    places = [("a", 0), ("a", 1), ("b", 5), ("b", 9), (None, 12)]
    problem = read(collection(*(feature([ring(west)], id=name, height=5) for name, west in places)))
    assert [building.id for building in problem.buildings] == ["a", "a", "b#1", "b#2", "#5"]


def test_what_blocks_nothing_is_reported(read):
    line = feature([[[0, 0], [0.001, 0], [0, 0]]], id="flat", height=5)
    problem = read(collection(feature(height=5), feature([0, 0], "Point"), line))
    assert "1 of the map's 3 features have no outline" in problem.warnings[0]
    assert "enclose no area, and block nothing: 'flat'" in problem.warnings[1]


def test_a_swapped_map_is_pointed_out(load_with):
    files = collection(feature([ring(525_000, 134_000)], height=5))
    assert (
        "swapped" in load_with(files, buildings="map.geojson", origin={"lat": 52.5, "lon": 13.4}).warnings[0]
    )


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        (collection(feature(height="12 cubits")), {}, "not a length"),
        (collection(feature(height="1,234")), {}, "could be 1.234 or 1234"),
        (collection(feature(hoehe=5)), {"height": "hohe"}, "Did you mean 'hoehe'"),
        (collection(feature([ring(4e9, 5e10)], height=5)), {}, "Set crs:"),
        (collection(feature([ring(355_000, 1_397_000)], height=5)), {}, "swapped"),
        (collection(feature(height=5)), {"crs": "EPSG:1"}, "not a known coordinate system"),
        (collection(feature([[1, 2]], height=5)), {}, "features[0]"),
        (collection(), {}, "no polygons"),
        ({"map.geojson": {"type": "Topology"}}, {}, "this is TopoJSON"),
        ({"map.geojson": {"type": "Circle"}}, {}, "not a type of GeoJSON geometry"),
        ({"map.geojson": "{"}, {}, "map.geojson:1"),
        ({}, {}, "there is no file"),
    ],
)
def test_a_wrong_map_gives_one_message(refusal, files, options, words):
    sites = {"s": {"mounts": [{"roof": {"building": "a", "step_m": 1}}]}}
    message = refusal(files, buildings={"file": "map.geojson", **options}, sites=sites)
    assert words in message
    assert "\n" not in message


def linear_ring(corners, up=0):
    text = " ".join(f"{lon}, {lat},{up}" for lon, lat in corners)
    return f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"


KML = f"""<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document xsi:schemaLocation="undeclared"><Folder>
<Placemark><name>Café</name><ExtendedData><Data name="height"><value>12 m</value></Data></ExtendedData>
  <Polygon><outerBoundaryIs>{linear_ring(ring(0, 0, 3))}</outerBoundaryIs>
  <innerBoundaryIs>{linear_ring(ring(1, 1))}</innerBoundaryIs></Polygon></Placemark>
<Placemark id="extruded"><MultiGeometry><Polygon><altitudeMode>relativeToGround</altitudeMode>
  <outerBoundaryIs>{linear_ring(ring(5), 30)}</outerBoundaryIs></Polygon></MultiGeometry></Placemark>
<Placemark><name>absolute</name><Polygon><altitudeMode>absolute</altitudeMode>
  <outerBoundaryIs>{linear_ring(ring(8), 140)}</outerBoundaryIs></Polygon></Placemark>
</Folder></Document></kml>"""


def kmz(content):
    return zipped({"doc.kml": content})


@pytest.mark.parametrize(
    "content",
    [
        KML,
        kmz(KML),
        KML.replace("UTF-8", "UTF-16").encode("utf-16"),
        KML.replace("UTF-8", "latin1").encode("latin1"),
    ],
    ids=["kml", "kmz", "utf-16", "latin-1"],
)
def test_kml(read, content):
    found = [(b.id, b.height_m, cells(b)) for b in read({"map.kml": content}, ground_m=100).buildings]
    assert found == [("Café", 12, 8), ("extruded", 30, 1), ("absolute", 40, 1)]


def test_files_that_unfold_are_refused(refusal):
    laughs = '<!DOCTYPE kml [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><kml>&b;</kml>'
    for content in (laughs, kmz(laughs.encode("utf-16"))):
        assert "XML entities" in refusal({"map.kml": content}, buildings="map.kml")
    assert "unpacks to more" in refusal(
        {"map.kmz": overstated(kmz(KML), MAX_UNPACKED_BYTES + 1)}, buildings="map.kmz"
    )
    assert "damaged" in refusal({"map.kmz": kmz(KML)[:200]}, buildings="map.kmz")
