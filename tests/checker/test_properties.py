"""What must hold for any layout."""

import math
import random

import numpy as np
import pytest

from optimiser.checker.judge import check
from optimiser.readers.problem import load
from tests import by_hand
from tests.checker.layouts import random_layout, under_field, with_positions

seeds = pytest.mark.parametrize("seed", range(25))


def penalties(data):
    receivers = check(load(data)).receivers
    return {(each.link, each.direction): (each.worst_pair_db, each.total_db) for each in receivers}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for receiver, figures in expected.items():
        assert found[receiver] == pytest.approx(figures, rel=1e-6, abs=1e-12), receiver


def test_the_random_layouts_have_passing_failing_and_blinded_receivers():
    totals = [total for seed in range(25) for _, total in by_hand.penalties_db(random_layout(seed)).values()]
    for least, most in [(1e-4, 0.5), (0.5, 100), (100, math.inf)]:
        assert sum(least < total <= most for total in totals) >= 10


@seeds
@pytest.mark.parametrize(("aggregation", "judged"), [("pairwise", 0), ("cumulative", 1)])
def test_check_agrees_with_the_equations_worked_by_hand(seed, aggregation, judged):
    data = {**random_layout(seed), "aggregation": aggregation}
    expected = by_hand.penalties_db(data)
    assert_same(penalties(data), expected)
    verdict = check(load(data))
    failing = [name for name, figures in expected.items() if figures[judged] > 0.5]
    assert [(each.link, each.direction) for each in verdict.receivers if not each.ok] == failing
    assert sum(violation.kind == "budget" for violation in verdict.violations) == len(failing)


@seeds
def test_moving_and_turning_the_whole_layout_changes_no_penalty(seed):
    rng = np.random.default_rng(seed)
    turn, _ = np.linalg.qr(rng.normal(size=(3, 3)))
    shift = rng.uniform(-10_000, 10_000, 3)
    data = random_layout(seed)
    assert_same(penalties(with_positions(data, lambda position: turn @ position + shift)), penalties(data))


@seeds
def test_reordering_links_changes_no_penalty(seed):
    data = random_layout(seed)
    shuffled = random.Random(seed).sample(data["links"], len(data["links"]))
    assert_same(penalties({**data, "links": shuffled}), penalties(data))


@seeds
def test_adding_a_link_never_lowers_a_penalty(seed):
    data = random_layout(seed)
    before, after = penalties({**data, "links": data["links"][:-1]}), penalties(data)
    for receiver, (worst_db, total_db) in before.items():
        assert after[receiver][0] >= worst_db
        assert after[receiver][1] >= total_db * (1 - 1e-12)


@seeds
def test_no_misplacement_within_the_mounting_error_is_worse_than_the_verdict(seed):
    rng, error_m = np.random.default_rng(seed), 0.05

    def misplace(position):
        push = rng.normal(size=3)
        return position + error_m * push / np.linalg.norm(push)

    data = random_layout(seed)
    promised = penalties({**data, "mounting_error_m": error_m})
    for _ in range(5):
        for receiver, (_, total_db) in by_hand.penalties_db(with_positions(data, misplace)).items():
            assert total_db <= promised[receiver][1] + 1e-12


@seeds
@pytest.mark.parametrize("practice", ["field", "g640"])
def test_lenses_haze_and_unlike_ends_agree_with_the_equations_worked_by_hand(seed, practice):
    data = under_field(random_layout(seed), seed) | {"mounting_error_m": 0, "practice": practice}
    assert_same(penalties(data), by_hand.penalties_db(data))


@seeds
def test_no_misplacement_is_worse_than_the_verdict_in_the_field(seed):
    rng, data = np.random.default_rng(seed), under_field(random_layout(seed), seed)
    promised = penalties(data)

    def misplace(position):
        push = rng.normal(size=3)
        return position + 0.02 * push / np.linalg.norm(push)

    for receiver, (_, total_db) in by_hand.penalties_db(with_positions(data, misplace)).items():
        assert total_db <= promised[receiver][1] + 1e-12


@seeds
def test_no_penalty_is_lower_in_the_field(seed):
    data = under_field(random_layout(seed, width_m=12), seed)
    curve = [[0, 0], [2, -9], [4, -28], [9, -40]]
    extras = [{"min_divergence_mrad": 0.5}, {"beam_pattern": curve}, {"acceptance_pattern": curve}]
    data["equipment"]["a"] |= extras[seed % 3]
    field, g640 = penalties(data), penalties(data | {"practice": "g640"})
    assert all(np.all(np.greater_equal(field[receiver], g640[receiver])) for receiver in g640)
