"""Sites and links that are drawn on a map, and link tables that hold their own sites or both directions."""

import pytest

from optimiser import load
from optimiser.model.choices import site_points
from tests.builders import STANDARD, problem_data
from tests.readers.maps.drawings import ORIGIN, collection, feature, kml, placemark, ring

POINTS = {name: {"mounts": [{"point": [east, 0, 9]}]} for name, east in (("a", 0), ("b", 111), ("c", 222))}


def routes(problem):
    return [(link.name, link.from_, link.to) for link in problem.links]


@pytest.mark.parametrize(
    ("mode", "z", "properties", "defaults", "up_m"),
    [
        ("absolute", 50, {}, {}, 50),
        ("absolute", 50, {"Mast height (ft)": 10}, {}, 53.048),
        ("absolute", 50, {"Altitude": 50, "Latitude": 9}, {}, 50),
        ("absolute", 50, {"Ground elevation": 40, "Antenna height": 10}, {}, 50),
        ("relativeToGround", 20, {}, {}, 25),
        ("relativeToGround", 20, {"Antenna height": 20}, {}, 25),
        ("relativeToGround", 20, {"Ground elevation": 40}, {}, 60),
        ("clampToGround", 99, {}, {"heights_m": 2}, 5 + 12 + 2),
        (None, 0, {"Height (AGL)": 20}, {}, 25),
        (None, 0, {}, {"alt_m": 33}, 33),
    ],
)
def test_a_points_height(load_with, mode, z, properties, defaults, up_m):
    files = {
        "s.kml": kml(placemark("a", "Point", [[5e-5, 5e-5, z]], mode, **properties)),
        **collection(feature(height=12)),
    }
    keys = {"origin": ORIGIN, "buildings": {"file": "map.geojson", "ground_m": 5}}
    problem = load_with(files, sites={"file": "s.kml", "defaults": defaults}, **keys)
    assert site_points(problem, "a").tolist() == [pytest.approx([5.566, 5.529, up_m], abs=1e-3)]


@pytest.mark.parametrize(
    ("mark", "words"),
    [
        (placemark("a", "Point", [[0, 0, 0]]), "s.kml:1: feature 1: the point has no height"),
        (
            placemark("a", "Point", [[0, 0, 50]], "absolute", alt=20),
            "drawn at 50 m, but its properties put it at 20",
        ),
        (placemark("a", "Point", [[0, 0, 50]], "absolute", radius="wide"), "feature 1, property 'radius'"),
        (placemark("a", "Polygon", ring()), "the map has no points"),
    ],
)
def test_a_point_that_cannot_be_a_site(refusal, mark, words):
    assert words in refusal({"s.kml": kml(mark)}, sites="s.kml")


def test_lines_join_the_sites_that_they_touch(load_with):
    path = [[0, 2e-5], [0.001, 0], [0.001, 0], [0.002, -2e-5]]
    marks = [
        placemark("Untitled Path", "LineString", path),
        placemark("x", "LineString", path, From="C", To="a"),
    ]
    problem = load_with({"l.kml": kml(*marks)}, origin=ORIGIN, sites=POINTS, links="l.kml")
    assert routes(problem) == [("Untitled Path", "a", "b"), ("Untitled Path-2", "b", "c"), ("x", "c", "a")]
    assert all(link.from_position is link.to_position is None for link in problem.links)


def test_a_line_may_end_anywhere_on_a_sites_roof(load_with):
    files = collection(
        feature([ring(-3, -3, 6)], id="hall", height=9), feature([[0, 0], [0.001, 0]], "LineString")
    )
    sites = {"top": {"mounts": [{"roof": {"building": "hall", "step_m": 5}}]}, "b": POINTS["b"]}
    problem = load_with(files, origin=ORIGIN, buildings="map.geojson", sites=sites, links="map.geojson")
    assert routes(problem) == [("#2", "top", "b")]


def test_an_end_at_no_site_is_pinned_if_it_has_a_height(load_with, refusal):
    keys = {"origin": ORIGIN, "sites": POINTS, "links": "map.geojson"}
    problem = load_with(collection(feature([[0, 0, 9], [0, 0.001, 30]], "LineString")), **keys)
    assert (problem.links[0].from_, problem.links[0].to) == ("a", None)
    assert problem.links[0].to_position == pytest.approx((0, 110.574, 30), abs=1e-3)
    message = refusal(collection(feature([[0, 0], [0, 0.001]], "LineString")), **keys)
    assert "is 111 m from the nearest site, 'a', and has no height" in message


