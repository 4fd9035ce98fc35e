"""How high a map's buildings are, and on what ground they stand."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.model.fields.faults import suggestion
from optimiser.readers.document import Document
from optimiser.readers.forms import MapFile
from optimiser.readers.maps.features import Feature
from optimiser.readers.quantities import FOOT_M, length_m, number, tidy
from optimiser.wording import some_quoted

_HEIGHT = ("height", "height_m", "building:height", "measuredheight", "height_ft")
_STOREYS = ("building:levels", "building_levels", "levels", "storeys", "stories", "floors", "num_floors")
_ROOF_STOREYS = ("roof:levels", "roof_levels", "rooflevels")
_PATH = ("buildings",)


def property_keys(
    document: Document, features: Sequence[Feature], option: str, named: str | None, usual: Sequence[str]
) -> list[str]:
    """The map's spellings of the property that an option names, or else of the usual ones, best first."""
    present = list(dict.fromkeys(key for feature in features for key in feature.properties))
    wanted = usual if named is None else [named.strip().casefold()]
    keys = [key for name in wanted for key in present if key.strip().casefold() == name]
    # A map may lack heights or ids under their usual names altogether; any other name is a mistake.
    if named is not None and not keys and wanted[0] not in usual:
        cure = suggestion(named, present) or "Remove this key: the map has no properties."
        raise InputError(document.locate((*_PATH, option), f"no building has a property {named!r}", cure))
    return sorted(keys, key=lambda key: key != named)


class Heights:
    """Reads each building's ground and height, and remembers which of them had to be assumed."""

    def __init__(self, document: Document, form: MapFile, file: str, features: Sequence[Feature]) -> None:
        self._document, self._form, self._file = document, form, file
        self._height = property_keys(document, features, "height", form.height, _HEIGHT)
        self._storeys = property_keys(document, features, "storeys", form.storeys, _STOREYS)
        self._roof_storeys = property_keys(document, features, "storeys", None, _ROOF_STOREYS)
        self._ground = property_keys(document, features, "ground", form.ground, ())
        self._faults: list[Fault] = []
        self._lacking: dict[str, list[str]] = defaultdict(list)

    def read(self, feature: Feature, name: str) -> tuple[float, float]:
        """Ground and height in metres. They mean nothing unless `report` then passes."""
        try:
            ground_m = self._ground_m(feature, name)
            return ground_m, self._height_m(feature, name, ground_m)
        except ValueError as error:
            cure = "Write it in the map as a number, such as 12.5, or with a unit, such as 40 ft."
            self._faults.append(Fault(str(error), cure, self._file, feature.line, f"building {name!r}"))
            return 0.0, 0.0

    def report(self, total: int) -> set[str]:
        """Raise for what is missing, and warn of what was assumed. Gives the buildings of assumed height."""
        form, lacking = self._form, self._lacking
        errors = {
            "height": "Name the property that holds it with height: or storeys:, or set default_height_m.",
            "ground level": "Add it to the map, or set ground_m for the buildings without one.",
        }
        for what, cure in errors.items():
            if names := lacking[what]:
                message = f"{len(names)} of {total} buildings have no {what}: {some_quoted(names)}"
                self._faults.append(self._document.locate(_PATH, message, cure))
        if self._faults:
            raise InputError(*self._faults)
        assumptions = {
            "storeys": f"no height, so their storeys count {form.storey_height_m:g} m each",
            "default": f"neither height nor storeys, so they count as {form.default_height_m or 0:g} m high",
            "ground": f"no ground level, so they stand at {form.ground_m or 0:g} m",
        }
        for what, assumed in assumptions.items():
            if names := lacking[what]:
                message = f"{len(names)} of {total} buildings have {assumed}: {some_quoted(names)}"
                self._document.warn(_PATH, message, "Survey those that a link passes close over.")
        return {*lacking["storeys"], *lacking["default"]}

    def _ground_m(self, feature: Feature, name: str) -> float:
        stated_m = _stated(feature, self._ground, self._form.ground_unit or self._form.height_unit)
        # Maps mark "no data" with numbers such as -9999, far below any land.
        if stated_m is not None and stated_m > -500:
            return stated_m
        if self._ground:
            self._lacking["ground level" if self._form.ground_m is None else "ground"].append(name)
        return self._form.ground_m or 0.0

    def _height_m(self, feature: Feature, name: str, ground_m: float) -> float:
        form = self._form
        stated_m = _stated(feature, self._height, form.height_unit)
        drawn_m = feature.drawn_top_m and feature.drawn_top_m - ground_m
        # Zero and less are how maps say "unknown".
        for height_m in (stated_m, feature.drawn_height_m, drawn_m):
            if height_m is not None and height_m > 0:
                return height_m
        storeys = _stated(feature, self._storeys, "count") or 0
        if storeys > 0:
            self._lacking["storeys"].append(name)
            in_roof = max(0, _stated(feature, self._roof_storeys, "count") or 0)
            return (storeys + in_roof) * form.storey_height_m
        self._lacking["default" if form.default_height_m else "height"].append(name)
        return form.default_height_m or 0.0


def _stated(feature: Feature, keys: Sequence[str], unit: str | None) -> float | None:
    """The first of these properties that the feature gives, in metres or as a count."""
    for key in keys:
        in_feet = unit == "ft" or (unit is None and re.search(r"[_ ](ft|feet)$", key, re.IGNORECASE))
        try:
            value = _quantity(feature.properties.get(key), FOOT_M if in_feet else 1.0, unit == "count")
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{key}: {error.args[0]}") from None
        if value is not None:
            return value
    return None


def _quantity(value: Any, unit_m: float, count: bool) -> float | None:
    if isinstance(value, str) and re.search(r"\d", value):
        # OpenStreetMap lists the heights of a building's parts with semicolons.
        parts = [tidy(part) for part in value.split(";")]
        return max(number(part, ".") if count else length_m(part, ".", unit_m) for part in parts)
    if isinstance(value, list | dict):
        raise ValueError("this is not a number")
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return value * unit_m
    return None
