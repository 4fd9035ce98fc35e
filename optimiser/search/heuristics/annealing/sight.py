"""`conflicts.visibility` for one placement, in scalar code."""

from typing import Any, NamedTuple

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.search.compiler.jit import inner


class SightBuffers(NamedTuple):
    """What may block each free link. Its walls run from `first_wall[link]` up to the next link's."""

    walls: Floats
    first_wall: Ints
    buried: Bools


def sight_buffers(space: CandidateSpace, free: Ints) -> SightBuffers:
    """For these links, numbered in this order."""
    walls = [space.walls(link) for link in free.tolist()]
    first_wall = np.cumsum([0, *map(len, walls)], dtype=np.int64)
    return SightBuffers(np.ascontiguousarray(np.concatenate(walls)), first_wall, space.visibility.buried)


@inner
def sight_work(sight: SightBuffers, link: int) -> int:
    """What `is_blocked` costs, in the kernel's units of work."""
    return int(sight.first_wall[link + 1] - sight.first_wall[link]) >> 1


@inner
def is_blocked(sight: SightBuffers, link: int, start: Any, end: Any) -> bool:
    """Whether the link, between these two terminal records, has no line of sight."""
    walls = sight.walls
    if sight.buried[start.mount] or sight.buried[end.mount] or start.length <= SAME_PLACE_M:
        return True
    dx, dy = end.x - start.x, end.y - start.y
    for wall in range(sight.first_wall[link], sight.first_wall[link + 1]):
        x1, y1, x2, y2 = (
            walls[wall, 0] - start.x,
            walls[wall, 1] - start.y,
            walls[wall, 2] - start.x,
            walls[wall, 3] - start.y,
        )
        if (dx * y1 - dy * x1) * (dx * y2 - dy * x2) > 0:
            continue
        start_side = (y2 - y1) * x1 - (x2 - x1) * y1
        end_side = (x2 - x1) * (dy - y1) - (y2 - y1) * (dx - x1)
        if start_side * end_side > 0 or start_side == end_side:
            continue
        if start.z + (end.z - start.z) * start_side / (start_side - end_side) < walls[wall, 4]:
            return True
    return False
