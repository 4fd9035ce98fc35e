"""The rules other than the budget, and plans that cannot be judged."""

import dataclasses
import json
import math

import pytest

from optimiser.checker.judge import check
from optimiser.errors import InputError
from optimiser.model.plan import Placement, Plan
from optimiser.readers.problem import load
from tests.builders import corridor, parallel, pinned_link, problem_data

EASTWARD = pinned_link("L1", (0, 0, 20), (400, 0, 20))


def broken(data, *placements):
    plan = Plan(tuple(Placement(*placement) for placement in placements)) if placements else None
    verdict = check(load(data), plan)
    assert verdict.ok == bool(verdict) == (not verdict.violations)
    return [(violation.kind, *violation.links) for violation in verdict.violations]


@pytest.mark.parametrize(
    ("gap_m", "error_m", "fits"),
    [(0.4, 0, True), (0.4 - 5e-7, 0, True), (0.4 - 2e-6, 0, False), (0.5, 0.05, True), (0.499, 0.05, False)],
)
def test_housings_need_half_of_each_width_and_both_mounting_errors(gap_m, error_m, fits):
    southward = pinned_link("L2", (-gap_m, 0, 20), (-gap_m, -400, 20), equipment="large")
    data = problem_data([EASTWARD, southward], mounting_error_m=error_m)
    data["equipment"]["large"] = {**data["equipment"]["standard"], "housing_m": 0.5}
    assert broken(data) == ([] if fits else [("housing", "L1", "L2")])


@pytest.mark.parametrize(("gap_m", "fits"), [(0.2, True), (0.199, False)])
def test_a_terminal_keeps_half_its_housing_and_half_the_aperture_from_a_beam(gap_m, fits):
    northward = pinned_link("L2", (200, gap_m, 20), (200, 300, 20))
    data = problem_data([EASTWARD, northward], optics={"aperture_m": 0.1})
    assert broken(data) == ([] if fits else [("blocked_beam", "L1", "L2")])


@pytest.mark.parametrize(
    ("height_m", "settings", "clear"),
    [
        (19, {}, True),
        (21, {}, False),
        (19, {"clearance_m": 1.5}, False),
        (19.9, {"mounting_error_m": 0.2}, False),
    ],
)
def test_the_building_in_the_way_is_named(height_m, settings, clear):
    silo = {"id": "silo", "outline": [[90, -5], [110, -5], [110, 5], [90, 5]], "height_m": height_m}
    violations = check(load(problem_data([EASTWARD], buildings=[silo], **settings))).violations
    assert [(each.kind, "building silo" in each.message) for each in violations] == (
        [] if clear else [("line_of_sight", True)]
    )


@pytest.mark.parametrize(("second", "shared"), [("c3", False), ("c2", True), (["c3", "c1"], True)])
def test_a_group_shares_no_channel_on_any_beam(second, shared):
    data = parallel(2, 50, channels=3, different_channels=[["L1", "L2"]])
    data["equipment"]["standard"]["channels"] = ["c2", "c3", ["c1", "c2"], ["c1", "c3"]]
    data["links"][0]["channel"], data["links"][1]["channel"] = ["c1", "c2"], second
    assert broken(data) == ([("different_channels", "L1", "L2")] if shared else [])


@pytest.mark.parametrize(
    ("channel", "offered"),
    [("c1", True), (("c1", "c1"), True), (("c3", "c2"), True), ("c2", False), (("c1", "c2"), False)],
)
def test_a_channel_must_be_one_that_the_equipment_offers(channel, offered):
    data = corridor(1, channels=3, optics={"channels": ["c1", ["c2", "c3"]]})
    assert broken(data, ("L1", (0, 0, 20), (400, 0, 20), channel)) == ([] if offered else [("channel", "L1")])


@pytest.mark.parametrize(
    ("north_m", "channel", "error_m", "kept"),
    [(0.0009, "c1", 0, True), (0.002, "c1", 0, False), (0.05, "c1", 0.05, True), (0, "c2", 0, False)],
)
def test_pins_must_be_kept(north_m, channel, error_m, kept):
    data = problem_data([EASTWARD], channels=2, mounting_error_m=error_m)
    assert broken(data, ("L1", (0, 0, 20), (400, north_m, 20), channel)) == ([] if kept else [("pin", "L1")])


