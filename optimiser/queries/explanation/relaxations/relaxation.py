"""What all relaxations share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimiser.arrays import Floats
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem

# Each link or site that is tried by itself costs several searches.
MOST_SINGLES = 6


@dataclass(frozen=True)
class Relaxation:
    """One change in rising degrees. `at(problem, step)` makes it, for a step from 1 to `steps`."""

    steps: int
    at: Callable[[Problem, int], Problem]
    # The sites whose mounts it changes.
    sites: frozenset[str] = frozenset()
    # Whether to give up as soon as its last step is proven not to work.
    last_step_decides: bool = False

    def fullest(self, problem: Problem) -> Problem:
        """The problem with the most of this change."""
        return self.at(problem, self.steps)


def once(change: Callable[[Problem], Problem]) -> Relaxation:
    """A change that has no degrees."""
    return Relaxation(1, lambda problem, _: change(problem))


def newest_first(problem: Problem, names: Sequence[str]) -> list[Link]:
    """The named links. The last in the file is most likely the new one."""
    wanted = set(names)
    return [link for link in reversed(problem.links) if link.name in wanted]


def with_link_changes(problem: Problem, changes: Mapping[str, Mapping[str, Any]]) -> Problem:
    """The problem with these keys of these links replaced."""
    links = (
        link.model_copy(update=changes[link.name]) if link.name in changes else link for link in problem.links
    )
    return problem.replace(links=tuple(links))


def across(axis: Floats) -> Floats:
    """East or north, whichever lies more across a link. A grid direction keeps the figures round."""
    return np.array([0.0, 1, 0] if abs(axis[0]) >= abs(axis[1]) else [1.0, 0, 0])


def position(point: Floats) -> Position:
    """The point to the micrometre."""
    east, north, up = (point.round(6) + 0.0).tolist()
    return east, north, up
