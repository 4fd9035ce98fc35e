"""Links near their limit, which close on some channels and mounts only, against every plan."""

import math
import random
from functools import cache
from itertools import product

import pytest

import optimiser
from optimiser import Placement, Plan
from optimiser.checker.judge import judge
from optimiser.model.choices import site_points
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from tests.builders import problem_data

# In 2 km of visibility these reach about 5 m farther each.
CHANNELS = {f"c{nm}": {"min_nm": nm, "max_nm": nm + 5} for nm in (1470, 1510, 1550)}


@cache
def case(seed):
    rng = random.Random(seed)
    sites = {
        "west": {"mounts": [{"point": [-6 * step, rng.uniform(0, 7), 20]} for step in range(3)]},
        "east": {"mounts": [{"point": [1000 + 2 * step, 4 * step, 20]} for step in range(2)]},
    }
    links = [{"name": f"L{n}", "from": "west", "to": "east", "equipment": "standard"} for n in range(2)]
    optics = {"aperture_m": 0.1, "sensitivity_dbm": -30.42 - 0.035 * seed}
    data = problem_data(links, sites=sites, optics=optics, weather={"visibility_m": 2000})
    groups = [["L0", "L1"]] if seed % 2 else []
    problem = optimiser.load(data | {"channels": CHANNELS, "different_channels": groups})
    ends = [list(map(tuple, site_points(problem, site).tolist())) for site in sites]
    options = [[Placement(link["name"], *each) for each in product(*ends, CHANNELS)] for link in links]
    plans = [pair for pair in product(*options) if pair[0].to_position < pair[1].to_position]
    return problem, [pair for pair in plans if judge(problem, Plan(pair)).ok]


def values(pair):
    one, other = pair
    spreads_m = math.dist(one.from_position, other.from_position) + math.dist(
        one.to_position, other.to_position
    )
    return {"separation": spreads_m, "channels": len({one.channel, other.channel})}


@pytest.mark.parametrize("objective", ["separation", "channels"])
@pytest.mark.parametrize("seed", range(2, 9))
def test_the_search_finds_the_best_plan_that_closes(kernel, seed, objective):
    problem, plans = case(seed)
    outcome = search(problem, Settings((objective,), work_limit=20))
    assert outcome.status == ("optimal" if plans else "infeasible")
    if plans:
        assert judge(problem, outcome.plan).ok
        assert outcome.objectives[0].value == pytest.approx(min(values(pair)[objective] for pair in plans))


def test_the_cases_run_from_no_plan_to_plans_on_every_channel():
    used = [len({link.channel for pair in case(seed)[1] for link in pair}) for seed in range(2, 9)]
    assert min(used) == 0 and max(used) == 3 and {1, 2} & set(used)


def test_the_heuristics_keep_to_the_channels_that_close(large_problem_path):
    problem, plans = case(6)
    outcome = search(problem, Settings(("separation",), work_limit=0.5))
    assert judge(problem, outcome.plan).ok
    assert outcome.objectives[0].bound <= min(values(pair)["separation"] for pair in plans) + 1e-6
