"""A link seen from the side: what lies under its beam, and where the beam has least to spare."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.geometry.sightlines import HEADROOM_FROM_M, headroom_stretches
from optimiser.geometry.terrain import Steps, TerrainKind, bulge_m
from optimiser.model.problem import Problem
from optimiser.model.scene import bare_roofs, headroom_skyline, sight_margin_m, skyline, terrain

if TYPE_CHECKING:
    from optimiser.geometry.skyline import Skyline

Cause = Literal["building", "headroom", "terrain"]


class BuildingSpan(NamedTuple):
    """A stretch of a path that lies over a building, or in it."""

    id: str
    from_m: float
    to_m: float
    top_m: float


class Clearance(NamedTuple):
    """How high a beam is over something, and how high the rule that `cause` names wants it."""

    cause: Cause
    # A building's id, "site NAME" for a site's own roof, or a raster's file name.
    name: str
    above_m: float
    needed_m: float
    along_m: float

    @property
    def spare_m(self) -> float:
        """Negative if the rule is broken."""
        return self.above_m - self.needed_m


@dataclass(frozen=True)
class PathProfile:
    """Distances are in plan view, from the start. The beam runs straight from `start_m` up to `end_m`.

    `ground` and `surface` include the Earth's bulge, and are None where the problem has no such model.
    `least` is where the beam has least to spare, and None if it passes over nothing that is known.
    """

    length_m: float
    start_m: float
    end_m: float
    ground: Steps | None
    surface: Steps | None
    buildings: tuple[BuildingSpan, ...]
    least: Clearance | None


def path_profiles(problem: Problem, starts: Floats, ends: Floats) -> list[PathProfile]:
    """The profile of each line."""
    level_m = norm((ends - starts)[:, :2]).tolist()
    spans: list[list[BuildingSpan]] = [[] for _ in starts]
    clearances: list[list[Clearance]] = [[] for _ in starts]
    if roofs := bare_roofs(problem):
        for line, name, enters, leaves, top_m in zip(*roofs.crossings(starts, ends), strict=True):
            spans[line].append(BuildingSpan(name, enters * level_m[line], leaves * level_m[line], top_m))
    for line, clearance in (
        *_building_clearances(problem, starts, ends),
        *headroom_clearances(problem, starts, ends),
        *terrain_clearances(problem, starts, ends),
    ):
        clearances[line].append(clearance)
    ground, surface = _steps(problem, "ground", starts, ends), _steps(problem, "surface", starts, ends)
    return [
        PathProfile(
            level_m[line],
            float(starts[line, 2]),
            float(ends[line, 2]),
            ground[line],
            surface[line],
            tuple(sorted(spans[line], key=lambda span: span.from_m)),
            min(clearances[line], key=lambda each: each.spare_m, default=None),
        )
        for line in range(len(starts))
    ]


def headroom_clearances(problem: Problem, starts: Floats, ends: Floats) -> Iterator[tuple[int, Clearance]]:
    """Each line, once for each roof that it needs headroom over."""
    if roofs := headroom_skyline(problem):
        lines, starts, ends = headroom_stretches(starts, ends)
        needed_m = problem.headroom_m + problem.mounting_error_m
        for row, clearance in _over_roofs("headroom", roofs, needed_m, starts, ends):
            yield int(lines[row]), clearance._replace(along_m=clearance.along_m + HEADROOM_FROM_M)


def terrain_clearances(problem: Problem, starts: Floats, ends: Floats) -> Iterator[tuple[int, Clearance]]:
    """Each line that crosses a cell with a height, at its lowest."""
    land = terrain(problem)
    above_m, share, grid = land.lowest(starts, ends)
    along_m = share * norm((ends - starts)[:, :2])
    for line in np.flatnonzero(np.isfinite(above_m)).tolist():
        figures = float(above_m[line]), sight_margin_m(problem), float(along_m[line])
        yield line, Clearance("terrain", land.grids[grid[line]].name, *figures)


def _building_clearances(problem: Problem, starts: Floats, ends: Floats) -> Iterator[tuple[int, Clearance]]:
    if problem.buildings:
        yield from _over_roofs("building", skyline(problem), sight_margin_m(problem), starts, ends)


def _over_roofs(
    cause: Cause, raised: "Skyline", needed_m: float, starts: Floats, ends: Floats
) -> Iterator[tuple[int, Clearance]]:
    over = raised.crossings(starts, ends)
    axis = (ends - starts)[over.line]
    share = np.where(axis[:, 2] >= 0, over.enters, over.leaves)
    above_m = starts[over.line, 2] + share * axis[:, 2] - over.top_m + needed_m
    columns = over.line.tolist(), over.ids, above_m.tolist(), (share * norm(axis[:, :2])).tolist()
    for line, name, height_m, along_m in zip(*columns, strict=True):
        yield line, Clearance(cause, name, height_m, needed_m, along_m)


def _steps(problem: Problem, kind: TerrainKind, starts: Floats, ends: Floats) -> list[Steps | None]:
    if not any(layer.kind == kind for layer in problem.terrain):
        return [None] * len(starts)
    return [
        Steps(edges_m, heights_m + bulge_m((edges_m[:-1] + edges_m[1:]) / 2, edges_m[-1]))
        for edges_m, heights_m in terrain(problem).steps(kind, starts, ends)
    ]
