"""Names and figures as documents show them. Figures round to the safe side."""

import codecs
import math
import re
from typing import TYPE_CHECKING, Any, overload

from optimiser.wording import thousandths_down, thousandths_up

if TYPE_CHECKING:
    from optimiser.results.verdict import Receiver

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

BUDGET_COLUMNS = ("received_dbm", "fade_margin_db", "closes", "availability_percent", "outage_hours")
CLOSES = {False: "no", None: "not assessed", True: "yes"}
# The name of the error handler that spells out what an encoding lacks.
SPELL_OUT = "optimiser.spell_out"
_SPELLINGS = {
    **{"θ": "theta", "φ": "phi", "λ": "lambda", "Δ": "Delta", "π": "pi", "µ": "u", "μ": "u", "°": " deg"},
    **{"²": "^2", "³": "^3", "√": "sqrt", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~"},
    **{"−": "-", "–": "-", "—": "-", "→": "->", "…": "...", "′": "'", "″": '"', "’": "'", "\xa0": " "},
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Symbols become words. Other letters become escapes, so that two names never look alike."""
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def spelt_for(encoding: str, text: str) -> str:
    """The text as a console with this encoding will show it."""
    return text if text.isascii() else text.encode(encoding, SPELL_OUT).decode(encoding)


def printable(text: str) -> str:
    """The text on one line, with each control character spelt out. XML has no way to write most of them."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def rounded_down(margin_db: float) -> float | None:
    """To three decimals; None for a closed eye."""
    return thousandths_down(margin_db) if math.isfinite(margin_db) else None


def rounded_up(penalty_db: float) -> float | None:
    """To three decimals; None for a closed eye."""
    return thousandths_up(penalty_db) if math.isfinite(penalty_db) else None


@overload
def floored(value: float, digits: int) -> float: ...
@overload
def floored(value: float | None, digits: int) -> float | None: ...
def floored(value: float | None, digits: int) -> float | None:
    """On the safe side for a margin, a clearance or an availability. None stands for not known."""
    return None if value is None else math.floor(round(value * 10.0**digits, 6)) / 10.0**digits


def rounded_budget(receiver: "Receiver | None") -> dict[str, Any]:
    """A receiver's link budget as every table shows it. An end without a receiver has None throughout."""
    from optimiser.physics.availability import HOURS_A_YEAR

    if receiver is None:
        return dict.fromkeys(BUDGET_COLUMNS)
    percent = receiver.availability_percent
    figures = (
        floored(receiver.received_dbm, 2),
        floored(receiver.fade_margin_db, 2),
        CLOSES[receiver.closes],
        floored(percent, 3),
        None if percent is None else 0.0 - floored((percent / 100 - 1) * HOURS_A_YEAR, 1),
    )
    return dict(zip(BUDGET_COLUMNS, figures, strict=True))


def decibels(value: float | None, *, unit: str = "", closed: str = "eye closed") -> str:
    """A rounded penalty or margin."""
    return closed if value is None else f"{value:.3f}{unit}".replace("-", "−")


def metres_up(metres: float) -> str:
    """To the millimetre above."""
    return f"{thousandths_up(round(metres, 9)):.3f}"
