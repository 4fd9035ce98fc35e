"""Where on a site its terminals can stand for a given spread, and how wide that looks from each far site.

The two terminals that stand farthest apart set the spread, and all others lie within that of both: in their
*window*. Bundles that leave in different directions each need it wide in their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.site.places import distances_m, exclusive_sets, site_places, usable_mounts
from optimiser.search.bounds.site_pair.frontier import Frontier
from optimiser.search.state.clock import Clock

# Windows are listed up to the spread at which that takes this many operations, or a tenth of a second.
_MOST_OPERATIONS = 3e7
# A floor may be too high by its rounding.
_FLOOR_SLACK_M = 1e-6


@dataclass(frozen=True)
class Windows:
    """The narrowest first, less those that a narrower one matches for every bundle.

    `levels[window, bundle]` counts the steps of that frontier that the window reaches.
    """

    spread_m: Floats
    levels: Ints


def windows(
    space: CandidateSpace, site: int, floor_m: float, ends: Sequence[tuple[Frontier, int]], clock: Clock
) -> Windows:
    """For the bundles that have these ends of their frontiers on the site."""
    terminals = space.site_terminals[site].tolist()
    usable = [usable_mounts(space, terminal, clock) for terminal in terminals]
    places = np.unique(np.concatenate(usable))
    distance_m = distances_m(space.points[places])
    widths = np.zeros((len(ends), *distance_m.shape), dtype=np.uint16)
    for width, (frontier, end) in zip(widths, ends, strict=True):
        if angles := frontier.angles[end]:
            one, other = np.searchsorted(places, angles.mounts.T)
            width[one, other] = width[other, one] = angles.rank
    reach_m = max(floor_m, *(frontier.caps_m[end] for frontier, end in ends))
    clock.charge(2e-3 + 3e-8 * widths.size)

    # Where listing windows costs too much, each bundle may have the widest two places of any.
    order = np.flatnonzero(distance_m <= distance_m[distance_m > reach_m].min(initial=np.inf))
    order = order[np.argsort(distance_m.ravel()[order], kind="stable")]
    spread_m = distance_m.ravel()[order]
    widest = np.maximum.accumulate(widths.reshape(len(ends), -1)[:, order], axis=1).T
    neighbours = (_MOST_OPERATIONS / widths[:, 0].size) ** (1 / 3)
    listed_m = spread_m[min(int(neighbours * len(places)), len(order) - 1)] if widths.any() else 0.0
    unlisted = (spread_m >= listed_m) & (spread_m < np.append(spread_m[1:], np.inf))
    found = [(spread_m[unlisted], widest[unlisted])]
    if listed_m > floor_m:
        serves = np.array([np.isin(places, mounts) for mounts in usable])
        spans_m = floor_m - _FLOOR_SLACK_M, float(listed_m)
        found += _listed(distance_m, widths, serves, site_places(space, site)[1], spans_m, clock)
    spread_m, widest = map(np.concatenate, zip(*found, strict=True))

    possible = spread_m >= floor_m - _FLOOR_SLACK_M
    spread_m, widest = np.maximum(spread_m[possible], floor_m), widest[possible]
    levels = np.column_stack(
        [frontier.levels(end, spread_m, width) for width, (frontier, end) in zip(widest.T, ends, strict=True)]
    )
    kept = _unmatched(spread_m, levels, clock)
    return Windows(spread_m[kept], levels[kept])


def _listed(
    distance_m: Floats,
    widths: NDArray[np.uint16],
    serves: Bools,
    gap_m: float,
    spans_m: tuple[float, float],
    clock: Clock,
) -> Iterator[tuple[Floats, Ints]]:
    """The spread and widths of each window in this range of spreads that has a place for every terminal."""
    label = exclusive_sets(distance_m < gap_m)
    for place, from_here_m in enumerate(distance_m):
        near = np.flatnonzero(from_here_m < spans_m[1])
        near = near[np.argsort(label[near], kind="stable")]
        far = near[(near >= place) & (from_here_m[near] >= spans_m[0])]
        spread_m = from_here_m[far]
        inside = np.maximum(distance_m[np.ix_(far, near)], from_here_m[near]) <= spread_m[:, None] + 1e-9
        room = np.logical_or.reduceat(inside, np.unique(label[near], return_index=True)[1], axis=1).sum(
            axis=1
        )
        roomy = ((room >= len(serves)) | (gap_m == 0)) & (inside @ serves[:, near].T).all(axis=1)
        spread_m, inside = spread_m[roomy], inside[roomy]
        together = distance_m[np.ix_(near, near)] <= spread_m[:, None, None] + 1e-9
        together &= inside[:, None] & inside[:, :, None]
        yield spread_m, (together[:, None] * widths[:, near[:, None], near]).max(axis=(2, 3), initial=0)
        clock.charge(1.5e-4 + 1.5e-9 * together.size * len(widths))
        clock.checkpoint()


def _unmatched(spread_m: Floats, levels: Ints, clock: Clock) -> list[int]:
    """The rows that reach a step of every staircase, and that no earlier row matches in all of them."""
    left = np.lexsort((-levels.sum(axis=1), spread_m.round(8)))
    left, kept = left[levels[left].all(axis=1)], []
    while len(left):
        kept.append(int(left[0]))
        clock.charge(1e-5 + 5e-8 * len(left))
        left = left[(levels[left] > levels[left[0]]).any(axis=1)]
    return kept
