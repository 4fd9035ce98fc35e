"""Reading plans, alone and against their problem."""

import json
from functools import partial

import pytest
import yaml

from optimiser import Placement, Plan, check, load, load_plan, solve
from optimiser.model.plan import Objective
from tests.builders import corridor, problem_data
from tests.readers.samples import CLEAN, changed, faults_of

PLAN = """\
{"links": [
 {"name": "L1", "from_position": [0, 0, 20], "to_position": [400, 2.7, 20], "channel": "c1"},
 {"name": "L2", "from_position": [0, 3, 20], "to_position": [400, 0, 20], "channel": ["c1", "c2"], "x": 1}
]}
"""
EXPECTED = Plan(
    (
        Placement("L1", (0, 0, 20), (400, 2.7, 20), "c1"),
        Placement("L2", (0, 3, 20), (400, 0, 20), ("c1", "c2")),
    )
)


@pytest.fixture
def read():
    return partial(load_plan, problem=load(corridor(2, channels=2)))


def test_only_links_are_needed_in_any_form(saved, read):
    as_yaml = yaml.safe_dump(json.loads(PLAN))
    for source in (json.loads(PLAN), saved(PLAN.encode("utf-16"), "p.json"), saved(as_yaml, "p.yaml")):
        plan = read(source)
        assert (plan, plan.problem_hash, plan.status, plan.objectives) == (EXPECTED, None, None, ())


def test_what_a_result_says_of_itself_is_kept(saved):
    extra = {
        "status": "feasible",
        "problem_hash": "abc",
        "objectives": [{"name": "separation", "value": 5.7, "bound": 3, "gap": 0.47}],
        "receivers": [{"link": "L1", "total_db": None, "note": '"]}'}],
    }
    plan = load_plan(saved(json.dumps(extra | json.loads(PLAN)), "p.json"))
    assert (plan, plan.status, plan.problem_hash) == (EXPECTED, "feasible", "abc")
    assert plan.objectives == (Objective("separation", 5.7, 3),)


def test_extras_that_cannot_be_read_are_left_out():
    plan = load_plan({**json.loads(PLAN), "status": [1], "objectives": "low", "problem_hash": 3})
    assert (plan, plan.problem_hash, plan.status, plan.objectives) == (EXPECTED, None, None, ())


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"L2"', '"L9"', [(1, "does not place 'L2'"), (3, "called 'L9'")]),
        ('"L2"', '"L1"', [(1, "does not place 'L2'"), (3, "also called 'L1'")]),
        ('"c2"', '"c3"', [(3, "no channel called 'c3'")]),
        (', "channel": "c1"', "", [(2, "'channel' is missing")]),
        ("2.7", "NaN", [(2, "not a finite number")]),
        ("[400, 0, 20]", "[0, 3, 20]", [(3, "zero length")]),
        ('"x": 1', '"name": "L2"', [(3, "twice")]),
        ('{"links"', '{"links": [], "links"', [(1, "twice")]),
        ('{"links"', '{"version": 2, "links"', [(1, "version 2")]),
        ('{"links"', '{"lynx"', [(1, "'links' is missing")]),
        ("\n]}", '\n], "receivers": [{"link"', [(5, "ends too soon")]),
        ("\n]}", "\n],}", [(4, "comma")]),
        ("\n]}", "\n]} {}", [(4, "extra data")]),
    ],
)
def test_faults_are_located(saved, read, old, new, expected):
    faults = faults_of(saved(changed(old, new, PLAN), "p.json"), read)
    assert [fault.line for fault in faults] == [line for line, _ in expected]
    assert all(words in fault.message for fault, (_, words) in zip(faults, expected, strict=True))


def test_a_one_way_link_takes_no_pair():
    data = corridor(2, channels=2)
    data["links"][1]["duplex"] = False
    (fault,) = faults_of(json.loads(PLAN), partial(load_plan, problem=load(data)))
    assert fault.key == "links[1].channel"


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
@pytest.mark.parametrize("links", [{}, {"links": []}, {"links": None}])
def test_a_result_without_a_plan(read, status, links):
    (fault,) = faults_of({"status": status, **links}, read)
    assert fault.message == f"this result holds no plan: its status is {status}"


def test_a_problem_given_as_a_plan(saved, read):
    (fault,) = faults_of(saved(CLEAN), read)
    assert fault.message == "this is a problem, not a plan"


def test_a_code_page_is_trusted_only_when_the_names_match(saved):
    data = corridor(2, channels=2)
    data["links"][0]["name"] = "café"
    path = saved(changed("L1", "café", PLAN).encode("cp1252"), "p.json")
    assert load_plan(path, load(data)).links[0].name == "café"
    assert "UTF-8" in faults_of(path, load_plan)[0].message


def test_a_path_in_place_of_the_problem_says_what_is_wanted():
    with pytest.raises(TypeError, match=r"optimiser\.load"):
        load_plan({"links": []}, "problem.yaml")


def test_a_plan_stays_where_it_is_when_the_first_site_is_edited():
    def on_the_map(first_lat):
        places = {"spare": (first_lat, 8.5), "west": (47.001, 8.5), "east": (47.001, 8.505)}
        sites = {
            name: {"mounts": [{"point": {"lat": lat, "lon": lon, "alt_m": 20}}]}
            for name, (lat, lon) in places.items()
        }
        link = {"name": "L1", "from": "west", "to": "east", "equipment": "standard"}
        return load(problem_data([link], sites=sites))

    result = solve(on_the_map(47), work_limit=1)
    written = result.to_dict()
    assert written["origin"] == {"lat": 47, "lon": 8.5}
    # A thousandth of a degree of latitude is 111.17 m here.
    assert written["links"][0]["from_position"] == pytest.approx([0, 111.17, 20], abs=0.01)
    edited = on_the_map(47.0005)
    assert load_plan(written, edited).links[0].from_position == pytest.approx((0, 55.585, 20), abs=0.01)
    assert check(edited, load_plan(written)).ok
    assert check(edited, result).ok
