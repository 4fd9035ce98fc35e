"""Path profiles, link budgets and the sun, wherever they are shown."""

import csv
import json
import math
import re

import numpy as np
import pytest

from optimiser import InputError, export, figure, load, report
from optimiser.geometry.terrain import Steps
from optimiser.output.checked_plan import check_afresh
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.kinds.availability import availability_drawing
from optimiser.output.figures.kinds.profiles import _thinned, profile_drawing
from tests.builders import pinned_link, problem_data
from tests.output.cases import TOKYO, budgeted


def block(name, west_m, east_m, height_m):
    outline = [[west_m, -5], [east_m, -5], [east_m, 5], [west_m, 5]]
    return {"id": name, "outline": outline, "height_m": height_m}


def profile_over(*buildings, **settings):
    """Of a beam that climbs from 21 m to 41 m over 400 m."""
    problem = load(
        problem_data([pinned_link("L", (0, 0, 21), (400, 0, 41))], buildings=buildings, **settings)
    )
    return profile_drawing(Canvas(check_afresh(problem, None)), "L")


def written(problem, path):
    (report if path.suffix == ".html" else export)(problem, None, path)
    return path.read_text(encoding="utf-8-sig")


def test_profile_names_the_least_clearance_and_the_near_miss_that_its_own_roof_would_hide():
    drawing = profile_over(block("home", -9, 1, 20), block("mill", 100, 120, 23.5), block("low", 300, 310, 5))
    assert "1.00 m above home, 0.0 m from" in drawing.caption
    assert "Between the two roofs: 2.50 m above mill, at 100.0 m" in drawing.caption
    (mill,) = (shape for shape in drawing.shapes if shape.title.startswith("mill"))
    assert mill.runs[0][1:3] == pytest.approx(np.array([(100, 23.5), (120, 23.5)]), abs=1e-3)


def test_profile_says_what_is_broken_and_what_is_not_known():
    assert "4.00 m below the top of building 7, 100.0 m" in profile_over(block("7", 100, 120, 30)).caption
    low = profile_over(block("home", -9, 20, 20), headroom_m=2).caption
    assert "1.10 m above home, 2.0 m from near (0, 0); it needs 2 m of headroom" in low
    assert "No building or terrain is known" in profile_over().caption


def test_a_thinned_profile_is_nowhere_lower_than_the_terrain():
    random = np.random.default_rng(1)
    steps = Steps(np.append(0, random.uniform(0.1, 2, 999).cumsum()), random.uniform(0, 30, 999))
    edges_m, heights_m = _thinned(steps, 40)
    assert len(heights_m) <= 40
    assert np.all(
        heights_m[np.searchsorted(edges_m, steps.edges_m[:-1], side="right") - 1] >= steps.heights_m
    )


