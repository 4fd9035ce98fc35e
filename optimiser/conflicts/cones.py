"""A spatial index for terminals that may face each other.

Each terminal stands somewhere in a ball and aims somewhere in a cone. Groups of terminals get a ball
and a cone too, so one test discards all pairs between two groups, and the work follows the pairs kept.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, angle_between, norm
from optimiser.physics.crosstalk import NEAREST_M

_BATCH = 1 << 15


@dataclass(frozen=True)
class Cones:
    """Past `send_rad` off its own axis a terminal lights nothing, and past `see_rad` it hears nothing."""

    centre: Floats
    radius_m: Floats
    axis: Floats
    half_angle_rad: Floats
    send_rad: Floats
    see_rad: Floats
    least_length_m: Floats

    def __getitem__(self, index: Ints) -> "Cones":
        # For rows of three, `take` is several times quicker than indexing.
        return Cones(*(column.take(index, axis=0) for column in vars(self).values()))

    def merged(self, size: int) -> "Cones":
        """One ball and cone around each run of `size`."""
        centres, axes = self.centre.reshape(-1, size, 3), self.axis.reshape(-1, size, 3)
        centre = (centres.min(axis=1) + centres.max(axis=1)) / 2
        # Any direction serves as an axis; the first keeps opposite ones from cancelling.
        axis = axes.sum(axis=1) + 1e-3 * axes[:, 0]
        return Cones(
            centre,
            (norm(centres - centre[:, None]) + self.radius_m.reshape(-1, size)).max(axis=1),
            axis,
            (angle_between(axes, axis[:, None]) + self.half_angle_rad.reshape(-1, size)).max(axis=1),
            self.send_rad.reshape(-1, size).max(axis=1),
            self.see_rad.reshape(-1, size).max(axis=1),
            self.least_length_m.reshape(-1, size).min(axis=1),
        )


def half_angle_rad(radii_m: Floats, distance_m: Floats) -> Floats:
    """How far a line between two balls can turn from the line between their centres."""
    return np.where(
        radii_m < distance_m, np.arcsin(np.minimum(radii_m / np.maximum(distance_m, NEAREST_M), 1)), math.pi
    )


def least_angles(first: Cones, second: Cones, error_m: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Lower bounds on: the angle off each one's axis to the other, the sum of the two, and their distance."""
    line = second.centre - first.centre
    radii_m, distance_m = first.radius_m + second.radius_m, norm(line)
    sway = half_angle_rad(radii_m, distance_m)
    gap_m = np.maximum(distance_m - radii_m - 2 * error_m, NEAREST_M)
    slacks = []
    for cones in (first, second):
        # No less than `physics.crosstalk.sight` takes off an angle for mounting error.
        length_m = np.maximum(cones.least_length_m - 2 * error_m, NEAREST_M)
        misplaced = error_m * (2 * length_m + 2 * gap_m + 6 * error_m) / (length_m * gap_m)
        slacks.append(cones.half_angle_rad + misplaced + 1e-9)
    return (
        np.maximum(angle_between(first.axis, line) - slacks[0] - sway, 0),
        np.maximum(angle_between(second.axis, -line) - slacks[1] - sway, 0),
        angle_between(first.axis, -second.axis) - slacks[0] - slacks[1],
        gap_m,
    )


def facing_pairs(cones: Cones, error_m: float, blur_m: float) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs, lower index first, that include every pair within each other's reach."""
    count = len(cones.centre)
    depth = max(1, (count - 1).bit_length())
    order = _tree_order(cones, depth)
    leaves = cones[order % count]
    levels = [leaves.merged(1 << (depth - level)) for level in range(depth)] + [leaves]
    stack = [(0, np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64))]
    while stack:
        level, left, right = stack.pop()
        keep = _may_face(levels[level][left], levels[level][right], error_m, blur_m)
        left, right = left[keep], right[keep]
        if level == depth:
            first, second = np.minimum(order[left], order[right]), np.maximum(order[left], order[right])
            real = (first < second) & (second < count)
            yield first[real], second[real]
            continue
        left = (2 * left[:, None] + np.array([0, 0, 1, 1])).ravel()
        right = (2 * right[:, None] + np.array([0, 1, 0, 1])).ravel()
        left, right = left[left <= right], right[left <= right]
        stack += [
            (level + 1, left[at : at + _BATCH], right[at : at + _BATCH]) for at in range(0, len(left), _BATCH)
        ]


def _may_face(first: Cones, second: Cones, error_m: float, blur_m: float) -> Bools:
    ours, theirs, together, gap_m = least_angles(first, second, error_m)
    blur_rad = blur_m / gap_m
    ours, theirs, together = ours - blur_rad, theirs - blur_rad, together - 2 * blur_rad
    lights, is_lit = (
        (ours <= our_rad) & (theirs <= their_rad) & (together <= our_rad + their_rad)
        for our_rad, their_rad in ((first.send_rad, second.see_rad), (first.see_rad, second.send_rad))
    )
    return lights | is_lit


def _tree_order(cones: Cones, depth: int) -> Ints:
    """Indices, padded to a power of two, in which each half of each run is alike in place or direction."""
    extent_m = max(float(np.ptp(cones.centre, axis=0).max()), 1.0)
    direction = cones.axis / np.maximum(norm(cones.axis), NEAREST_M)[:, None]
    order = np.arange(1 << depth)
    features = np.hstack([cones.centre / extent_m, direction])[order % len(direction)]
    for level in range(depth):
        runs = features[order].reshape(1 << level, -1, 6)
        widest = np.ptp(runs, axis=1).argmax(axis=1)
        ranks = np.argsort(runs[np.arange(len(runs)), :, widest], axis=1, kind="stable")
        order = np.take_along_axis(order.reshape(len(runs), -1), ranks, axis=1).ravel()
    return order
