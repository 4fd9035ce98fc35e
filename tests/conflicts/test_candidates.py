"""What each link may choose from."""

import pytest

import optimiser
from optimiser.model.choices import channel_choices
from optimiser.model.equipment import Equipment
from tests.builders import STANDARD, parallel


def crossed_pairs(**optics):
    """1.3 m is too near on one channel, and enough on two."""
    data = parallel(2, 1.3, channels=2, objective="moves", optics=optics)
    data["links"][0] |= {"channel": ["c1", "c2"], "movable": True}
    data["links"][1] |= {"channel": ["c2", "c1"]}
    return optimiser.load(data)


def test_a_movable_link_may_stay_on_its_pair():
    problem = crossed_pairs()
    assert optimiser.check(problem).ok
    result = optimiser.solve(problem, work_limit=1)
    assert (result.status, result.objectives[0].value) == ("optimal", 0)


def test_a_movable_link_must_leave_a_pair_that_its_equipment_does_not_offer():
    data = parallel(1, 1, channels=2, optics={"channels": ["c1", "c2"]})
    data["links"][0] |= {"channel": ["c1", "c2"], "movable": True}
    problem = optimiser.load(data)
    assert channel_choices(problem, problem.links[0]) == ("c1", "c2")


@pytest.mark.parametrize(
    ("key", "figure", "mw"), [("power_dbm", 0, 1), ("power_dbm", "10", 10), ("power_mw", 5, 5)]
)
def test_one_figure_of_power_is_both_the_least_and_the_most(key, figure, mw):
    stated = {name: value for name, value in STANDARD.items() if name != "power_mw"}
    optics = Equipment(**stated, **{key: figure})._optics()
    assert (optics.min_power_mw, optics.max_power_mw) == (mw, mw)
