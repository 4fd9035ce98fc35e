"""Names and figures as documents show them. Figures round to the safe side."""

import math
import re

from optimiser.wording import thousandths_down, thousandths_up

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, with each control character spelt out. XML has no way to write most of them."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def rounded_down(margin_db: float) -> float | None:
    """To three decimals; None for a closed eye."""
    return thousandths_down(margin_db) if math.isfinite(margin_db) else None


def rounded_up(penalty_db: float) -> float | None:
    """To three decimals; None for a closed eye."""
    return thousandths_up(penalty_db) if math.isfinite(penalty_db) else None


def decibels(value: float | None, *, unit: str = "", closed: str = "eye closed") -> str:
    """A rounded penalty or margin."""
    return closed if value is None else f"{value:.3f}{unit}".replace("-", "−")


def metres_up(metres: float) -> str:
    """To the millimetre above."""
    return f"{thousandths_up(round(metres, 9)):.3f}"
