import math

import numpy as np
import pytest

from optimiser.physics.optics import Optics, rayleigh_distance_m
from optimiser.physics.patterns import TO_1_OVER_E2, Curve, gaussian
from optimiser.physics.weather import fog_db_per_km, haze_db_per_m


def decibels(curve, *angles_mrad):
    return 10 * np.log10(curve.gain(np.array(angles_mrad, dtype=float)))


@pytest.mark.parametrize(
    ("stated_at", "level"), [("1/e2", math.exp(-2)), ("1/e", math.exp(-1)), ("50%", 0.5)]
)
def test_half_of_a_stated_full_angle_gives_the_stated_level(stated_at, level):
    assert gaussian(np.array(2.0), 4 * TO_1_OVER_E2[stated_at]) == pytest.approx(level)


def test_a_curve_is_linear_in_decibels_and_continues_its_last_slope():
    curve = Curve.envelope([(0, 0), (2, -9), (4, -28), (6, -45)])
    assert decibels(curve, 0, 1, 3, 6, 8) == pytest.approx([0, -4.5, -18.5, -45, -62])


def test_a_null_between_side_lobes_earns_nothing():
    curve = Curve.envelope([(0, 0), (2, -40), (3, -20), (5, -50)])
    assert decibels(curve, 0.5, 1, 2, 3, 4) == pytest.approx([-10, -20, -20, -20, -35])


def test_a_curve_that_ends_rising_stays_level():
    curve = Curve.envelope([(0, 0), (2, -40), (3, -30)])
    assert decibels(curve, 2, 3, 1000) == pytest.approx([-30] * 3)
    assert curve.reach_mrad(1e-4) == math.inf


@pytest.mark.parametrize("seed", range(20))
def test_the_envelope_is_the_highest_value_at_each_angle_or_beyond(seed):
    rng = np.random.default_rng(seed)
    angles, gains = np.arange(8.0), np.concatenate([[0], rng.uniform(-60, 0, 7)])
    dense = np.linspace(0, 7, 701)
    highest = np.maximum.accumulate(np.interp(dense, angles, gains)[::-1])[::-1]
    assert decibels(Curve.envelope(list(zip(angles, gains, strict=True))), *dense) == pytest.approx(highest)


@pytest.mark.parametrize("curve", [None, Curve.envelope([(0, 0), (2, -9), (4, -28)])])
@pytest.mark.parametrize("gain", [0.5, 1e-3, 1e-40])
def test_nothing_beyond_the_reach_is_over_the_gain(curve, gain):
    optics = Optics(5, 8, 4, 2, 5, 1, 1, 6.6, 1.25, beam_curve=curve, acceptance_curve=curve)
    beyond = np.linspace(0, 50, 100) - optics.pointing_error_mrad
    assert optics.beam_gain(optics.beam_reach_mrad(gain) + beyond).max() <= gain * (1 + 1e-9)
    assert optics.acceptance_gain(optics.acceptance_reach_mrad(gain) + beyond).max() <= gain * (1 + 1e-9)


def test_rayleigh_distance():
    assert rayleigh_distance_m(0.1, 1000) == pytest.approx(20_000)


@pytest.mark.parametrize(
    ("visibility_m", "q"), [(300, 0), (750, 0.25), (2000, 0.66), (10_000, 1.3), (60_000, 1.6)]
)
def test_kims_fog_model(visibility_m, q):
    at_550_nm = 16.981 / (visibility_m / 1000)
    assert fog_db_per_km(visibility_m, 1100) == pytest.approx(at_550_nm / 2**q, rel=1e-4)


def test_haze_counts_against_the_shorter_wavelength_from_half_a_decibel_per_km():
    haze = 1000 * haze_db_per_m(np.array([850, 1550, 1464.5, 1604.5]))
    assert haze[0, 1] == pytest.approx(3.54, abs=0.005)
    assert not haze[1:].any()
