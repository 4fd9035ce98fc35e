"""The places that rails and rings offer a terminal."""

import math
from collections.abc import Sequence

import numpy as np

from optimiser.arrays import Floats, Ints

# A rail a whole number of steps long keeps its last mount, whatever floating point makes of the length.
_SLACK_M = 1e-6
_DECIMALS = 9


def rail_count(length_m: float, step_m: float) -> int:
    """How many mounts a rail has at one height."""
    return math.floor((length_m + min(_SLACK_M, step_m / 2)) / step_m) + 1


def ring_count(radius_m: float, step_m: float) -> int:
    """How many mounts a ring has at one height."""
    return math.floor(2 * math.pi * radius_m / step_m)


def rail_points(start: Sequence[float], end: Sequence[float], step_m: float) -> Floats:
    """A mount each step from `start` towards `end`."""
    length_m = math.dist(start, end)
    direction = np.subtract(end, start) / (length_m or 1)
    return np.asarray(np.add(start, np.outer(np.arange(rail_count(length_m, step_m)) * step_m, direction)))


def ring_points(centre: Sequence[float], radius_m: float, step_m: float) -> Floats:
    """Mounts spread evenly, anticlockwise from east."""
    turn = np.linspace(0, 2 * math.pi, ring_count(radius_m, step_m), endpoint=False)
    return np.asarray(np.add(centre, radius_m * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])))


def ring_bearings(radius_m: float, step_m: float) -> Floats:
    """Straight out from each of `ring_points`, in radians clockwise from north."""
    return math.pi / 2 - np.linspace(0, 2 * math.pi, ring_count(radius_m, step_m), endpoint=False)


def at_heights(points: Floats, heights_m: Sequence[float]) -> Floats:
    """The points again at each height above them."""
    return np.concatenate([points + np.array([0, 0, height]) for height in heights_m])


def distinct(points: Floats) -> Floats:
    """The points in their order, without repeats, and rounded to a nanometre so that plans print cleanly."""
    rounded = points.round(_DECIMALS) + 0.0
    _, first = np.unique(rounded, axis=0, return_index=True)
    return rounded[np.sort(first)]


def distinct_rows(points: Floats) -> Ints:
    """The row of `distinct(points)` that each point becomes."""
    _, first, which = np.unique(points.round(_DECIMALS) + 0.0, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[which.ravel()]