def test_terrain_reaches_the_profile_and_the_pinned_problem(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    heights = np.full((20, 100), 5, dtype="float32")
    heights[:, 50] = 17
    grid = {
        "crs": "+proj=aeqd +lat_0=35.5 +lon_0=139.7 +datum=WGS84",
        "transform": rasterio.Affine(5, 0, -50, 0, -5, 52),
    }
    with rasterio.open(tmp_path / "hill.tif", "w", "GTiff", 100, 20, 1, dtype="float32", **grid) as raster:
        raster.write(heights, 1)
    data = problem_data([pinned_link("L", (0, 0, 20), (400, 0, 20))], origin=TOKYO, terrain="hill.tif")
    (tmp_path / "p.json").write_text(json.dumps(data))
    problem = load(tmp_path / "p.json")

    # The Earth's bulge takes 3 mm off the 3 m.
    assert re.search(r"2\.99 m above hill\.tif, 20\d\.\d m", written(problem, tmp_path / "a.html"))
    assert str(tmp_path) not in written(problem, tmp_path / "a.html")
    (tmp_path / "next").mkdir()
    export(problem, None, tmp_path / "next" / "a.yaml")
    assert load(tmp_path / "next" / "a.yaml").fingerprint() == problem.fingerprint()


def test_exports_hold_the_link_budget(tmp_path):
    rows = {row["link"]: row for row in csv.DictReader(written(budgeted(), tmp_path / "a.csv").splitlines())}
    keys = ("received_dbm", "fade_margin_db", "closes", "availability_percent", "outage_hours")
    assert [rows["short"][key] for key in keys] == ["-17.67", "17.83", "yes", "99.0", "87.7"]
    assert [rows["long"][key] for key in keys] == ["-25.61", "9.89", "no", "90.0", "876.6"]
    assert [rows["bare"][key] for key in keys] == ["", "", "not assessed", "", ""]
    lines = json.loads(written(budgeted(origin=TOKYO), tmp_path / "a.geojson"))["features"][:3]
    assert [line["properties"]["closes"] for line in lines] == ["yes", "no", "not assessed"]


@pytest.mark.parametrize("rain_mm_per_h", [0, 2])
def test_the_report_says_when_the_records_hold_no_rain(tmp_path, rain_mm_per_h):
    data = budgeted().to_dict() | {"weather": {"records": [[20_000, 0, 90], [500, rain_mm_per_h, 10]]}}
    assert ("No rain was read" in written(load(data), tmp_path / "a.html")) == (rain_mm_per_h == 0)


def test_console_and_report_say_what_closes_and_what_was_not_assessed(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(budgeted().to_dict()))
    table = cli("check", "p.json").stdout.partition("Link budgets")[2].splitlines()
    assert table[2].split() == ["long", "forward", "1000.0", "-25.61", "9.89", "no", "90.000", "876.6"]
    assert table[7].split()[3:] == ["-", "-", "not", "assessed", "-", "-"]
    page = written(budgeted(), tmp_path / "a.html")
    assert "1 link does not close. The least fade margin is 9.89 dB, on long." in page
    assert "The link budget of 2 receivers is not assessed" in page
    bare = load(problem_data([pinned_link("L", (0, 0, 20), (400, 0, 20))]))
    assert "this does not say that the links will work" in written(bare, tmp_path / "a.html")
    with pytest.raises(InputError, match="no link's availability is assessed"):
        figure(bare, None, "availability")


def test_availability_is_drawn_against_length():
    drawing = availability_drawing(Canvas(check_afresh(budgeted(), None)))
    dots = {shape.links: shape.runs[0][0].tolist() for shape in drawing.shapes if shape.kind == "dots"}
    assert dots == {("short",): [400, 99], ("long",): [1000, 90]}
    (curve,) = (shape.runs[0] for shape in drawing.shapes if shape.title == "standard")
    assert np.interp([400, 1000], *curve.T).tolist() == [99, 90]


@pytest.mark.parametrize("kind", ["profile", "availability"])
def test_the_new_figures_are_written(tmp_path, kind):
    figure(budgeted(), None, kind, path=tmp_path / "a.svg")
    assert (
        f">{'Path profile' if kind == 'profile' else 'Availability against length'}<"
        in (tmp_path / "a.svg").read_text()
    )


def test_the_suns_dates_are_on_the_sheet_of_the_end_that_looks_into_it(tmp_path):
    # Due west and 3° up from New York, the sun sets into view just after each equinox's day.
    link = pinned_link("L", (0, 0, 20), (-400, 0, 20 + 400 * math.tan(math.radians(3))))
    problem = load(problem_data([link], origin={"lat": 40.742, "lon": -73.989}))
    rows = {
        row["end"]: row["sun"] for row in csv.DictReader(written(problem, tmp_path / "a.csv").splitlines())
    }
    assert re.fullmatch(r"2\d Mar.*, 22:\d\d to 22:\d\d UTC; 1\d Sep.*UTC", rows["from"])
    assert rows["to"] == "never"
    assert rows["from"] in written(problem, tmp_path / "a.html")
