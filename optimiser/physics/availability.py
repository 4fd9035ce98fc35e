"""How often the weather's loss is within a margin, from observations (ours)."""

from collections.abc import Sequence

import numpy as np

from optimiser.arrays import Floats
from optimiser.physics.weather import fog_db_per_km, rain_db_per_km

HOURS_A_YEAR = 8766


class LossDistribution:
    """The loss per km at one wavelength, over rows of visibility in m, rain in mm/h and a count."""

    def __init__(self, observations: Sequence[tuple[float, float, float]], wavelength_nm: float) -> None:
        visibility_m, rain_mm_per_h, count = np.array(observations, dtype=float).T
        with np.errstate(divide="ignore"):
            losses = np.maximum(fog_db_per_km(visibility_m, wavelength_nm), rain_db_per_km(rain_mm_per_h))
        order = np.argsort(losses, kind="stable")
        self._db_per_km = losses[order]
        self._percent = np.append(0, 100 * count[order].cumsum() / count.sum())

    def availability_percent(self, db_per_km: Floats | float) -> Floats:
        """The share of observations that lose no more than this."""
        return np.asarray(self._percent[np.searchsorted(self._db_per_km, db_per_km, side="right")])

    def design_db_per_km(self, percent: float) -> float:
        """The least loss that covers this share. Infinite if a visibility of 0 is among it."""
        return float(self._db_per_km[np.searchsorted(self._percent[1:], percent * (1 - 1e-12))])