def test_a_kml_folder_is_a_layer(load_with, refusal):
    folders = (
        f"<Folder><name>{name}</name>{placemark(name, 'Point', [[0, 0, 9]], 'absolute')}</Folder>"
        for name in ("Old", "New")
    )
    files = {"s.kml": kml(*folders)}
    assert list(load_with(files, sites={"file": "s.kml", "layer": "new"}).sites) == ["New"]
    assert "no folder 'Next'" in refusal(files, sites={"file": "s.kml", "layer": "Next"})


BOTH = """Site A,Lat A,Lon A,Height A,Site B,Lat B,Lon B,Height B
hub,0,0,20,east,0,0.001,30
hub,0,0,20,north,0.001,0,40"""


def test_a_link_table_with_names_and_coordinates_makes_its_sites(load_with):
    pinned = load_with({"l.csv": BOTH}, links="l.csv")
    assert routes(pinned) == [("hub-east", "hub", "east"), ("hub-north", "hub", "north")]
    assert site_points(pinned, "hub").tolist() == [[0, 0, 20]]
    assert pinned.links[1].to_position == pytest.approx((0, 110.574, 40), abs=1e-3)
    rings = load_with({"l.csv": BOTH}, links={"file": "l.csv", "defaults": {"radius_m": 1, "step_m": 1}})
    assert len(site_points(rings, "hub")) == 6
    assert rings.links[0].from_position is None


def test_one_site_in_two_spellings(load_with):
    assert (
        load_with({"l.csv": BOTH.replace("\nhub,0,0,20,n", "\nHUB,0,0,20,n")}, links="l.csv").links[1].from_
        == "hub"
    )
    misspelt = load_with({"l.csv": BOTH.replace("\nhub,0,0,20,n", "\nhbu,0,0,20,n")}, links="l.csv")
    assert "'hub' and 'hbu' are in one place" in misspelt.warnings[0]


@pytest.mark.parametrize(
    ("table", "count", "words"),
    [
        ("from,to\na,b\nb,c\nb,a\nc,b", 2, "4 rows are the two directions of 2 duplex links"),
        ("name,tx_site,rx_site\n1,a,b\n2,b,a\n3,b,c", 2, "2 rows are the two directions of 1 duplex link"),
        ("name,from,to\n1,a,b\n2,b,a", 2, "each row is a duplex link"),
        ("from,to\na,b\nb,a\nb,c", 3, None),
        ("from,to,duplex\na,b,no\nb,a,no", 2, None),
    ],
)
def test_a_list_of_both_directions(load_with, table, count, words):
    problem = load_with({"l.csv": table}, sites=POINTS, links="l.csv")
    assert len(problem.links) == count
    assert words in problem.warnings[0] if words else not problem.warnings


def test_joined_directions_keep_both_channels_and_the_stricter_figures(load_with):
    table = "from,to,channel,attenuation,budget\na,b,c1,10,0.5\nb,a,c2,20,0.2"
    (link,) = load_with({"l.csv": table}, sites=POINTS, links="l.csv").links
    assert (link.channel, link.attenuation_db, link.budget_db, link.duplex) == (("c1", "c2"), 20, 0.2, True)


def test_each_end_may_have_its_own_equipment(load_with):
    files = {"l.csv": "from,to,Equipment A,to_equipment\na,b,BIG,small"}
    (link,) = load_with(
        files, sites=POINTS, links="l.csv", equipment={"big": STANDARD, "small": STANDARD}
    ).links
    assert (link.from_equipment, link.to_equipment) == ("big", "small")


@pytest.mark.parametrize("names", [("_sites.csv", "_links.csv"), (".kmz", ".kmz")])
def test_terragraphs_network_loads_as_it_is(shared, names):
    sites, links = (shared / "data" / "terragraph" / f"test_raw_square_topology{name}" for name in names)
    problem = load(problem_data(links, sites=sites))
    pairs = "POP6 DN3,POP6 DN2,DN3 DN4,DN2 DN3,DN1 DN4,POP5 DN4,DN1 DN2,POP5 DN1"
    assert sorted(sorted((link.from_, link.to)) for link in problem.links) == sorted(
        sorted(pair.split()) for pair in pairs.split(",")
    )
