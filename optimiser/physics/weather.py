"""Atmospheric loss from visibility and rain."""

import numpy as np

from optimiser.arrays import Floats

# Smaller differences between two channels are within what Kim's model can tell.
LEAST_HAZE_DB_PER_KM = 0.5
# Below 500 m all colours lose alike, and from 6 km on the loss only falls. Most pairs differ most at 1 km.
_HAZY_VISIBILITIES_M = np.concatenate([np.arange(520, 1000, 20), np.arange(1000, 6001, 250)]).astype(float)


def fog_db_per_km(visibility_m: Floats | float, wavelength_nm: Floats | float) -> Floats:
    """Kim's model: 4.343 · (3.91 / V) · (λ / 550 nm)^−q, with V in km. The arguments broadcast."""
    visibility_km = np.divide(visibility_m, 1000)
    q = np.where(visibility_km > 50, 1.6, np.interp(visibility_km, (0.5, 1, 6), (0, 0.5, 1.3)))
    return np.asarray(4.343 * (3.91 / visibility_km) * np.divide(wavelength_nm, 550) ** -q)


def rain_db_per_km(rain_mm_per_h: Floats) -> Floats:
    """1.076 R^0.67, after ITU-R P.1814."""
    return np.asarray(1.076 * rain_mm_per_h**0.67)


def haze_db_per_m(wavelengths_nm: Floats) -> Floats:
    """The most, over all visibilities, by which each wavelength (row) loses more than each other (column)."""
    losses = fog_db_per_km(_HAZY_VISIBILITIES_M[:, None], wavelengths_nm)
    # Most grids are too narrow for any two of their channels to differ enough.
    dimmed = (losses - losses.min(axis=1, keepdims=True)).max(axis=0) >= LEAST_HAZE_DB_PER_KM
    spared = (losses.max(axis=1, keepdims=True) - losses).max(axis=0) >= LEAST_HAZE_DB_PER_KM
    most = np.zeros((dimmed.sum(), spared.sum()))
    for loss in losses:
        np.maximum(most, loss[dimmed, None] - loss[spared], out=most)
    haze = np.zeros((len(wavelengths_nm), len(wavelengths_nm)))
    haze[np.ix_(dimmed, spared)] = np.where(most < LEAST_HAZE_DB_PER_KM, 0, most / 1000)
    return haze
