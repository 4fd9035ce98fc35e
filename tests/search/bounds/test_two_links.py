"""The proof that two links cannot both stand, against brute force and hand calculations."""

import random
from pathlib import Path

import numpy as np
import pytest

import optimiser
from optimiser.results.outcome import Settings
from optimiser.search.bounds.exact.two_links import refute_pair
from optimiser.search.engine import search
from tests import tiny
from tests.builders import corridor
from tests.search.states import state_at


class FirstMounts:
    """In place of a random sample, which would find most plans before any ball is judged."""

    def choice(self, mounts, count):
        return mounts[:1]


def is_refuted(data):
    state = state_at(data, "separation")
    state.best = None
    list(refute_pair(state, np.arange(2), int(state.graph.ways[0]), FirstMounts()))
    return state.culprits is not None


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 9])
def test_two_links_are_refuted_just_under_the_budget_that_brute_force_needs(seed):
    data = random.Random(seed).choice([tiny.scattered, tiny.corridor])(seed, "cumulative")
    data["links"] = [link | {"budget_db": 20} for link in data["links"][:2]]
    for kind in data["equipment"].values():
        kind |= {"divergence_mrad": 14, "acceptance_mrad": 16}
    least_db = 20 * min((plan["penalty"] for plan in tiny.all_plans(data)), default=np.inf)
    if least_db == np.inf:
        assert is_refuted(data)
        return
    for factor in (0.999, 1.001):
        data["links"] = [link | {"budget_db": factor * least_db} for link in data["links"]]
        assert is_refuted(data) == (factor < 1)


@pytest.mark.parametrize(("practice", "spacing_m"), [("g640", 1.6601), ("field", 1.7221)])
def test_rails_of_a_thousand_mounts_are_decided_to_the_millimetre(practice, spacing_m):
    for rail_m in (spacing_m - 0.001, spacing_m + 0.001):
        data = corridor(2, rail_m=rail_m, step_m=rail_m / 1000, practice=practice, mounting_error_m=0)
        assert is_refuted(data) == (rail_m < spacing_m)


def test_two_wide_beams_between_a_ring_and_a_rail_have_no_plan(kernel):
    problem = optimiser.load(Path(__file__).parents[1] / "cases/two-wide-beams.yaml")
    outcome = search(problem, Settings(("separation",), work_limit=1))
    assert (outcome.status, outcome.culprits) == ("infeasible", ("L4", "L5"))
