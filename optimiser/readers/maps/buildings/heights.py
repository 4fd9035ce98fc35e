"""How high each part of a building is, and on what ground it stands.

A height may come from a property, from the corners or from the storeys. Where two of them disagree, the one
that blocks more is taken, with a warning.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from optimiser.errors import InputError
from optimiser.readers.document import Document
from optimiser.readers.forms import MapFile
from optimiser.readers.geo.heights import AGREE_M
from optimiser.readers.maps.buildings.stated import Stated
from optimiser.readers.maps.formats.features import Third
from optimiser.wording import some_quoted

Meaning = Literal["roof", "height", "ground", "ignore"]
"""What a third coordinate gives: the roof's level, its height above the ground, or the ground's level."""

_PATH = ("buildings",)
_MEANINGS: dict[Third, Meaning] = {"sea": "roof", "ground": "height", "unused": "ignore"}
# No storey is lower than this, so a height that implies one contradicts the count.
_LOWEST_STOREY_M = 2.0
# Corners this near the ground level lie on the ground.
_ON_GROUND_M = 2.0
# Two figures this close are one, written to different precision.
_SAME_M = 0.01
# Corners are taken for the ground once this share of the buildings would have roofs under their own height.
_UNDER_ROOF_SHARE = 0.25


@dataclass(slots=True)
class Levels:
    """A building's ground, and the height of each of its parts above that."""

    ground_m: float
    heights_m: list[float]
    assumed: bool = False
    # Whether the map says nothing of its height.
    lacking: bool = False


def likely_meaning(stated: Sequence[Stated], tops_m: Sequence[float]) -> Meaning:
    """What the third coordinates of a map that does not say are likely to be. `tops_m` is 0 without any."""
    under = [
        top_m < max(one.heights_m, default=one.storeys * _LOWEST_STOREY_M) - AGREE_M
        for one, top_m in zip(stated, tops_m, strict=True)
        if top_m and (one.heights_m or one.storeys)
    ]
    return "ground" if sum(under) > _UNDER_ROOF_SHARE * len(under) else "roof"


