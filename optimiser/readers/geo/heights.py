"""The one rule for heights: what unit they are in, and what they are measured from.

A unit counts wherever it stands in a name. A height with no unit follows those beside it, and is otherwise
in metres, except on a grid in feet, where that would be a guess.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from optimiser.readers.quantities import FOOT_M, METRES_PER_UNIT

Datum = Literal["sea", "ground", "roof"]
"""What a height is measured from. "sea" stands for the problem's own datum, whichever that is."""

# Two sources for one height agree if they are this close: maps round to the metre.
AGREE_M = 0.5
# Maps mark "no data" with numbers such as -9999, far below any land.
LOWEST_LAND_M = -500

_SURVEY_FOOT_M = 1200 / 3937
_SURVEY_FOOT = re.compile(r"(us)?survey(foot|feet|ft)|us(foot|feet|ft)|(foot|feet|ft)us")
_SEA = r"a?msl|asl|aod|nap|nhn|ngf|ahd|n[ag]vd ?(?:88|29)?|above (?:the )?(?:mean )?sea(?: level)?"
_DATUMS: dict[Datum, re.Pattern[str]] = {
    "sea": re.compile(rf"\b(?:{_SEA})\b"),
    "ground": re.compile(r"\b(?:agl|(?:above|over) (?:the )?(?:ground|grade|street)(?: level)?)\b"),
    "roof": re.compile(r"\b(?:arl|(?:above|over) (?:the )?roof(?:top| level)?)\b"),
}
# "Foot" by itself is as often the foot of a mast.
_UNIT = re.compile(r"\b(?:in )?(us (?:survey )?(?:ft|feet|foot)|ft us|ft|feet|foot$|met(?:er|re)s?|[cm]?m)\b")
# Shapefiles leave no room for a space: HEIGHTFT, ELEVFT, ftAGL, masl.
_RUN_ON_UNIT = re.compile(
    r"(height|hgt|ht|elev|elevation|alt|altitude|roof|ground|base|agl|msl|asl)(ft|feet)\b"
)
_RUN_ON_DATUM = re.compile(r"\b(m|ft|height|hgt|ht|elev|alt)(agl|amsl|asl)\b")


@dataclass(frozen=True)
class HeightName:
    """A heading or a property's name, taken apart. `words` are what is left without the unit and datum."""

    words: tuple[str, ...]
    unit_m: float | None
    datum: Datum | None

    @property
    def stem(self) -> str:
        """The words as one, as headings are compared."""
        return "".join(self.words)


@lru_cache(maxsize=4096)
def read_height_name(name: str) -> HeightName:
    """The unit and the datum that a name such as "Antenna height (ft AGL)" or "roofElevFt" states."""
    text = re.sub(r"[(\[]['′][)\]]", " ft ", unicodedata.normalize("NFKC", name[:200]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace(".", "")
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    text = " ".join(re.findall(r"[^\W_]+", text))
    text = _RUN_ON_DATUM.sub(r"\1 \2", _RUN_ON_UNIT.sub(r"\1 \2", text))
    datum = next((datum for datum, pattern in _DATUMS.items() if pattern.search(text)), None)
    if datum:
        text = " ".join(_DATUMS[datum].sub("", text).split())
    units = _UNIT.findall(text)
    return HeightName(tuple(_UNIT.sub("", text).split()), metres_per(units[-1]) if units else None, datum)


def metres_per(unit: str | None) -> float | None:
    """The size of a unit such as "m", "ft" or "US survey foot", or None if it is not known."""
    word = re.sub(r"[\W_]", "", (unit or "").casefold())
    return _SURVEY_FOOT_M if _SURVEY_FOOT.fullmatch(word) else METRES_PER_UNIT.get(word)


def is_feet(unit_m: float | None) -> bool:
    """Whether the unit is one of the feet, which differ by parts in a million."""
    return unit_m is not None and abs(unit_m / FOOT_M - 1) < 1e-4


def unknown_unit(option: str) -> tuple[str, str]:
    """The cause and the cure, where the grid is in feet and nothing gives the heights' unit."""
    message = "the coordinates are in feet, but nothing says whether the heights are in feet or metres"
    return message, f"Set {option}: ft, or {option}: m."
