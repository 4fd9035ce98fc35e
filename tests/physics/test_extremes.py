"""The highest and lowest crosstalk over a range, against samples from inside it."""

import dataclasses

import numpy as np
import pytest

from optimiser.physics.crosstalk import Sight, coupling
from optimiser.physics.extremes import (
    Reach,
    highest_on_axis,
    highest_sight,
    lowest_in_proportion,
    lowest_sight,
)
from optimiser.physics.optics import Optics
from optimiser.physics.patterns import Curve

CURVE = Curve.envelope([(0, 0), (2, -9), (4, -28), (9, -40)])
LOSS_DB, HAZE_DB_PER_M = 30.0, 0.02
seeds = pytest.mark.parametrize("seed", range(25))


def random_kinds(rng):
    field = rng.random() < 0.8
    for _ in range(2):
        divergence = rng.choice([0.05, 1, 4])
        yield dataclasses.replace(
            Optics(5, 8, divergence, divergence * rng.choice([1, 0.3]), 5, *rng.uniform(0, 1, 2), 6.6, 1.25),
            transmit_aperture_m=rng.choice([0, 0.05, 0.3]),
            receive_aperture_m=rng.choice([0, 0.05, 0.3]),
            beam_curve=rng.choice([None, None, CURVE]),
            acceptance_curve=rng.choice([None, None, CURVE]),
            stray_gain=rng.choice([0, 3e-4]),
            sized_lenses=field,
            mis_aimed=field,
        )


def ranges(rng):
    """The least and the most θ, φ, Lw and Li of 50 ranges, and 40 samples from each."""
    least = np.array([0.004, 0.01, 900, 900])[:, None, None] * rng.uniform(0.02, 1, (4, 50, 1))
    most = least * rng.choice([1, 1.02, 2], least.shape)
    return least, most, least + (most - least) * rng.choice([0, 0.3, 0.7, 1], (4, 50, 40))


def crosstalk(kinds, seen):
    return coupling(*kinds, seen, LOSS_DB, HAZE_DB_PER_M).crosstalk


def at_most(lower, higher):
    return np.all(lower <= higher * (1 + 1e-9) + 1e-250)


@seeds
def test_no_place_in_a_range_lies_outside_its_extremes(seed):
    rng = np.random.default_rng(seed)
    kinds, (least, most, inside) = list(random_kinds(rng)), ranges(rng)
    exact = crosstalk(kinds, Sight(*inside, inside[3]))
    assert at_most(exact, crosstalk(kinds, highest_sight(*least[:2], most[2], (least[3], most[3]))))
    assert at_most(crosstalk(kinds, lowest_sight(*most[:2], least[2], (least[3], most[3]))), exact)
    assert at_most(exact, highest_on_axis(kinds, *inside[2:], np.array(LOSS_DB), HAZE_DB_PER_M * inside[3]))


@seeds
def test_no_lengths_in_proportion_give_less_than_the_lowest(seed):
    rng = np.random.default_rng(seed)
    kinds, (_, most, inside) = list(random_kinds(rng)), ranges(rng)
    nearness, span_m = rng.uniform(0.7, 1, (50, 1)), (100.0, rng.choice([100.0, 110.0, 400.0]))
    distance_m = np.linspace(*span_m, 40)
    exact = crosstalk(kinds, Sight(*inside[:2], nearness * distance_m, distance_m, distance_m))
    assert at_most(lowest_in_proportion(*kinds, most[:2], nearness, span_m, LOSS_DB, HAZE_DB_PER_M), exact)


@seeds
def test_beyond_the_reach_each_factor_is_under_the_gain(seed):
    rng = np.random.default_rng(seed)
    kinds, gain, distance_m = (
        list(random_kinds(rng)),
        rng.choice([0.3, 1e-3, 1e-20]),
        np.geomspace(5, 5000, 30),
    )
    reach = Reach.at(kinds, gain)
    angles = (rad + reach.blur_m / distance_m for rad in (reach.send_rad[1], reach.see_rad[0]))
    found = coupling(*kinds, Sight(*angles, np.array(400.0), distance_m, distance_m), 0.0)
    assert at_most(found.beam_gain, gain)
    assert reach.see_rad[0] == np.pi / 2 or at_most(found.acceptance_gain, gain)