class Heights:
    """Settles each building's levels, and remembers which had to be assumed or chosen."""

    def __init__(self, document: Document, form: MapFile, likely: Meaning, has_ground: bool) -> None:
        self._document, self._form, self._likely, self._has_ground = document, form, likely, has_ground
        self._noted: dict[str, list[str]] = defaultdict(list)
        self.over_sea = False

    def settle(
        self, name: str, stated: Stated, drawn_m: list[float], third: Third, terrain_m: float | None
    ) -> Levels:
        """`drawn_m` is each part's highest third coordinate, or 0. `terrain_m` is NaN where it has a gap."""
        if not any(drawn_m) and stated.roof_level_m is None:
            levels = self._tallest(
                name, stated, self._ground_m(name, stated, None, terrain_m) or 0.0, stated.heights_m
            )
            levels.heights_m *= len(drawn_m)
            return levels
        meaning = (self._form.z or _MEANINGS.get(third, self._likely)) if any(drawn_m) else "ignore"
        guessed = meaning != "ignore" and self._form.z is None and third == "unstated"
        top_m = max(filter(None, drawn_m)) if meaning != "ignore" else 0.0
        height_m = max(stated.heights_m, default=0.0)
        ground_m = self._ground_m(name, stated, top_m if meaning == "ground" else None, terrain_m)
        if guessed:
            meaning = _checked(meaning, top_m, ground_m, height_m)
            if meaning != "ignore" and abs(top_m - height_m) > AGREE_M:
                self._noted[meaning].append(name)
        roofs_m = [
            level_m for level_m in (stated.roof_level_m, top_m if meaning == "roof" else None) if level_m
        ]
        if ground_m is None:
            # A roof's level and its height give the ground between them.
            ground_m = max(0.0, max(roofs_m) - height_m) if roofs_m and height_m else 0.0
            ground_m = ground_m if ground_m > _SAME_M else 0.0
        self.over_sea |= bool(roofs_m) and (third == "sea" or self._form.z == "roof")
        sources_m = [*stated.heights_m, *(roof_m - ground_m for roof_m in roofs_m)]
        levels = self._tallest(name, stated, ground_m, [*sources_m, *[top_m] * (meaning == "height")])
        (tallest_m,) = levels.heights_m
        base_m = ground_m if meaning == "roof" else 0.0
        if meaning in ("roof", "height") and top_m - base_m > tallest_m - AGREE_M:
            # A part that is drawn on the ground has no roof of its own.
            levels.heights_m = [z - base_m if z and base_m < z < top_m else tallest_m for z in drawn_m]
        else:
            levels.heights_m *= len(drawn_m)
        return levels

    def _ground_m(
        self, name: str, stated: Stated, drawn_m: float | None, terrain_m: float | None
    ) -> float | None:
        if stated.ground_level_m is not None:
            return stated.ground_level_m
        if drawn_m is not None:
            return drawn_m
        if self._form.ground_m is not None:
            if self._has_ground:
                self._noted["ground_m"].append(name)
            return self._form.ground_m
        if terrain_m is not None and terrain_m == terrain_m:
            return terrain_m
        if self._has_ground or terrain_m is not None:
            self._noted["no ground" if self._has_ground else "off terrain"].append(name)
        return None

    def _tallest(self, name: str, stated: Stated, ground_m: float, sources_m: list[float]) -> Levels:
        form = self._form
        if (height_m := max(sources_m, default=0.0)) > 0:
            height_m = sources_m[0] if sources_m[0] > height_m - _SAME_M else height_m
            disagree = height_m - min(sources_m) > AGREE_M
            if height_m < stated.storeys * _LOWEST_STOREY_M:
                height_m, disagree = max(height_m, stated.estimate_m), True
            if height_m <= stated.underside_m:
                height_m, disagree = stated.underside_m + height_m, True
            if disagree:
                self._noted["disagree"].append(name)
            return Levels(ground_m, [height_m])
        if stated.estimate_m:
            self._noted["storeys"].append(name)
            above_m = stated.estimate_m if stated.estimate_m <= stated.underside_m else 0.0
            return Levels(ground_m, [max(stated.estimate_m, stated.underside_m + above_m)], assumed=True)
        if stated.underside_m:
            self._noted["underside"].append(name)
            own_m = form.default_height_m or form.storey_height_m
            return Levels(ground_m, [stated.underside_m + own_m], assumed=True)
        return Levels(ground_m, [form.default_height_m or 0.0], assumed=True, lacking=True)

    def report(self, total: int, lacking: list[str]) -> None:
        """Raise for what is missing, and warn of the rest. `lacking` are the buildings with no height."""
        form, noted = self._form, self._noted
        noted["default" if form.default_height_m else "no height"] = lacking

        def having(key: str, what: str) -> str:
            return f"{len(noted[key])} of {total} buildings have {what}: {some_quoted(noted[key])}"

        errors = {
            "no height": (
                "no height",
                "Name the property that holds it with height: or storeys:, or set default_height_m.",
            ),
            "no ground": (
                "no ground level",
                "Add it to the map, or set ground_m for the buildings without one.",
            ),
        }
        if faults := [
            self._document.locate(_PATH, having(key, what), cure)
            for key, (what, cure) in errors.items()
            if noted[key]
        ]:
            raise InputError(*faults)
        survey = "Survey those that a link passes close over."
        say = "Say what it is with z: roof, height, ground or ignore."
        warnings = {
            "storeys": (f"no height, so their storeys count {form.storey_height_m:g} m each", survey),
            "default": (
                f"neither height nor storeys, so they count as {form.default_height_m or 0:g} m high",
                survey,
            ),
            "underside": ("no height, but begin above the ground, so they count from there", survey),
            "disagree": ("heights, storeys or corners that disagree, so the highest counts", survey),
            "ground_m": (f"no ground level, so they stand at {form.ground_m or 0:g} m", survey),
            "off terrain": (
                "no terrain under them, so no ground level",
                "Extend the terrain if a link passes them.",
            ),
            "roof": ("a third coordinate, which is taken for the roof's level", say),
            "height": ("a third coordinate, which is taken for the height above the ground", say),
            "ground": ("a third coordinate, which is taken for the ground's level", say),
        }
        for key, (what, cure) in warnings.items():
            if noted[key]:
                self._document.warn(_PATH, having(key, what), cure)


def _checked(likely: Meaning, top_m: float, ground_m: float | None, height_m: float) -> Meaning:
    """A building whose ground is known may show what its corners are."""
    if ground_m is None or (likely == "ground" and top_m == ground_m):
        return likely
    if top_m > ground_m + _ON_GROUND_M:
        return "height" if abs(top_m - height_m) <= AGREE_M else "roof"
    return "height" if top_m < ground_m - _ON_GROUND_M else "ignore"
