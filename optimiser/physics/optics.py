"""One kind of beam, from its transmitter to its receiver, in the units and conventions of G.640."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimiser.arrays import Floats
from optimiser.physics.patterns import RIGHT_ANGLE_MRAD, Curve, cosine, gaussian, gaussian_reach_mrad

# A planning assumption: the Gaussian's own level at φ = a.
FIELD_STRAY_LIGHT_DB = -35.0
# Far past any link that works; keeps 1/G inside floating point.
MOST_AIM_LOSS_DB = 200.0

_RECEIVER_FIGURES = (
    "acceptance_mrad",
    "acceptance_curve",
    "receiver_pointing_mrad",
    "receive_aperture_m",
    "stray_gain",
    "bandwidth_ghz",
    "optimised_threshold",
    "rejection",
    "absolute_filter",
)


@dataclass(frozen=True)
class Optics:
    """Angles are full angles at 1/e², and `extinction` and `stray_gain` are linear ratios."""

    min_power_mw: float
    max_power_mw: float
    divergence_mrad: float
    min_divergence_mrad: float
    acceptance_mrad: float
    pointing_error_mrad: float
    receiver_pointing_mrad: float
    extinction: float
    bandwidth_ghz: float
    optimised_threshold: bool = False
    # Or any other source of low coherence.
    led: bool = False
    rejection: tuple[tuple[float, float], ...] | None = None
    # `rejection` is against wavelength, or else against offset and mirrored if none is negative.
    absolute_filter: bool = False
    beam_curve: Curve | None = None
    acceptance_curve: Curve | None = None
    transmit_aperture_m: float = 0.0
    receive_aperture_m: float = 0.0
    stray_gain: float = 0.0
    # The changes that field practice makes to equation 6-3, where this beam is the wanted one.
    sized_lenses: bool = False
    mis_aimed: bool = False

    def into(self, receiver: "Optics") -> "Optics":
        """The beam from this transmitter into another kind of receiver."""
        return replace(self, **{name: getattr(receiver, name) for name in _RECEIVER_FIGURES})

    def blur_mrad(self, receiver: "Optics", length_m: Floats | float) -> Floats | float:
        """The angle by which the two lenses widen a path from this transmitter to that receiver."""
        lenses_m = math.sqrt(self.transmit_aperture_m**2 + 2 * receiver.receive_aperture_m**2)
        return 1000 * lenses_m / length_m if lenses_m else 0.0

    def worst_divergence_mrad(self, theta_mrad: Floats, blur_mrad: Floats | float = 0.0) -> Floats:
        """The blurred divergence in range that puts the most power at θ: d⁻² exp(−8θ²/d²) peaks at √8 θ."""
        least = widened(self.min_divergence_mrad, blur_mrad)
        if self.beam_curve is not None or self.min_divergence_mrad == self.divergence_mrad:
            return least
        return np.asarray(np.clip(math.sqrt(8) * theta_mrad, least, widened(self.divergence_mrad, blur_mrad)))

    def beam_gain(
        self, theta_mrad: Floats, blur_mrad: Floats | float = 0.0, rims_mrad: Floats | float = 0.0
    ) -> Floats:
        """The θ factor of equation 6-3. Lenses widen a Gaussian by their blur and a curve by their rims."""
        if self.beam_curve is not None:
            return self.beam_curve.projected_gain(np.maximum(theta_mrad - rims_mrad, 0))
        return gaussian(theta_mrad, self.worst_divergence_mrad(theta_mrad, blur_mrad))

    def acceptance_gain(
        self, phi_mrad: Floats, blur_mrad: Floats | float = 0.0, rims_mrad: Floats | float = 0.0
    ) -> Floats:
        """The φ factor of equation 6-3 without stray light, widened likewise."""
        if self.acceptance_curve is not None:
            return self.acceptance_curve.projected_gain(np.maximum(phi_mrad - rims_mrad, 0))
        return gaussian(phi_mrad, widened(self.acceptance_mrad, blur_mrad))

    def stray_light_gain(self, phi_mrad: Floats, blur_mrad: Floats | float = 0.0) -> Floats:
        """The least that the φ factor can be: level out to φ = a, then 20 dB a decade down."""
        width_mrad = widened(self.acceptance_mrad, blur_mrad)
        return self.stray_gain * (width_mrad / np.maximum(phi_mrad, width_mrad)) ** 2 * cosine(phi_mrad)

    def aim_loss_db(self, divergence_mrad: float, length_m: Floats | float) -> Floats:
        """−10 log10 G: what the beam loses when both its ends are off by their pointing errors.

        Stray light is a worst case for interferers, so the wanted signal gets nothing from it.
        """
        width_mrad = widened(divergence_mrad, self.blur_mrad(self, length_m))
        gain = _least_gain(self.beam_curve, width_mrad, self.pointing_error_mrad) * _least_gain(
            self.acceptance_curve, self.acceptance_mrad, self.receiver_pointing_mrad
        )
        return np.asarray(-10 * np.log10(np.maximum(gain, 10 ** (-MOST_AIM_LOSS_DB / 10))) + 0.0)

    def beam_reach_mrad(self, gain: float) -> float:
        """The angle off the nominal axis beyond which the θ factor, without blur, is under `gain`."""
        return _reach_mrad(self.beam_curve, self.divergence_mrad, self.pointing_error_mrad, gain)

    def acceptance_reach_mrad(self, gain: float) -> float:
        """The angle off the nominal axis beyond which the φ factor, without blur, is under `gain`."""
        if self.stray_gain > gain:
            return RIGHT_ANGLE_MRAD
        return _reach_mrad(self.acceptance_curve, self.acceptance_mrad, self.receiver_pointing_mrad, gain)


def widened(width_mrad: float, blur_mrad: Floats | float) -> Floats:
    """A Gaussian's width once it is blurred."""
    return np.asarray(np.sqrt(width_mrad**2 + np.square(blur_mrad)))


def _least_gain(curve: Curve | None, full_angle_mrad: Floats | float, pointing_mrad: float) -> Floats | float:
    if curve is None:
        return gaussian(np.array(pointing_mrad), full_angle_mrad)
    return curve.least_gain(pointing_mrad)


def _reach_mrad(curve: Curve | None, full_angle_mrad: float, pointing_mrad: float, gain: float) -> float:
    reach = gaussian_reach_mrad(gain, full_angle_mrad) if curve is None else curve.reach_mrad(gain)
    return min(reach + pointing_mrad, RIGHT_ANGLE_MRAD)


def rayleigh_distance_m(aperture_m: float, wavelength_nm: float) -> float:
    """2D²/λ (G.640 3.1.8), for a transmitter's lens. Divergence is measured at five times this (3.1.2)."""
    return 2 * aperture_m**2 / (wavelength_nm * 1e-9)
