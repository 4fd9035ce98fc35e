"""What stands in a beam's way: buildings, and roofs that it passes too low."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optimiser.arrays import Floats, groups, norm
from optimiser.checker.plan_arrays import PlanArrays
from optimiser.geometry.sightlines import HEADROOM_FROM_M, headroom_stretches
from optimiser.model.problem import Problem
from optimiser.model.scene import headroom_skyline, sight_margin_m, skyline
from optimiser.results.verdict import Violation
from optimiser.wording import some_of


@dataclass(frozen=True)
class Obstruction:
    """Why a line is lost. Except for a building, it says how high the line is at its worst, and where."""

    cause: Literal["building", "headroom", "terrain"]
    # Buildings by their ids, a site's own roof as "site NAME", terrain by its file's name.
    names: tuple[str, ...]
    above_m: float = math.nan
    # In plan view, from the line's start.
    along_m: float = math.nan


def obstructions(problem: Problem, starts: Floats, ends: Floats) -> list[tuple[Obstruction, ...]]:
    """For each line, all that it is lost to. One that hits a building is not judged on headroom too."""
    found: list[tuple[Obstruction, ...]] = [()] * len(starts)
    if not len(starts):
        return found
    if problem.buildings:
        blockers = skyline(problem).blockers(starts, ends)
        found = [(Obstruction("building", names),) if names else () for names in blockers]
    for line, obstruction in _low_passes(problem, starts, ends):
        found[line] = found[line] or (obstruction,)
    return found


def _low_passes(problem: Problem, starts: Floats, ends: Floats) -> Iterator[tuple[int, Obstruction]]:
    if (roofs := headroom_skyline(problem)) is None:
        return
    lines, starts, ends = headroom_stretches(starts, ends)
    names = roofs.blockers(starts, ends)
    low = np.flatnonzero([bool(each) for each in names])
    starts, ends = starts[low], ends[low]
    over = roofs.crossings(starts, ends)
    climb_m = (ends - starts)[over.line, 2]
    share = np.where(climb_m >= 0, over.enters, over.leaves)
    needed_m = problem.headroom_m + problem.mounting_error_m
    above_m = starts[over.line, 2] + share * climb_m - (over.top_m - needed_m)
    along_m = HEADROOM_FROM_M + share * norm((ends - starts)[over.line, :2])
    worst = {row: each[above_m[each].argmin()] for row, each in groups(over.line)}
    for row, stretch in enumerate(low.tolist()):
        # A line that only grazes a corner may be found to touch it, and yet not to cross it.
        figures = (above_m[worst[row]], along_m[worst[row]]) if row in worst else (needed_m, HEADROOM_FROM_M)
        yield int(lines[stretch]), Obstruction("headroom", names[stretch], *map(float, figures))


def sight_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links with something in the way, or with too little headroom."""
    for link, found in enumerate(obstructions(arrays.problem, arrays.ends[:, 0], arrays.ends[:, 1])):
        for obstruction in found:
            yield Violation(
                "headroom" if obstruction.cause == "headroom" else "line_of_sight",
                (arrays.name(link),),
                _message(arrays.problem, arrays.name(link), obstruction),
                pinned=bool(arrays.end_pinned[link].all()),
            )


def _message(problem: Problem, link: str, obstruction: Obstruction) -> str:
    names, several = some_of(obstruction.names), "s" * (len(obstruction.names) > 1)
    if obstruction.cause == "headroom":
        return (
            f"The beam of {link} does not keep {problem.headroom_m + problem.mounting_error_m:g} m of "
            f"headroom over the roof{several} of {names}: {_worst_place(obstruction)}."
        )
    margin_m = sight_margin_m(problem)
    wrong = f"does not keep {margin_m:g} m clear of" if margin_m else "is blocked by"
    return f"The line of sight of {link} {wrong} building{several} {names}."


def _worst_place(obstruction: Obstruction) -> str:
    above_m = math.floor(round(100 * obstruction.above_m, 3)) / 100
    height = f"{abs(above_m):.2f} m {'below' if above_m < 0 else 'above'}"
    return f"it passes {height}, {obstruction.along_m:,.1f} m from its 'from' end"


def sight_warnings(arrays: PlanArrays) -> Iterator[str]:
    """Links whose line of sight could not be judged all the way."""
    yield from ()
