"""Values as a file takes them. Each figure is rounded first, so that what is verified is what is printed."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optimiser.geometry.globe import to_lat_lon, to_local
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.model.provenance import TableRow
from optimiser.wording import some_of

# Both are about a centimetre. A foot's hundredth is finer, and serves as well.
_LENGTH_DECIMALS, _DEGREE_DECIMALS = 2, 7
# Enough for the micrometre that local positions are kept to.
_MOST_DEGREE_DECIMALS = 12
_SAME_M = 3e-6


def yaml_text(value: Any) -> str:
    """In YAML's flow style, which a problem file takes as it is."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {yaml_text(each)}' for key, each in value.items())}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(yaml_text, value))}]"
    if isinstance(value, str):
        return value if value.isidentifier() else json.dumps(value, ensure_ascii=False)
    return f"{round(value, _MOST_DEGREE_DECIMALS) + 0.0:.15g}"


def is_drawn(row: TableRow) -> bool:
    """Whether the row is a point or a line on a map."""
    return "drawn" in row.values or "from_drawn" in row.values


def row_word(row: TableRow) -> str:
    """What its file calls a row."""
    return "feature" if is_drawn(row) else "row"


class Notation:
    """How one mount or link is written: in a table's row or in the problem file, in metres or in degrees."""

    def __init__(self, problem: Problem, row: TableRow | None, *, geographic: bool) -> None:
        self.row = row
        self._origin = (problem.origin.lat, problem.origin.lon) if geographic and problem.origin else None

    def _unit_m(self, key: str) -> float:
        return self.row.headings[key][1] if self.row and key in self.row.headings else 1.0

    def length(self, key: str, metres: float) -> float:
        """The nearest length that is round in the unit of this key's column."""
        unit_m = self._unit_m(key)
        return round(round(metres / unit_m, _LENGTH_DECIMALS) * unit_m, 9)

    def length_up(self, key: str, metres: float) -> float:
        """The same, but never shorter."""
        finest_m = self._unit_m(key) * 10.0**-_LENGTH_DECIMALS
        return round(math.ceil(round(metres / finest_m, 6)) * finest_m, 9)

    def rounded(self, prefix: str, new: Position, old: Position, level_key: str) -> Position:
        """The nearest position that is round. What has not moved from `old` keeps its own figures."""
        east, north, up = (
            was if abs(now - was) < _SAME_M else self.length(prefix + key, now)
            for key, now, was in zip(("east_m", "north_m", "alt_m"), new, old, strict=True)
        )
        if self.row or self._origin:
            # The cell may count from the ground or from a roof, so it is the rise that is round.
            up = round(old[2] + self.length(level_key, new[2] - old[2]), 9)
        if self._origin and np.hypot(new[0] - old[0], new[1] - old[1]) >= _SAME_M:
            east, north = self._local(self._degrees(new, _DEGREE_DECIMALS))
        return east, north, up

    def _degrees(self, position: Position, decimals: int) -> tuple[float, float]:
        assert self._origin
        lat, lon = to_lat_lon(self._origin, np.array([position[:2]]))[0].tolist()
        return round(lat, decimals), round(lon, decimals)

    def _local(self, lat_lon: tuple[float, float]) -> tuple[float, float]:
        assert self._origin
        east, north = (to_local(self._origin, np.array([lat_lon]))[0].round(6) + 0.0).tolist()
        return east, north

    def position(self, position: Position) -> Position | dict[str, float]:
        """As the problem file writes it, with no more decimals than it needs."""
        if self._origin is None:
            return position
        for decimals in range(_DEGREE_DECIMALS, _MOST_DEGREE_DECIMALS + 1):
            lat_lon = self._degrees(position, decimals)
            if np.abs(np.subtract(self._local(lat_lon), position[:2])).max() < _SAME_M:
                break
        return {"lat": lat_lon[0], "lon": lat_lon[1], "alt_m": position[2]}

    def place_cells(self, prefix: str, new: Position, old: Position) -> dict[str, Any]:
        """The cells that change when a position moves on the map."""
        if new[:2] == old[:2]:
            return {}
        if isinstance(written := self.position(new), dict):
            return {f"{prefix}lat": written["lat"], f"{prefix}lon": written["lon"]}
        return {f"{prefix}east_m": new[0], f"{prefix}north_m": new[1]}

    def where(self) -> str:
        """The row, as its file numbers it."""
        assert self.row
        return f"{Path(self.row.file).name}, {row_word(self.row)} {self.row.number}"

    def setting(self, cells: Mapping[str, Any]) -> str:
        """Tells the reader to fill in these cells, in their columns' units."""
        assert self.row
        parts = [f"{self._heading(key)} to {self._cell(key, value)}" for key, value in cells.items()]
        notes = []
        if missing := [key for key in cells if key not in self.row.headings]:
            one, several = ("property", "properties") if is_drawn(self.row) else ("column", "columns")
            notes.append(f" (add the {several if len(missing) > 1 else one} {some_of(missing)})")
        if isinstance(cells.get("height_m"), tuple):
            notes.append(" (change 'height' to 'heights' in its heading)")
        return f"set {some_of(parts, len(parts))}{''.join(notes)}"

    def clearing(self, keys: Iterable[str]) -> str:
        """Tells the reader to empty those of these cells that are filled."""
        assert self.row
        filled = [self._heading(key) for key in keys if key in self.row.headings and key in self.row.values]
        return f"clear {some_of(filled, len(filled))}"

    def _heading(self, key: str) -> str:
        assert self.row
        return yaml_text(self.row.headings[key][0]) if key in self.row.headings else key

    def _cell(self, key: str, value: Any) -> str:
        if isinstance(value, tuple):
            text = " ".join(self._cell(key, each) for each in value)
            return f'"{text}"' if len(value) > 1 else text
        if key.endswith("_m"):
            value = round(value / self._unit_m(key), 6)
        return yaml_text(value)
