"""The search against every plan of seeded tiny problems."""

from functools import cache

import pytest

import optimiser
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from tests import tiny

OBJECTIVES = ["separation", "max_separation", "channels", "moves", "penalty"]
AGGREGATIONS = ["cumulative", "pairwise"]
CLOSE = 3e-6
CASES = [("mixed", seed) for seed in (2, 3, 7, 8, 9, 15, 16)] + [
    ("corridor", 16),
    ("racks", 13),
    ("racks", 14),
]
# Seeds that brute force gets through quickly.
FEW = {"mixed": (1, 3, 7, 8, 16), "corridor": (4, 5, 7, 14, 16), "racks": (0, 9, 13, 15, 16)}


@cache
def case(family, seed, aggregation):
    data = getattr(tiny, family)(seed, aggregation)
    return optimiser.load(data), tiny.all_plans(data)


def assert_proven_best(problem, plans, objectives):
    outcome = search(problem, Settings(objectives, work_limit=60))
    if not plans:
        assert outcome.status == "infeasible"
        return
    assert outcome.status == "optimal"
    assert optimiser.check(problem, outcome.plan).ok
    assert [each.value for each in outcome.objectives] == pytest.approx(
        tiny.optimum(plans, objectives), abs=CLOSE
    )


@pytest.mark.parametrize("aggregation", AGGREGATIONS)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("family", "seed"), CASES)
def test_each_objective_reaches_the_optimum(kernel, family, seed, objective, aggregation):
    assert_proven_best(*case(family, seed, aggregation), (objective,))


@pytest.mark.parametrize("family", ["mixed", "corridor", "racks"])
@pytest.mark.parametrize("seed", range(5))
def test_objectives_keep_their_order_of_priority(kernel, family, seed):
    objectives = (OBJECTIVES[seed], OBJECTIVES[(seed + 2) % 5])
    assert_proven_best(*case(family, FEW[family][seed], AGGREGATIONS[seed % 2]), objectives)


def test_the_seeds_cover_plans_no_plans_and_sums_that_matter():
    counts = [[len(case(*each, rule)[1]) for rule in AGGREGATIONS] for each in CASES]
    assert any(cumulative == 0 for cumulative, _ in counts)
    assert any(0 < cumulative < pairwise for cumulative, pairwise in counts)


@pytest.mark.parametrize("family", ["mixed", "corridor", "racks"])
@pytest.mark.parametrize("seed", range(5))
def test_no_bound_exceeds_the_optimum_on_the_large_problem_path(large_problem_path, family, seed):
    problem, plans = case(family, FEW[family][seed], AGGREGATIONS[seed % 2])
    objective = "channels" if family == "racks" else OBJECTIVES[seed % 4]
    outcome = search(problem, Settings((objective,), work_limit=0.5, seed=seed))
    if not plans:
        assert outcome.plan is None
        return
    assert optimiser.check(problem, outcome.plan).ok
    (best,), (found,) = tiny.optimum(plans, [objective]), outcome.objectives
    assert found.bound <= best + CLOSE
    assert found.value == pytest.approx(best, abs=CLOSE)


@pytest.mark.parametrize("seed", range(5))
def test_the_corridor_model_alone_proves_the_optimum(large_problem_path, seed):
    assert_proven_best(*case("corridor", FEW["corridor"][seed], AGGREGATIONS[seed % 2]), ("separation",))


@pytest.mark.parametrize("seed", range(5))
def test_a_cap_on_channels_is_a_rule(kernel, seed):
    problem, plans = case("racks", FEW["racks"][seed], AGGREGATIONS[seed % 2])
    for most in (2, 3):
        outcome = search(problem, Settings(work_limit=60, max_channels=most))
        assert (outcome.status != "infeasible") == any(plan["channels"] <= most for plan in plans)
        assert outcome.plan is None or len({link.channel for link in outcome.plan.links}) <= most
