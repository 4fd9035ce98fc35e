"""How a row's ground level, roof and mast add up."""

from dataclasses import dataclass
from typing import Any

from optimiser.readers.geo.ground import Base
from optimiser.readers.geo.heights import AGREE_M, LOWEST_LAND_M, read_height_name
from optimiser.readers.tables.headers import squeeze
from optimiser.readers.tables.network.columns import LEVELS
from optimiser.readers.tables.rows import Row

# Each of these gives the level that the mounts' heights start from.
_BASES = ("alt_m", "roof_level_m", "above_ground_m", "building_height_m")
_SAY_WHICH = (
    "Head it ground_m or roof_level_m; or, if it is the terminal's own, list the others under ignore:."
)


@dataclass(frozen=True)
class Level:
    """A position's height above its base, and the heights of its mounts above that."""

    base: Base
    up_m: float
    heights_m: list[float]


def roof_heights_m(row: Row) -> list[float]:
    """The heights of the mounts in a row that names a building, whose roof the map gives."""
    if "height_m" in row.values:
        raise _bare_height_refusal(row, "height_m")
    heading = row.table.headings.get("heights_m")
    if "above_ground_m" in row.written or (
        "heights_m" in row.written and heading and heading.datum in ("sea", "ground")
    ):
        key = "above_ground_m" if "above_ground_m" in row.written else "heights_m"
        cure = "Give the height above the roof, or the row a position in place of its building."
        raise row.refusal(key, "mounts on a building are measured from its roof", cure)
    return list(row.values.get("heights_m", [0.0]))


def level_of(row: Row, prefix: str = "") -> Level:
    """The level of the position in these columns."""
    figures = _Figures(row, prefix)
    level = figures.level()
    figures.check_drawn(level)
    datums = {row.table.headings[prefix + key].datum for key in figures.written if row.heading(prefix + key)}
    if "sea" in datums or figures.given.get("ground_m") or figures.drawn_datum == "sea":
        row.table.document.provenance.datum = "sea"
    return level


def _bare_height_refusal(row: Row, key: str) -> Exception:
    cure = "Head it heights_m if it is the mounts' height over the roof, or list it under ignore:."
    return row.refusal(key, "this could be the height of the building or of its mounts", cure)


