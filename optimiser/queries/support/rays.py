"""Scanning outwards from a terminal for the nearest place that fits.

A move away from one link is a move towards another, so safe places come in windows. They are scanned for,
in steps far finer than the beams are wide, and never found by bisection.
"""

import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.model.choices import end_equipment
from optimiser.queries.support.single_move import Mover

# Places lie on a 0.1 mm grid, so that the position that is printed is the one that was checked.
_DECIMALS = 4
_FINEST_M = 10.0**-_DECIMALS
# A step is a small part of a beam's width, and never more than an installer can measure.
_COARSEST_M = 1e-3
_STEPS_PER_BEAM_WIDTH = 200
# While directions are compared, a step is this part of the distance.
_SURVEY_STEP_SHARE = 0.01
# Directions this far apart are compared first, and then finer ones round the best.
_SURVEY_TURN_DEG = 15
_FINE_TURN_DEG = 1
# Distances tried at once, in all directions and in one: few enough to stop soon after the first that fits.
_SURVEY_BATCH = 100
_SCAN_BATCH = 2000


def places(mover: Mover, end: int, direction: Floats, distances_m: Floats) -> Floats:
    """Where these moves put the terminal. Directions and distances broadcast."""
    shift = (distances_m[..., None] * direction).round(_DECIMALS)
    return np.asarray((mover.layout.ends[mover.link, end] + shift).round(9) + 0.0)


def windows(mover: Mover, end: int, direction: Floats, most_m: float) -> Iterator[tuple[float, float]]:
    """The first and last distance of each stretch of the ray that fits, nearest first."""

    def edge(unfit_m: float, fit_m: float) -> float:
        between = np.linspace(fit_m, unfit_m, round(abs(fit_m - unfit_m) / _FINEST_M) + 1)
        fits = mover.fits(end, places(mover, end, direction, between))
        return round(float(between[max(int(fits.argmin()) - 1, 0)]), _DECIMALS)

    step_m = _step_m(mover)
    distances_m: Floats = np.arange(math.floor(most_m / step_m + 1e-9) + 1, dtype=np.float64) * step_m
    opened: float | None = None
    for first in range(0, len(distances_m), _SCAN_BATCH):
        fits = mover.fits(end, places(mover, end, direction, distances_m[first : first + _SCAN_BATCH]))
        for index in (first + np.flatnonzero(np.diff(fits, prepend=opened is not None))).tolist():
            before_m, here_m = distances_m[max(index - 1, 0)], distances_m[index]
            if opened is None:
                opened = edge(before_m, here_m)
            else:
                yield opened, edge(here_m, before_m)
                opened = None
    if opened is not None:
        yield opened, round(float(distances_m[-1]), _DECIMALS)


def best_direction(mover: Mover, end: int, most_m: float) -> tuple[float, Floats] | None:
    """Roughly the shortest move that fits, and its direction."""
    ends = mover.layout.ends
    here = ends[mover.link, end]
    along = _unit(ends[mover.link, 1 - end] - here)
    level = _unit(np.cross([0, 0, 1], along)) if along[:2].any() else np.array([1.0, 0, 0])
    upright = np.cross(along, level)

    def across(turns_deg: Floats) -> Floats:
        turns = np.radians(turns_deg)[:, None]
        return np.asarray(np.cos(turns) * level + np.sin(turns) * upright)

    # Only moves across the beam change angles much. The others serve a lack of room.
    others = here - np.delete(ends, mover.link, axis=0).reshape(-1, 3)
    nearest = others[np.argsort(norm(others))[:1]]
    aside = [along, -along, *(_unit(away) for away in nearest if away.any())]
    # Of equal moves the first is taken: level before upwards, and upwards before downwards.
    turns_deg = np.array(
        sorted(range(0, 360, _SURVEY_TURN_DEG), key=lambda turn: (turn > 180, turn % 90 > 0, turn % 180 > 0)),
        float,
    )
    directions = np.concatenate([across(turns_deg), aside])
    if (found := _nearest(mover, end, directions, most_m)) is None:
        return None
    distance_m, index = found
    if index < len(turns_deg):
        nudges_deg = sorted(range(-_SURVEY_TURN_DEG, _SURVEY_TURN_DEG + 1, _FINE_TURN_DEG), key=abs)
        directions = across(turns_deg[index] + np.array(nudges_deg))
        distance_m, index = _nearest(mover, end, directions, most_m) or (distance_m, 0)
    return distance_m, directions[index].round(12) + 0.0


def _nearest(mover: Mover, end: int, directions: Floats, most_m: float) -> tuple[float, int] | None:
    """The least distance at which a direction fits, and the first such direction."""
    step_m = _step_m(mover)
    distances_m = [0.0]
    while distances_m[-1] < most_m:
        steps = max(1, int(_SURVEY_STEP_SHARE * distances_m[-1] / step_m))
        distances_m.append(min(distances_m[-1] + steps * step_m, most_m))
    for first in range(0, len(distances_m), _SURVEY_BATCH):
        batch_m = np.array(distances_m[first : first + _SURVEY_BATCH])
        fits = mover.fits(end, places(mover, end, directions, batch_m[:, None]).reshape(-1, 3))
        if fits.any():
            row, index = divmod(int(fits.argmax()), len(directions))
            return float(batch_m[row]), index
    return None


def _step_m(mover: Mover) -> float:
    """A small part of the narrowest beam's width at the far end of the shortest link."""
    layout = mover.layout
    names = {name for link in layout.problem.links for name in end_equipment(link)}
    optics = [layout.problem.equipment[name]._optics() for name in names]
    narrowest_mrad = min(min(kind.min_divergence_mrad, kind.acceptance_mrad) for kind in optics)
    width_m = float(norm(layout.ends[:, 0] - layout.ends[:, 1]).min()) * narrowest_mrad / 1000
    return round(min(max(width_m / _STEPS_PER_BEAM_WIDTH, _FINEST_M), _COARSEST_M), _DECIMALS)


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / norm(vector))
