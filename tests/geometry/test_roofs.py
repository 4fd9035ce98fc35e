"""Roof mounts and obstacles, and the checker naming what is in the way."""

import json

import numpy as np
import pytest

from optimiser import check, load
from optimiser.model.choices import site_points
from optimiser.model.scene import buildings_json, skyline
from tests.builders import pinned_link, problem_data


def square(west, south, side):
    return [[west, south], [west + side, south], [west + side, south + side], [west, south + side]]


HALL = {"id": "hall", "outline": square(0, 0, 10), "height_m": 20, "ground_m": 5}


def mounts(roof, buildings=(HALL,)):
    sites = {"s": {"mounts": [{"roof": roof}]}}
    return site_points(load(problem_data([], buildings=buildings, sites=sites)), "s")


def test_mounts_follow_the_set_back_edge_at_each_height():
    points = mounts({"building": "hall", "setback_m": 1, "step_m": 4, "heights_m": [1, 2]})
    edge = {(x, y) for x in (1, 5, 9) for y in (1, 5, 9)} - {(5, 5)}
    assert set(map(tuple, points)) == {(x, y, z) for x, y in edge for z in (26, 27)}


def test_mounts_do_not_depend_on_how_the_outline_was_drawn():
    roof = {"building": "hall", "setback_m": 0.5, "step_m": 0.7}
    redrawn = {**HALL, "outline": np.roll(HALL["outline"], 1, axis=0)[::-1]}
    assert mounts(roof) == pytest.approx(mounts(roof, [redrawn]))


def test_courtyards_and_every_part_have_mounts_at_their_own_level():
    wing = {"id": "hall", "outline": square(10, 0, 4), "height_m": 8}
    points = mounts(
        {"building": "hall", "setback_m": 1, "step_m": 1}, [{**HALL, "holes": [square(4, 4, 2)]}, wing]
    )
    assert (points[:, 2] == 25).sum() == 32 + 16
    assert (points[:, 2] == 8).sum() == 8


def test_an_outline_needs_no_map_and_keep_out_removes_mounts():
    roof = {"outline": square(0, 0, 10), "z_m": 12, "step_m": 5, "keep_out": [square(-1, -1, 6)]}
    assert set(map(tuple, mounts(roof, []))) == {
        (x, y, 12) for x, y in [(0, 10), (5, 10), (10, 10), (10, 5), (10, 0)]
    }


def test_clearance_and_mounting_error_add_up():
    link = pinned_link("L", (-50, 5, 25.5), (50, 5, 25.5))
    problem = load(problem_data([link], buildings=[HALL], clearance_m=0.3))
    assert check(problem).ok
    verdict = check(problem.replace(mounting_error_m=0.3))
    assert not verdict.ok
    assert "hall" in str(verdict.to_dict()["violations"])


def test_copies_of_a_problem_share_one_skyline():
    problem = load(problem_data([], buildings=[HALL]))
    assert skyline(problem.replace(budget_db=1)) is skyline(problem)
    lower = load(problem_data([], buildings=[{**HALL, "height_m": 1}]))
    point = np.array([[5.0, 5, 10]])
    assert (skyline(problem).inside(point)[0], skyline(lower).inside(point)[0]) == (True, False)


def test_obstacles_become_buildings(load_with):
    shaft = {"id": "shaft", "outline": square(2, 2, 2), "height_m": 3, "stands_on": "hall"}
    crane = {"id": "crane", "centre": [40, 0], "radius_m": 4, "height_m": 50}
    problem = load_with(buildings=[HALL], obstacles=[shaft, crane])
    assert [(b.id, b.ground_m + b.height_m) for b in problem.buildings] == [
        ("hall", 25),
        ("shaft", 28),
        ("crane", 50),
    ]
    turns = np.linspace(0, 7, 200)
    rim = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    assert skyline(problem).inside([40, 0, 49] + 3.999 * rim).all()
    assert not skyline(problem).inside([40, 0, 49] + 4.1 * rim).any()
    assert load(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stands_on": "hal"}, "Did you mean 'hall'"),
        ({"stands_on": "hall", "ground_m": 3}, "both ground_m and stands_on"),
        ({"centre": [0, 0]}, "one shape"),
        ({"id": "hall"}, "a building has this id too"),
        ({"outline": [[0, 0], [1, 1], [3, 3]]}, "in a line"),
        ({"heigth_m": 3}, "unknown key"),
    ],
)
def test_a_wrong_obstacle_is_refused(refusal, change, words):
    shaft = {"id": "shaft", "outline": square(2, 2, 2), "height_m": 3, **change}
    message = refusal(buildings=[HALL], obstacles=[shaft])
    assert words in message
    assert "obstacles[0]" in message


def test_the_fingerprint_writes_buildings_as_the_problem_does():
    court = {**HALL, "id": "cour é", "holes": [square(2, 2, 2)], "ground_m": -1.5, "height_m": 0}
    problem = load(problem_data([], buildings=[HALL, court, {**HALL, "ground_m": 0}]))
    written = json.dumps(problem.to_dict()["buildings"], sort_keys=True, separators=(",", ":"))
    assert buildings_json(problem) == written
