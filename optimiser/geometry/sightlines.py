"""Whether lines of sight pass through walls: the fast test, on plain arrays."""

import numpy as np

from optimiser.arrays import Bools, Floats

_PAIRS_AT_ONCE = 1 << 18


def crosses_wall(walls: Floats, starts: Floats, ends: Floats) -> Bools:
    """Whether each line meets one of the walls (rows x1, y1, x2, y2, top) below its top."""
    crossed = np.zeros(len(starts), dtype=bool)
    rows = max(1, _PAIRS_AT_ONCE // max(1, len(walls)))
    for row in range(0, len(starts), rows):
        crossed[row : row + rows] = _meetings(walls, starts[row : row + rows], ends[row : row + rows]).any(1)
    return crossed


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
