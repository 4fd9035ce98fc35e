"""What a building's properties say of its height and its ground, as OpenStreetMap's wiki defines them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from optimiser.errors import Fault, InputError
from optimiser.readers.document import Document
from optimiser.readers.forms import MapFile
from optimiser.readers.geo.heights import LOWEST_LAND_M, metres_per, read_height_name
from optimiser.readers.maps.buildings.properties import OddValueError, PropertyNames, figure
from optimiser.readers.maps.formats.features import Feature

_HEIGHT = ("height", "height_m", "building:height", "measuredheight", "height_ft")
_HEIGHT_STEMS = ("height", "buildingheight", "measuredheight")
_STOREYS = ("building:levels", "building_levels", "levels", "storeys", "stories", "floors", "num_floors")
_ROOF_STOREYS = ("roof:levels", "roof_levels", "rooflevels")
_ROOF_HEIGHT = ("roof:height",)
_UNDERSIDE = ("min_height", "minheight", "building:min_height")
_STOREYS_UNDER = ("building:min_level", "min_level", "minlevel", "min_floor")
_ESTIMATE = ("est_height",)
_GROUND_STEMS = (
    "ground",
    *(
        start + end
        for start in ("ground", "grd", "base")
        for end in ("elev", "elevation", "ele", "level", "z")
    ),
    "groundheight",
)

Keys = list[tuple[str, float | None]]
"""Properties, each with the metres in its unit, or with None if it is a count."""


class Stated(NamedTuple):
    """In metres, but for the storeys. Heights are above the building's ground, and levels above the datum."""

    heights_m: list[float]
    roof_level_m: float | None = None
    ground_level_m: float | None = None
    storeys: float = 0.0
    # From the storeys and the roof on them, or from a mapper's own estimate.
    estimate_m: float = 0.0
    # Of a part that begins in the air. It blocks all the way down, but cannot end under this.
    underside_m: float = 0.0


class StatedHeights:
    """Reads each feature's `Stated`, and remembers the values that were not plain figures."""

    def __init__(self, document: Document, form: MapFile, names: PropertyNames, unit_m: float | None) -> None:
        """`unit_m` is that of the heights in the map's coordinate system, if it has one."""
        self._document, self._form, self._names = document, form, names
        heights = names.find(_HEIGHT, "height", form.height)
        if form.height is None:
            heights = list(dict.fromkeys([*heights, *names.with_stem(_HEIGHT_STEMS)]))
        over_sea = [key for key in heights if read_height_name(key).datum == "sea"]
        roofs = [*names.find((), "roof", form.roof), *over_sea]
        grounds = names.find((), "ground", form.ground)
        stated_m = metres_per(form.height_unit)
        named_m = next(filter(None, (read_height_name(key).unit_m for key in [*heights, *roofs][:1])), None)
        # The unit of the heights, which a ground level follows. None if nothing gives it.
        self.unit_m = stated_m or named_m or unit_m

        def lengths(keys: Sequence[str], stated_m: float | None, otherwise_m: float | None) -> Keys:
            return [(key, stated_m or read_height_name(key).unit_m or otherwise_m or 1.0) for key in keys]

        def counts(keys: Sequence[str]) -> Keys:
            return [(key, None) for key in keys]

        self._height = lengths([key for key in heights if key not in over_sea], stated_m, unit_m)
        self._roof = lengths(roofs, None, self.unit_m)
        self._ground = lengths(grounds, metres_per(form.ground_unit), self.unit_m)
        self._storeys = counts(names.find(_STOREYS, "storeys", form.storeys))
        self._roof_storeys = counts(names.find(_ROOF_STOREYS))
        self._storeys_under = counts(names.find(_STOREYS_UNDER))
        self._roof_height, self._underside, self._estimate = (
            lengths(names.find(usual), stated_m, unit_m) for usual in (_ROOF_HEIGHT, _UNDERSIDE, _ESTIMATE)
        )
        others = (
            self._roof,
            self._ground,
            self._storeys,
            self._storeys_under,
            self._roof_height,
            self._underside,
            self._estimate,
        )
        self._others = {key for keys in others for key, _ in keys}
        self.has_lengths, self.has_ground = bool(heights or roofs or grounds), bool(grounds)
        self.has_levels = bool(roofs or grounds)
        self.odd: list[tuple[Feature, str, str]] = []
        self._plain: Counter[str] = Counter()

    def read(self, feature: Feature) -> Stated:
        """What the feature states."""
        # Zero and less are how maps say "unknown".
        heights_m = [height_m for height_m in self._figures(feature, self._height) if height_m > 0]
        if self._others.isdisjoint(feature.properties):
            return Stated(heights_m)
        storey_m = self._form.storey_height_m
        storeys, under = self._most(feature, self._storeys), self._most(feature, self._storeys_under)
        underside_m = max(self._most(feature, self._underside), under * storey_m)
        # The count includes the storeys under a part, unless it plainly does not.
        storeys += under if 0 < storeys <= under else 0
        in_roof, roof_m = self._most(feature, self._roof_storeys), self._most(feature, self._roof_height)
        estimate_m = max((storeys + in_roof) * storey_m, storeys * storey_m + roof_m) if storeys else 0.0
        return Stated(
            heights_m,
            self._level_m(feature, self._roof) or None,
            self._level_m(feature, self._ground),
            storeys,
            max(estimate_m, self._most(feature, self._estimate)),
            underside_m if storeys else max(underside_m, roof_m and underside_m + roof_m - storey_m),
        )

    def refuse_unread_ground(self, features: Sequence[Feature]) -> None:
        """Ground levels move every roof, so a map that has them must be told whether they count."""
        for key in self._names.with_stem(_GROUND_STEMS):
            if any(self._level_m(feature, [(key, 1.0)]) for feature in features):
                message = f"the property {key!r} looks like a ground level, but is not read"
                cure = (
                    f"Set ground: {key}; or ground_m: 0 if every height in the problem is above the street."
                )
                raise InputError(self._document.locate(("buildings",), message, cure))

    def unreadable(self, file: str) -> list[Fault]:
        """A fault for each property that was named, or holds the heights, and has not one plain figure."""
        needed = {key for key, _ in (*self._roof, *self._ground, *self._height)} - self._plain.keys()
        has_other = any(self._plain[key] for key, _ in (*self._height, *self._storeys))
        needed -= {key for key, _ in self._height if has_other}
        cure = "Write it in the map as a number, such as 12.5, or with a unit, such as 40 ft."
        first = {key: (feature, cause) for feature, key, cause in reversed(self.odd) if key in needed}
        return [
            Fault(f"{key}: {cause}", cure, file, feature.line, f"feature {feature.number}")
            for key, (feature, cause) in first.items()
        ]

    def _level_m(self, feature: Feature, keys: Keys) -> float | None:
        levels_m = self._figures(feature, keys) if keys else ()
        return next((level_m for level_m in levels_m if level_m > LOWEST_LAND_M), None) if levels_m else None

    def _most(self, feature: Feature, keys: Keys) -> float:
        return max([0.0, *self._figures(feature, keys)]) if keys else 0.0

    def _figures(self, feature: Feature, keys: Keys) -> list[float]:
        found = []
        for key, unit_m in keys:
            try:
                value = figure(feature.properties.get(key), unit_m)
                if value is not None:
                    self._plain[key] += 1
            except OddValueError as error:
                self.odd.append((feature, key, str(error)))
                value = error.guess
            if value is not None:
                found.append(value)
        return found
