"""The bound on a corridor's summed load, against brute force and hand calculations."""

import numpy as np
import pytest

from optimiser.search.bounds.corridor import energy
from optimiser.search.bounds.corridor.bundle import Bundle
from tests import tiny
from tests.builders import corridor
from tests.search import test_brute_force, test_field
from tests.search.states import state_at


def floor_m(data, name="separation"):
    """From this proof alone. Infinite if it finds that there is no plan."""
    state = state_at(data, name)
    state.best = None
    list(energy.energy_bounds(state, None))
    return np.inf if state.culprits is not None else state.lower_bounds.bound("separation")


def is_overloaded(data, caps_m):
    state = state_at(data, "separation")
    bundle = Bundle.build(state.space, np.arange(state.space.size), state.rules, state.clock)
    steps = energy.is_overloaded(bundle, energy.mean_loads(bundle), caps_m, state.space.size, state.clock)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize(
    ("practice", "seed"), [("g640", 4), ("g640", 14), ("g640", 16), *(("field", n) for n in (1, 4, 5, 11))]
)
def test_no_bound_exceeds_brute_force(monkeypatch, practice, seed):
    monkeypatch.setattr(energy, "_LEAST_LINKS", 2)
    if practice == "field":
        data, plans = test_field.field_problem(seed), test_field.case(seed)[1]
    else:
        data, plans = (
            tiny.corridor(seed, "cumulative"),
            test_brute_force.case("corridor", seed, "cumulative")[1],
        )
    assert 0 < floor_m(data) <= min((plan["separation"] for plan in plans), default=np.inf)


def test_housings_alone_are_counted_exactly():
    # Beams so narrow that only the 0.3 m housings matter: eight span 2.1 m at each end.
    data = corridor(8, optics={"divergence_mrad": 0.1, "pointing_error_mrad": 0})
    assert floor_m(data) == pytest.approx(4.2, abs=1e-5)


def test_the_sum_rules_out_what_pairs_allow():
    # Eight links fit four mounts a side only as the dark squares of a chessboard. At 1.68 m, where 1.66 m
    # is the least, each of nine pairs of neighbours takes most of a budget at both of its links.
    data = corridor(8, rail_m=5.1, step_m=1.68, optics={"housing_m": 0})
    assert not is_overloaded(data | {"aggregation": "pairwise"}, [5.1, 5.1])
    assert is_overloaded(data, [5.1, 5.1])


def test_each_channel_holds_its_own_links():
    # Within 1.2 m at both ends no two links share a channel, and the filter parts the others.
    optics = {"filter": {"rejection": [[0, 0], [7, 0], [8, 90]]}}
    for links in (3, 4):
        assert is_overloaded(corridor(links, channels=3, optics=optics), [1.21, 1.21]) == (links > 3)
