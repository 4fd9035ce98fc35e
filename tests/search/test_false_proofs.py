"""Nothing false is claimed, even where the solver or a proof goes wrong."""

import math
from pathlib import Path

import numpy as np
import pytest
from ortools.sat.python import cp_model

import optimiser
from optimiser.results.outcome import Settings
from optimiser.search.bounds import scheduler
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.corridor.model import CorridorModel, SlotVariants
from optimiser.search.bounds.proof import Proof
from optimiser.search.cpsat import solver
from optimiser.search.engine import search
from optimiser.search.state.clock import Clock
from tests.benchmarks import generators, stress
from tests.builders import corridor, pinned_link
from tests.search.states import across, state_at

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def sums(monkeypatch):
    """The largest sum in each model that is handed to the solver."""
    found, measure = [], solver.largest_sum
    monkeypatch.setattr(solver, "largest_sum", lambda model: found.append(measure(model)) or found[-1])
    return found


@pytest.mark.parametrize(
    ("name", "value"), [("false-infeasible", 3), ("false-optimal", 3), ("false-penalty", 0.207)]
)
def test_problems_that_overflowed_presolve_are_solved_and_proven(kernel, sums, name, value):
    result = optimiser.solve(optimiser.load(CASES / f"{name}.yaml"), work_limit=20)
    assert (result.status, result.objectives[0].value) == ("optimal", pytest.approx(value, abs=5e-4))
    assert max(sums, default=0) < 2**31


@pytest.mark.parametrize("seed", [58, 97])
def test_stress_problems_that_were_falsely_proven(kernel, seed):
    assert stress.judge(seed, work_limit=5) == ("optimal", None)


def test_sites_kilometres_wide_stay_in_range(kernel, sums):
    problem = optimiser.load(corridor(2, rail_m=9000, step_m=3000))
    (found,) = search(problem, Settings(("separation",), work_limit=0.3)).objectives
    assert found.bound <= found.value == 6000
    assert max(sums, default=0) < 2**31


def test_a_corridor_of_long_links_is_still_proven(kernel, sums):
    # Example 1 at a hundred times its size needs 166 m at each end, or 100 m and over 200 m.
    data = corridor(2, rail_m=300, step_m=100)
    data["sites"]["east"]["mounts"][0]["rail"] |= {"from": [40000, 0, 20], "to": [40000, 300, 20]}
    outcome = search(optimiser.load(data), Settings(("separation",), work_limit=5))
    assert (outcome.status, outcome.objectives[0].value) == ("optimal", 400)
    assert 0 < max(sums) < 2**31


def impossible(weight):
    model = cp_model.CpModel()
    model.add(weight * model.new_bool_var("") + weight * model.new_bool_var("") == 1)
    return model


def test_only_a_model_in_range_and_without_presolve_proves_anything():
    clock = Clock(None, 60)
    assert solver.run(impossible(2), clock, 1).refuted
    assert not solver.run(impossible(2), clock, 1).solver.parameters.cp_model_presolve
    assert not solver.run(impossible(2), clock, 1, presolve=True).done
    assert not solver.run(impossible(2**30), clock, 1).done


FALSE_CLAIMS = {
    "whole": lambda state: state.lower_bounds.record("separation", np.arange(2), 4.5),
    "site": lambda state: state.lower_bounds.raise_site(0, 2.5),
    "cut": lambda state: state.lower_bounds.add_cut(((0, 1.0), (1, 2.0)), 9),
    "no plan": lambda state: state.refute(np.arange(2)),
}


@pytest.mark.parametrize("claim", FALSE_CLAIMS)
def test_a_claim_that_a_plan_disproves_is_dropped_with_a_warning(claim):
    data = corridor(2, rail_m=12, step_m=2)
    state = state_at(data, "separation", [across(0, 0), across(0, 0)])
    FALSE_CLAIMS[claim](state)
    state.offer(state_at(data, "separation", [across(0, 0), across(2, 2)]).layout.chosen(np.arange(2)))
    outcome = state.outcome()
    assert (outcome.status, outcome.objectives[0].value, outcome.objectives[0].bound) == ("feasible", 4, 0)
    assert len(outcome.warnings) == 1
    assert not state.stage_is_done()


def test_a_settled_bound_is_dropped_when_a_later_stage_beats_it():
    data = corridor(2, rail_m=12, step_m=2)
    state = state_at(data, ("separation", "channels"), [across(0, 0), across(4, 4)])
    state.record("separation", np.arange(2), 8)
    state.next_stage()
    state.offer(state_at(data, "separation", [across(0, 0), across(2, 2)]).layout.chosen(np.arange(2)))
    outcome = state.outcome()
    assert (outcome.status, outcome.objectives[0].bound, len(outcome.warnings)) == ("feasible", 0, 1)


def test_solve_passes_the_warning_on(kernel, monkeypatch):
    def boast(state, rng):
        state.lower_bounds.raise_site(0, 1000)
        yield None

    monkeypatch.setattr(scheduler, "PROOFS", [Proof("boast", boast, lambda state: 1.0 * bool(state.best))])
    result = optimiser.solve(optimiser.load(generators.campus(8)), work_limit=0.2, objective="separation")
    assert (result.status, result.objectives[0].bound) == ("feasible", 0)
    assert any("proof was dropped" in warning for warning in result.warnings)


def test_an_infinite_floor_from_another_worker_makes_a_model_with_no_solution():
    state = state_at(corridor(3), "separation", [])
    slots = SlotVariants(Bundle.build(state.space, np.arange(3), state.rules, state.clock), one_tuning=False)
    for floors_m in ({2: math.inf}, {3: math.inf}):
        assert solver.run(CorridorModel(slots, 3, True, floors_m).model, state.clock, 5).refuted


@pytest.mark.parametrize("name", ["separation", "max_separation"])
def test_a_bound_on_links_without_a_site_says_nothing_of_spreads(name):
    data = corridor(1)
    data["links"].append(pinned_link("P", (0, 8, 20), (400, 8, 20)))
    state = state_at(data, name, [across(0, 0)])
    assert len(state.parts) == 1
    for links in ([1], []):
        state.record(name, np.array(links, dtype=int), 0.0)
    assert state.lower_bounds.bound(name) == 0
