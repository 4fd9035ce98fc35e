"""The search's test against terrain, which passes over low ground in large squares.

A pyramid's level 0 is a grid's cells, and each level above holds the highest of two by two squares below.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.geometry.sightlines import GUARD_M, TOUCH_M
from optimiser.geometry.terrain import (
    END_CELLS,
    NEAR_CELLS,
    HeightGrid,
    Terrain,
    bulge_m,
    lowest_share,
    shortened,
    within,
)

# The search takes a cell to be this much wider than the checker does, as `GUARD_M` does for walls.
GUARD_CELLS = 2 * NEAR_CELLS

# Windows are rounded out to this many cells, so that problems which differ a little share their pyramids.
_WINDOW_CELLS = 64
_LINES_AT_ONCE = 1 << 11
_QUARTERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])

_Window = tuple[HeightGrid, int, int, int, int]


class Pyramids(NamedTuple):
    """One for each grid that lies under some points, cut down to the window that holds them."""

    tops_m: NDArray[np.float32]
    # Rows of where a level starts in `tops_m`, its columns and its rows.
    levels: Ints
    # For each pyramid: its first row of `levels`, its highest level, and its row of `x_y`.
    grids: Ints
    # For each pyramid: the column and the row in its window, from x, y and 1.
    to_cell: Floats
    # The points, in each coordinate system.
    x_y: Floats
    margin_m: float

    def cells(self, pyramid: int, point: Ints) -> Floats:
        """Where these points lie in a pyramid's window."""
        to_cell = self.to_cell[pyramid]
        return np.asarray(self.x_y[self.grids[pyramid, 2], point] @ to_cell[:, :2].T + to_cell[:, 2])

    def under(self, point: Ints) -> Ints:
        """The pyramids that a line between two of these points may cross."""
        found = []
        for pyramid, first_level in enumerate(self.grids[:, 0]):
            cells = self.cells(pyramid, point)
            if (cells.max(axis=0) > -1).all() and (
                cells.min(axis=0) < self.levels[first_level, 1:] + 1
            ).all():
                found.append(pyramid)
        return np.array(found, dtype=np.int64)

    def hit(self, pyramid: int, points: Floats, start: Ints, end: Ints) -> Bools:
        """Whether each line between two of the points comes within the margin of a cell's top."""
        hit = np.zeros(len(start), dtype=bool)
        for at in range(0, len(start), _LINES_AT_ONCE):
            rows = slice(at, at + _LINES_AT_ONCE)
            origin, step = shortened(self.cells(pyramid, start[rows]), self.cells(pyramid, end[rows]))
            hit[rows] = self._descend(pyramid, origin, step, points[start[rows]], points[end[rows]])
        return hit

    def _descend(self, pyramid: int, origin: Floats, step: Floats, starts: Floats, ends: Floats) -> Bools:
        first_level, highest, _ = self.grids[pyramid]
        climb_m, level_m = (ends - starts)[:, 2], norm((ends - starts)[:, :2])
        sagging = lowest_share(climb_m, level_m)
        hit = np.zeros(len(starts), dtype=bool)
        line, square = np.arange(len(starts)), np.zeros((len(starts), 2), dtype=np.int64)
        for level in range(highest, -1, -1):
            low, high = (square << level) - GUARD_CELLS, ((square + 1) << level) + GUARD_CELLS
            enters, leaves = within(origin[line], step[line], low, high)
            crossed = enters <= leaves
            line, square = line[crossed], square[crossed]
            share = np.clip(sagging[line], enters[crossed], leaves[crossed])
            height_m = starts[line, 2] + share * climb_m[line] - bulge_m(share * level_m[line], level_m[line])
            near = height_m - self.margin_m < self._tops_m(first_level + level, square)
            line, square, share, height_m = line[near], square[near], share[near], height_m[near]
            # The cell at the line's lowest point often settles it, and spares the descent into a whole hill.
            cell = np.floor(origin[line] + share[:, None] * step[line]).astype(np.int64) if level else square
            hit[line[height_m - self.margin_m < self._tops_m(first_level, cell)]] = True
            left = ~hit[line]
            line, square = line[left].repeat(4), (2 * square[left, None] + _QUARTERS).reshape(-1, 2)
        return hit

    def _tops_m(self, level: int, square: Ints) -> Floats:
        first, columns, rows = self.levels[level]
        column, row = square.T
        on = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        return np.where(on, self.tops_m[np.where(on, first + row * columns + column, 0)], np.nan).astype(
            float
        )


