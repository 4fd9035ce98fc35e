"""`tolerance`, and the promise of `mounting_error_m`, against hand calculations and random errors."""

import json
import random

import numpy as np
import pytest

import optimiser
from tests.builders import corridor, parallel, pinned_link, problem_data


def assert_survives_random_errors(problem, plan, error_m, rng, rounds):
    """Judges each misplaced layout as built: pinned where it stands, with no margin left to hold."""
    for _ in range(rounds):
        links = []
        for link, placed in zip(problem.links, plan.links, strict=True):
            # On the surface of the ball and across the beams, where an error does most harm.
            shifts = rng.normal(size=(2, 3)) * rng.choice([[1, 1, 1], [0.01, 1, 0.01]])
            shifts *= error_m / np.linalg.norm(shifts, axis=1, keepdims=True)
            start, end = (shifts + np.array([placed.from_position, placed.to_position])).tolist()
            links.append(
                link.model_dump() | {"from_position": start, "to_position": end, "channel": placed.channel}
            )
        verdict = optimiser.check(problem.replace(links=links, mounting_error_m=0))
        assert verdict.ok, verdict.violations


def test_two_links_at_2_m():
    # 2 m at 400 m is 5 mrad where 4.150 are needed; the spare 0.340 m is shared by two terminals.
    answer = optimiser.tolerance(optimiser.load(parallel(2, 2)))
    assert answer.extra_pointing_error_mrad == pytest.approx(0.849, abs=0.001)
    assert answer.mounting_error_m == pytest.approx(0.170, abs=0.002)
    assert answer.pointing_limit.kind == "budget" and set(answer.pointing_limit.links) == {"L1", "L2"}


def test_housings_can_limit_the_mounting_error():
    links = [pinned_link("a", (0, 0, 20), (400, 0, 20)), pinned_link("b", (-0.5, 0, 20), (-300, 300, 20))]
    answer = optimiser.tolerance(optimiser.load(problem_data(links)))
    assert (answer.mounting_error_m, answer.mounting_limit.kind) == (0.1, "housing")


def test_a_lone_link_has_no_limit():
    answer = optimiser.tolerance(optimiser.load(parallel(1, 2)))
    assert answer.ok and answer.pointing_limit is None and answer.mounting_limit is None


def random_layout(rng):
    while True:
        links = [
            pinned_link(
                f"L{n}",
                (rng.uniform(0, 200), rng.uniform(0, 7), 20 + rng.random()),
                (400 + rng.random(), rng.uniform(0, 7), 20 + rng.random()),
                attenuation_db=None,
                duplex=rng.random() < 0.8,
            )
            for n in range(4)
        ]
        problem = optimiser.load(problem_data(links, weather={"visibility_m": 150}))
        if optimiser.check(problem).ok:
            return problem


@pytest.mark.parametrize("seed", range(5))
def test_each_figure_is_the_last_that_passes_and_random_errors_within_it_do_no_harm(seed):
    problem = random_layout(random.Random(seed))
    answer = optimiser.tolerance(problem)

    def misaimed(extra_mrad):
        figures = problem.equipment["standard"].model_dump() | {"pointing_error_mrad": 1 + extra_mrad}
        return optimiser.check(problem.replace(equipment={"standard": figures})).ok

    assert misaimed(answer.extra_pointing_error_mrad) and not misaimed(
        answer.extra_pointing_error_mrad + 0.001
    )
    assert optimiser.check(problem.replace(mounting_error_m=answer.mounting_error_m)).ok
    assert not optimiser.check(problem.replace(mounting_error_m=answer.mounting_error_m + 0.0001)).ok
    plan = optimiser.Plan(
        tuple(
            optimiser.Placement(link.name, link.from_position, link.to_position, "c1")
            for link in problem.links
        )
    )
    assert_survives_random_errors(problem, plan, answer.mounting_error_m, np.random.default_rng(seed), 40)


