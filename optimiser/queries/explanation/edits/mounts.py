"""A changed mount, rounded and in words."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.model.sites import Mount, Rail
from optimiser.queries.explanation.edits.notation import Notation, yaml_text
from optimiser.queries.explanation.relaxations.mounts import is_mast, length_m, shape_of, with_length
from optimiser.results.explanation import RemedyKind

# Rounding moves a rail's end by less than this, so a rail made this much longer first keeps its last mount.
_SPARE_RAIL_M = 0.01


class MountEdit:
    """One mount of a problem as it was read, and what it takes to change it."""

    def __init__(self, problem: Problem, site: str, index: int) -> None:
        self._site, self._number = site, index + 1
        self._before = problem.sites[site].mounts[index]
        provenance, path = problem._provenance, ("sites", site, "mounts", index)
        places = ("point",), ("rail", "from"), ("rail", "to"), ("ring", "centre"), ("ring", "center")
        geographic = any((*path, *place) in provenance.geographic for place in places)
        row = provenance.rows.get(path)
        self._notation = Notation(problem, row, geographic=geographic)
        self._file = provenance.named.get("sites")
        # A row with several heights is several points, and the others must stay.
        rows = (provenance.rows.get((*path[:3], other)) for other in (index - 1, index + 1))
        self._shares_row = bool(row and any(other and other.number == row.number for other in rows))

    def rounded(self, mount: Mount) -> Mount:
        """The changed mount as its file would give it."""
        if mount == self._before or mount.point:
            return mount
        notation, (key, shape) = self._notation, shape_of(mount)
        was = getattr(self._before, key)
        change: dict[str, Any] = {
            "heights_m": tuple(
                each if each in (was.heights_m if was else [0]) else notation.length("heights_m", each)
                for each in shape.heights_m
            )
        }
        if was is None:
            change["step_m"] = notation.length("step_m", shape.step_m)
        if mount.ring and (was is None or was.radius_m != mount.ring.radius_m):
            change["radius_m"] = notation.length("radius_m", mount.ring.radius_m)
        if mount.rail and (was is None or was.to != mount.rail.to):
            change["to"] = self._rounded_end(mount.rail, was.to if was else mount.rail.from_)
        return mount.model_copy(update={key: shape.model_copy(update=change)})

    def _rounded_end(self, rail: Rail, old: Position) -> Position:
        end = self._notation.rounded("to_", rail.to, old)
        if math.dist(end, rail.to) < 1e-5:
            return end
        return self._notation.rounded("to_", with_length(rail, length_m(rail) + _SPARE_RAIL_M).to, old)

    def sentences(self, mount: Mount) -> Iterator[tuple[RemedyKind, str]]:
        """What to do on the roof, and then what to write."""
        if mount.facing != self._before.facing:
            aim = f"Let terminals at {self._site} look any way, if nothing there is in the way"
            if self._notation.row:
                yield (
                    "facing",
                    f"{aim}: in {self._notation.where()}, {self._notation.setting({'facing': 'any'})}.",
                )
            else:
                yield "facing", f"{aim}: in mount {self._number}, set facing to any."
        if mount.model_copy(update={"facing": self._before.facing}) == self._before:
            return
        aims = list(self._aims(mount))
        aim = " and ".join(text for _, text in aims)
        notation = self._notation
        if notation.row is None:
            edit = f"{f'in {Path(self._file).name}, ' if self._file else ''}{self._in_problem_file(mount)}"
        elif self._shares_row:
            edit = (
                f"in {notation.where()}, copy the row, and in the copy {notation.setting(self._cells(mount))}"
            )
        else:
            edit = f"in {notation.where()}, {notation.setting(self._cells(mount))}"
        for kind, _ in aims:
            yield kind, f"{aim[0].upper()}{aim[1:]}: {edit}."

    def _aims(self, mount: Mount) -> Iterator[tuple[RemedyKind, str]]:
        site, (key, shape) = self._site, shape_of(mount)
        was = getattr(self._before, key)
        if (rail := mount.rail) and (was is None or was.to != rail.to):
            more = f"{round(length_m(rail) - (length_m(was) if was else 0), 2):g} m"
            if is_mast(rail):
                yield (
                    "height",
                    f"make the mast at {site} {more} taller" if was else f"give {site} a mast {more} tall",
                )
            elif was:
                yield "rail", f"lengthen the rail at {site} by {more}, if the roof has room"
            else:
                yield "rail", f"give {site} a rail {more} long"
        if (ring := mount.ring) and (was is None or was.radius_m != ring.radius_m):
            radius = f"{round(ring.radius_m, 2):g} m"
            yield (
                "ring",
                f"widen the ring at {site} to a radius of {radius}"
                if was
                else f"give {site} a ring of radius {radius}",
            )
        if (more_m := max(shape.heights_m) - max(was.heights_m if was else [0])) > 0:
            yield "height", f"offer mounts {round(more_m, 2):g} m higher on the {key} at {site}"

    def _changed_keys(self, mount: Mount) -> dict[str, Any]:
        key, shape = shape_of(mount)
        was = getattr(self._before, key)
        stated = shape.model_dump(by_alias=True, exclude_defaults=True)
        old = was.model_dump(by_alias=True) if was else {}
        return {name: value for name, value in stated.items() if old.get(name) != value}

    def _in_problem_file(self, mount: Mount) -> str:
        keys = {
            name: self._notation.position(value) if name in ("from", "to", "centre") else value
            for name, value in self._changed_keys(mount).items()
        }
        if self._before.point:
            return f"in mount {self._number}, replace the point with {shape_of(mount)[0]}: {yaml_text(keys)}"
        settings = (
            f"{repr(name) if name == 'to' else name} to {yaml_text(value)}" for name, value in keys.items()
        )
        return f"in mount {self._number}, set {' and '.join(settings)}"

    def _cells(self, mount: Mount) -> dict[str, Any]:
        assert self._notation.row
        values = self._notation.row.values
        cells: dict[str, Any] = {}
        for name, value in self._changed_keys(mount).items():
            if name == "to" and mount.rail:
                was = self._before.rail
                alt_m = values.get("to_alt_m" if was else "alt_m", 0.0)
                cells |= self._notation.position_cells(
                    "to_", value, was.to if was else mount.rail.from_, alt_m
                )
            elif name == "heights_m" and self._before.point:
                # The point already stands at the row's own height.
                cells[name] = tuple(base + each for base in values.get(name, [0]) for each in value)
            elif name not in ("from", "centre"):
                cells[name] = value
        return cells