def pyramids(terrain: Terrain, points: Floats, margin_m: float) -> Pyramids:
    """For lines between any two of the points. Each keeps the margin above the terrain."""
    x_y = terrain.projected(points)
    windows, to_cell, systems = [], [], []
    for grid in terrain.grids if len(points) else ():
        cells = grid.cells(x_y[grid.projection])
        low = np.clip((cells.min(axis=0) - 1) // _WINDOW_CELLS * _WINDOW_CELLS, 0, grid.size)
        high = np.clip(((cells.max(axis=0) + 1) // _WINDOW_CELLS + 1) * _WINDOW_CELLS, 0, grid.size)
        if (low < high).all():
            windows.append((grid, int(low[0]), int(low[1]), int(high[0]), int(high[1])))
            to_cell.append(grid.to_cell - np.outer(low, [0, 0, 1]))
            systems.append(list(x_y).index(grid.projection))
    tops_m, levels, spans = _built(tuple(windows))
    return Pyramids(
        tops_m,
        levels,
        np.column_stack([spans, np.array(systems, dtype=np.int64)]),
        np.array(to_cell, dtype=float).reshape(-1, 2, 3),
        np.array(list(x_y.values()), dtype=float).reshape(len(x_y), len(points), 2),
        margin_m - TOUCH_M + GUARD_M,
    )


def buried(terrain: Terrain, points: Floats, margin_m: float) -> Bools:
    """Whether each point is too low for any line to leave it."""
    x_y, found = terrain.projected(points), np.zeros(len(points), dtype=bool)
    for grid in terrain.grids:
        top_m = np.min(list(grid.around(grid.cells(x_y[grid.projection]), END_CELLS)), axis=0)
        found |= points[:, 2] < top_m + margin_m - TOUCH_M
    return found


@lru_cache(maxsize=2)
def _built(windows: tuple[_Window, ...]) -> tuple[NDArray[np.float32], Ints, Ints]:
    """The tops and the levels, and each pyramid's first row of levels and highest level."""
    sizes: list[tuple[int, int]] = []
    spans = []
    for _, left, top, right, bottom in windows:
        highest = (max(right - left, bottom - top) - 1).bit_length()
        spans.append((len(sizes), highest))
        sizes += [(-((left - right) >> level), -((top - bottom) >> level)) for level in range(highest + 1)]
    starts = np.cumsum([0, *(columns * rows for columns, rows in sizes)])
    tops_m = np.full(starts[-1], np.nan, dtype=np.float32)
    views = [tops_m[starts[at] : starts[at + 1]].reshape(size[::-1]) for at, size in enumerate(sizes)]
    for (grid, left, top, right, bottom), (first, highest) in zip(windows, spans, strict=True):
        views[first][:] = grid.heights_m[top:bottom, left:right]
        for below, above in pairwise(views[first : first + highest + 1]):
            for column, row in _QUARTERS:
                quarter = below[row::2, column::2]
                part = above[: quarter.shape[0], : quarter.shape[1]]
                np.fmax(part, quarter, out=part)
    levels = np.column_stack([starts[:-1], np.array(sizes, dtype=np.int64).reshape(-1, 2)])
    return tops_m, levels.astype(np.int64), np.array(spans, dtype=np.int64).reshape(-1, 2)
