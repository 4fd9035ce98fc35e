"""The bound on links between two sites of any shape, against brute force and hand calculations."""

from functools import cache

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.results.outcome import Settings
from optimiser.search.bounds.site_pair.dominance import Dominance, undominated
from optimiser.search.bounds.site_pair.frontier import frontier
from optimiser.search.engine import search
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules
from tests import tiny
from tests.builders import corridor

# Seeds that brute force gets through quickly, and where crosstalk sets the spreads.
SEEDS = [2, 14, 32, 43, 54, 79, 115, 169, 177, 195, 274]


@cache
def case(seed):
    data = tiny.scattered(seed, "pairwise")
    return data, tiny.all_plans(data)


def steps_m(data, wanted_m=50.0, most_groups=1e6):
    space = CandidateSpace(optimiser.load(data))
    limits = np.zeros(2), np.full(2, wanted_m), most_groups
    found = frontier(space, np.arange(space.size), Rules(space), *limits, Clock(None, 60))
    return np.minimum(found.steps, found.caps_m)


@pytest.mark.parametrize("limits", [{}, {"wanted_m": 1.2}, {"most_groups": 6}])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_lies_on_or_above_a_step(seed, limits):
    data, plans = case(seed)
    ends = data["links"][0]["from"], data["links"][0]["to"]
    spreads_m = np.array([[plan["spreads"][site] for site in ends] for plan in plans])
    assert (spreads_m[:, None] >= steps_m(data, **limits) - 1e-9).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("objective", ["separation", "max_separation"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_exceeds_the_optimum(large_problem_path, seed, objective):
    data, plans = case(seed)
    outcome = search(optimiser.load(data), Settings((objective,), work_limit=0.4))
    assert outcome.objectives[0].bound <= tiny.optimum(plans, [objective])[0] + 3e-6


@pytest.mark.parametrize("seed", [169, 195, 274])
def test_the_steps_reach_the_optimum_where_housings_do_not(seed):
    data, plans = case(seed)
    assert steps_m(data).sum(axis=1).min() == pytest.approx(tiny.optimum(plans, ["separation"])[0])


@pytest.mark.parametrize(
    ("links", "channels", "spacing_m"), [(2, 1, 1.660), (2, 2, 1.164)], ids=["case A", "case B"]
)
def test_equal_ends_need_about_the_spacing_of_example_1(links, channels, spacing_m):
    steps = steps_m(corridor(links, rail_m=3, step_m=0.01, channels=channels), wanted_m=3)
    # Angles are rounded up by at most a 64th of 6 mrad, which is under 4 cm here.
    assert spacing_m - 0.05 < steps.max(axis=1).min() <= spacing_m + 0.01


@pytest.mark.parametrize(("links", "channels"), [(3, 2), (4, 2), (4, 3), (9, 4)])
def test_links_that_must_share_a_channel_need_room_for_case_a(links, channels):
    data = corridor(links, rail_m=4, step_m=0.1, channels=channels)
    data["equipment"]["standard"] = data["equipment"]["standard"] | {
        "filter": {"rejection": [[0, 0], [7, 0], [8, 90]]}
    }
    spare = data | {"links": data["links"][:channels]}
    # The filter leaves only housings between channels, 0.3 m each.
    assert steps_m(spare).max(axis=1).min() == pytest.approx(0.3 * (channels - 1))
    assert steps_m(data).max(axis=1).min() > 1.6 - 1e-6


def test_the_total_counts_crosstalk_on_rails_that_turn_a_corner(large_problem_path):
    data = corridor(2, rail_m=3, step_m=0.3)
    for site, east in zip(data["sites"].values(), (0, 400), strict=True):
        site["mounts"].append({"rail": {"from": [east + 0.3, 0, 20], "to": [east + 3, 0, 20], "step_m": 0.3}})
    (found,) = search(optimiser.load(data), Settings(("separation",), work_limit=2)).objectives
    # With housings touching at one end, φ alone must give 35.3 dB: 5.04 + 1 mrad at 400 m, or 2.42 m.
    assert 0.3 + 2.4 - 1e-5 < found.bound <= found.value <= 0.3 + 2.7 + 1e-5


def test_dominance_agrees_with_comparing_every_row():
    rng = np.random.default_rng(0)
    rows, wanted = rng.integers(0, 9, (700, 6)), rng.integers(0, 10, (300, 6))
    index = Dominance(rows, 10)
    covers = np.pad((rows >= wanted[:, None]).all(axis=2), ((0, 0), (0, 1)), constant_values=True)
    assert [index.first(row) for row in wanted.tolist()] == covers.argmax(axis=1).tolist()
    kept = undominated(rows, 10, Clock(None, 60))
    assert len(kept) < len(rows)
    assert all((rows[kept[kept <= at]] >= row).all(axis=1).any() for at, row in enumerate(rows))
