"""One cell of visibility or rain, as observers write it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from optimiser.model.fields.faults import shown
from optimiser.readers.quantities import Mark, number, tidy
from optimiser.readers.tables.sheets import Cell, cell_text


@dataclass(frozen=True)
class Quantity:
    """A column's key, its usual headings, its units in the model's own, and the most that is ever seen."""

    key: str
    headings: str
    units: Mapping[str, float]
    most: float


def _spelt(**spellings: float) -> dict[str, float]:
    return {word: size for words, size in spellings.items() for word in words.split("_")}


VISIBILITY = Quantity(
    "visibility",
    "(hourly|horizontal)?(visibility|visib|vsby|vis)",
    _spelt(m_metres_meters=1, km_kilometres_kilometers=1000, mi_sm_mile_miles=1609.344, ft_feet=0.3048),
    most=300_000,
)
RAIN = Quantity(
    "rain",
    "(hourly)?(rainfall|rainrate|rain|precipitation|precip|prcp|p01[im]?)",
    _spelt(mm_mmh_mmhr_mmperh=1, in_inch_inches_inh_inhr=25.4),
    most=2000,
)
_MISSING = re.compile(r"|m|na|n/a|nan|null|none|missing|#n/a|[-–—/*?.]+|-9+(\.[09]+)?|99999+|999?9\.99?")
# A limit such as 10+ or P6SM, a number or a fraction, a unit, and NOAA's marks for variable and suspect.
_READING = re.compile(
    r"(?P<limit>[<>]=?|[mp≤≥])? ?"
    r"(?:(?:(?P<whole>\d+)[ -])?(?P<over>\d+)/(?P<under>[1-9]\d*)|(?P<plain>[\d.,' ]*\d(?:e[-+]?\d+)?))"
    r"\+? ?(?P<unit>[a-z/]*)\+?"
)
# What a spreadsheet makes of 1/4.
_DATE = re.compile(r"\d{1,2}[-. ]+[a-zäé]{3}\.?|[a-z]{3}-\d+|\d{4}-\d\d-\d\d.*|\d+[/.]\d+[/.]\d{2,4}")
_WORDS = {"visibility": {"cavok": 10_000.0}, "rain": {"t": 0.0, "tr": 0.0, "trace": 0.0}}


def reading(quantity: Quantity, unit: float | None, mark: Mark | None, cell: Cell) -> float | None:
    """None if the cell holds no reading. ValueError, with cause and cure, if leaving it out could mislead."""
    text = tidy(re.sub("[¼-¾⅐-⅞]", _plain_fraction, cell_text(cell))).casefold()
    if text in _WORDS[quantity.key]:
        return _WORDS[quantity.key][text]
    if _DATE.fullmatch(text):
        cure = "A spreadsheet turns 1/4 into a date. Use the table as it was published."
        raise ValueError(f"{shown(cell)} is a date, not a {quantity.key} figure", cure)
    if _MISSING.fullmatch(text) or not any(map(str.isdigit, text)):
        return None
    parts = _READING.fullmatch(text)
    word = parts["unit"].replace("/", "") if parts else ""
    if not parts or not (word in quantity.units or re.fullmatch("v?s?", word)):
        raise ValueError(
            f"{shown(cell)} is not a {quantity.key} figure", "Correct it, or write M for missing."
        )
    if not (size := quantity.units.get(word, unit)):
        options = "m, km, mi or ft" if quantity is VISIBILITY else "mm or in"
        raise ValueError(f"nothing gives the unit of {shown(cell)}", f"Add {quantity.key}_unit: {options}.")
    if parts["plain"]:
        value = size * (cell if isinstance(cell, float) else number(parts["plain"], mark))
    elif int(parts["over"]) > int(parts["under"]):
        raise ValueError(f"{shown(cell)} may have lost a space", "Write it as 1 1/2, or as 1.5.")
    else:
        value = size * (int(parts["whole"] or 0) + int(parts["over"]) / int(parts["under"]))
    if value > quantity.most:
        cure = f"Check {quantity.key}_unit. If it stands for a missing reading, write M."
        raise ValueError(f"{shown(cell)} is more {quantity.key} than is ever measured", cure)
    # All that is known of a visibility under the least that is reported is that it may be none.
    is_under = quantity is VISIBILITY and parts["limit"] in ("m", "<", "<=", "≤")
    return 0.0 if is_under else round(value, 6)


def _plain_fraction(character: re.Match[str]) -> str:
    return " " + unicodedata.normalize("NFKD", character[0]).replace("⁄", "/")
