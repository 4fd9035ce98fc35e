"""From crosstalk to power penalty (G.640 6.3 and 6.4), by way of the share of the eye that it closes."""

import math

import numpy as np

from optimiser.arrays import Bools, Floats
from optimiser.physics.optics import Optics


def eye_share(crosstalk: Floats, case_a: Bools | bool, wanted: Optics) -> Floats:
    """The share e of the eye that one interferer closes: equations 6-4, 6-5 and 6-6."""
    r = wanted.extinction
    k = (r - 1) / (r + 1)
    if wanted.optimised_threshold:
        interferometric = 2 * (1 + math.sqrt(r)) * np.sqrt(crosstalk * (r + 1)) / (r - 1)
    else:
        # 6-4 turns down past its peak, long after the eye has closed. It must stay closed.
        held = np.minimum(crosstalk, 4 * r / (r + 1))
        interferometric = (4 * np.sqrt(held * r / (r + 1)) - held) / k
    return np.where(case_a, interferometric, crosstalk / k)


def penalty_db(share: Floats | float) -> Floats:
    """−10 log10(1 − e); infinite once the eye is closed."""
    with np.errstate(divide="ignore"):
        return np.asarray(-10 / math.log(10) * np.log1p(-np.minimum(share, 1.0)))


def share_limit(budget_db: Floats | float) -> Floats:
    """The share of the eye that a penalty budget allows."""
    return np.asarray(-np.expm1(-math.log(10) / 10 * np.asarray(budget_db)))


def allowed_crosstalk(budget_db: float, case_a: bool, wanted: Optics) -> float:
    """The most crosstalk from one interferer within the budget: 6-4, 6-5 or 6-6 solved for C."""
    r = wanted.extinction
    closed = float(share_limit(budget_db)) * (r - 1) / (r + 1)
    if not case_a:
        return closed
    if wanted.optimised_threshold:
        return (closed / (2 * (1 + math.sqrt(r)))) ** 2 * (r + 1)
    peak_root = 2 * math.sqrt(r / (r + 1))
    return (closed / (peak_root + math.sqrt(peak_root**2 - closed))) ** 2
