"""`mend` against G.640's Example 3, hand calculations and a plain scan with `check`."""

import dataclasses
import json
import random

import pytest

import optimiser
from tests.builders import corridor, parallel, pinned_link, problem_data

EXAMPLE_3 = problem_data(
    [
        pinned_link("L1", (0, 0, 20), (400, 0, 20), duplex=False),
        pinned_link("L2", (100, 2, 20), (400, 1.2, 20), duplex=False, attenuation_db=18.75),
    ],
    optics={"acceptance_mrad": 6, "extinction_db": 10},
)


def passes_after(problem, name, end, direction, distance_m):
    key = f"{end}_position"
    links = [link.model_dump() for link in problem.links]
    link = next(link for link in links if link["name"] == name)
    link[key] = [here + distance_m * step for here, step in zip(link[key], direction, strict=True)]
    return optimiser.check(problem.replace(links=links)).ok


def row(*norths_m, **settings):
    links = [pinned_link(f"L{n + 1}", (0, north, 20), (400, north, 20)) for n, north in enumerate(norths_m)]
    return optimiser.load(problem_data(links, **settings))


def test_example_3_needs_1_349_m_between_receivers():
    answer = optimiser.mend(optimiser.load(EXAMPLE_3), link="L2", end="to", direction="north")
    assert round(answer.move.spacing_m, 3) == 1.349
    assert answer.ok and optimiser.check(answer.problem).ok


def test_the_chosen_move_beats_every_named_one():
    problem = optimiser.load(EXAMPLE_3)
    best = optimiser.mend(problem).move
    assert passes_after(problem, best.link, best.end, best.direction, best.distance_m + 0.0002)
    for link in ("L1", "L2"):
        for direction in ("north", "south", "up"):
            named = optimiser.mend(problem, link=link, direction=direction, max_move_m=3).move
            assert best.distance_m <= named.distance_m + 0.0002


def test_a_narrow_window_before_a_third_link_is_found():
    # With pairs judged alone, the terminal must part from L1 and yet stay clear of L3.
    problem = row(0, 1.65, 3.328, aggregation="pairwise")
    move = optimiser.mend(problem, link="L2", end="to", direction="north").move
    assert move.distance_m < move.safe_until_m < move.distance_m + 0.01
    assert passes_after(problem, "L2", "to", (0, 1, 0), (move.distance_m + move.safe_until_m) / 2)
    assert not passes_after(problem, "L2", "to", (0, 1, 0), move.safe_until_m + 0.001)


def test_a_third_link_can_push_the_answer_past_itself():
    move = optimiser.mend(row(0, 1.5, 3.2), link="L2", end="to", direction="north").move
    assert move.position[1] > 3.2


@pytest.mark.parametrize("seed", range(4))
def test_no_shorter_move_passes_check(seed):
    rng = random.Random(seed)
    links = [
        pinned_link(f"L{n}", (rng.uniform(0, 150), north, 20), (400, north, 20), attenuation_db=None)
        for n, north in enumerate((-2.4, 0, rng.uniform(0.1, 0.8)))
    ]
    settings = {"weather": {"visibility_m": 200}, "mounting_error_m": rng.choice([0, 0.01])}
    problem = optimiser.load(
        problem_data(links, aggregation=rng.choice(["cumulative", "pairwise"]), **settings)
    )
    end, direction = rng.choice(["from", "to"]), [rng.uniform(-1, 1), rng.choice([-1, 1]), rng.uniform(0, 1)]
    move = optimiser.mend(problem, link="L2", end=end, direction=direction).move
    assert passes_after(problem, "L2", end, move.direction, move.distance_m + 0.0002)
    shorter_m = [(move.distance_m - 0.0005) * step / 40 for step in range(41)]
    assert not any(passes_after(problem, "L2", end, move.direction, metres) for metres in shorter_m)


def test_housings_are_parted_by_what_they_lack():
    links = [pinned_link("a", (0, 0, 20), (400, 0, 20)), pinned_link("b", (-0.2, 0, 20), (-300, 300, 20))]
    assert optimiser.mend(optimiser.load(problem_data(links))).move.distance_m == pytest.approx(0.1, abs=2e-4)


def test_a_terminal_is_raised_over_a_building():
    block = {"id": "block", "outline": [[200, -5], [210, -5], [210, 5], [200, 5]], "height_m": 21}
    move = optimiser.mend(row(0, buildings=[block]), end="to", direction="up").move
    assert move.distance_m == pytest.approx(2, abs=0.001)


