"""One kind of terminal, in the units and conventions of G.640."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats
from optimiser.physics.patterns import Curve, gaussian, gaussian_reach_mrad


@dataclass(frozen=True)
class Optics:
    """Angles are full angles at 1/e², and `extinction` is a linear ratio."""

    min_power_mw: float
    max_power_mw: float
    divergence_mrad: float
    min_divergence_mrad: float
    acceptance_mrad: float
    pointing_error_mrad: float
    extinction: float
    bandwidth_ghz: float
    optimised_threshold: bool = False
    led: bool = False
    rejection: tuple[tuple[float, float], ...] | None = None
    beam_curve: Curve | None = None
    acceptance_curve: Curve | None = None
    # `rejection` is against wavelength, or else against offset and mirrored if none is negative.
    absolute_filter: bool = False

    def worst_divergence_mrad(self, theta_mrad: Floats) -> Floats:
        """The divergence in range that puts the most power at θ: d⁻² exp(−8θ²/d²) peaks at √8 θ."""
        if self.beam_curve is not None:
            return np.full_like(theta_mrad, self.min_divergence_mrad)
        return np.asarray(np.clip(math.sqrt(8) * theta_mrad, self.min_divergence_mrad, self.divergence_mrad))

    def beam_gain(self, theta_mrad: Floats) -> Floats:
        """The θ factor of equation 6-3, at the worst divergence."""
        if self.beam_curve is not None:
            return self.beam_curve.gain(theta_mrad)
        return gaussian(theta_mrad, self.worst_divergence_mrad(theta_mrad))

    def acceptance_gain(self, phi_mrad: Floats) -> Floats:
        """The φ factor of equation 6-3."""
        if self.acceptance_curve is not None:
            return self.acceptance_curve.gain(phi_mrad)
        return gaussian(phi_mrad, self.acceptance_mrad)

    def beam_reach_mrad(self, gain: float) -> float:
        """The angle off the nominal axis beyond which the θ factor is under `gain`."""
        return self._reach_mrad(self.beam_curve, self.divergence_mrad, gain)

    def acceptance_reach_mrad(self, gain: float) -> float:
        """The angle off the nominal axis beyond which the φ factor is under `gain`."""
        return self._reach_mrad(self.acceptance_curve, self.acceptance_mrad, gain)

    def _reach_mrad(self, curve: Curve | None, full_angle_mrad: float, gain: float) -> float:
        reach = gaussian_reach_mrad(gain, full_angle_mrad) if curve is None else curve.reach_mrad(gain)
        return min(reach + self.pointing_error_mrad, 500 * math.pi)


def rayleigh_distance_m(aperture_m: float, wavelength_nm: float) -> float:
    """2D²/λ (G.640 3.1.8): where an aperture's far field begins."""
    return 2 * aperture_m**2 / (wavelength_nm * 1e-9)
