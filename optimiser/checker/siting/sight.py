"""What stands in a beam's way: buildings, terrain, and roofs that it passes too low."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.checker.plan_arrays import PlanArrays
from optimiser.checker.siting.sight_profile import Cause, headroom_clearances, terrain_clearances
from optimiser.geometry.sightlines import HEADROOM_FROM_M, TOUCH_M, headroom_stretches
from optimiser.model.problem import Problem
from optimiser.model.scene import headroom_skyline, sight_margin_m, skyline, terrain
from optimiser.results.verdict import Violation
from optimiser.wording import counted, some_of

_MOST_WARNED = 20
# Less than this much of a link over unknown cells is rounding at the edge of a raster.
_LEAST_UNKNOWN_M = 0.01


@dataclass(frozen=True)
class Obstruction:
    """Why a line is lost. Except for a building, it says how high the line is at its worst, and where."""

    cause: Cause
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
    for line, (_, name, above_m, needed_m, along_m) in terrain_clearances(problem, starts, ends):
        if above_m < needed_m - TOUCH_M:
            found[line] += (Obstruction("terrain", (name,), above_m, along_m),)
    return found


def _low_passes(problem: Problem, starts: Floats, ends: Floats) -> Iterator[tuple[int, Obstruction]]:
    if (roofs := headroom_skyline(problem)) is None:
        return
    lines, first, last = headroom_stretches(starts, ends)
    names = {
        line: each for line, each in zip(lines.tolist(), roofs.blockers(first, last), strict=True) if each
    }
    low = list(names)
    # A line that only grazes a corner may be found to touch it, and yet not to cross it.
    worst = [(problem.headroom_m + problem.mounting_error_m, HEADROOM_FROM_M)] * len(low)
    for row, clearance in headroom_clearances(problem, starts[low], ends[low]):
        worst[row] = min(worst[row], (clearance.above_m, clearance.along_m))
    for line, place in zip(low, worst, strict=True):
        yield line, Obstruction("headroom", names[line], *place)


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
    if obstruction.cause == "terrain":
        return f"The line of sight of {link} {wrong} the terrain in {names}: {_worst_place(obstruction)}."
    return f"The line of sight of {link} {wrong} building{several} {names}."


def _worst_place(obstruction: Obstruction) -> str:
    above_m = math.floor(round(100 * obstruction.above_m, 3)) / 100
    height = f"{abs(above_m):.2f} m {'below' if above_m < 0 else 'above'}"
    return f"it passes {height}, {obstruction.along_m:,.1f} m from its 'from' end"


def sight_warnings(arrays: PlanArrays) -> Iterator[str]:
    """What the terrain's rule leaves open."""
    if arrays.problem.terrain and len(arrays.ends):
        yield from _unknown_stretches(arrays)
        yield from _close_passes(arrays)


def _close_passes(arrays: PlanArrays) -> Iterator[str]:
    """Only the cells under a beam can block it, so a search may put one just beside a tower."""
    if not (margin_m := sight_margin_m(arrays.problem)):
        return
    land, starts, ends = terrain(arrays.problem), arrays.ends[:, 0], arrays.ends[:, 1]
    aside = np.cross(ends - starts, [0, 0, 1])
    aside *= margin_m / np.maximum(norm(aside), TOUCH_M)[:, None]
    left, right = (land.lowest(starts + side, ends + side).above_m < 0 for side in (aside, -aside))
    links = np.flatnonzero(left | right)
    if len(links := links[land.lowest(starts[links], ends[links]).above_m >= margin_m - TOUCH_M]):
        yield (
            f"Terrain higher than the beam stands within {margin_m:g} m to the side of "
            f"{some_of(map(arrays.name, links.tolist()))}. To keep clear of it, add it as an obstacle."
        )


def _unknown_stretches(arrays: PlanArrays) -> Iterator[str]:
    land, starts, ends = terrain(arrays.problem), arrays.ends[:, 0], arrays.ends[:, 1]
    level_m = norm((ends - starts)[:, :2])
    for kind in dict.fromkeys(grid.kind for grid in land.grids):
        unknown_m = land.unknown_m(kind, starts, ends)
        links = np.argsort(-unknown_m, kind="stable")[: np.count_nonzero(unknown_m > _LEAST_UNKNOWN_M)]
        for link in links[:_MOST_WARNED]:
            yield (
                f"The {kind} model has no heights under {unknown_m[link]:,.1f} m "
                f"of {arrays.name(link)}, which is {level_m[link]:,.1f} m long. What stands there is unknown."
            )
        if len(rest := links[_MOST_WARNED:]):
            yield (
                f"The {kind} model also has no heights under up to {unknown_m[rest[0]]:,.1f} m "
                f"of {counted(len(rest), 'other link')}: {some_of(map(arrays.name, rest))}."
            )
