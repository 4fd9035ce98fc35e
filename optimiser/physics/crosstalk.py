"""Crosstalk from one beam into another's receiver (G.640 6.2), on arrays that broadcast."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, angle_between, norm
from optimiser.physics.optics import Optics, widened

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
    # Li again. Haze alone makes a farther interferer worse, so of a range it takes the other end.
    haze_path_m: Floats


@dataclass(frozen=True)
class Coupling:
    """The terms of equation 6-3, as arrays that broadcast. C is O · beam gain · acceptance gain / G."""

    theta_mrad: Floats
    phi_mrad: Floats
    density_ratio: Floats
    beam_gain: Floats
    acceptance_gain: Floats
    aim_loss_db: Floats
    # Whether stray light set the acceptance gain, and whether the lenses' size gave the larger C.
    stray_light: Bools
    lens_blur: Bools
    # For a filter ratio of 1.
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
        haze_path_m=distance + 2 * mounting_error_m,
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


def weather_db(attenuation_db: Floats | float, nearness: Floats, haze_db: Floats | float) -> Floats:
    """The most by which weather dims the wanted beam more than an interferer at 1 / `nearness` its length."""
    # Fog is the worst case for a nearer interferer, and clear sky for a farther one (6.2.1).
    fog_db = np.maximum(attenuation_db * (1 - 1 / nearness), 0)
    return np.asarray(np.minimum(fog_db + haze_db, np.minimum(attenuation_db, MOST_FOG_DB)))


def coupling(
    wanted: Optics,
    interferer: Optics,
    seen: Sight,
    attenuation_db: Floats | float,
    haze_db_per_m: Floats | float = 0.0,
) -> Coupling:
    """Equation 6-3, where the wanted link must survive `attenuation_db` of weather."""
    theta = np.maximum(1000 * seen.transmit_angle_rad - interferer.pointing_error_mrad, 0)
    phi = np.maximum(1000 * seen.receive_angle_rad - wanted.receiver_pointing_mrad, 0)
    facing = (seen.transmit_angle_rad < RIGHT_ANGLE_RAD) & (seen.receive_angle_rad < RIGHT_ANGLE_RAD)
    nearness = seen.wanted_length_m / seen.interferer_distance_m
    loss_db = weather_db(
        attenuation_db, nearness, haze_db_per_m * seen.haze_path_m if np.any(haze_db_per_m) else 0
    )
    advantage = (interferer.max_power_mw / wanted.min_power_mw) * nearness**2 * 10 ** (loss_db / 10)

    def worked_out(sized: bool) -> Coupling:
        blur = rims = np.zeros(())
        if sized:
            blur = np.asarray(interferer.blur_mrad(wanted, seen.interferer_distance_m))
            rims = (
                500
                * (interferer.transmit_aperture_m + wanted.receive_aperture_m)
                / seen.interferer_distance_m
            )
        width_mrad, aim_loss_db = _wanted_beam(wanted, seen.wanted_length_m, sized)
        density_ratio = advantage * (width_mrad / interferer.worst_divergence_mrad(theta, blur)) ** 2
        sent, accepted = interferer.beam_gain(theta, blur, rims), wanted.acceptance_gain(phi, blur, rims)
        stray_light = np.array(False)
        if wanted.stray_gain:
            floor = wanted.stray_light_gain(phi, blur)
            accepted, stray_light = np.maximum(accepted, floor), floor > accepted
        on_axis = density_ratio * 10 ** (aim_loss_db / 10) if wanted.mis_aimed else density_ratio
        crosstalk = np.where(facing, on_axis * sent * accepted, 0)
        return Coupling(
            theta, phi, density_ratio, sent, accepted, aim_loss_db, stray_light, np.array(sized), crosstalk
        )

    as_points = worked_out(sized=False)
    lenses_m = wanted.transmit_aperture_m + wanted.receive_aperture_m + interferer.transmit_aperture_m
    if not (wanted.sized_lenses and lenses_m):
        return as_points
    as_lenses = worked_out(sized=True)
    worse = as_lenses.crosstalk > as_points.crosstalk
    terms = zip(vars(as_lenses).values(), vars(as_points).values(), strict=True)
    return Coupling(*(one if one is other else np.where(worse, one, other) for one, other in terms))


def _wanted_beam(wanted: Optics, length_m: Floats, sized: bool) -> tuple[Floats, Floats]:
    """The d_w of O, and the aim's loss in dB, at the end of the range of divergence that delivers less."""
    blur = wanted.blur_mrad(wanted, length_m)
    # Even as a point, no receiver collects more than is sent.
    wide, narrow = (
        widened(divergence, blur) if sized else np.asarray(np.maximum(divergence, blur))
        for divergence in (wanted.divergence_mrad, wanted.min_divergence_mrad)
    )
    if not wanted.mis_aimed:
        return wide, np.zeros(())
    wide_db = wanted.aim_loss_db(wanted.divergence_mrad, length_m)
    if wanted.min_divergence_mrad == wanted.divergence_mrad:
        return wide, wide_db
    narrow_db = wanted.aim_loss_db(wanted.min_divergence_mrad, length_m)
    less = narrow_db - wide_db > 20 * np.log10(wide / narrow)
    return np.where(less, narrow, wide), np.where(less, narrow_db, wide_db)
