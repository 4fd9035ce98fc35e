"""Ground and surface models: grids of flat-topped columns, and the checker's walk over their cells.

In plan view a line runs straight across each grid, from the cell of one end to that of the other.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optimiser.arrays import Floats, Ints, groups, norm
from optimiser.geometry.globe import LatLon, to_lat_lon

TerrainKind = Literal["ground", "surface"]

EARTH_RADIUS_M = 6_371_000.0
# A line this near a cell crosses it, so that none slips between two that meet at a corner. In cells.
NEAR_CELLS = 1e-6
# A line starts this far along itself, so that a terminal on a wall may look away from it. In cells.
END_CELLS = 1e-4

_CROSSINGS_AT_ONCE = 1 << 18
# Stands for a coordinate that a projection cannot give.
_FAR_OFF = 1e12
# A step under this share of its line is rounding, at a corner or at the edge of a grid.
_SLIVER = 1e-6


@dataclass(frozen=True)
class Projection:
    """A grid's coordinate system. `unit_m` is None for degrees."""

    name: str
    unit_m: float | None
    from_lat_lon: Callable[[Floats], Floats] = field(compare=False)


@dataclass(frozen=True)
class HeightGrid:
    """One raster. Heights are by row and column, and NaN where they are unknown."""

    name: str = field(compare=False)
    kind: TerrainKind
    # Of all that the heights and their places come from. It stands for them in comparisons.
    digest: str
    heights_m: NDArray[np.float32] = field(compare=False, repr=False)
    # Two rows of three: the column and the row, from x, y and 1.
    to_cell: Floats = field(compare=False, repr=False)
    # None if x and y are the problem's own east and north.
    projection: Projection | None = None

    @cached_property
    def complete(self) -> bool:
        """Whether every cell has a height."""
        return not np.isnan(self.heights_m.min())

    @property
    def size(self) -> Ints:
        """Columns and rows."""
        return np.array(self.heights_m.shape[::-1])

    def cells(self, x_y: Floats) -> Floats:
        """Column and row, with their fractions."""
        return np.asarray(x_y @ self.to_cell[:, :2].T + self.to_cell[:, 2])

    def at(self, cells: Floats) -> Floats:
        """The height at each column and row. NaN off the grid."""
        (column, row), (columns, rows) = cells.T, self.size
        on = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        heights_m = np.full(len(cells), np.nan)
        heights_m[on] = self.heights_m[row[on].astype(np.int64), column[on].astype(np.int64)]
        return heights_m

    def around(self, cells: Floats, reach: float) -> Iterator[Floats]:
        """The heights at the four corners of a small square round each place."""
        return (self.at(cells + reach * np.array([east, south])) for east in (-1, 1) for south in (-1, 1))


class Lowest(NamedTuple):
    """For each line: its least height over the terrain, where along it that is, and over which grid."""

    above_m: Floats
    share: Floats
    grid: Ints


class Steps(NamedTuple):
    """The heights under a line, without the Earth's bulge. There is one edge more than there are heights."""

    edges_m: Floats
    heights_m: Floats


def bulge_m(along_m: Floats, length_m: Floats | float) -> Floats:
    """How far the Earth rises over the chord between two places."""
    return along_m * (length_m - along_m) / (2 * EARTH_RADIUS_M)


def lowest_share(climb_m: Floats, level_m: Floats) -> Floats:
    """The share of its length at which an endless line is lowest over the curved Earth."""
    return np.asarray(0.5 - climb_m * EARTH_RADIUS_M / np.maximum(level_m, 1e-6) ** 2)


