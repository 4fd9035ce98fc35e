"""The ways in which `tolerance` makes a problem worse, each in equal steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from optimiser.model.equipment import Equipment
from optimiser.model.problem import Problem

# No beam or field of view is wider than a half turn.
_WIDEST_MRAD = 3142


@dataclass(frozen=True)
class Stress:
    """A figure that rises from `start` to at most `most`. The keys are those of the answer."""

    figure_key: str
    limit_key: str
    step: float
    start: Callable[[Problem], float]
    most: Callable[[Problem], float]
    change: Callable[[Problem, float], Problem]

    def figure(self, problem: Problem, steps: int) -> float:
        """The figure after this many steps."""
        return round(self.start(problem) + steps * self.step, 12) if steps else self.start(problem)

    def most_steps(self, problem: Problem) -> int:
        """The last step that is tried."""
        return math.floor((self.most(problem) - self.start(problem)) / self.step + 1e-6)

    def applied(self, problem: Problem, steps: int) -> Problem:
        """The problem after this many steps."""
        return self.change(problem, self.figure(problem, steps))


def _equipped(problem: Problem, change: Callable[[Equipment], dict[str, Any]]) -> Problem:
    kinds = {name: kind.model_copy(update=change(kind)) for name, kind in problem.equipment.items()}
    return problem.replace(equipment=kinds)


def _misaimed(problem: Problem, extra_mrad: float) -> Problem:
    return _equipped(problem, lambda kind: {"pointing_error_mrad": kind.pointing_error_mrad + extra_mrad})


def _misplaced(problem: Problem, error_m: float) -> Problem:
    return problem.model_copy(update={"mounting_error_m": error_m})


def _wider_view(problem: Problem, factor: float) -> Problem:
    def wider(kind: Equipment) -> dict[str, Any]:
        curve = kind.acceptance_pattern and tuple((factor * mrad, db) for mrad, db in kind.acceptance_pattern)
        return {
            "acceptance_mrad": min(factor * kind.acceptance_mrad, _WIDEST_MRAD),
            "acceptance_pattern": curve,
        }

    return _equipped(problem, wider)


# The steps are finer than anyone can aim or measure, and each range ends far past any real error.
STRESSES = (
    Stress("extra_pointing_error_mrad", "pointing_limit", 0.001, lambda _: 0.0, lambda _: 100, _misaimed),
    Stress(
        "mounting_error_m",
        "mounting_limit",
        0.0001,
        lambda problem: problem.mounting_error_m,
        lambda problem: problem.mounting_error_m + 10,
        _misplaced,
    ),
    Stress("acceptance_factor", "acceptance_limit", 0.001, lambda _: 1.0, lambda _: 100, _wider_view),
)
