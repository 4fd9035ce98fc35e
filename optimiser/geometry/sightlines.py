"""Whether lines of sight pass through walls or under roofs: the search's tests, on plain arrays."""

from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, Ints

# A line is blocked once it is this far into a solid, so that a terminal may touch a roof or a wall.
TOUCH_M = 1e-6
# The search keeps this much further out than the checker, so rounding never fails a plan that it passed.
GUARD_M = TOUCH_M / 2
# A beam needs no headroom this near its ends, in plan: it has to come down to its terminals.
HEADROOM_FROM_M = 2.0
# The checker forgives a terminal this much outside its facing, and the search half of it.
FACING_TOLERANCE_RAD = 1e-6

_PAIRS_AT_ONCE = 1 << 16
# The likeliest walls come first, and lines that they stop are not tried on the rest.
_WALLS_AT_ONCE = 32


def crosses_wall(walls: Floats, starts: Floats, ends: Floats) -> Bools:
    """Whether each line meets one of the walls (rows x1, y1, x2, y2, top) below its top."""
    crossed = np.zeros(len(starts), dtype=bool)
    for batch in _batches(len(starts), min(len(walls), _WALLS_AT_ONCE)):
        rows = np.arange(len(starts))[batch]
        at_once = max(_WALLS_AT_ONCE, _PAIRS_AT_ONCE // len(rows))
        for wall in range(0, len(walls), at_once):
            crossed[rows] = _meetings(walls[wall : wall + at_once], starts[rows], ends[rows]).any(axis=1)
            rows = rows[~crossed[rows]]
    return crossed


def under_roof(edges: Floats, points: Floats) -> Bools:
    """Whether each point is under a roof, given all the edges of each roof, anticlockwise, as walls."""
    x1, y1, x2, y2, top = edges.T
    under = np.zeros(len(points), dtype=bool)
    for batch in _batches(len(points), len(edges)):
        x, y, z = points[batch].T[..., None]
        left = (x2 - x1) * (y - y1) > (y2 - y1) * (x - x1)
        # The winding number, which is right even where roofs overlap.
        passes = ((y1 <= y) != (y2 <= y)) & (z < top) & (left == (y2 > y1))
        under[batch] = passes @ np.sign(y2 - y1) != 0
    return under


def headroom_stretches(starts: Floats, ends: Floats) -> tuple[Ints, Floats, Floats]:
    """The lines that are long enough to need headroom, and where each starts and ends to need it."""
    axis = ends - starts
    level_m = np.hypot(axis[:, 0], axis[:, 1])
    rows = np.flatnonzero(level_m > 2 * HEADROOM_FROM_M)
    exempt = axis[rows] * (HEADROOM_FROM_M / level_m[rows, None])
    return rows, starts[rows] + exempt, ends[rows] - exempt


def _batches(count: int, partners: int) -> Iterator[slice]:
    rows = max(1, _PAIRS_AT_ONCE // max(1, partners))
    return (slice(row, row + rows) for row in range(0, count if partners else 0, rows))


def _meetings(walls: Floats, starts: Floats, ends: Floats) -> Bools:
    x1, y1, x2, y2, top = walls.T
    x, y, z = starts.T[..., None]
    dx, dy, dz = (ends - starts).T[..., None]
    # Two walls compute the same side for the corner they share, so no line slips between them.
    corners_apart = (dx * (y1 - y) - dy * (x1 - x)) * (dx * (y2 - y) - dy * (x2 - x)) <= 0
    start_side = (x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)
    end_side = (x2 - x1) * (y + dy - y1) - (y2 - y1) * (x + dx - x1)
    meets = corners_apart & (start_side * end_side <= 0) & (start_side != end_side)
    along = np.divide(start_side, start_side - end_side, out=np.zeros_like(start_side), where=meets)
    return np.asarray(meets & (z + along * dz < top))


def least_height_m(walls: Floats, from_points: Floats, to_points: Floats) -> Floats:
    """For each wall, a height that no line between the two sets is under where it meets that wall.

    A plane that lies under every end lies under every line. The planes tried slope along the path.
    """
    axis = to_points[:, :2].mean(axis=0) - from_points[:, :2].mean(axis=0)
    axis /= np.hypot(*axis) or 1
    near, far = from_points[:, :2] @ axis, to_points[:, :2] @ axis
    runs = np.subtract.outer([far.min(), far.max()], [near.min(), near.max()]).ravel()
    rise = to_points[:, 2].min() - from_points[:, 2].min()
    slopes = np.append(rise / runs[np.abs(runs) > 1e-3], 0)[:, None]
    along = np.concatenate([near, far])
    offsets = (np.concatenate([from_points[:, 2], to_points[:, 2]]) - slopes * along).min(axis=1)
    first, second = (np.clip(walls[:, at : at + 2] @ axis, along.min(), along.max()) for at in (0, 2))
    return np.asarray((np.minimum(slopes * first, slopes * second) + offsets[:, None]).max(axis=0))