@pytest.mark.parametrize("error_m", [0.1])
def test_a_solved_plan_survives_random_errors_within_mounting_error_m(error_m):
    problem = optimiser.load(corridor(3, rail_m=4.5, mounting_error_m=error_m))
    result = optimiser.solve(problem, time_limit=1, objective="separation")
    assert optimiser.tolerance(problem, result).mounting_error_m >= error_m
    assert_survives_random_errors(problem, result.plan, error_m, np.random.default_rng(0), 100)


def test_command(cli, tmp_path):
    (tmp_path / "good.json").write_text(json.dumps(parallel(2, 2)))
    shown = cli("tolerance", "good.json")
    assert shown.exit_code == 0 and "0.849 mrad" in shown.stdout and "already fail" not in shown.stdout
    (tmp_path / "bad.json").write_text(json.dumps(parallel(2, 1)))
    failing = cli("tolerance", "bad.json", "--json")
    assert failing.exit_code == 1 and json.loads(failing.stdout)["mounting_error_m"] is None


def test_a_pinned_pair_of_channels_is_kept():
    # 5 m at 400 m is 12.5 mrad where 4.150 are needed.
    data = parallel(2, 5, channels=2, weather={"attenuation_db_per_km": 10})
    for link in data["links"]:
        link |= {"channel": ["c1", "c2"], "attenuation_db": None}
    answer = optimiser.tolerance(optimiser.load(data))
    assert answer.extra_pointing_error_mrad == 8.349
    assert answer.mounting_error_m == pytest.approx(1.637, abs=0.001)


def test_a_wider_field_of_view():
    # At 2 m both angles are 4 mrad, and 1.6 exp(-8) exp(-128 / a²) reaches -33.30 dB at a = 30.4 mrad.
    answer = optimiser.tolerance(optimiser.load(parallel(2, 2)))
    assert answer.acceptance_factor == pytest.approx(30.4 / 5, rel=0.01)
    assert answer.acceptance_limit.kind == "budget"


def test_figures_found_before_the_time_limit_still_hold():
    answer = optimiser.tolerance(optimiser.load(parallel(2, 2)), time_limit=1e-9)
    assert answer.timed_out and answer.pointing_limit is None
    assert (answer.extra_pointing_error_mrad, answer.mounting_error_m, answer.acceptance_factor) == (0, 0, 1)


def test_more_stray_light():
    # At 1.8 m both angles are 3.5 mrad, so 1.6 exp(-6.125) leaves -8.74 dB of the -33.30 to the receiver.
    answer = optimiser.tolerance(optimiser.load(parallel(2, 1.8)))
    assert (answer.stray_light_db, answer.extra_stray_light_db) == (-8.8, None)
    # Under field the wanted link's aim takes 3.56 dB of that.
    answer = optimiser.tolerance(optimiser.load(parallel(2, 1.8, practice="field", mounting_error_m=0)))
    assert (answer.stray_light_db, answer.extra_stray_light_db) == pytest.approx((-12.35, 22.65), abs=0.06)


def test_a_receivers_own_pointing_error_grows_too():
    answer = optimiser.tolerance(optimiser.load(parallel(2, 2, optics={"receiver_pointing_error_mrad": 1})))
    assert answer.extra_pointing_error_mrad == pytest.approx(0.849, abs=0.001)


def test_power_can_limit_the_pointing_error():
    # The margin is 17.831 dB at 1 mrad. The aim loss of 3.536 dB grows with its square, to leave 15 at 1.342.
    data = parallel(1, 2, optics={"aperture_m": 0.1, "sensitivity_dbm": -36})
    data["links"][0]["attenuation_db"] = 15
    answer = optimiser.tolerance(optimiser.load(data))
    assert answer.extra_pointing_error_mrad == pytest.approx(0.341, abs=0.002)
    assert answer.pointing_limit.kind == "power" and "pinned" not in answer.pointing_limit.message


def test_the_second_opinion_is_given_once(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(parallel(2, 1.67)))
    assert cli("tolerance", "p.json").stderr.count("warning:") == 1
    assert cli("tolerance", "p.json", "--practice", "g640").stderr == ""
    assert cli("tolerance", "p.json", "--practice", "field").exit_code == 1
