"""`init`, from a planner's own tables to a problem that solves."""

import json
from pathlib import Path

import pytest

from optimiser import load

SITES = "Site,Latitude,Longitude,Elevation (m)\nhub,47,8.5,30\na,47.002,8.5,25\nb,47,8.504,20\n"


@pytest.fixture
def init(cli):
    def run(*flags, sites=SITES, links="From,To\nhub,a\nhub,b\n"):
        Path("my sites.csv").write_text(sites)
        Path("links.csv").write_text(links)
        return cli("init", "--sites", "my sites.csv", "--links", "links.csv", *flags)

    return run


@pytest.mark.parametrize("terminal", ["g640-example", "koruza-pro", "ronja-tetrapolis"])
def test_points_get_masts_and_the_problem_has_a_plan(init, terminal):
    result = init("--terminal", terminal, "--json")
    assert result.exit_code == 0 and json.loads(result.stdout)["has_plan"]
    problem = load("problem.yaml")
    assert problem.practice == "field"
    assert [mount.point[2] for mount in problem.sites["hub"].mounts] == [32.2, 32.8, 33.4]
    assert "ASSUMED" in Path("problem.yaml").read_text() and "a mast" in result.stderr


def test_a_busy_site_gets_a_ring(init):
    assert init(links="From,To\nhub,a\nhub,a\nhub,b\nhub,b\n").exit_code == 0
    assert load("problem.yaml").sites["hub"].mounts[0].ring.radius_m == 1.5


def test_a_problem_in_another_folder_finds_its_tables(init):
    Path("plans").mkdir()
    assert init("-o", "plans/p.yaml").exit_code == 0
    assert len(load("plans/p.yaml").links) == 2


def test_weather_replaces_a_column_of_attenuation_and_says_so(init):
    links = "From,To,Equipment,Attenuation (dB)\nhub,a,mine,90\n"
    Path("w.csv").write_text("station,vsby\nZRH,10+\nZRH,0\nBSL,0\n")
    result = init("--weather", "w.csv", "--visibility-unit", "mi", "--where", "station=ZRH", links=links)
    assert result.exit_code == 0
    assert "'Attenuation (dB)'" in result.stderr and "mine is taken to be g640-example" in result.stderr
    problem = load("problem.yaml")
    assert problem.links[0].attenuation_db is None and len(problem.weather.records) == 2


def test_a_problem_with_no_plan_is_written_and_explained(init):
    result = init("--visibility-m", "50", "--time-limit", "5")
    assert result.exit_code == 1 and "close" in result.stdout
    assert load("problem.yaml").weather.visibility_m == 50


def test_a_table_that_cannot_be_read_leaves_a_file_to_mend(init):
    result = init(links="From,To\nhub,nowhere\n")
    assert result.exit_code == 2 and "links.csv:2" in result.stderr and "was written" in result.stderr
    assert "links: links.csv" in Path("problem.yaml").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--terminal", "koruza"], "Did you mean 'koruza-pro'"),
        (["--buildings", "none.gpkg"], "no such file"),
        (["--availability-percent", "99"], "--weather"),
        (["-o", "links.csv", "--force"], "would destroy it"),
    ],
)
def test_bad_arguments_write_nothing(init, flags, words):
    result = init(*flags)
    assert result.exit_code == 2 and words in result.stderr
    assert not Path("problem.yaml").exists()


def test_a_file_that_is_there_is_kept(init):
    Path("problem.yaml").write_text("mine")
    assert init().exit_code == 2 and Path("problem.yaml").read_text() == "mine"
    assert init("--force").exit_code == 0


def test_one_table_with_names_and_coordinates_is_enough(cli):
    header = "From,To,From lat,From lon,From alt,To lat,To lon,To alt\n"
    Path("links.csv").write_text(f"{header}hub,a,47,8.5,30,47.002,8.5,25\nhub,b,47,8.5,30,47,8.504,20\n")
    assert cli("init", "--links", "links.csv").exit_code == 0
    assert load("problem.yaml").sites["hub"].mounts[0].ring.radius_m == 1.5
