"""A changed mount, rounded and in words."""

import math
from collections.abc import Iterator
from typing import Any

from optimiser.geometry.mounts import rail_count
from optimiser.model.fields.base import Position
from optimiser.model.parts.sites import Mount, Rail
from optimiser.model.problem import Problem
from optimiser.queries.explanation.edits.notation import Notation, yaml_text
from optimiser.queries.explanation.relaxations.mounts import is_mast, length_m, shape_of, with_length
from optimiser.results.explanation import RemedyKind

# Rounding moves a rail's end by less than this, so a rail made this much longer first keeps its last mount.
_SPARE_RAIL_M = 0.01
# An end this near to its rounded place is round already.
_ROUND_M = 1e-5
_LEVEL_COLUMNS = ("alt_m", "roof_level_m", "above_ground_m", "building_height_m", "ground_m")
_SECTOR_COLUMNS = ("facing_azimuth_deg", "facing_within_deg")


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
        # A row with several heights is several points, and the others must stay.
        rows = (provenance.rows.get((*path[:3], other)) for other in (index - 1, index + 1))
        self._shares_row = bool(row and any(other and other.number == row.number for other in rows))
        # Beside another level, a column headed only "height" is the mounts'. A second one would be refused.
        is_bare = row and "height_m" in row.values and not row.headings.keys().isdisjoint(_LEVEL_COLUMNS)
        self._heights_key = "height_m" if is_bare else "heights_m"
        self._heights_m = (0.0,) if self._before.point else shape_of(self._before)[1].heights_m

    def rounded(self, mount: Mount) -> Mount:
        """The changed mount as its file would give it."""
        if mount == self._before or mount.point:
            return mount
        notation, (key, shape) = self._notation, shape_of(mount)
        was = getattr(self._before, key)
        top_m = max(self._heights_m)
        heights_m = (
            each
            if each in self._heights_m
            else round(top_m + notation.length(self._heights_key, each - top_m), 9)
            for each in shape.heights_m
        )
        change: dict[str, Any] = {"heights_m": tuple(heights_m)}
        if was is None:
            # A step must not shrink below the housings, and a mast may be written as heights.
            key_of_step = self._heights_key if self._is_mast_of_heights(mount) else "step_m"
            change["step_m"] = notation.length_up(key_of_step, shape.step_m)
        if mount.ring and (was is None or was.radius_m != mount.ring.radius_m):
            change["radius_m"] = notation.length("radius_m", mount.ring.radius_m)
        if mount.rail and (was is None or was.to != mount.rail.to):
            change["to"] = self._rounded_end(mount.rail, was.to if was else mount.rail.from_)
        return mount.model_copy(update={key: shape.model_copy(update=change)})

    def _rounded_end(self, rail: Rail, old: Position) -> Position:
        end = self._notation.rounded("to_", rail.to, old, "to_alt_m")
        if math.dist(end, rail.to) < _ROUND_M:
            return end
        return self._notation.rounded(
            "to_", with_length(rail, length_m(rail) + _SPARE_RAIL_M).to, old, "to_alt_m"
        )

    def sentences(self, mount: Mount) -> Iterator[tuple[RemedyKind, str]]:
        """What to do on the roof, and then what to write."""
        if mount.facing != self._before.facing:
            aim = f"Let terminals at {self._site} look any way, if nothing there is in the way"
            yield "facing", f"{aim}: {self._any_facing()}."
        if mount.model_copy(update={"facing": self._before.facing}) == self._before:
            return
        aims = list(self._aims(mount))
        aim = " and ".join(text for _, text in aims)
        notation = self._notation
        if notation.row is None:
            edit = self._in_problem_file(mount)
        elif self._shares_row:
            edit = (
                f"in {notation.where()}, copy the row, and in the copy {notation.setting(self._cells(mount))}"
            )
        else:
            edit = f"in {notation.where()}, {notation.setting(self._cells(mount))}"
        for kind, _ in aims:
            yield kind, f"{aim[0].upper()}{aim[1:]}: {edit}."

    def _any_facing(self) -> str:
        notation = self._notation
        if notation.row is None:
            return f"in mount {self._number}, set facing to any"
        has_sector = not notation.row.headings.keys().isdisjoint(_SECTOR_COLUMNS)
        sector = f", and {notation.clearing(_SECTOR_COLUMNS)}" if has_sector else ""
        return f"in {notation.where()}, {notation.setting({'facing': 'any'})}{sector}"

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
                f"widen the ring at {site} to a radius of {radius}, if there is room"
                if was
                else f"give {site} a ring of radius {radius}",
            )
        if (more_m := max(shape.heights_m) - max(self._heights_m)) > 0:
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
        values, before = self._notation.row.values, self._before
        if mount.rail and self._is_mast_of_heights(mount):
            places = rail_count(length_m(mount.rail), mount.rail.step_m)
            return self._more_heights([mount.rail.step_m * place for place in range(1, places)])
        cells: dict[str, Any] = {}
        for name, value in self._changed_keys(mount).items():
            if name == "to" and mount.rail:
                old = before.rail.to if before.rail else mount.rail.from_
                cells |= self._notation.place_cells("to_", value, old)
                if value[2] != old[2]:
                    # A point stands at its row's own height above alt_m, which its mast keeps.
                    top_m = value[2] if before.rail else values["alt_m"] + value[2] - old[2]
                    cells["to_alt_m"] = (
                        self._notation.length_up("to_alt_m", top_m) if is_mast(mount.rail) else top_m
                    )
            elif name == "heights_m":
                cells |= self._more_heights(
                    [each - max(self._heights_m) for each in value if each not in self._heights_m]
                )
            elif name not in ("from", "centre"):
                cells[name] = value
        return cells

    def _is_mast_of_heights(self, mount: Mount) -> bool:
        """Where a row counts from the ground or a roof, it cannot give a mast's top, which is an altitude."""
        row = self._notation.row
        return bool(
            row and "alt_m" not in row.values and self._before.point and mount.rail and is_mast(mount.rail)
        )

    def _more_heights(self, rises_m: list[float]) -> dict[str, Any]:
        """The cell may count from the ground or the sea, so only the rises are carried over."""
        assert self._notation.row
        written = self._notation.row.values.get(self._heights_key, 0.0)
        written = written if isinstance(written, list) else [written]
        return {self._heights_key: (*written, *(max(written) + rise_m for rise_m in rises_m))}
