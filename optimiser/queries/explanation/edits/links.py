"""A changed link, rounded and in words."""

import math
from collections.abc import Iterator
from typing import Any

from optimiser.checker.plan_arrays import ENDS
from optimiser.model.choices import budget_db
from optimiser.model.definition import Link
from optimiser.model.problem import Problem
from optimiser.queries.explanation.edits.notation import Notation, yaml_text
from optimiser.results.explanation import RemedyKind

SPARE_POWER = "if there is that much power to spare"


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
                pins[f"{end}_position"] = notation.rounded(f"{end}_", now, was)
        return link.model_copy(update=pins)

    def sentences(self, link: Link) -> Iterator[tuple[RemedyKind, str]]:
        """What to do, and then what to write."""
        before, name = self._before, link.name
        for end, notation in self._notations.items():
            key = f"{end}_position"
            was, now = getattr(before, key), getattr(link, key)
            if was and not now:
                columns = [
                    each for each in (self.row.headings if self.row else ()) if each.startswith(f"{end}_")
                ]
                columns = [each for each in columns if each != f"{end}_equipment"]
                yield "pin", f"Free the '{end}' terminal of {name}: {self._removing(key, columns)}."
            elif was != now:
                alt_m = self.row.values.get(f"{end}_alt_m", 0.0) if self.row else 0.0
                edit = self._setting(
                    key, notation.position(now), notation.position_cells(f"{end}_", now, was, alt_m)
                )
                yield "move", f"Move the '{end}' terminal of {name} by {math.dist(was, now):.2f} m: {edit}."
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

    def _setting(self, key: str, value: Any, cells: dict[str, Any] | None = None) -> str:
        if self.row is None:
            return f"set its {key} to {yaml_text(value)}"
        return f"in {self._notation.where()}, {self._notation.setting(cells or {key: value})}"

    def _removing(self, key: str, columns: list[str]) -> str:
        if self.row is None:
            return f"remove its {key}"
        return f"in {self._notation.where()}, {self._notation.clearing(columns)}"
