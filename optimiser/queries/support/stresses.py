"""The ways in which `tolerance` makes a problem worse, each in equal steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from optimiser.model.choices import end_equipment
from optimiser.model.parts.equipment import Equipment
from optimiser.model.problem import Problem
from optimiser.results.verdict import Violation

# No beam or field of view is wider than a half turn.
_WIDEST_MRAD = 3142
# The least that a problem may state, which stands for none.
_NO_STRAY_DB = -1000.0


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


def _equipped(problem: Problem, change: Callable[[Equipment], dict[str, Any]]) -> Problem:
    kinds = {name: kind.model_copy(update=change(kind)) for name, kind in problem.equipment.items()}
    return problem.replace(equipment=kinds)


def _misaimed(problem: Problem, extra_mrad: float) -> Problem:
    def misaimed(kind: Equipment) -> dict[str, Any]:
        errors = {key: getattr(kind, key) for key in ("pointing_error_mrad", "receiver_pointing_error_mrad")}
        return {key: mrad + extra_mrad for key, mrad in errors.items() if mrad is not None}

    return _equipped(problem, misaimed)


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


def _stray_light(problem: Problem, level_db: float) -> Problem:
    def raised(kind: Equipment) -> dict[str, Any]:
        own_db = stray_light_db(problem, kind)
        return {"stray_light_db": level_db if own_db is None else max(own_db, level_db)}

    return _equipped(problem, raised)


def stray_light_db(problem: Problem, kind: Equipment) -> float | None:
    """The level that is in force for this kind, if any."""
    gain = kind._optics(problem.practice).stray_gain
    return round(10 * math.log10(gain), 9) if gain else None


def stray_levels_db(problem: Problem) -> set[float | None]:
    """The levels of the kinds that the links use."""
    used = {name for link in problem.links for name in end_equipment(link)}
    return {stray_light_db(problem, problem.equipment[name]) for name in used}


def _least_stray_db(problem: Problem) -> float:
    return min((_NO_STRAY_DB if each is None else each for each in stray_levels_db(problem)), default=0.0)


def without_blame(violation: Violation) -> Violation:
    """For a violation that a query has provoked: its last sentence, which blames the pins, is left off."""
    if not violation.pinned:
        return violation
    return Violation(violation.kind, violation.links, f"{violation.message.rpartition('. ')[0]}.")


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
    Stress("stray_light_db", "stray_light_limit", 0.1, _least_stray_db, lambda _: 0, _stray_light),
)
