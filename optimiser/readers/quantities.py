"""Numbers, lengths and coordinates as people write them.

One that cannot be read raises ValueError with two arguments: the cause and the cure.
"""

import math
import re
from typing import Any, Literal

from optimiser.model.fields.faults import shown

Mark = Literal[".", ","]
Axis = Literal["lat", "lon"]

FOOT_M = 0.3048
METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "'", "′"), FOOT_M),
    "cm": 0.01,
    "mm": 0.001,
}

# A list or a map that straddles the 180th meridian may count on past it.
PAST_ANTIMERIDIAN_DEG = 5.0

_SAY_WHICH = "Write it without a thousands separator, or with one more decimal."
_AS_DEGREES = "Write it as -40.7293 or as 40°43'45.4\"S."
_SWAPPED = "Latitude and longitude may be swapped."

# East Asian keyboards type full-width copies of ASCII.
_PLAIN_CHARACTERS = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | dict.fromkeys(
    map(ord, "−–"), ord("-")
)
_PLAIN = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ,.'’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"(.*\d[.,]?) ?([^\W\d_]+\.?|['′])")
_FEET_AND_INCHES = re.compile(r"(\d+) ?['′][ -]?(\d+(?:\.\d+)?) ?(?:\"|″|'')")
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+])? ?{_PART}"
    rf"(?:(?: ?(?:[°º˚D:]|DEG) ?| ){_PART}(?:(?: ?['′’‘´M:] ?| ){_PART} ?(?:[\"″”“]|['′’´]{{2}})?| ?['′’‘´])?"
    r"| ?(?:[°º˚]|DEG))? ?(?P<after>[NSEW])?"
)


def tidy(text: str) -> str:
    """The text with single spaces, and with plain digits and minus signs."""
    return " ".join(text.split()).translate(_PLAIN_CHARACTERS)


def decimal_mark(text: str) -> Mark | None:
    """The decimal mark that this number shows beyond doubt."""
    number = split_unit(tidy(text))[0]
    if not _PLAIN.fullmatch(number) or _EITHER.fullmatch(number):
        return None
    return "," if "," in number else "." if "." in number else None


def split_unit(text: str) -> tuple[str, str]:
    """The number, and the unit after it in lower case."""
    match = _UNIT.fullmatch(text)
    return (match[1], match[2].lower().rstrip(".")) if match else (text, "")


def number(text: str, mark: Mark | None) -> float:
    """A finite number. 1.234 and 1,234 are read only where `mark` says that they hold a decimal mark."""
    if _EITHER.fullmatch(text) and (mark is None or mark not in text):
        whole, part = text[:-4], text[-3:]
        raise ValueError(f"{shown(text)} could be {float(f'{whole}.{part}')} or {whole}{part}", _SAY_WHICH)
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError(f"{shown(text)} is not a number", "Write a number such as 2.5.")
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{shown(text)} is too large", "Check the value.")
    return value


def length_m(text: str, mark: Mark | None, unit_m: float = 1.0) -> float:
    """A length such as 12, 12 m, 40 ft or 39'6". A bare number counts in units of `unit_m`."""
    text = tidy(text)
    if imperial := _FEET_AND_INCHES.fullmatch(text):
        return (float(imperial[1]) + float(imperial[2]) / 12) * FOOT_M
    digits, unit = split_unit(text)
    if unit and unit not in METRES_PER_UNIT:
        raise ValueError(f"{shown(text)} is not a length in metres or feet", "Write it as 12 m or 40 ft.")
    return number(digits, mark) * METRES_PER_UNIT.get(unit, unit_m)


def degrees(value: Any, axis: Axis) -> float:
    """A latitude or longitude, in decimal degrees or in degrees, minutes and seconds."""
    name, most = ("latitude", 90) if axis == "lat" else ("longitude", 180)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"a {name} is needed", _AS_DEGREES)
    angle = _written_degrees(tidy(value), axis, name) if isinstance(value, str) else value
    if axis == "lon" and 180 < abs(angle) <= 180 + PAST_ANTIMERIDIAN_DEG:
        angle -= math.copysign(360, angle)
    if not abs(angle) <= most:
        cure = _SWAPPED if abs(angle) <= 180 else _AS_DEGREES
        raise ValueError(f"{shown(value)} is not a {name}, which lies between -{most} and {most}", cure)
    return float(angle)


def _written_degrees(text: str, axis: Axis, name: str) -> float:
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    # After "43m", a small s means seconds and not south.
    match = _DEGREES.fullmatch(re.sub(r"(m ?[\d.,]+ ?)s", r'\1"', text).upper())
    if not match or (match["before"] and match["after"]):
        raise ValueError(f"{shown(text)} is not a {name}", _AS_DEGREES)
    side = match["before"] or match["after"] or ""
    if side not in ("NS" if axis == "lat" else "EW"):
        raise ValueError(f"{shown(text)} is not a {name}", _SWAPPED)
    if side and match["sign"]:
        raise ValueError(f"{shown(text)} has both a sign and a hemisphere", "Keep one.")
    parts = [float(part.replace(",", ".")) for part in match.groups()[2:5] if part]
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError(f"{shown(text)} is not in degrees, minutes and seconds", _AS_DEGREES)
    size = sum(part / 60**rank for rank, part in enumerate(parts))
    return -size if match["sign"] == "-" or side in ("S", "W") else size
