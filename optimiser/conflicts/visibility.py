"""Which placements have a line of sight."""

from collections.abc import Callable, Hashable

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.geometry.sightlines import crosses_wall
from optimiser.model.problem import Problem
from optimiser.model.scene import skyline

_NO_WALLS = np.empty((0, 5))


class Visibility:
    """Lines are tested on demand against the few walls near them: two roofs can have millions of lines."""

    def __init__(self, problem: Problem, points: Floats) -> None:
        self._points = points
        self._skyline = skyline(problem) if problem.buildings else None
        self._walls: dict[Hashable, Floats] = {}
        self.buried: Bools = self._skyline.inside(points) if self._skyline else np.zeros(len(points), bool)

    def walls(self, key: Hashable, mounts: Callable[[], tuple[Ints, ...]]) -> Floats:
        """The walls between two sets of mounts, remembered under `key`."""
        if self._skyline is None:
            return _NO_WALLS
        if key not in self._walls:
            starts, ends = mounts()
            self._walls[key] = self._skyline.walls(self._points[starts], self._points[ends])
        return self._walls[key]

    def blocked(self, walls: Floats, start: Ints, end: Ints) -> Bools:
        """A link of no length is as useless as one through a wall."""
        starts, ends = self._points[start], self._points[end]
        blocked = self.buried[start] | self.buried[end] | (norm(ends - starts) <= SAME_PLACE_M)
        return np.asarray(blocked | crosses_wall(walls, starts, ends) if len(walls) else blocked)
