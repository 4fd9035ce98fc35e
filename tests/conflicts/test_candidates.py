"""What each link may choose from."""

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.model.choices import channel_choices
from optimiser.model.parts.equipment import Equipment
from tests.builders import STANDARD, corridor, parallel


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


def test_the_spectrum_of_two_thousand_channels():
    channels = {f"n{n}": {"min_nm": 1400 + n / 10, "max_nm": 1400 + n / 10} for n in range(2000)}
    data = corridor(2, optics={"filter": {"rejection": [[0, 0], [10, 30]]}}) | {"channels": channels}
    space = CandidateSpace(optimiser.load(data))
    assert space.in_band.sum() == space.in_band[0].trace() == 2000
    apart_nm = abs(np.arange(2000) - np.array([[0], [777], [1999]])) / 10
    assert space.filter_ratio[0, [0, 777, 1999]] == pytest.approx(10 ** -(0.3 * np.minimum(apart_nm, 10)))


def test_unlike_ends_choose_from_the_channels_that_both_offer():
    data = corridor(1, channels=3, optics={"channels": ["c1", "c2", ["c1", "c3"]]})
    data["equipment"] |= {"listed": STANDARD | {"channels": ["c2", "c3"]}, "any": STANDARD}
    data["links"] = [data["links"][0] | {"name": name, "from_equipment": name} for name in ("listed", "any")]
    problem = optimiser.load(data)
    assert [channel_choices(problem, link) for link in problem.links] == [
        ("c2",),
        ("c1", "c2", ("c1", "c3"), ("c3", "c1")),
    ]
