"""What two wavelength ranges mean to each other: case A or B, and the filter ratio (G.640 6.5, step 2)."""

from dataclasses import dataclass

import numpy as np

from optimiser.physics.optics import Optics

LIGHT_NM_GHZ = 299_792_458.0

Band = tuple[float, float]
"""A source's least and greatest wavelength, in nm."""


@dataclass(frozen=True)
class Overlap:
    """`case_a` is interferometric crosstalk, and `filter_ratio` is the L of equation 6-3."""

    case_a: bool
    filter_ratio: float


def gap_ghz(first: Band, second: Band) -> float:
    """The gap between two ranges in frequency; 0 if they touch or overlap."""
    shorter, longer = sorted((first, second))
    return max(0.0, LIGHT_NM_GHZ / shorter[1] - LIGHT_NM_GHZ / longer[0])


def overlap(wanted: Optics, wanted_band: Band, interferer: Optics, interferer_band: Band) -> Overlap:
    """The case and filter ratio at the wanted receiver."""
    if gap_ghz(wanted_band, interferer_band) < wanted.bandwidth_ghz:
        # An LED is too incoherent to beat with anything (note 1 of clause 6).
        return Overlap(case_a=not (wanted.led or interferer.led), filter_ratio=1.0)
    if wanted.rejection is None:
        return Overlap(case_a=False, filter_ratio=1.0)
    centre_nm = sum(wanted_band) / 2
    least_db = min(_rejections_db(wanted.rejection, centre_nm, interferer_band))
    most_db = max(_rejections_db(wanted.rejection, centre_nm, wanted_band))
    return Overlap(case_a=False, filter_ratio=10 ** (-(least_db - most_db) / 10))


def _rejections_db(rejection: tuple[tuple[float, float], ...], centre_nm: float, band: Band) -> list[float]:
    """The rejection wherever it can be extreme over a band: at the band's ends and the curve's corners."""
    nearest = max(band[0] - centre_nm, centre_nm - band[1], 0.0)
    farthest = max(abs(band[0] - centre_nm), abs(band[1] - centre_nm))
    offsets, levels = zip(*rejection, strict=True)
    corners = [offset for offset in offsets if nearest < offset < farthest]
    return [float(db) for db in np.interp([nearest, farthest, *corners], offsets, levels)]
