"""The least spread that a site's terminals need for their housings alone."""

import numpy as np

from optimiser.arrays import Floats
from optimiser.search.bounds.site.places import distances_m, exclusive_sets
from optimiser.search.state.clock import Clock

# Beyond these, the table of distances outgrows memory, and the work on one place a few milliseconds.
_MOST_PLACES, _MOST_NEAREST = 6000, 400


def least_spread_m(points: Floats, count: int, gap_m: float, clock: Clock) -> float:
    """A lower bound on the spread of `count` terminals; infinite if they cannot fit.

    The widest pair of a group is d apart, and all the others lie within d of both. So the least d for
    which some pair has room for everyone in that lens is a bound.
    """
    if gap_m == 0 or len(points) > _MOST_PLACES:
        return gap_m
    distance_m = distances_m(points)
    label = exclusive_sets(distance_m < gap_m)
    if len(np.unique(label)) < count:
        return np.inf
    best_m = np.inf
    for place in range(len(points)):
        near = np.flatnonzero(distance_m[place] < best_m)
        near = near[np.argsort(distance_m[place, near], kind="stable")]
        if len(near) > _MOST_NEAREST:
            best_m = float(distance_m[place, near[_MOST_NEAREST]])
            near = near[:_MOST_NEAREST]
        if len(near) < count:
            continue
        width_m = distance_m[place, near]
        by_label = near[np.argsort(label[near], kind="stable")]
        in_lens = (
            np.maximum(distance_m[np.ix_(near, by_label)], distance_m[place, by_label])
            <= width_m[:, None] + 1e-9
        )
        firsts = np.unique(label[by_label], return_index=True)[1]
        roomy = (np.logical_or.reduceat(in_lens, firsts, axis=1).sum(axis=1) >= count) & (width_m >= gap_m)
        best_m = min(best_m, float(width_m[roomy].min(initial=np.inf)))
        clock.charge(5e-5 + 1e-8 * in_lens.size)
        clock.checkpoint()
    return best_m
