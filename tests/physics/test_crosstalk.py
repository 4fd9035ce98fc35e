import dataclasses
import math

import numpy as np
import pytest

from optimiser.physics.crosstalk import coupling, sight
from optimiser.physics.optics import Optics

STANDARD = Optics(5, 8, 4, 4, 5, 1, 1, 6.6, 1.25)
WANTED = (0, 0, 0), (400, 0, 0)


def coupled(interferer_from, interferer_to, *, interferer=STANDARD, attenuation_db=0.0):
    ends = np.array([*WANTED, interferer_from, interferer_to], dtype=float)
    return coupling(STANDARD, interferer, sight(*ends), attenuation_db)


def test_small_angles_keep_their_digits():
    seen = sight(*np.array([*WANTED, (0, 0, 4e-7), (400, 0, 4e-7)], dtype=float))
    assert seen.transmit_angle_rad == pytest.approx(1e-9, rel=1e-9)


def test_angles_are_three_dimensional():
    beside, above = coupled((0, 2, 0), (400, 2, 0)), coupled((0, 1.2, 1.6), (400, 1.2, 1.6))
    assert above.theta_mrad == pytest.approx(1000 * math.atan(2 / 400) - 1)
    assert above.crosstalk == pytest.approx(beside.crosstalk)


def test_inside_the_pointing_error_the_whole_beam_arrives():
    assert coupled((0, 0.3, 0), (400, 0.3, 0)).crosstalk == pytest.approx(8 / 5, rel=1e-5)


@pytest.mark.parametrize(("east", "ratio"), [(200, 1.6 * 4 * 10), (-400, 1.6 / 4)])
def test_fog_counts_for_a_nearer_interferer_and_not_for_a_farther_one(east, ratio):
    assert coupled((east, 0, 0), (500, 0, 0), attenuation_db=20).density_ratio == pytest.approx(ratio)


@pytest.mark.parametrize(
    "ends", [((0, 2, 0), (-400, 2, 0)), ((500, 0, 0), (0, 1, 0)), ((400, 1, 0), (400, -9, 0))]
)
def test_no_crosstalk_from_90_degrees_on_however_wide_the_optics(ends):
    wide = dataclasses.replace(STANDARD, divergence_mrad=3000, acceptance_mrad=3000, pointing_error_mrad=500)
    assert coupling(wide, wide, sight(*np.array([*WANTED, *ends], dtype=float)), 0.0).crosstalk == 0


@pytest.mark.parametrize("spacing_m", [0.2, 0.6, 0.8, 1.5, 3])
def test_a_range_of_divergence_gives_the_most_crosstalk_of_any_value_in_it(spacing_m):
    def crosstalk(least, most):
        optics = dataclasses.replace(STANDARD, min_divergence_mrad=least, divergence_mrad=most)
        return coupled((0, spacing_m, 0), (400, spacing_m, 0), interferer=optics).crosstalk

    sampled = max(crosstalk(d, d) for d in np.linspace(1, 4, 200))
    assert sampled <= crosstalk(1, 4) * (1 + 1e-12)
    assert crosstalk(1, 4) == pytest.approx(sampled, rel=1e-3)


@pytest.mark.parametrize("size_m", [0.5, 3, 400])
def test_the_mounting_error_bounds_every_misplacement(size_m):
    rng, error_m = np.random.default_rng(0), 0.1
    ends = rng.uniform(-size_m, size_m, (4, 200, 1, 3))
    pushes = rng.normal(size=(4, 200, 200, 3))
    worst = sight(*ends, error_m)
    real = sight(*(ends + error_m * pushes / np.linalg.norm(pushes, axis=-1, keepdims=True)))
    assert np.all(real.transmit_angle_rad >= worst.transmit_angle_rad)
    assert np.all(real.receive_angle_rad >= worst.receive_angle_rad)
    assert np.all(real.wanted_length_m <= worst.wanted_length_m)
    assert np.all(real.interferer_distance_m >= worst.interferer_distance_m)


def test_a_large_mounting_error_does_not_blind_a_neighbour_on_the_same_roof():
    ends = np.array([*WANTED, (400, 0.9, 0), (0, 9, 0)], dtype=float)
    assert coupling(STANDARD, STANDARD, sight(*ends, 0.3), 25.0).crosstalk == 0