def test_one_of_two_faults_is_mended_and_the_other_named():
    answer = optimiser.mend(row(0, 1.6, 100, 101.5), max_move_m=1)
    assert not answer.ok and answer.move.link in ("L1", "L2")
    assert {name for violation in answer.verdict.violations for name in violation.links} == {"L3", "L4"}
    assert optimiser.mend(answer.problem, max_move_m=1).ok


def test_a_plan_is_mended_off_its_mounts():
    problem = optimiser.load(corridor(2))
    near = optimiser.Placement("L1", (0, 0, 20), (400, 0, 20), "c1")
    plan = optimiser.Plan(
        (near, dataclasses.replace(near, name="L2", from_position=(0, 1.5, 20), to_position=(400, 1.8, 20)))
    )
    answer = optimiser.mend(problem, plan)
    assert answer.move.distance_m < 0.2 and optimiser.check(answer.problem, answer.plan).ok


def test_command(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(EXAMPLE_3))
    shown = cli("mend", "p.json", "--link", "L2", "--end", "to", "--direction", "0,1,0", "-o", "mended.yaml")
    assert shown.exit_code == 0 and "0.149 m north" in shown.stdout and "1.349 m" in shown.stdout
    assert cli("check", "mended.yaml").exit_code == 0
    assert "Nothing needs to move" in cli("mend", "mended.yaml").stdout
    hopeless = cli("mend", "p.json", "--max-move-m", 0.01, "--json", "-o", "none.yaml")
    assert hopeless.exit_code == 1 and json.loads(hopeless.stdout)["move"] is None
    assert not (tmp_path / "none.yaml").exists()


@pytest.mark.parametrize(
    "words",
    [("--link", "L9"), ("--end", "far"), ("--direction", "0,0,0"), ("--direction", "left"), ("-o", "p.json")],
)
def test_bad_arguments_are_refused(cli, tmp_path, words):
    (tmp_path / "p.json").write_text(json.dumps(parallel(2, 1)))
    assert cli("mend", "p.json", *words).exit_code == 2


def test_running_out_of_time_is_not_taken_for_having_no_move():
    answer = optimiser.mend(row(0, 1.6), time_limit=1e-9)
    assert answer.move is None and answer.timed_out and answer.to_dict()["timed_out"]
    assert not optimiser.mend(row(0, 1.6), max_move_m=0.001).timed_out


def test_a_terminal_is_raised_to_keep_headroom():
    # The beam must be at 21 m halfway, where the block begins.
    block = {"id": "block", "outline": [[200, -5], [210, -5], [210, 5], [200, 5]], "height_m": 19}
    move = optimiser.mend(row(0, buildings=[block], headroom_m=2), end="to", direction="up").move
    assert move.distance_m == pytest.approx(2, abs=0.001)


def two_on_rails(**settings):
    data = corridor(2, step_m=0.1, **settings)
    places = (("L1", 0), ("L2", 1.5))
    return data, optimiser.Plan(
        tuple(optimiser.Placement(name, (0, y, 20), (400, y, 20), "c1") for name, y in places)
    )


@pytest.mark.parametrize("end", ["from", "to"])
def test_a_move_keeps_the_facing_at_both_ends(end):
    # Either end must move 0.4 m north, which turns the link by 0.06°.
    data, plan = two_on_rails()
    for within_deg, is_mended in ((0.1, True), (0.03, False)):
        data["sites"]["west"]["mounts"][0]["facing"] = {"azimuth_deg": 90, "within_deg": within_deg}
        answer = optimiser.mend(
            optimiser.load(data), plan, link="L2", end=end, direction="north", max_move_m=0.6
        )
        assert answer.ok == is_mended


def test_a_move_does_not_cross_a_link_that_it_may_not():
    for allow_crossing in (True, False):
        data, plan = two_on_rails(allow_crossing=allow_crossing)
        answer = optimiser.mend(
            optimiser.load(data), plan, link="L2", end="to", direction="south", max_move_m=5
        )
        assert answer.ok == allow_crossing


def test_a_link_that_does_not_close_is_named_and_its_crosstalk_still_mended(cli, tmp_path):
    # The fade margin is 17.8 dB, and the weather takes 25.
    (tmp_path / "p.json").write_text(
        json.dumps(parallel(2, 1.6, optics={"aperture_m": 0.1, "sensitivity_dbm": -36}))
    )
    shown = cli("mend", "p.json", "--direction", "north", "--max-move-m", 1, "-o", "moved.yaml")
    assert shown.exit_code == 1 and "Move the" in shown.stdout and "does not close" in shown.stdout
    assert "not a matter of where" in cli("mend", "moved.yaml").stdout
