"""`tradeoff` against brute force and hand calculations."""

import json
import random

import pytest

import optimiser
from optimiser.results.outcome import Outcome
from tests.builders import corridor
from tests.queries.brute_force import safe_plans, separation_m

FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 6], [33.5, 40]]}


def tiny(seed):
    rng = random.Random(seed)
    step_m, (links, channels) = rng.uniform(0.4, 1.1), rng.choice([(2, 3), (3, 2)])
    optics = {"divergence_mrad": rng.uniform(1.5, 4), "filter": rng.choice([None, FILTER])}
    aggregation = rng.choice(["cumulative", "pairwise"])
    data = corridor(
        links, rail_m=2 * step_m, step_m=step_m, channels=channels, optics=optics, aggregation=aggregation
    )
    if rng.random() < 0.4:
        data["links"][0]["channel"] = "c2"
    return optimiser.load(data)


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_brute_force(seed):
    problem = tiny(seed)
    plans = [(len({link.channel for link in plan.links}), separation_m(plan)) for plan in safe_plans(problem)]
    points = optimiser.tradeoff(problem).points
    assert [point.channels for point in points] == [1, 2]
    for point in points:
        best_m = min((metres for used, metres in plans if used <= point.channels), default=None)
        assert point.status == ("infeasible" if best_m is None else "optimal")
        assert point.separation_m == pytest.approx(best_m) == point.bound_m
        if best_m is not None:
            assert optimiser.check(problem, point.plan).ok
            assert separation_m(point.plan) == pytest.approx(best_m)
            assert {link.channel for link in point.plan.links} == set(point.channels_used)
            assert len(point.channels_used) <= point.channels


def test_any_two_channels_may_be_chosen():
    # Only channels 40 nm apart are filtered well enough for housings to touch.
    point = optimiser.tradeoff(
        optimiser.load(corridor(2, rail_m=0.9, channels=3, optics={"filter": FILTER}))
    ).points[1]
    assert point.channels_used == ("c1", "c3") and point.separation_m == pytest.approx(0.6)


def test_command(cli, tmp_path):
    # Case A needs 1.66 m and case B 1.164 m, so on 1.2 m rails only two channels will do.
    (tmp_path / "p.json").write_text(json.dumps(corridor(2, rail_m=1.2, channels=2)))
    shown = cli("tradeoff", "p.json", "--plans", "plans")
    assert shown.exit_code == 0 and "no plan" in shown.stdout and "2.400" in shown.stdout
    assert [path.name for path in (tmp_path / "plans").iterdir()] == ["channels-2.json"]
    assert cli("check", "p.json", "--plan", "plans/channels-2.json").exit_code == 0
    one = cli("tradeoff", "p.json", "--max-channels", 1, "--json")
    assert one.exit_code == 1 and [point["status"] for point in json.loads(one.stdout)["points"]] == [
        "infeasible"
    ]
    for words in (("--objective", "penalty"), ("--max-channels", 0), ("--plans", "p.json")):
        assert cli("tradeoff", "p.json", *words).exit_code == 2


def test_a_proof_that_a_checked_plan_contradicts_is_dropped(monkeypatch):
    from optimiser.search import engine

    # The first search finds a plan on one channel, and the second wrongly denies that there is one.
    plan = optimiser.Plan(
        tuple(optimiser.Placement(f"L{n + 1}", (0, 1.8 * n, 20), (400, 1.8 * n, 20), "c1") for n in range(2))
    )
    given = iter(
        [Outcome("feasible", plan, (optimiser.Objective("separation", 3.6, 0),)), Outcome("infeasible")]
    )
    monkeypatch.setattr(
        engine, "search", lambda *asked, real=engine.search: next(given, None) or real(*asked)
    )
    answer = optimiser.tradeoff(optimiser.load(corridor(2, rail_m=1.8, step_m=1.8, channels=2)))
    assert [point.status for point in answer.points] == ["optimal", "optimal"]
    assert "defect" in answer.warnings[-1]
