"""`capacity` against brute force and hand calculations."""

import json
import random
from itertools import count

import pytest

import optimiser
from optimiser.queries.support.packing import most_links
from tests.builders import STANDARD, corridor, pinned_link
from tests.queries.brute_force import safe_plans


def tiny(seed, added=0):
    rng = random.Random(seed)
    step_m, channels = rng.uniform(0.25, 1.3), rng.randint(1, 2)
    data = corridor(
        rng.randint(0, 1) + added,
        rail_m=(3 if channels == 1 else 2) * step_m,
        step_m=step_m,
        channels=channels,
        aggregation=rng.choice(["cumulative", "pairwise"]),
        optics={"housing_m": rng.choice([0, 0.3, 0.6]), "divergence_mrad": rng.uniform(1, 4)},
    )
    if rng.random() < 0.5:
        data["links"].insert(0, pinned_link("old", (0, -0.5, 20), (400, -0.9, 20)))
    return optimiser.load(data)


@pytest.mark.parametrize("seed", range(1, 6))
def test_agrees_with_brute_force(seed):
    most = next(added for added in count() if next(safe_plans(tiny(seed, added + 1)), None) is None)
    answer = optimiser.capacity(tiny(seed), attenuation_db=25)
    assert (answer.status, answer.count, answer.upper_bound) == ("optimal", most, most)
    assert len(answer.added) == most and optimiser.check(answer.problem, answer.plan).ok


@pytest.mark.parametrize(("step_m", "expected"), [(0.3, 5), (0.1, 5), (0.2, 4)])
def test_the_housing_bound_is_exact_on_a_rail(step_m, expected):
    # 0.3 m housings on 1.2 m of rail; with 0.2 m steps they stand 0.4 m apart.
    problem = optimiser.load(corridor(1, rail_m=1.2, step_m=step_m))
    assert most_links(problem.replace(links=()), problem.links[0]) == expected
    assert most_links(problem, problem.links[0]) == expected - 1


def test_links_already_there_may_have_no_plan():
    answer = optimiser.capacity(optimiser.load(corridor(2, rail_m=0.9)))
    assert (answer.status, answer.count, answer.plan) == ("infeasible", 0, None)


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    from optimiser.search import engine

    def search(problem, settings, real=engine.search):
        if len(problem.links) > 1:
            raise KeyboardInterrupt
        return real(problem, settings)

    monkeypatch.setattr(engine, "search", search)
    answer = optimiser.capacity(optimiser.load(corridor(0)))
    assert (answer.interrupted, answer.status, answer.count, answer.upper_bound) == (True, "feasible", 1, 21)


def test_command(cli, tmp_path):
    # Two links need 1.66 m side by side, and a third has no room on 1.8 m.
    data = corridor(1, rail_m=1.8, step_m=0.6)
    data["links"][0]["name"] = "new1"
    (tmp_path / "p.json").write_text(json.dumps(data))
    shown = cli("capacity", "p.json", "--from", "east", "-o", "full.yaml")
    assert shown.exit_code == 0 and "room for 1 new link beside the 1" in shown.stdout
    assert "attenuation_db 25" in shown.stderr
    assert cli("check", "full.yaml").exit_code == 0
    told = json.loads(cli("capacity", "p.json", "--json").stdout)
    assert (told["count"], told["upper_bound"], told["added"], len(told["links"])) == (1, 1, ["new2"], 2)
    for words in (("--from", "wset"), ("--from", "west", "--to", "west"), ("--equipment", "none")):
        assert cli("capacity", "p.json", *words).exit_code == 2


@pytest.mark.parametrize("pin", [None, [0, 0, 20]])
def test_a_link_with_both_ends_on_one_site_needs_no_room_from_itself(pin):
    # It fits on the two mounts 0.2 m apart, and leaves the third to a new link.
    data = corridor(1)
    data["sites"] = {
        "west": {"mounts": [{"point": [0, north, 20]} for north in (0, 0.2, 5)]},
        "east": {"mounts": [{"point": [400, 5, 20]}]},
    }
    data["links"][0] |= {"to": "west", "to_position": pin}
    answer = optimiser.capacity(optimiser.load(data), from_site="west", to_site="east")
    assert (answer.status, answer.count, answer.upper_bound) == ("optimal", 1, 1)


def test_the_housing_bound_copes_with_the_densest_mounts():
    problem = optimiser.load(corridor(1, rail_m=0.99, step_m=1e-5))
    assert most_links(problem.replace(links=()), problem.links[0]) == 4


def mixed(seed, added=0):
    """Under field, with unlike ends and a mount that faces away."""
    rng = random.Random(seed)
    step_m = rng.uniform(0.5, 1.1)
    data = corridor(
        1 + added, rail_m=2 * step_m, step_m=step_m, practice="field", allow_crossing=seed % 2 == 0
    )
    narrow = {"divergence_mrad": 2, "acceptance_mrad": 3, "pointing_error_mrad": 0.3}
    data["equipment"] = {
        "standard": STANDARD | narrow,
        "large": STANDARD | narrow | {"housing_m": rng.uniform(0.4, 1.2)},
    }
    data["sites"]["west"]["mounts"].append(
        {"point": [0, 9, 20], "facing": {"azimuth_deg": 270, "within_deg": 90}}
    )
    data["links"] = [link | {"to_equipment": "large"} for link in data["links"]]
    return optimiser.load(data)


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_brute_force_under_field(seed):
    most = next(added for added in count() if next(safe_plans(mixed(seed, added + 1)), None) is None)
    answer = optimiser.capacity(mixed(seed), equipment="standard", to_equipment="large")
    assert (answer.status, answer.count, answer.upper_bound) == ("optimal", most, most)


def test_links_that_cannot_close_do_not_fit(cli, tmp_path):
    (tmp_path / "p.json").write_text(
        json.dumps(corridor(0, optics={"aperture_m": 0.1, "sensitivity_dbm": -36}))
    )
    shown = cli("capacity", "p.json", "--attenuation-db", 25)
    assert "room for 0 new links" in shown.stdout and "proven" in shown.stdout and "too long" in shown.stderr
