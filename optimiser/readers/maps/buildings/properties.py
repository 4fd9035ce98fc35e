"""The properties of a map's features: which of them hold what, and the figure in each."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from optimiser.errors import InputError
from optimiser.limits import MAX_COORDINATE_M
from optimiser.model.fields.faults import shown, suggestion
from optimiser.readers.document import Document
from optimiser.readers.geo.heights import read_height_name
from optimiser.readers.maps.formats.features import Feature
from optimiser.readers.quantities import FOOT_M, length_m, number, tidy

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_TAG = re.compile(f"{_QUOTED}=>{_QUOTED}")
_FIGURE = re.compile(r"\d+(?:\.\d+)?")


def unpack_tags(features: Iterable[Feature]) -> None:
    """Make OpenStreetMap's tags properties, where a converter has packed them into one."""
    for feature in features:
        properties = feature.properties
        if isinstance(tags := properties.get("tags"), dict):
            properties |= tags
        if isinstance(packed := properties.get("other_tags") or properties.get("all_tags"), str):
            properties |= {
                key: value for key, value in _TAG.findall(packed) if properties.get(key) in (None, "")
            }


class PropertyNames:
    """The names of all the properties that a map's features have."""

    def __init__(self, document: Document, features: Iterable[Feature]) -> None:
        self._document = document
        self.present = list(dict.fromkeys(key for feature in features for key in feature.properties))

    def find(self, usual: Sequence[str], option: str = "", named: str | None = None) -> list[str]:
        """The map's spellings of the property that an option names, or else of the usual ones, best first."""
        wanted = usual if named is None else [named.strip().casefold()]
        keys = [key for name in wanted for key in self.present if key.strip().casefold() == name]
        # A map may lack heights or ids under their usual names altogether; any other name is a mistake.
        if named is not None and not keys and wanted[0] not in usual:
            cure = suggestion(named, self.present) or "Remove this key: the map has no properties."
            raise InputError(
                self._document.locate(("buildings", option), f"no building has a property {named!r}", cure)
            )
        return sorted(keys, key=lambda key: key != named)

    def with_stem(self, stems: Sequence[str]) -> list[str]:
        """The properties that are called one of these, in whatever unit and from whatever datum."""
        return [key for stem in stems for key in self.present if read_height_name(key).stem == stem]


class OddValueError(ValueError):
    """A value that is not a plain figure. `guess` is the most that it could mean."""

    def __init__(self, cause: str, guess: float | None) -> None:
        super().__init__(cause)
        self.guess = guess


def figure(value: Any, unit_m: float | None) -> float | None:
    """A length in metres, or a count if there is no unit. None where the value says that there is none."""
    if type(value) is float or type(value) is int:
        return value * (unit_m or 1.0) if abs(value) < MAX_COORDINATE_M else None
    if isinstance(value, list | dict):
        raise OddValueError("this is not a number", _largest(str(value)[:1000], unit_m))
    if not isinstance(value, str) or not re.search(r"\d", value):
        return None
    # OpenStreetMap lists the figures of a building's parts with semicolons.
    parts = [tidy(part) for part in value[:1000].split(";")]
    try:
        if unit_m is None and "," in value:
            raise ValueError(f"{shown(value)} could be one count or several")
        largest = max(number(part, ".") if unit_m is None else length_m(part, ".", unit_m) for part in parts)
    except (ValueError, OverflowError) as error:
        raise OddValueError(error.args[0], _largest(value[:1000], unit_m)) from None
    return largest if abs(largest) < MAX_COORDINATE_M else None


def _largest(text: str, unit_m: float | None) -> float | None:
    """The largest number in a range, a list or a remark."""
    if unit_m is not None and re.search(r"f(ee|oo)?t|'", text):
        unit_m = FOOT_M
    largest = max(map(float, _FIGURE.findall(text)), default=math.inf) * (unit_m or 1.0)
    return largest if largest < MAX_COORDINATE_M else None