@pytest.mark.parametrize(
    ("north_m", "settings", "kind"),
    [
        (0.6, {}, None),
        (0.45, {}, "mount"),
        (6.3, {}, "mount"),
        (0.45, {"from_position": [0, 0.45, 20], "movable": True}, None),
        (0.6, {"from_position": [0, 0.45, 20], "movable": True}, None),
        (0.5, {"from_position": [0, 0.45, 20], "movable": True}, "mount"),
        (0.6, {"from_position": [0, 0.45, 20]}, "pin"),
    ],
)
def test_a_free_end_stands_on_a_mount_or_where_it_is_today(north_m, settings, kind):
    data = corridor(1)
    data["links"][0].update(settings)
    assert broken(data, ("L1", (0, north_m, 20), (400, 0, 20), "c1")) == ([(kind, "L1")] if kind else [])


def test_an_end_on_the_other_sites_mount_is_not_on_its_own():
    assert broken(corridor(1), ("L1", (400, 0, 20), (0, 0, 20), "c1")) == [("mount", "L1")] * 2


def test_each_link_is_held_to_its_own_budget():
    data = parallel(2, 1.7)
    data["links"][1]["budget_db"] = 0.1
    assert broken(data) == [("budget", "L2", "L1")] * 2


def test_weather_gives_a_loss_by_length_unless_the_link_states_its_own():
    data = parallel(2, 5, weather={"attenuation_db_per_km": 50})
    del data["links"][0]["attenuation_db"]
    assert [receiver.attenuation_db for receiver in check(load(data)).receivers] == pytest.approx(
        [20, 20, 25, 25]
    )


def test_pinned_links_that_fail_each_other_are_named_as_such():
    data = parallel(2, 1.5)
    assert all(
        each.pinned and "already fail each other" in each.message for each in check(load(data)).violations
    )
    data = corridor(2, step_m=1.5)
    data["links"][0].update(EASTWARD)
    plan = Plan(tuple(Placement(f"L{n + 1}", (0, 1.5 * n, 20), (400, 1.5 * n, 20), "c1") for n in range(2)))
    assert [each.pinned for each in check(load(data), plan).violations] == [False] * 4


def test_a_closed_eye_is_null_in_json():
    verdict = check(load(parallel(2, 0.4)))
    receiver = json.loads(json.dumps(verdict.to_dict(), allow_nan=False))["receivers"][0]
    assert verdict.receivers[0].total_db == math.inf
    assert [receiver[key] for key in ("worst_pair_db", "total_db", "margin_db", "ok")] == [None] * 3 + [False]
    assert receiver["interferers"][0]["penalty_db"] is None


def test_interferers_come_worst_first_and_the_worst_is_listed_however_slight():
    crowded = check(load(parallel(30, 0.3))).receivers[0].interferers
    assert [other.link for other in crowded[:5]] == ["L2", "L3", "L4", "L5", "L6"]
    assert [other.link for other in check(load(parallel(3, 6))).receivers[0].interferers] == ["L2"]


def test_a_problem_without_links_passes():
    assert check(load(problem_data([]))).receivers == ()


GOOD = Placement("L1", (0, 0, 20), (400, 0, 20), "c1")


@pytest.mark.parametrize(
    ("placements", "words"),
    [
        ((), "does not place L1"),
        ((GOOD, GOOD), "more than once"),
        ((GOOD, dataclasses.replace(GOOD, name="L9")), "L9, which the problem does not have"),
        ((dataclasses.replace(GOOD, to_position=(400, math.nan, 20)),), "finite"),
        ((dataclasses.replace(GOOD, to_position=(400, 0)),), "three finite"),
        ((dataclasses.replace(GOOD, to_position=(0, 0, 20)),), "one place"),
        ((dataclasses.replace(GOOD, channel=("c1", "c7")),), "no channel"),
    ],
)
def test_a_plan_that_cannot_be_judged_is_refused(placements, words):
    with pytest.raises(InputError, match=words):
        check(load(corridor(1)), Plan(placements))


def test_open_choices_need_a_plan():
    with pytest.raises(InputError, match="left open for L1 and L2"):
        check(load(corridor(2)))
