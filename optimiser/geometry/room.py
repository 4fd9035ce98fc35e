"""The room that terminals need from each other and from other links' beams."""

import numpy as np

from optimiser.arrays import Floats, Ints, dot, norm

ROOM_TOLERANCE_M = 1e-6
# Positions this close are one place: on the mount, at the pin, not moved.
SAME_PLACE_M = 1e-3


def room_needed_m(
    housing_m: Floats | float, other_width_m: Floats | float, mounting_error_m: float
) -> Floats:
    """The least distance from a terminal's centre to another housing's centre, or to another beam's axis."""
    return np.asarray(np.add(housing_m, other_width_m) / 2 + 2 * mounting_error_m)


def distance_to_segment_m(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """From each point to the nearest point of its line of sight. The arguments broadcast."""
    axis = ends - starts
    offset = points - starts
    along = np.clip(dot(offset, axis) / np.maximum(dot(axis, axis), 1e-18), 0, 1)
    return norm(offset - along[..., None] * axis)


def points_near_segments(points: Floats, starts: Floats, ends: Floats, reach_m: Floats) -> tuple[Ints, Ints]:
    """(segment, point) indices that include every pair within the segment's reach, found in plan view."""
    import shapely

    lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
    # An upright link is a point in plan view, and GEOS finds nothing near a line of no length.
    upright = np.all(starts[:, :2] == ends[:, :2], axis=1)
    lines[upright] = shapely.points(starts[upright, :2])
    tree = shapely.STRtree(shapely.points(points[:, :2]))
    segment, point = tree.query(lines, predicate="dwithin", distance=reach_m + ROOM_TOLERANCE_M)
    return segment, point


def spread_m(points: Floats) -> float:
    """The largest distance between two of the points."""
    rows = range(0, len(points), 256)
    return max((float(norm(points[row : row + 256, None] - points).max()) for row in rows), default=0.0)
