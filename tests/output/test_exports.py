"""Each export, read back by something other than the library that wrote it."""

import json
import math
import zipfile
from xml.dom import minidom

import networkx as nx
import numpy as np
import pytest
import shapely
import yaml
from pyproj import Geod

from optimiser.checker.judge import check
from optimiser.errors import InputError
from optimiser.model.plan import Placement, Plan
from optimiser.output.export.formats import export
from optimiser.readers.problem import load
from tests.builders import corridor, parallel, pinned_link, problem_data
from tests.output.cases import AWKWARD, TOKYO, awkward, example_3, on_rails

SUFFIXES = ("csv", "xlsx", "kml", "geojson", "graphml", "yaml")


def read_csv(path):
    head, *rows = np.loadtxt(
        path, dtype=str, delimiter=",", quotechar='"', comments=None, encoding="utf-8-sig"
    )
    return [dict(zip(head.tolist(), row.tolist(), strict=True)) for row in rows]


def text_of(node):
    return "".join(
        child.data if child.nodeType == child.TEXT_NODE else text_of(child) for child in node.childNodes
    )


def read_xlsx(path):
    """Each sheet's rows as {column letter: str or float}, straight from the XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: minidom.parseString(archive.read(name)) for name in archive.namelist()}
    shared = parts.get("xl/sharedStrings.xml")
    strings = [text_of(item) for item in shared.getElementsByTagName("si")] if shared else []
    kinds = {"s": lambda text: strings[int(text)], "inlineStr": str, "n": float}
    sheets = {}
    for number, sheet in enumerate(parts["xl/workbook.xml"].getElementsByTagName("sheet"), start=1):
        part = parts[f"xl/worksheets/sheet{number}.xml"]
        assert not part.getElementsByTagName("f"), "a cell holds a formula"
        sheets[sheet.getAttribute("name")] = [
            {
                cell.getAttribute("r").rstrip("0123456789"): kinds[cell.getAttribute("t")](text_of(cell))
                for cell in row.getElementsByTagName("c")
                if text_of(cell)
            }
            for row in part.getElementsByTagName("row")
        ]
    return sheets


def by_heading(rows):
    return [{rows[0][letter]: value for letter, value in row.items()} for row in rows[1:]]


def test_schedule_says_where_each_terminal_goes_and_points(tmp_path):
    data = corridor(1, channels=2, optics={"channels": [["c1", "c2"]]})
    rail = {"from": [0, 0, 20], "to": [0, 6, 20], "step_m": 0.5, "heights_m": [0, 0.6]}
    ring = {"centre": [400, 400.5, 59], "radius_m": 2, "step_m": 3, "heights_m": [1, 1.6]}
    data["sites"] = {
        "west": {"mounts": [{"point": [9, 9, 9]}, {"rail": rail}]},
        "east": {"mounts": [{"ring": ring}]},
    }
    plan = Plan((Placement("L1", (0, 2.5, 20.6), (400, 402.5, 60.6), ("c2", "c1")),))

    assert export(load(data), plan, tmp_path / "a.csv").ok

    west, east = read_csv(tmp_path / "a.csv")
    slope_deg = math.degrees(math.atan(40 / (400 * math.sqrt(2))))
    assert [west[key] for key in ("site", "mount", "far_site", "status")] == ["west", "rail 2", "east", "ok"]
    assert east["mount"] == "ring 1"
    figures = (
        "along_m",
        "height_m",
        "azimuth_deg",
        "elevation_deg",
        "transmit_nm",
        "receive_nm",
        "margin_db",
    )
    assert [float(west[key]) for key in figures] == pytest.approx(
        [2.5, 0.6, 45, slope_deg, 1491, 1471, 0.5], abs=1e-3
    )
    # The ring has four mounts, and the second is a quarter of 4π metres round.
    assert [float(east[key]) for key in figures] == pytest.approx(
        [math.pi, 1.6, 225, -slope_deg, 1471, 1491, 0.5], abs=1e-3
    )


def test_schedule_gives_a_roof_mounts_height_above_the_roof(tmp_path):
    roof = {"outline": [[0, 0], [4, 0], [4, 4], [0, 4]], "z_m": 30, "step_m": 1, "heights_m": [1.2, 2]}
    link = {**pinned_link("L1", (4, 4, 32), (300, 0, 30)), "from": "top"}
    export(load(problem_data([link], sites={"top": {"mounts": [{"roof": roof}]}})), None, tmp_path / "a.csv")
    on_roof, loose = read_csv(tmp_path / "a.csv")
    assert (on_roof["mount"], on_roof["along_m"], on_roof["height_m"]) == ("roof 1", "0.0", "2.0")
    assert on_roof["corner"] == "C (north-east)"
    assert (loose["site"], loose["mount"]) == ("near (300, 0)", "")


def test_one_way_link_has_a_margin_only_at_its_receiver(tmp_path):
    export(example_3(), None, tmp_path / "a.csv")
    rows = {(row["link"], row["end"]): row for row in read_csv(tmp_path / "a.csv")}
    assert [rows["L2", "from"][key] for key in ("transmit_nm", "receive_nm", "margin_db")] == [
        "1471.0",
        "",
        "",
    ]
    assert rows["L2", "to"]["transmit_nm"] == ""
    # Equation 6-4 at −30.16 dB and an extinction ratio of 10 gives 0.672 dB.
    assert float(rows["L2", "to"]["margin_db"]) == pytest.approx(-0.172, abs=2e-3)
    assert rows["L2", "to"]["status"] == "UNSAFE: this link fails"
    assert rows["L1", "to"]["status"] == "UNSAFE: another link fails"


def test_csv_disarms_formulas_and_nothing_else(tmp_path):
    names = (*AWKWARD, "-2+3", "a;=1", 'say "a, b"')
    export(*on_rails(names), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfsite,link,")
    links = [row["link"] for row in read_csv(tmp_path / "a.csv") if row["site"] == "west"]
    assert links == ["</script><b>", "'=1+1", "[red]", "屋上-é", "'-2+3", "a;'=1", 'say "a, b"']


def test_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    names = (*AWKWARD, "010", "#N/A")
    export(*on_rails(names, sites=("a/b", "A:B")), tmp_path / "a.xlsx")
    sheets = read_xlsx(tmp_path / "a.xlsx")
    assert list(sheets) == ["Summary", "Schedule", "a_b", "A_B (2)"]
    assert [row["Link"] for row in by_heading(sheets["Schedule"])] == [*names, *names]
    title, _, *table = sheets["A_B (2)"]
    assert title == {"A": "A:B"}
    assert [row["Along (m)"] for row in by_heading(table)] == [0, 2.1, 4.2, 6.3, 8.4, 10.5]
    assert {row["Azimuth (°)"] for row in by_heading(table)} == {270}


def assert_runs_400_m_east_of_tokyo(start, end):
    assert start == pytest.approx((TOKYO["lon"], TOKYO["lat"], 20))
    azimuth, _, distance_m = Geod(ellps="WGS84").inv(*start[:2], *end[:2])
    assert (azimuth, distance_m) == pytest.approx((90, 400), abs=0.01)


def test_geojson_lands_on_the_globe(tmp_path):
    export(*awkward(), tmp_path / "a.geojson")
    text = (tmp_path / "a.geojson").read_text(encoding="utf-8")
    shapes = shapely.from_geojson(text).geoms
    assert [shape.geom_type for shape in shapes] == ["LineString"] * 4 + ["Point"] * 8
    assert_runs_400_m_east_of_tokyo(*shapes[0].coords)
    assert tuple(feature["properties"]["link"] for feature in json.loads(text)["features"][:4]) == AWKWARD


def test_kml_lands_on_the_globe_and_escapes_its_balloons(tmp_path):
    export(*awkward(), tmp_path / "a.kml")
    marks = minidom.parse(str(tmp_path / "a.kml")).getElementsByTagName("Placemark")
    assert tuple(text_of(mark.getElementsByTagName("name")[0]) for mark in marks[:4]) == AWKWARD
    assert len(marks) == 12
    places = text_of(marks[0].getElementsByTagName("coordinates")[0]).split()
    assert_runs_400_m_east_of_tokyo(*(tuple(map(float, place.split(","))) for place in places))
    balloon = minidom.parseString(text_of(marks[0].getElementsByTagName("description")[0]))
    assert "</script><b>" in map(text_of, balloon.getElementsByTagName("td"))


@pytest.mark.parametrize(
    ("ground_m", "height_m", "mode"), [(0, 18, "relativeToGround"), (5, 13, "absolute"), (0, 3, "absolute")]
)
def test_kml_heights_follow_the_buildings_datum(tmp_path, ground_m, height_m, mode):
    shed = {
        "id": "shed",
        "outline": [[50, 50], [60, 50], [60, 60]],
        "height_m": height_m,
        "ground_m": ground_m,
    }
    export(*on_rails(["L1"], origin=TOKYO, buildings=[shed]), tmp_path / "a.kml")
    assert set(map(text_of, minidom.parse(str(tmp_path / "a.kml")).getElementsByTagName("altitudeMode"))) == {
        mode
    }


@pytest.mark.parametrize("suffix", ["kml", "geojson"])
def test_maps_need_an_origin(tmp_path, suffix):
    with pytest.raises(InputError, match=r"no origin.*Add origin"):
        export(example_3(), None, tmp_path / f"a.{suffix}")
    assert not list(tmp_path.iterdir())


def test_graphml_holds_the_conflict_of_example_3(tmp_path):
    export(example_3(), None, tmp_path / "a.graphml")
    (edge,) = minidom.parse(str(tmp_path / "a.graphml")).getElementsByTagName("edge")
    facts = {data.getAttribute("key"): text_of(data) for data in edge.getElementsByTagName("data")}
    assert {edge.getAttribute("source"), edge.getAttribute("target")} == {"L1", "L2"}
    assert (facts["case"], facts["cause"], facts["conflict"]) == ("A", "crosstalk", "true")
    assert facts["eye_closed"] == "false"
    assert float(facts["crosstalk_db"]) == pytest.approx(-30.16, abs=0.005)


def test_graphml_has_no_infinity_for_a_closed_eye(tmp_path):
    export(*on_rails(AWKWARD, spacing_m=0.3), tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert tuple(graph) == AWKWARD
    edge = graph.edges[AWKWARD[:2]]
    assert edge["eye_closed"] and "penalty_db" not in edge


def test_pinned_yaml_passes_check_and_keeps_every_name(tmp_path):
    names = (*AWKWARD, "no", "010", "1e-3", "1:10", "null", "~", "a: b #c")
    problem, plan = on_rails(names, sites=("17", "on"))
    export(problem, plan, tmp_path / "next.yaml")

    plain = yaml.safe_load((tmp_path / "next.yaml").read_text(encoding="utf-8"))
    assert tuple(link["name"] for link in plain["links"]) == names
    assert list(plain["sites"]) == ["17", "on"]
    pinned = load(tmp_path / "next.yaml")
    assert [(k.name, k.from_position, k.to_position, k.channel) for k in pinned.links] == [
        (p.name, p.from_position, p.to_position, p.channel) for p in plan.links
    ]
    assert check(pinned).ok


def test_pinned_yaml_needs_no_other_file_and_frees_no_link(tmp_path):
    (tmp_path / "beam.csv").write_text("angle_mrad,db\n0,0\n2,-9\n4,-35\n6,-78\n")
    data = parallel(2, 3.0, optics={"beam_pattern": "beam.csv"})
    data["links"][0]["movable"] = True
    data["sites"] = corridor(2)["sites"]
    data["links"][0].update({"from": "west", "to": "east"})
    (tmp_path / "old.yaml").write_text(json.dumps(data))
    export(load(tmp_path / "old.yaml"), None, tmp_path / "next.yaml")
    (tmp_path / "beam.csv").unlink()

    pinned = load(tmp_path / "next.yaml")
    assert pinned.equipment["standard"].beam_pattern[1] == (2, -9)
    assert not pinned.links[0].movable


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("spacing_m", [0.3, 2.1])
def test_a_failing_plan_and_no_other_is_marked_unsafe(tmp_path, suffix, spacing_m):
    path = tmp_path / f"a.{suffix}"
    verdict = export(*on_rails(["L1", "L2"], spacing_m=spacing_m, origin=TOKYO), path)
    parts = map(str, read_xlsx(path).values()) if suffix == "xlsx" else [path.read_text(encoding="utf-8")]
    assert verdict.ok == (spacing_m > 1.66)
    assert {"UNSAFE" in part for part in parts} == {not verdict.ok}


def test_unlike_ends_and_the_practice_reach_the_schedule_and_the_pinned_problem(tmp_path):
    problem, plan = on_rails(["L1"], practice="field", origin=TOKYO)
    link = problem.links[0].model_copy(update={"to_equipment": "far"})
    problem = problem.replace(
        equipment={**problem.equipment, "far": problem.equipment["standard"]}, links=[link]
    )
    for suffix in ("csv", "geojson", "yaml"):
        export(problem, plan, tmp_path / f"a.{suffix}")
    assert [row["equipment"] for row in read_csv(tmp_path / "a.csv")] == ["standard", "far"]
    line = json.loads((tmp_path / "a.geojson").read_text())["features"][0]
    assert line["properties"]["equipment"] == "standard / far"
    pinned = load(tmp_path / "a.yaml")
    assert (pinned.practice, pinned.headroom_m, pinned.links[0].to_equipment) == ("field", 2, "far")


def test_kml_keeps_a_roof_that_is_given_above_the_sea_there(load_with, tmp_path):
    corners = "139.7,35.5,45 139.7002,35.5,45 139.7002,35.5002,45 139.7,35.5,45"
    tower = (
        "<kml><Placemark><name>tower</name><Polygon><altitudeMode>absolute</altitudeMode><outerBoundaryIs>"
        f"<LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"
    )
    links = [pinned_link("L1", (15, 5, 47), (400, 0, 47))]
    export(
        load_with({"map.kml": tower}, links=links, origin=TOKYO, buildings="map.kml"),
        None,
        tmp_path / "a.kml",
    )
    text = (tmp_path / "a.kml").read_text()
    assert ">absolute<" in text and "relativeToGround" not in text and ",47.000" in text
