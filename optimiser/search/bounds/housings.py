"""The least spread that a site's terminals need for their housings alone."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.search.state.clock import Clock

_MOST_PLACES, _MOST_NEAREST = 6000, 400


def least_gap_m(space: CandidateSpace, links: Ints) -> float:
    """How far apart any two terminals of different ones of these links must stand."""
    least_m = float(space.housing_m[links].min())
    return max(float(room_needed_m(least_m, least_m, space.error_m)) - ROOM_TOLERANCE_M, 0.0)


def site_places(space: CandidateSpace, site: int) -> tuple[Ints, float]:
    """Every mount that some terminal of the site can use, and a gap that any two of them must keep."""
    terminals = space.site_terminals[site]
    places = np.unique(np.concatenate([space.mounts(terminal) for terminal in terminals.tolist()]))
    # The two ends of one link need no room from each other.
    one_link = len(np.unique(terminals // 2)) < len(terminals)
    return places[~space.visibility.buried[places]], 0.0 if one_link else least_gap_m(space, terminals // 2)


def distances_m(points: Floats) -> Floats:
    """Between every two of the points."""
    return np.concatenate(
        [norm(points[row : row + 256, None] - points) for row in range(0, len(points) + 1, 256)]
    )


def exclusive_sets(too_close: Bools) -> Ints:
    """A label for each place, such that places with one label are too close to hold two terminals."""
    label = np.full(len(too_close), -1)
    for place in range(len(label)):
        if label[place] < 0:
            members = [place]
            for other in np.flatnonzero(too_close[place] & (label < 0)).tolist():
                if other != place and too_close[other, members].all():
                    members.append(other)
            label[members] = place
    return label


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
