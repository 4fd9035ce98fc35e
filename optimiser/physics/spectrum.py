"""What two wavelength ranges mean to each other: case A or B, and the filter ratio (G.640 6.5, step 2)."""

from collections.abc import Sequence

import numpy as np

from optimiser.arrays import Bools, Floats
from optimiser.physics.optics import Optics

LIGHT_NM_GHZ = 299_792_458.0
# Small enough for the working arrays to stay in the processor's cache.
_CELLS_AT_ONCE = 1 << 15

Band = tuple[float, float]
"""A source's least and greatest wavelength, in nm."""


def gap_ghz(first: Band, second: Band) -> float:
    """The gap between two ranges in frequency; 0 if they touch or overlap."""
    return float(_gap_ghz(np.array(first), np.array(second)))


def _gap_ghz(first: Floats, second: Floats) -> Floats:
    ours, theirs = LIGHT_NM_GHZ / first, LIGHT_NM_GHZ / second
    return np.asarray(np.maximum(np.maximum(ours[..., 1] - theirs[..., 0], theirs[..., 1] - ours[..., 0]), 0))


def overlap(wanted: Optics, wanted_band: Floats, interferer_band: Floats) -> tuple[Bools, Floats]:
    """Whether the gap is under the receiver's bandwidth, and the L of equation 6-3. The bands broadcast."""
    in_band = _gap_ghz(wanted_band, interferer_band) < wanted.bandwidth_ghz
    if wanted.rejection is None:
        return in_band, np.ones(in_band.shape)
    nm, db = np.array(wanted.rejection).T
    centre_nm = 0.0 if wanted.absolute_filter else wanted_band.mean(axis=-1, keepdims=True)
    if nm[0] >= 0 and not wanted.absolute_filter:
        nm, db = np.concatenate([-nm[::-1], nm]), np.concatenate([db[::-1], db])
    least_db = _least_over(nm, db, interferer_band - centre_nm)
    most_db = -_least_over(nm, -db, wanted_band - centre_nm)
    return in_band, np.where(in_band, 1.0, 10 ** ((most_db - least_db) / 10))


def overlap_tables(wanted: Optics, bands: Sequence[Band]) -> tuple[Bools, Floats]:
    """`overlap` for every wanted channel (row) and interfering channel (column)."""
    edges = np.array(bands)
    blocks = np.array_split(edges, 1 + len(edges) ** 2 // _CELLS_AT_ONCE)
    in_band, ratio = zip(*(overlap(wanted, block[:, None], edges) for block in blocks), strict=True)
    return np.concatenate(in_band), np.concatenate(ratio)


def is_case_a(in_band: Bools, wanted: Optics, interferer: Optics) -> Bools:
    """A source of low coherence beats with nothing, so it is always case B (note 1 of clause 6)."""
    return in_band & (not wanted.led and not interferer.led)


def _least_over(nm: Floats, db: Floats, spans: Floats) -> Floats:
    """A curve's least value over each span: at one of the span's ends, or at a corner inside it."""
    least = np.array(np.minimum(np.interp(spans[..., 0], nm, db), np.interp(spans[..., 1], nm, db)))
    first, last = np.searchsorted(nm, spans[..., 0]), np.searchsorted(nm, spans[..., 1])
    if (cornered := np.asarray(first < last)).any():
        # Many spans hold the same corners.
        runs, run = np.unique(first[cornered] * (len(nm) + 1) + last[cornered], return_inverse=True)
        lowest = np.array([db[slice(*divmod(each, len(nm) + 1))].min() for each in runs.tolist()])
        least[cornered] = np.minimum(least[cornered], lowest[run])
    return least
