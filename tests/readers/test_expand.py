"""All the file forms together: real files, the example, and damaged input."""

import copy
import random
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from optimiser import InputError, check, load, solve
from tests.builders import corridor, problem_data

PROBLEMS = Path(__file__).parents[2] / "problems"
ODD = [
    None,
    "",
    "x",
    "-1",
    0,
    1e308,
    True,
    [],
    {},
    [[]],
    [None],
    {"file": "x"},
    {"lat": 1},
    "town.geojson",
    "\0",
]
TURNS = 200


def roofs_problem(buildings, ids, **roof):
    sites = {name: {"mounts": [{"roof": {"building": name, "heights_m": [2], **roof}}]} for name in ids}
    link = {"from": ids[0], "to": ids[1], "equipment": "standard", "attenuation_db": 25}
    return problem_data([{"name": name, **link} for name in "ab"], buildings=buildings, sites=sites)


def assert_solves(data):
    problem = load(data)
    result = solve(problem, time_limit=60, work_limit=0.2, workers=1)
    assert result.plan is not None
    assert check(problem, result.plan).ok


def test_the_example_solves():
    assert_solves(PROBLEMS / "town.yaml")


def test_kawasaki_loads(shared):
    problem = load(shared / "problems/kawasaki.yaml")
    assert len({building.id for building in problem.buildings}) == 1374
    assert not problem.warnings


def test_berlin_solves_once_its_missing_heights_are_settled(shared):
    buildings = {"file": shared / "data/berlin_osm.geojson"}
    with pytest.raises(InputError, match="169 of 635 buildings have no height"):
        load(problem_data([], buildings=buildings))
    assert_solves(roofs_problem({**buildings, "default_height_m": 22}, ["23077868", "23098408"], step_m=4))


def test_the_kml_outlines_solve(shared):
    buildings = {"file": shared / "data/outlines.kml", "default_height_m": 15}
    assert_solves(roofs_problem(buildings, ["building#1", "building#2"], step_m=500))


def test_the_nyc_tables_solve(shared):
    assert_solves(
        problem_data(shared / "data/nyc-links.csv", sites=shared / "data/nyc-sites.csv", channels=4)
    )


def test_a_problem_without_maps_or_tables_imports_none_of_their_libraries():
    code = (
        f"import sys, optimiser; optimiser.load({corridor(2)});"
        "print({'shapely', 'pyproj', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def damaged(data, rng):
    data = copy.deepcopy(data)
    holder, key = rng.choice(list(slots(data)))
    holder[key] = copy.deepcopy(rng.choice(ODD))
    return data


def spliced(text, rng):
    at = rng.randrange(len(text))
    return (
        text[:at] + rng.choice(['"', ",", ";", "\n", "-", "9e999", "°", ""]) + text[at + rng.randrange(3) :]
    )


def test_damaged_input_loads_or_gets_a_located_error(load_with):
    rng = random.Random(0)
    problem = yaml.safe_load((PROBLEMS / "town.yaml").read_text())
    problem["links"] = {"file": "town-links.csv", "defaults": {"budget_db": 1}, "columns": {"name": "name"}}
    town = yaml.safe_load((PROBLEMS / "town.geojson").read_text())
    links = (PROBLEMS / "town-links.csv").read_text()
    sites = "name,lat,lon,alt,radius,step,heights\na,52°18'N,5.5,20,1,0.5,1 2\nb,52.301,5.5,20 m,,,\n"
    refused = 0
    for turn in range(TURNS):
        files, keys = {"town.geojson": town, "town-links.csv": links}, problem
        if turn % 4 == 0:
            files["town.geojson"] = damaged(town, rng)
        elif turn % 4 == 1:
            files, keys = {"s.csv": spliced(sites, rng)}, {"sites": "s.csv"}
        else:
            keys = damaged(problem, rng)
        try:
            load_with(files, **keys)
        except InputError as error:
            refused += 1
            assert all(fault.file and fault.cure for fault in error.faults), error
    assert TURNS / 3 < refused < TURNS
