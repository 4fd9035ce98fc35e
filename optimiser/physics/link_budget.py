"""Whether a beam has the power to work (ours). Crosstalk is one entry in this budget (G.640 6.5, step 1)."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats
from optimiser.physics.availability import LossDistribution
from optimiser.physics.optics import Optics

# Ranges are sought between these, to a part in 10¹².
_SHORTEST_RANGE_M, _LONGEST_RANGE_M, _HALVINGS = 1e-3, 1e8, 45


@dataclass(frozen=True)
class BudgetLines:
    """A beam's power budget at some lengths. Losses are positive."""

    sent_dbm: float
    spreading_db: Floats
    aim_loss_db: Floats
    system_loss_db: float
    sensitivity_dbm: float
    crosstalk_db: float
    scintillation_db: Floats

    @property
    def received_dbm(self) -> Floats:
        """In clear air."""
        return self.sent_dbm - self.spreading_db - self.aim_loss_db - self.system_loss_db

    @property
    def fade_margin_db(self) -> Floats:
        """What is left for the weather."""
        return self.received_dbm - self.sensitivity_dbm - self.crosstalk_db - self.scintillation_db


@dataclass(frozen=True)
class BeamBudget:
    """All that sets a beam's fade margin but its length. The margin falls as the length grows."""

    optics: Optics
    wavelength_nm: Floats | float
    sensitivity_dbm: float
    system_loss_db: float = 0.0
    crosstalk_db: float = 0.0
    cn2: float = 0.0
    weather: LossDistribution | None = None
    # False where a vendor's margin stands for an unknown lens: then only the margin has a meaning.
    powers_are_known: bool = True

    def lines(self, length_m: Floats | float) -> BudgetLines:
        """At whichever end of the range of divergence delivers less."""
        optics, length_m = self.optics, np.asarray(length_m, dtype=float)
        narrow, wide = (
            np.broadcast_arrays(spreading_db(optics, mrad, length_m), optics.aim_loss_db(mrad, length_m))
            for mrad in (optics.min_divergence_mrad, optics.divergence_mrad)
        )
        spreading, aim_loss = np.where(sum(narrow) > sum(wide), narrow, wide)
        return BudgetLines(
            sent_dbm=10 * math.log10(optics.min_power_mw),
            spreading_db=spreading,
            aim_loss_db=aim_loss,
            system_loss_db=self.system_loss_db,
            sensitivity_dbm=self.sensitivity_dbm,
            crosstalk_db=self.crosstalk_db,
            scintillation_db=scintillation_db(self.cn2, self.wavelength_nm, length_m),
        )

    def availability_percent(self, length_m: Floats | float) -> Floats | None:
        """The share of the weather's records that the beam survives; None without records."""
        if self.weather is None:
            return None
        return self.weather.availability_percent(1000 * self.lines(length_m).fade_margin_db / length_m)

    def range_m(self, fixed_db: Floats | float, db_per_m: Floats | float) -> Floats:
        """The greatest length whose fade margin covers this weather, erring short; 0 if there is none."""
        closes_m, fails_m = np.array(_SHORTEST_RANGE_M), np.array(_LONGEST_RANGE_M)
        for _ in range(_HALVINGS):
            length_m = np.sqrt(closes_m * fails_m)
            closes = self.lines(length_m).fade_margin_db >= fixed_db + db_per_m * length_m
            closes_m, fails_m = np.where(closes, length_m, closes_m), np.where(closes, fails_m, length_m)
        return np.where(closes_m > _SHORTEST_RANGE_M, closes_m, 0.0)


def spreading_db(optics: Optics, divergence_mrad: float, length_m: Floats) -> Floats:
    """What misses the lens: a Gaussian beam on its axis delivers 2 Dr² / (d² L² + Dt² + 2 Dr²)."""
    lens_m2 = 2 * optics.receive_aperture_m**2
    beam_m2 = (divergence_mrad / 1000 * length_m) ** 2 + optics.transmit_aperture_m**2
    return np.asarray(10 * np.log10(1 + beam_m2 / lens_m2))


def scintillation_db(cn2: float, wavelength_nm: Floats | float, length_m: Floats) -> Floats:
    """2 √(23.17 k^(7/6) Cn² L^(11/6)), after ITU-R P.1814."""
    wave_number = math.tau / (wavelength_nm * 1e-9)
    return np.asarray(2 * np.sqrt(23.17 * wave_number ** (7 / 6) * cn2 * length_m ** (11 / 6)))