def shortened(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Lines between cells as a start and a step, each end moved in by `END_CELLS`."""
    step = end - start
    share = (END_CELLS / np.maximum(norm(step), 4 * END_CELLS))[:, None]
    return start + share * step, (1 - 2 * share) * step


def within(start: Floats, step: Floats, low: ArrayLike, high: ArrayLike) -> tuple[Floats, Floats]:
    """The shares at which lines enter and leave boxes. One that misses leaves before it enters."""
    step = np.where(step == 0, 1e-30, step)
    first, second = np.subtract(low, start) / step, np.subtract(high, start) / step
    # By columns, which is several times quicker than along an axis of two.
    enters, leaves = np.minimum(first, second).T, np.maximum(first, second).T
    return np.maximum(np.maximum(*enters), 0), np.minimum(np.minimum(*leaves), 1)


@dataclass(frozen=True)
class Terrain:
    """Grids, placed round an origin. Without one, east and north are each grid's own x and y."""

    grids: Sequence[HeightGrid]
    origin: LatLon | None

    def projected(self, points: Floats) -> dict[Projection | None, Floats]:
        """The points' x and y in each coordinate system that a grid has."""
        found = dict.fromkeys((grid.projection for grid in self.grids), points[:, :2])
        if self.origin and any(found) and len(points):
            lat_lon = to_lat_lon(self.origin, points[:, :2])
            for projection in filter(None, found):
                x_y = projection.from_lat_lon(lat_lon)
                found[projection] = np.where(np.isfinite(x_y), x_y, _FAR_OFF)
        return found

    def heights_m(self, kind: TerrainKind, points: Floats) -> Floats:
        """The height of this kind at each point, or NaN. Where grids overlap, the higher counts."""
        x_y, heights_m = self.projected(points), np.full(len(points), np.nan)
        for grid in self.grids:
            if grid.kind == kind:
                heights_m = np.fmax(heights_m, grid.at(grid.cells(x_y[grid.projection])))
        return heights_m

    def lowest(self, starts: Floats, ends: Floats) -> Lowest:
        """Over every cell that each line crosses, less the Earth's bulge. Infinite if none has a height."""
        found = Lowest(np.full(len(starts), np.inf), np.zeros(len(starts)), np.zeros(len(starts), np.int64))
        climb_m, level_m = (ends - starts)[:, 2], norm((ends - starts)[:, :2])
        for index, walk in self._walks(starts, ends):
            for batch in walk.batches():
                row, share = batch.crossings(lowest_share(climb_m[batch.line], level_m[batch.line]))
                line, cells = batch.line[row], batch.start[row] + share[:, None] * batch.step[row]
                top_m = np.fmax.reduce(list(batch.grid.around(cells, NEAR_CELLS)))
                top_m += bulge_m(share * level_m[line], level_m[line])
                above_m = starts[line, 2] + share * climb_m[line] - top_m
                np.fmin.at(found.above_m, line, above_m)
                least = above_m == found.above_m[line]
                found.share[line[least]], found.grid[line[least]] = share[least], index
        return found

    def steps(self, kind: TerrainKind, starts: Floats, ends: Floats) -> Iterator[Steps]:
        """The heights of this kind under each line, cell by cell."""
        over: list[list[_Walk]] = [[] for _ in starts]
        for _, walk in self._walks(starts, ends, kind):
            for row, line in enumerate(walk.line.tolist()):
                over[line].append(walk.rows(slice(row, row + 1)))
        for walks, level_m in zip(over, norm((ends - starts)[:, :2]), strict=True):
            edges = np.unique(np.concatenate([[0, 1], *(walk.crossings()[1] for walk in walks)]))
            edges = np.append(edges[:-1][np.diff(edges) > _SLIVER], 1)
            middles = (edges[:-1, None] + edges[1:, None]) / 2
            heights_m = [walk.grid.at(walk.start + middles * walk.step) for walk in walks]
            yield Steps(edges * level_m, np.fmax.reduce([np.full(len(middles), np.nan), *heights_m]))

    def unknown_m(self, kind: TerrainKind, starts: Floats, ends: Floats) -> Floats:
        """How much of each line, in plan view, has no height of this kind under it."""
        doubtful = np.ones(len(starts), dtype=bool)
        for _, walk in self._walks(starts, ends, kind):
            doubtful[walk.line[(walk.enters == 0) & (walk.leaves == 1) & walk.grid.complete]] = False
        unknown_m = np.zeros(len(starts))
        unknown_m[doubtful] = [
            np.diff(edges_m)[np.isnan(heights_m)].sum()
            for edges_m, heights_m in self.steps(kind, starts[doubtful], ends[doubtful])
        ]
        return unknown_m

    def _walks(
        self, starts: Floats, ends: Floats, kind: TerrainKind | None = None
    ) -> Iterator[tuple[int, "_Walk"]]:
        first, last = self.projected(starts), self.projected(ends)
        for index, grid in enumerate(self.grids):
            if kind in (None, grid.kind):
                start, step = shortened(grid.cells(first[grid.projection]), grid.cells(last[grid.projection]))
                enters, leaves = within(start, step, -NEAR_CELLS / 2, grid.size + NEAR_CELLS / 2)
                yield (
                    index,
                    _Walk(grid, np.arange(len(starts)), start, step, enters, leaves).rows(enters <= leaves),
                )


class _Walk(NamedTuple):
    """Lines that cross one grid, in its cells, and the shares at which they enter and leave it."""

    grid: HeightGrid
    line: Ints
    start: Floats
    step: Floats
    enters: Floats
    leaves: Floats

    def rows(self, which: slice | NDArray[np.bool_] | Ints) -> "_Walk":
        return _Walk(self.grid, self.line[which], *(column[which] for column in self[2:]))

    def batches(self) -> Iterator["_Walk"]:
        crossings = np.abs(self.step).sum(axis=1) * (self.leaves - self.enters) + 1
        return (self.rows(rows) for _, rows in groups(crossings.cumsum() // _CROSSINGS_AT_ONCE))

    def crossings(self, *others: Floats) -> tuple[Ints, Floats]:
        """(row, share) wherever a line passes from one cell to the next, and at any other shares given."""
        shares = [np.clip(share, self.enters, self.leaves) for share in (self.enters, self.leaves, *others)]
        rows = [np.arange(len(self.line))] * len(shares)
        for start, step in zip(self.start.T, self.step.T, strict=True):
            low, high = np.sort([start + self.enters * step, start + self.leaves * step], axis=0)
            count = np.maximum(np.ceil(high) - np.floor(low) - 1, 0).astype(np.int64)
            row = rows[0].repeat(count)
            edge = np.floor(low)[row] + 1 + np.arange(len(row)) - (count.cumsum() - count)[row]
            rows.append(row)
            shares.append((edge - start[row]) / step[row])
        return np.concatenate(rows), np.concatenate(shares)
