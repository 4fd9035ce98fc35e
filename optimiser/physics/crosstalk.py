"""Crosstalk from one beam into another's receiver (G.640 6.2), on arrays that broadcast."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats, angle_between, norm
from optimiser.physics.optics import Optics

# Keeps ratios finite where two terminals coincide.
NEAREST_M = 1e-9
RIGHT_ANGLE_RAD = math.pi / 2
# Far past any link that works; keeps the density ratio inside floating point.
MOST_FOG_DB = 2000.0


@dataclass(frozen=True)
class Sight:
    """How an interfering transmitter and a wanted receiver see each other, before pointing errors."""

    transmit_angle_rad: Floats
    receive_angle_rad: Floats
    wanted_length_m: Floats
    interferer_distance_m: Floats


@dataclass(frozen=True)
class Coupling:
    """The terms of equation 6-3. `crosstalk` is C for a filter ratio of 1."""

    theta_mrad: Floats
    phi_mrad: Floats
    density_ratio: Floats
    crosstalk: Floats


def sight(
    wanted_from: Floats,
    wanted_to: Floats,
    interferer_from: Floats,
    interferer_to: Floats,
    mounting_error_m: float = 0.0,
) -> Sight:
    """The geometry of a pair of beams: the worst, if each terminal may be `mounting_error_m` out of place."""
    stray = wanted_to - interferer_from
    distance = norm(stray)
    return Sight(
        transmit_angle_rad=least_angle(interferer_to - interferer_from, stray, mounting_error_m),
        receive_angle_rad=least_angle(wanted_from - wanted_to, -stray, mounting_error_m),
        wanted_length_m=norm(wanted_to - wanted_from) + 2 * mounting_error_m,
        interferer_distance_m=np.maximum(distance - 2 * mounting_error_m, NEAREST_M),
    )


def least_angle(axis: Floats, stray: Floats, error_m: float) -> Floats:
    """The angle between two rays from one terminal, less the most that misplacing all three can take off."""
    angle = angle_between(axis, stray)
    if error_m == 0:
        # A transmitter at the receiver's own place shines away from it.
        return np.where(norm(stray) < NEAREST_M, RIGHT_ANGLE_RAD, angle)
    axis_m = np.maximum(norm(axis) - 2 * error_m, NEAREST_M)
    stray_m = np.maximum(norm(stray) - 2 * error_m, NEAREST_M)
    # Moving a ray's end turns it by error/length; moving the apex, by error × chord/(both lengths).
    chord_m = norm(axis - stray) + 2 * error_m
    far_bound = error_m * (axis_m + stray_m + chord_m) / (axis_m * stray_m)
    # That bound runs away for neighbours on one roof, where turning each ray on its own is tighter.
    near_bound = most_turn_rad(norm(axis), error_m) + most_turn_rad(norm(stray), error_m)
    return np.asarray(np.maximum(angle - np.minimum(far_bound, near_bound), 0))


def most_turn_rad(length_m: Floats, error_m: float) -> Floats:
    """The most that a ray can turn when each of its ends may be `error_m` out of place."""
    sine = 2 * error_m / np.maximum(length_m, NEAREST_M)
    return np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), math.pi)


def coupling(wanted: Optics, interferer: Optics, seen: Sight, attenuation_db: Floats | float) -> Coupling:
    """Equation 6-3, where the wanted link must survive `attenuation_db` of weather."""
    theta = np.maximum(1000 * seen.transmit_angle_rad - interferer.pointing_error_mrad, 0)
    phi = np.maximum(1000 * seen.receive_angle_rad - wanted.pointing_error_mrad, 0)
    nearness = seen.wanted_length_m / seen.interferer_distance_m
    # Fog is the worst case for a nearer interferer, and clear sky for a farther one (6.2.1).
    fog_db = np.clip(attenuation_db * (1 - 1 / nearness), 0, MOST_FOG_DB)
    density_ratio = (
        (interferer.max_power_mw / wanted.min_power_mw)
        * (wanted.divergence_mrad / interferer.worst_divergence_mrad(theta)) ** 2
        * nearness**2
        * 10 ** (fog_db / 10)
    )
    facing = (seen.transmit_angle_rad < RIGHT_ANGLE_RAD) & (seen.receive_angle_rad < RIGHT_ANGLE_RAD)
    crosstalk = np.where(facing, density_ratio * interferer.beam_gain(theta) * wanted.acceptance_gain(phi), 0)
    return Coupling(theta, phi, density_ratio, crosstalk)
