import math

import numpy as np
import pytest

from optimiser.physics.optics import Optics
from optimiser.physics.penalty import allowed_crosstalk, eye_share, penalty_db, share_limit


def receiver(extinction_db, optimised=False):
    return Optics(5, 8, 4, 4, 5, 1, 1, 10 ** (extinction_db / 10), 1.25, optimised_threshold=optimised)


EQUATIONS = {"6-4": (True, False), "6-5": (True, True), "6-6": (False, False)}


@pytest.mark.parametrize(
    ("equation", "extinction_db", "most_db"),
    [("6-4", 6, -34.75), ("6-4", 8.2, -33.30), ("6-4", 10, -32.59), ("6-5", 6, -32.31), ("6-6", 6, -11.87)],
)
def test_most_crosstalk_for_half_a_decibel(equation, extinction_db, most_db):
    case_a, optimised = EQUATIONS[equation]
    allowed = allowed_crosstalk(0.5, case_a, receiver(extinction_db, optimised))
    assert 10 * math.log10(allowed) == pytest.approx(most_db, abs=0.005)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("budget_db", [1e-4, 0.5, 3, 30])
def test_the_allowed_crosstalk_costs_exactly_the_budget(equation, budget_db):
    case_a, optimised = EQUATIONS[equation]
    optics = receiver(8.2, optimised)
    share = eye_share(np.array(allowed_crosstalk(budget_db, case_a, optics)), case_a, optics)
    assert share == pytest.approx(share_limit(budget_db), rel=1e-9)
    assert penalty_db(share) == pytest.approx(budget_db, rel=1e-9)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("extinction_db", [0.1, 3, 8.2, 40])
def test_a_penalty_never_falls_as_crosstalk_rises(equation, extinction_db):
    case_a, optimised = EQUATIONS[equation]
    crosstalk = np.concatenate([[0], np.logspace(-30, 30, 3000)])
    penalties = penalty_db(eye_share(crosstalk, case_a, receiver(extinction_db, optimised)))
    assert penalties[0] == 0
    assert np.all(penalties[1:] >= penalties[:-1])
    assert np.all(np.isinf(penalties[crosstalk >= 1]))