class _Figures:
    """A row's heights under their keys without the prefix, once each has been told what it is."""

    def __init__(self, row: Row, prefix: str) -> None:
        self._row, self._prefix = row, prefix
        self.written = {key for key in LEVELS if prefix + key in row.written}
        self.given: dict[str, Any] = {
            key: row.values[prefix + key] for key in LEVELS if prefix + key in row.values
        }
        self._is_drawn = f"{prefix}drawn" in row.values
        self._drawn_m, self.drawn_datum = row.values.get(f"{prefix}drawn", (0.0, None))
        for key in self.written & {"ground_m", "roof_level_m"}:
            if self.given[key] < LOWEST_LAND_M:
                raise self._refusal(key, "this marks a level that is not known", "Fill it in.")
        if self.written & {*_BASES} or self.drawn_datum:
            self.given = {
                key: value for key, value in self.given.items() if key in self.written or key not in _BASES
            }
        if prefix and "heights_m" in row.values:
            self.given.setdefault("heights_m", row.values["heights_m"])
        self._take_drawn()
        self._settle_bare_height()

    def level(self) -> Level:
        """The sum, as a planner means it."""
        given = self.given
        heights_m = list(given.get("heights_m", [0.0]))
        key = self._prefix + "heights_m" if "heights_m" in self.written else "heights_m"
        heading = self._row.table.headings.get(key) if key in self._row.written else None
        datum = heading.datum if heading else None
        if datum == "sea":
            return Level("datum", min(heights_m), [height_m - min(heights_m) for height_m in heights_m])
        self._settle_altitude(from_ground=datum == "ground")
        ground_m, roof_m = given.get("ground_m"), given.get("roof_level_m")
        rise_m = given.get("above_ground_m", given.get("building_height_m"))
        if ground_m is None and roof_m is not None and "building_height_m" in given:
            ground_m = roof_m - given["building_height_m"]
        if datum == "ground":
            rise_m = 0.0
        elif "above_ground_m" not in given and (top_m := given.get("alt_m", roof_m)) is not None:
            self._check_top(top_m, ground_m, rise_m)
            return Level("datum", top_m, heights_m)
        if ground_m is not None:
            if rise_m is None and "heights_m" not in given:
                cure = "Add the height of its mast or roof, or heights_m under defaults:."
                raise self._refusal(
                    "ground_m", "the row gives the ground's level, but no height above it", cure
                )
            return Level("datum", ground_m + (rise_m or 0.0), heights_m)
        if self._row.heading(self._prefix + "ground_m") and not self._row.table.document.data.get("terrain"):
            self._row.need(self._prefix + "ground_m")
        if rise_m is not None:
            return Level("ground", rise_m, heights_m)
        if not self._is_drawn:
            self._row.need(self._prefix + "alt_m")
        if "heights_m" not in given:
            cure = "Give it an altitude, or its height above the roof as heights_m under defaults:."
            raise self._refusal("alt_m", "the point has no height", cure)
        return Level("surface", 0.0, heights_m)

    def check_drawn(self, level: Level) -> None:
        """A point that is drawn in the air must be at one of the levels that its columns give."""
        if (
            not self._drawn_m
            or not self.drawn_datum
            or (self.drawn_datum == "ground") != (level.base == "ground")
        ):
            return
        levels_m = [
            self.given.get("ground_m", level.up_m),
            *(level.up_m + up_m for up_m in (0, *level.heights_m)),
        ]
        if all(abs(level_m - self._drawn_m) > AGREE_M for level_m in levels_m):
            message = (
                f"the point is drawn at {self._drawn_m:g} m, but its properties put it at {levels_m[-1]:g} m"
            )
            raise self._refusal("alt_m", message, "Mend one, or list the properties under ignore:.")

    def _take_drawn(self) -> None:
        """The third coordinate fills the place that the columns leave open."""
        given, written = self.given, self.written
        masts_m = (
            [*given.get("heights_m", ()), given.get("height_m")]
            if written & {"heights_m", "height_m"}
            else []
        )
        if self.drawn_datum == "ground":
            if self._drawn_m in masts_m and not written & {*_BASES}:
                given["above_ground_m"] = 0.0
            elif not written & {*_BASES}:
                given["above_ground_m"] = self._drawn_m
        elif self.drawn_datum and not written & {"alt_m", "roof_level_m"}:
            if "ground_m" not in written and written & {*_BASES}:
                given["ground_m"] = self._drawn_m
            elif "ground_m" not in written or written == {"ground_m"}:
                given["alt_m"] = 0.0 if self._drawn_m in masts_m else self._drawn_m

    def _settle_bare_height(self) -> None:
        """A bare "height" is the altitude, or else above the level that the row has from elsewhere."""
        given = self.given
        if "height_m" not in given:
            return
        if not any(key in given or self._row.heading(self._prefix + key) for key in (*_BASES, "ground_m")):
            given["above_ground_m" if self._is_drawn else "alt_m"] = given["height_m"]
        elif "heights_m" in self.written:
            raise _bare_height_refusal(self._row, self._prefix + "height_m")
        else:
            given["heights_m"] = [given["height_m"]]

    def _settle_altitude(self, *, from_ground: bool) -> None:
        """An "elevation" is the ground's where another column rises from the ground."""
        given = self.given
        if "alt_m" not in given:
            return
        if "alt_m" in self.written and "ground_m" not in self.written:
            given.pop("ground_m", None)
        heading, other = (self._row.heading(self._prefix + key) for key in ("alt_m", "above_ground_m"))
        is_key = squeeze(heading) == squeeze(f"{self._prefix}alt_m")
        is_elevation = "elev" in heading.casefold()
        if "above_ground_m" in given:
            if is_key:
                raise self._refusal("alt_m", "the row gives both alt_m and above_ground_m", "Keep one.")
            # "Height (AMSL)" and "Height (AGL)" are one height, from two datums.
            if read_height_name(heading).stem == read_height_name(other).stem:
                del given["above_ground_m"]
                return
        if from_ground or "above_ground_m" in given or (is_elevation and given.keys() & {*_BASES[1:]}):
            if (
                abs(given.setdefault("ground_m", given["alt_m"]) - given.pop("alt_m")) > AGREE_M
                and is_elevation
            ):
                raise self._refusal("alt_m", "this differs from the ground's level beside it", _SAY_WHICH)
        elif "ground_m" not in given and "building_height_m" in given:
            raise self._refusal("alt_m", "this could be the level of the ground or of the roof", _SAY_WHICH)
        elif "ground_m" in self.written and self.written & {"heights_m", "height_m"} and not is_key:
            raise self._refusal("alt_m", "this could be the level of the roof or of the terminal", _SAY_WHICH)

    def _check_top(self, top_m: float, ground_m: float | None, rise_m: float | None) -> None:
        key = "alt_m" if "alt_m" in self.given else "roof_level_m"
        roof_m = self.given.get("roof_level_m", top_m)
        if ground_m is not None and rise_m is not None and abs(ground_m + rise_m - roof_m) > AGREE_M:
            message = (
                f"this is {roof_m:g} m, but the ground and the building add up to {ground_m + rise_m:g} m"
            )
            raise self._refusal(key, message, "Mend one, or list it under ignore:.")
        if top_m < max(roof_m, top_m if ground_m is None else ground_m) - AGREE_M:
            cure = "If it is measured from there, head it above_ground_m or heights_m."
            raise self._refusal(key, "this is under the ground or the roof beside it", cure)

    def _refusal(self, key: str, message: str, cure: str) -> Exception:
        return self._row.refusal(self._prefix + key, message, cure)
