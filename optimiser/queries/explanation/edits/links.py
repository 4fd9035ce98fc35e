"""A changed link, rounded and in words."""

import math
from collections.abc import Iterator
from typing import Any

from optimiser.checker.plan_arrays import ENDS
from optimiser.model.choices import budget_db
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.queries.explanation.edits.notation import Notation, is_drawn, yaml_text
from optimiser.results.explanation import RemedyKind

SPARE_POWER = "if there is that much power to spare"
# The columns that add up to an end's height, the one that an installer can most easily change first.
_LEVELS = ("heights_m", "height_m", "above_ground_m", "alt_m", "roof_level_m", "building_height_m")


class LinkEdit:
    """One link of a problem as it was read, and what it takes to change it."""

    def __init__(self, problem: Problem, index: int) -> None:
        self._problem, self._before = problem, problem.links[index]
        provenance = problem._provenance
        self.row = provenance.rows.get(("links", index))
        self._notations = {
            end: Notation(
                problem, self.row, geographic=("links", index, f"{end}_position") in provenance.geographic
            )
            for end in ENDS
        }
        self._notation = self._notations["from"]

    def rounded(self, link: Link) -> Link:
        """The changed link as its file would give it."""
        pins = {}
        for end, notation in self._notations.items():
            was, now = getattr(self._before, f"{end}_position"), getattr(link, f"{end}_position")
            if was and now and was != now:
                pins[f"{end}_position"] = notation.rounded(f"{end}_", now, was, self._level_key(end))
        return link.model_copy(update=pins)

    def sentences(self, link: Link) -> Iterator[tuple[RemedyKind, str]]:
        """What to do, and then what to write."""
        before, name = self._before, link.name
        for end in ENDS:
            key = f"{end}_position"
            was, now = getattr(before, key), getattr(link, key)
            if was and not now:
                columns = [
                    each for each in (self.row.headings if self.row else ()) if each.startswith(f"{end}_")
                ]
                columns = [each for each in columns if each != f"{end}_equipment"]
                yield "pin", f"Free the '{end}' terminal of {name}: {self._removing(key, columns)}."
            elif was != now:
                edit = self._moving(end, was, now)
                way = "up " if was[:2] == now[:2] and now[2] > was[2] else ""
                yield (
                    "move",
                    f"Move the '{end}' terminal of {name} {way}by {math.dist(was, now):.2f} m: {edit}.",
                )
        if before.channel and not link.channel:
            yield (
                "pin",
                f"Free the channel of {name}: {self._removing('channel', ['channel', 'reverse_channel'])}.",
            )
        if link.budget_db is not None and link.budget_db != before.budget_db:
            more = f"{link.budget_db - budget_db(self._problem, before):.3g} dB more penalty, {SPARE_POWER}"
            yield "budget", f"Allow {name} {more}: {self._setting('budget_db', link.budget_db)}."

        if link.attenuation_db != before.attenuation_db:
            edit = self._setting("attenuation_db", link.attenuation_db)
            yield "weather", f"Accept outages of {name} in worse weather: {edit}."

    def _level_key(self, end: str) -> str:
        """The column in which this end is raised."""
        filled = self.row.headings.keys() & self.row.values.keys() if self.row else set()
        return next((key for name in _LEVELS if (key := f"{end}_{name}") in filled), f"{end}_heights_m")

    def _moving(self, end: str, was: Position, now: Position) -> str:
        notation, key = self._notations[end], self._level_key(end)
        if self.row and is_drawn(self.row):
            return f"in {notation.where()}, draw that end at {yaml_text(notation.position(now))}"
        cells = notation.place_cells(f"{end}_", now, was)
        if self.row and now[2] != was[2]:
            level = self.row.values.get(key, self.row.values.get("heights_m", 0.0))
            cells[key] = (level[0] if isinstance(level, list) else level) + now[2] - was[2]
        return self._setting(f"{end}_position", notation.position(now), cells)

    def _setting(self, key: str, value: Any, cells: dict[str, Any] | None = None) -> str:
        if self.row is None:
            return f"set its {key} to {yaml_text(value)}"
        return f"in {self._notation.where()}, {self._notation.setting(cells or {key: value})}"

    def _removing(self, key: str, columns: list[str]) -> str:
        if self.row is None:
            return f"remove its {key}"
        return f"in {self._notation.where()}, {self._notation.clearing(columns)}"
