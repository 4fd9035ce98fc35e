"""The mounts of a site that terminals can use, and the room that they need there."""

from collections.abc import Hashable
from weakref import WeakKeyDictionary

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, dot, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.geometry.room import ROOM_TOLERANCE_M, distance_to_segment_m, room_needed_m
from optimiser.search.state.clock import Clock

# Batches that fit the processor's cache, and leave the clock a checkpoint every few milliseconds.
_ROWS_AT_ONCE, _LINES_AT_ONCE = 256, 1 << 15
# Several proofs ask for the same mounts, and finding them is costly among buildings.
_USABLE: WeakKeyDictionary[CandidateSpace, dict[Hashable, Ints]] = WeakKeyDictionary()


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


def usable_mounts(space: CandidateSpace, terminal: int, clock: Clock) -> Ints:
    """The mounts from which the terminal can serve its link with at least one far mount."""
    link, end = divmod(terminal, 2)
    known, key = _USABLE.setdefault(space, {}), (space.visibility.key(link), end)
    if key not in known:
        own, far = (
            mounts[~space.visibility.buried[mounts]] for mounts in map(space.mounts, (terminal, terminal ^ 1))
        )
        far = np.random.default_rng(0).permutation(far)
        unsure = own if space.visibility.restricts(link) else own[:0]
        # Most mounts that can serve at all do so with one of the first few.
        tries = 4
        while len(far) and len(unsure):
            batch, far = np.split(far, [max(1, min(tries, _LINES_AT_ONCE // len(unsure)))])
            ends = unsure.repeat(len(batch)), np.tile(batch, len(unsure))
            blocked = space.blocked(link, *(ends[::-1] if end else ends))
            unsure, tries = unsure[blocked.reshape(len(unsure), -1).all(axis=1)], 4 * tries
            clock.pairs_judged(len(blocked) // 2)
        known[key] = np.setdiff1d(own, unsure)
    return known[key]


def in_beam(space: CandidateSpace, terminal: int, housing_m: float, place: Floats, other: Floats) -> Bools:
    """Whether a housing at `other` blocks the terminal's beam from `place`, wherever its far end stands."""
    far = space.points[space.mounts(terminal ^ 1)]
    middle = (far.min(axis=0) + far.max(axis=0)) / 2
    axis = middle - place
    # A beam strays from the line to the middle in proportion to the way along it.
    along = np.clip(dot(other - place, axis) / np.maximum(dot(axis, axis), 1e-18), 0, 1)
    most_m = distance_to_segment_m(other, place, middle) + along * norm(far - middle).max()
    needed_m = room_needed_m(housing_m, space.aperture_m[terminal // 2], space.error_m)
    return np.asarray(most_m < needed_m - ROOM_TOLERANCE_M)


def distances_m(points: Floats) -> Floats:
    """Between every two of the points."""
    rows = range(0, len(points) + 1, _ROWS_AT_ONCE)
    return np.concatenate([norm(points[row : row + _ROWS_AT_ONCE, None] - points) for row in rows])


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
