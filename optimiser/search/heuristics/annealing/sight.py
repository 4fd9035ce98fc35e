"""`conflicts.visibility` for one placement, in scalar code."""

import math
from typing import Any, NamedTuple

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.visibility import Obstacles
from optimiser.geometry.pyramids import GUARD_CELLS, Pyramids
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.geometry.sightlines import HEADROOM_FROM_M
from optimiser.geometry.terrain import EARTH_RADIUS_M, END_CELLS
from optimiser.search.compiler.jit import inner

_LISTS = len(Obstacles._fields)
_WALLS, _HEADROOM_WALLS, _START_ROOFS, _END_ROOFS = range(_LISTS)
# About what a descent through one pyramid costs.
_PYRAMID_WORK = 100


class SightBuffers(NamedTuple):
    """What may block each free link. Each list of its `Obstacles` runs from a `first_wall` up to the next."""

    walls: Floats
    first_wall: Ints
    buried: Bools
    sectors: Floats
    # Each link's row of `ranges_m`, which is by direction and channel.
    range_row: Ints
    ranges_m: Floats
    pyramids: Pyramids
    # The pyramids under each link run from its `first_under` up to the next link's.
    under: Ints
    first_under: Ints


def sight_buffers(space: CandidateSpace, free: Ints) -> SightBuffers:
    """For these links, numbered in this order."""
    visibility = space.visibility
    walls = [each for link in free.tolist() for each in visibility.obstacles(link)]
    under = [visibility.pyramids_under(link) for link in free.tolist()]
    return SightBuffers(
        np.ascontiguousarray(np.concatenate(walls)),
        np.cumsum([0, *map(len, walls)], dtype=np.int64),
        visibility.buried,
        visibility.sectors,
        space.ranges.row[free],
        space.ranges.by_channel_m,
        visibility.pyramids,
        np.concatenate(under),
        np.cumsum([0, *map(len, under)], dtype=np.int64),
    )


@inner
def sight_work(sight: SightBuffers, link: int) -> int:
    """What `is_blocked` costs, in the kernel's units of work."""
    walls = sight.first_wall[_LISTS * (link + 1)] - sight.first_wall[_LISTS * link]
    return int((walls >> 1) + _PYRAMID_WORK * (sight.first_under[link + 1] - sight.first_under[link]))


@inner
def is_blocked(sight: SightBuffers, link: int, start: Any, end: Any) -> bool:
    """Whether the link cannot stand between these two terminal records."""
    if sight.buried[start.mount] or sight.buried[end.mount]:
        return True
    row = sight.range_row[link]
    longest_m = min(sight.ranges_m[row, 0, start.sends], sight.ranges_m[row, 1, end.sends])
    if not SAME_PLACE_M < start.length <= longest_m:
        return True
    lists = _LISTS * link
    no_walls = sight.first_wall[lists] == sight.first_wall[lists + _LISTS]
    if no_walls and not (sight.sectors.shape[1] or len(sight.under)):
        return False
    x, y, z, dx, dy, dz = start.x, start.y, start.z, end.x - start.x, end.y - start.y, end.z - start.z
    level_m = math.sqrt(dx * dx + dy * dy)
    if not (_faces(sight, start.mount, dx, dy, level_m) and _faces(sight, end.mount, -dx, -dy, level_m)):
        return True
    if level_m > 2 * HEADROOM_FROM_M:
        exempt = HEADROOM_FROM_M / level_m
        ex, ey, ez = exempt * dx, exempt * dy, exempt * dz
        if (
            _under_roof(sight, lists + _START_ROOFS, x + ex, y + ey, z + ez)
            or _under_roof(sight, lists + _END_ROOFS, end.x - ex, end.y - ey, end.z - ez)
            or _crosses_wall(
                sight,
                lists + _HEADROOM_WALLS,
                (x + ex, y + ey, z + ez),
                (dx - 2 * ex, dy - 2 * ey, dz - 2 * ez),
            )
        ):
            return True
    if _crosses_wall(sight, lists + _WALLS, (x, y, z), (dx, dy, dz)):
        return True
    for at in range(sight.first_under[link], sight.first_under[link + 1]):
        if _hits_terrain(sight.pyramids, sight.under[at], start, end, level_m):
            return True
    return False


@inner
def _faces(sight: SightBuffers, mount: int, dx: float, dy: float, level_m: float) -> bool:
    sectors = sight.sectors
    for rank in range(sectors.shape[1]):
        if sectors[mount, rank, 0] * dx + sectors[mount, rank, 1] * dy >= sectors[mount, rank, 2] * level_m:
            return True
    return bool(sectors.shape[1] == 0)


