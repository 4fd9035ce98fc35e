"""The highest and lowest crosstalk over a range of places. Screening and proofs rest on these.

Under either practice, C never rises with θ or φ and never falls with Lw or the weather. It never rises with
Li either, except through haze, whose path a `Sight` therefore holds apart. tests/physics holds C to this.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats
from optimiser.physics.crosstalk import NEAREST_M, Sight, coupling, weather_db
from optimiser.physics.optics import Optics, widened
from optimiser.physics.patterns import gaussian_reach_mrad

Span = tuple[Floats, Floats]
"""The least and the most that a length can be."""


def highest_sight(theta_rad: Floats, phi_rad: Floats, wanted_m: Floats, interferer_m: Span) -> Sight:
    """The geometry of the most crosstalk, given the least angles and the longest wanted link."""
    return Sight(theta_rad, phi_rad, wanted_m, interferer_m[0], interferer_m[1])


def lowest_sight(theta_rad: Floats, phi_rad: Floats, wanted_m: Floats, interferer_m: Span) -> Sight:
    """The geometry of the least crosstalk, given the greatest angles and the shortest wanted link."""
    return Sight(theta_rad, phi_rad, wanted_m, interferer_m[1], interferer_m[0])


def lowest_in_proportion(
    wanted: Optics,
    interferer: Optics,
    angles_rad: tuple[Floats, Floats],
    nearness: Floats,
    interferer_m: tuple[float, float],
    attenuation_db: float,
    haze_db_per_m: float,
) -> Floats:
    """The least C, given the greatest θ and φ, the least Lw / Li and the span of Li.

    Between two sites the lengths rise and fall together, so this is far tighter than `lowest_sight`.
    """
    nearest_m, farthest_m = interferer_m
    seen = lowest_sight(*angles_rad, nearness * farthest_m, (np.array(nearest_m), np.array(farthest_m)))
    crosstalk = coupling(wanted, interferer, seen, attenuation_db, haze_db_per_m).crosstalk
    # Shortening both paths in proportion only adds blur, which lowers C in these two ways alone.
    if wanted.sized_lenses:
        near, far = (
            widened(interferer.min_divergence_mrad, interferer.blur_mrad(wanted, length_m))
            for length_m in interferer_m
        )
        crosstalk = crosstalk * (far / near) ** 2
    if wanted.mis_aimed:
        eased_db = max(
            np.max(
                wanted.aim_loss_db(divergence, nearness * farthest_m)
                - wanted.aim_loss_db(divergence, nearness * nearest_m)
            )
            for divergence in (wanted.min_divergence_mrad, wanted.divergence_mrad)
        )
        crosstalk = crosstalk * 10 ** (-eased_db / 10)
    return crosstalk


def highest_on_axis(
    kinds: Sequence[Optics],
    wanted_m: Floats,
    interferer_m: Floats,
    attenuation_db: Floats,
    haze_db: Floats | float = 0.0,
) -> Floats:
    """The most that C can be before its two angular factors, between any two kinds on any channels."""
    longest_m = float(np.max(wanted_m))
    brightest = max(kind.max_power_mw / kind.min_divergence_mrad**2 for kind in kinds)
    # A beam's width in metres only grows with its length.
    faintest = max(
        (kind.divergence_mrad**2 + kind.blur_mrad(kind, float(np.min(wanted_m))) ** 2)
        / kind.min_power_mw
        * 10 ** (float(kind.aim_loss_db(kind.min_divergence_mrad, longest_m)) * kind.mis_aimed / 10)
        * 10 ** (float(np.ptp([db for _, db in kind.rejection or [(0, 0)]])) / 10)
        for kind in kinds
    )
    nearness = wanted_m / interferer_m
    loss_db = weather_db(attenuation_db, nearness, haze_db)
    return np.asarray(brightest * faintest * nearness**2 * 10 ** (loss_db / 10))


def negligible_crosstalk(kinds: Sequence[Optics], share: float) -> float:
    """A C under which no receiver loses this share of its eye: 6-4 to 6-6 stay under 4 √C / k for C < 1."""
    return (share * min((kind.extinction - 1) / (kind.extinction + 1) for kind in kinds) / 4) ** 2


def negligible_gain(kinds: Sequence[Optics], longest_m: float, attenuation_db: float, share: float) -> float:
    """A value of either angular factor under which no pair closes this share of an eye, however near."""
    lengths_m = np.array(max(longest_m, NEAREST_M)), np.array(NEAREST_M)
    most = highest_on_axis(kinds, *lengths_m, np.array(attenuation_db), math.inf)
    return max(negligible_crosstalk(kinds, share) / float(most), math.ulp(0))


@dataclass(frozen=True)
class Reach:
    """For each kind, the angles off its axis that hold all of a factor above some gain.

    Lenses add `blur_m` / Li radians to both. Stray light opens `see_rad` to a right angle.
    """

    send_rad: Floats
    see_rad: Floats
    blur_m: float

    @classmethod
    def at(cls, kinds: Sequence[Optics], gain: float) -> "Reach":
        """The reach of these kinds, among each other."""
        blur_m = 0.0
        if any(kind.sized_lenses for kind in kinds):
            source = max(kinds, key=lambda kind: kind.transmit_aperture_m)
            lenses_m = max(float(source.blur_mrad(kind, 1000.0)) for kind in kinds)
            # A Gaussian's reach grows by this many blurs at most, and a curve's by under one.
            blur_m = lenses_m * max(gaussian_reach_mrad(gain, 1), 1)
        return cls(
            np.array([kind.beam_reach_mrad(gain) for kind in kinds]) / 1000,
            np.array([kind.acceptance_reach_mrad(gain) for kind in kinds]) / 1000,
            blur_m,
        )

    def margin_m(self, mounting_error_m: float) -> float:
        """How far outside its cone a terminal can stand and still be in reach, by blur and misplacement."""
        # Blur is taken over Li less twice the error, which beyond six errors adds under half to it.
        return 6 * mounting_error_m + 1.5 * self.blur_m if self.blur_m else 2 * mounting_error_m
