"""What a caller can count on from a search."""

import math
import time

import pytest

import optimiser
from optimiser.model.choices import with_links
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from optimiser.search.heuristics import methods
from tests.benchmarks import generators
from tests.builders import corridor, pinned_link, problem_data

SEPARATION = ("separation",)


def test_four_links_in_a_corridor_need_six_metres(kernel):
    outcome = search(optimiser.load(corridor(4)), Settings(SEPARATION, work_limit=30))
    assert (outcome.status, outcome.objectives[0].value) == ("optimal", pytest.approx(6.0))


def test_the_shared_racks_need_five_channels(kernel, shared):
    outcome = search(
        optimiser.load(shared / "problems/racks-60.yaml"), Settings(("channels",), work_limit=30)
    )
    assert (outcome.status, outcome.objectives[0].value) == ("optimal", 5)


def test_a_work_limit_and_a_seed_fix_the_plan(kernel):
    problem = optimiser.load(generators.campus(40))
    plans = [search(problem, Settings(SEPARATION, work_limit=0.4, seed=seed)).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_going_on_from_a_plan_never_ends_worse(kernel):
    problem = optimiser.load(generators.campus(40))
    good = search(problem, Settings(SEPARATION, work_limit=1))
    again = search(problem, Settings(SEPARATION, work_limit=0.02, seed=5, start=good.plan))
    assert again.objectives[0].value <= good.objectives[0].value


def test_a_start_that_breaks_rules_and_lacks_links_is_mended(kernel):
    problem = optimiser.load(corridor(3))
    stacked = [optimiser.Placement(name, (0, 0, 20), (400, 0, 20), "c1") for name in ("L1", "L2")]
    outcome = search(problem, Settings(work_limit=10, start=optimiser.Plan(tuple(stacked))))
    assert optimiser.check(problem, outcome.plan).ok


def test_a_plan_comes_without_the_compiled_kernel(monkeypatch):
    monkeypatch.setattr(methods.Methods, "can_anneal", lambda self, has_plan: False)
    problem = optimiser.load(generators.campus(60))
    assert optimiser.check(problem, search(problem, Settings(work_limit=20)).plan).ok


def test_two_workers_find_and_prove_a_plan(kernel):
    outcome = search(optimiser.load(corridor(4)), Settings(SEPARATION, time.monotonic() + 120, workers=2))
    assert (outcome.status, outcome.objectives[0].value) == ("optimal", pytest.approx(6.0))


def test_ctrl_c_keeps_the_best_plan(kernel):
    def interrupt(outcome):
        raise KeyboardInterrupt

    problem = optimiser.load(generators.campus(60))
    outcome = search(problem, Settings(SEPARATION, time.monotonic() + 120, on_progress=interrupt))
    assert outcome.interrupted
    assert optimiser.check(problem, outcome.plan).ok


def test_culprits_have_no_plan_even_alone(kernel):
    data = generators.campus(60)
    data["links"] += [pinned_link(f"X{n}", (0, -500 + n, 20), (400, -500 + n, 20)) for n in range(2)]
    problem = optimiser.load(data)
    outcome = search(problem, Settings(SEPARATION, work_limit=20))
    assert (outcome.status, set(outcome.culprits)) == ("infeasible", {"X0", "X1"})
    assert not optimiser.check(with_links(problem, problem.links[-2:])).ok


def test_rivals_whose_every_tuning_shares_a_channel_have_no_plan(large_problem_path):
    data = corridor(
        2, channels=2, optics={"channels": ["c1", ["c1", "c2"]]}, different_channels=[["L1", "L2"]]
    )
    data["links"][1] |= {"from_position": [0, 0, 20], "channel": "c1"}
    assert search(optimiser.load(data), Settings(SEPARATION, work_limit=5)).status == "infeasible"


def test_running_out_of_effort_is_not_called_infeasible(kernel):
    outcome = search(optimiser.load(generators.corridor(30)), Settings(SEPARATION, work_limit=1e-3))
    assert (outcome.status, outcome.plan) == ("unknown", None)
    assert len(outcome.nearest_miss.links) == 30


def test_a_corridor_too_full_to_solve_is_refuted(kernel):
    # Links within five steps at both ends clash, so 21 mounts a side hold 4 × 4 at most.
    outcome = search(optimiser.load(corridor(17)), Settings(work_limit=30))
    assert outcome.status == "infeasible"


def test_a_problem_without_links_is_solved():
    problem = optimiser.load(corridor(1)).replace(links=())
    outcome = search(problem, Settings(("separation", "channels"), work_limit=1))
    assert (outcome.status, [each.value for each in outcome.objectives]) == ("optimal", [0, 0])


def test_new_links_move_as_few_installed_ones_as_they_must(kernel):
    # The installed link stands in the middle of 2.7 m rails, under 1.66 m from every mount at both ends.
    data = corridor(2, rail_m=2.7)
    data["links"][0] |= {
        "from_position": [0, 1.2, 20],
        "to_position": [400, 1.2, 20],
        "channel": "c1",
        "movable": True,
    }
    outcome = search(optimiser.load(data), Settings(("moves",), work_limit=20))
    assert (outcome.status, outcome.objectives[0].value) == ("optimal", 1)


def test_terminals_gather_where_a_wall_lets_them_see(kernel):
    data = corridor(2, rail_m=30, step_m=0.5)
    data["buildings"] = [{"id": "wall", "outline": [[5, -5], [6, -5], [6, 24], [5, 24]], "height_m": 50}]
    problem = optimiser.load(data)
    outcome = search(problem, Settings(SEPARATION, work_limit=20))
    assert optimiser.check(problem, outcome.plan).ok
    assert all(link.from_position[1] > 23 for link in outcome.plan.links)


def test_both_ends_may_share_a_site(kernel):
    site = {"mounts": [{"point": [0, 0, 20]}, {"point": [50, 0, 20]}]}
    link = {"name": "L", "from": "roof", "to": "roof", "equipment": "standard", "attenuation_db": 5}
    outcome = search(
        optimiser.load(problem_data([link], sites={"roof": site})), Settings(SEPARATION, work_limit=10)
    )
    (placed,) = outcome.plan.links
    assert (outcome.status, math.dist(placed.from_position, placed.to_position)) == ("optimal", 50)