@inner
def _under_roof(sight: SightBuffers, which: int, x: float, y: float, z: float) -> bool:
    walls, winding = sight.walls, 0
    for wall in range(sight.first_wall[which], sight.first_wall[which + 1]):
        x1, y1, x2, y2 = walls[wall, 0], walls[wall, 1], walls[wall, 2], walls[wall, 3]
        if (y1 <= y) == (y2 <= y) or z >= walls[wall, 4]:
            continue
        if ((x2 - x1) * (y - y1) > (y2 - y1) * (x - x1)) == (y2 > y1):
            winding += 1 if y2 > y1 else -1
    return winding != 0


@inner
def _crosses_wall(
    sight: SightBuffers, which: int, start: tuple[float, float, float], axis: tuple[float, float, float]
) -> bool:
    walls, (x, y, z), (dx, dy, dz) = sight.walls, start, axis
    for wall in range(sight.first_wall[which], sight.first_wall[which + 1]):
        x1, y1, x2, y2 = walls[wall, 0] - x, walls[wall, 1] - y, walls[wall, 2] - x, walls[wall, 3] - y
        if (dx * y1 - dy * x1) * (dx * y2 - dy * x2) > 0:
            continue
        start_side = (y2 - y1) * x1 - (x2 - x1) * y1
        end_side = (x2 - x1) * (dy - y1) - (y2 - y1) * (dx - x1)
        if start_side * end_side > 0 or start_side == end_side:
            continue
        if z + dz * start_side / (start_side - end_side) < walls[wall, 4]:
            return True
    return False


@inner
def _hits_terrain(land: Pyramids, pyramid: int, start: Any, end: Any, level_m: float) -> bool:
    """Depth first through the squares that the line crosses below their tops."""
    first_level, highest = land.grids[pyramid, 0], land.grids[pyramid, 1]
    u, du = _across(land, pyramid, 0, start.mount, end.mount)
    v, dv = _across(land, pyramid, 1, start.mount, end.mount)
    inset = END_CELLS / max(math.sqrt(du * du + dv * dv), 4 * END_CELLS)
    u, v = u + inset * du, v + inset * dv
    per_u, per_v = 1 / ((1 - 2 * inset) * du or 1e-30), 1 / ((1 - 2 * inset) * dv or 1e-30)
    climb_m, sag_m = end.z - start.z, max(level_m, 1e-6) ** 2 / (2 * EARTH_RADIUS_M)
    sagging = 0.5 - climb_m / (2 * sag_m)
    level, column, row = highest, 0, 0
    while True:
        first, columns = land.levels[first_level + level, 0], land.levels[first_level + level, 1]
        enters, leaves = _between(column, level, u, per_u, 0.0, 1.0)
        enters, leaves = _between(row, level, v, per_v, enters, leaves)
        if enters <= leaves and column < columns and row < land.levels[first_level + level, 2]:
            share = min(max(sagging, enters), leaves)
            height_m = start.z + share * (climb_m - (1 - share) * sag_m) - land.margin_m
            if height_m < float(land.tops_m[first + row * columns + column]):
                if level == 0:
                    return True
                level, column, row = level - 1, 2 * column, 2 * row
                continue
        while column & row & 1:
            level, column, row = level + 1, column >> 1, row >> 1
        if level == highest:
            return False
        column, row = column ^ 1, row + (column & 1)


@inner
def _across(land: Pyramids, pyramid: int, axis: int, start: int, end: int) -> tuple[float, float]:
    """The start's column or row, and the step from there to the end's."""
    x_y, system = land.x_y, land.grids[pyramid, 2]
    per_x, per_y = land.to_cell[pyramid, axis, 0], land.to_cell[pyramid, axis, 1]
    x, y = x_y[system, start, 0], x_y[system, start, 1]
    step = per_x * (x_y[system, end, 0] - x) + per_y * (x_y[system, end, 1] - y)
    return per_x * x + per_y * y + land.to_cell[pyramid, axis, 2], step


@inner
def _between(
    index: int, level: int, start: float, per_cell: float, enters: float, leaves: float
) -> tuple[float, float]:
    """The shares narrowed to where the line is in one column, or one row, of a level."""
    first = ((index << level) - GUARD_CELLS - start) * per_cell
    second = (((index + 1) << level) + GUARD_CELLS - start) * per_cell
    return max(enters, min(first, second)), min(leaves, max(first, second))
