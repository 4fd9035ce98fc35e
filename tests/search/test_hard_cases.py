"""Problems and orders of events that the seeded families do not reach."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.pairs import interactions, whole_choices
from optimiser.conflicts.screening import screen
from optimiser.results.outcome import Settings
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.corridor.proof import corridor_bounds
from optimiser.search.bounds.direct import direct_bounds
from optimiser.search.bounds.moves import move_bounds
from optimiser.search.bounds.scheduler import ProofScheduler
from optimiser.search.bounds.site_pair.proof import site_pair_bounds
from optimiser.search.cpsat.assignment import Assignment
from optimiser.search.cpsat.solver import minimise
from optimiser.search.engine import search
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules
from tests.builders import corridor, parallel, pinned_link
from tests.search.states import across, state_at


def test_a_hub_floor_between_two_steps_is_not_rounded_up():
    data = corridor(2, rail_m=12, step_m=4)
    for name, north in (("P1", 0), ("P2", 4.5)):
        data["links"].append(pinned_link(name, (0, north, 21), (-400, north + 300, 21)) | {"from": "west"})
    state = state_at(data, "separation", [across(0, 0), across(12, 12)])
    for steps in (direct_bounds, site_pair_bounds):
        list(islice(steps(state, None), 50))
    # The free links fit 1 m under the pins, at 0 and 4 m, and are one step apart in the east.
    assert state.lower_bounds.bound("separation") == pytest.approx(math.hypot(4.5, 1) + 4, abs=1e-5)


def test_a_first_plan_may_arrive_while_a_corridor_is_being_built(monkeypatch):
    data = corridor(2, rail_m=12, step_m=2)
    state = state_at(data, "penalty", [across(0, 0), across(0, 0)])
    plan = state_at(data, "penalty", [across(0, 0), across(2, 2)]).layout.chosen(np.arange(2))
    build = Bundle.build

    def overtaken(*arguments):
        state.offer(plan)
        return build(*arguments)

    monkeypatch.setattr(Bundle, "build", overtaken)
    list(islice(corridor_bounds(state, None), 50))
    assert state.lower_bounds.bound("separation") == pytest.approx(2 + 2, abs=1e-5)


def test_a_first_plan_may_arrive_just_as_a_worker_turns_to_mending(monkeypatch):
    data = parallel(2, 1.5, channels=2)
    for link in data["links"]:
        link |= {"channel": "c1", "movable": True}

    def overtaken(scheduler):
        state = scheduler._state
        state.offer(replace(state.layout.chosen(np.arange(2)), tuning=state.space.tunings[0]))
        return False

    monkeypatch.setattr(ProofScheduler, "advance", overtaken)
    assert search(optimiser.load(data), Settings(("separation",), work_limit=1)).status == "optimal"


def test_a_model_grows_with_the_mounts_that_can_be_taken_together():
    data = corridor(1, rail_m=6, step_m=0.02)
    data["links"][0]["to_position"] = [400, 0, 20]
    data["links"].append(pinned_link("P1", (0, 3, 22), (-400, 300, 22)) | {"from": "west"})
    space, links = CandidateSpace(optimiser.load(data)), np.arange(2)
    graph = screen(space)
    table = interactions(space, graph, whole_choices(space, links), graph.edges_among(links), lambda _: None)
    assignment = Assignment(space, table, Rules(space), {"separation"})
    assert len(assignment.model.proto.constraints) < 5 * len(table.candidates)
    answer = minimise(assignment.model, assignment.values, 2, "separation", math.inf, Clock(None, 60), 10)
    assert answer.bound == pytest.approx(2)


@pytest.mark.filterwarnings("error")
def test_a_start_with_both_ends_on_one_mount_is_only_a_fault():
    data = corridor(2, rail_m=12, step_m=4)
    data["links"][0] |= {"to": "west", "attenuation_db": 0}
    state = state_at(data, "separation", [((0, 4, 20), (0, 4, 20)), across(0, 0)])
    assert state.infeasibility > 0
    assert np.isfinite(state.layout.load).all()


def test_the_floor_on_moves_does_not_pair_all_mounts_of_a_large_site(monkeypatch):
    data = corridor(2, rail_m=20, step_m=0.02)
    for link, north in zip(data["links"], (0, 20), strict=True):
        link["to_position"] = [400, north, 20]
    # Installed off its rail, where nothing needs it to move.
    data["links"][0] |= {"from_position": [0, 0, 22], "movable": True}
    data["links"].append(data["links"][1] | {"name": "L3", "to_position": [400, 40, 20]})
    state = state_at(data, "moves", [across(0, 0), across(10, 20), across(20, 40)])
    state.rules = state.rules.capped("separation", 100)
    monkeypatch.setattr(Assignment, "_spread", lambda *_: pytest.fail("half a million pairs of mounts"))
    list(islice(move_bounds(state, None), 2))
    assert state.lower_bounds.bound("moves") == 0
