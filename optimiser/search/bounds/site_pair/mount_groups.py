"""Every way that a few terminals can stand close together on a site, whatever the shape of its mounts."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, dot, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.site.places import distances_m, in_beam, least_gap_m
from optimiser.search.bounds.site_pair.dominance import undominated
from optimiser.search.state.clock import Clock

# Angles are graded in this many steps, which is some centimetres at a few hundred metres.
RANKS = 64
_CELLS_AT_ONCE = 1 << 17
_SHRINK = 0.95
# Few groups match one of a greater width, so among more than this the spread is far the quicker measure.
_MOST_BY_WIDTH = 1e5
# Looking at a pair of places from one far mount costs about this share of a mount group.
_LOOK_COST = 0.01


@dataclass(frozen=True)
class Angles:
    """Pairs of mounts that can both be taken, each with the rank of its widest angle from the far site."""

    mounts: Ints
    rank: Ints


@dataclass(frozen=True)
class MountGroups:
    """Sets of places, the smallest first by some measure. `ranks[group, pair]` stops at `RANKS`."""

    ranks: Ints
    size: Floats
    # Only where the measure is the width.
    angles: Angles | None


class End:
    """The mounts that a bundle's `terminals` on one site may take, as seen from the `far` ones."""

    def __init__(self, space: CandidateSpace, terminals: Ints, mounts: Ints, far: Ints) -> None:
        self._space, self._terminals, self._far = space, terminals, space.points[far]
        # Left to right as the far site sees them, so that groups that look alike list their pairs alike.
        across = np.cross(self._far.mean(axis=0) - space.points[mounts].mean(axis=0), [0.0, 0.0, 1.0])
        self._mounts = mounts[np.argsort(space.points[mounts] @ across, kind="stable")]
        self._points = space.points[self._mounts]
        self._distance_m = distances_m(self._points)
        self._first, self._second = np.nonzero(
            np.triu(self._distance_m >= least_gap_m(space, terminals // 2))
        )
        self._apart_m = self._distance_m[self._first, self._second]

    def affordable_m(self, cap_m: float, size: int, most_groups: float) -> float:
        """The cap, lowered until no more than about so many mount groups fit within it."""
        near = self._apart_m <= cap_m
        first, apart_m = self._first[near], self._apart_m[near]
        while cap_m > 1e-3:
            neighbours = np.bincount(first[apart_m <= cap_m]).astype(float)
            mount_groups = (neighbours ** (size - 1)).sum() / math.factorial(size - 1)
            if max(mount_groups, neighbours.sum() * len(self._far) * _LOOK_COST) <= most_groups:
                return cap_m
            cap_m *= _SHRINK
        return 0.0

    def mount_groups(
        self, size: int, floor_m: float, cap_m: float, step_rad: float, by_width: bool, clock: Clock
    ) -> MountGroups:
        """Those within the cap, by their spread or by their *width*: the rank of their widest angle.

        The site's spread is known to reach `floor_m`, so narrower mount groups count as that wide.
        """
        space, near = self._space, self._apart_m <= cap_m
        first, second = self._first[near], self._second[near]
        links = self._terminals // 2
        thinnest = int(self._terminals[space.aperture_m[links].argmin()]), float(space.housing_m[links].min())
        ends = self._points[first], self._points[second]
        clear = ~(in_beam(space, *thinnest, *ends) | in_beam(space, *thinnest, *ends[::-1]))
        first, second = first[clear], second[clear]
        graded = np.ceil(self._most_angle_rad(first, second, clock) / step_rad).clip(
            0, np.iinfo(np.uint16).max
        )
        fits = np.zeros(self._distance_m.shape, dtype=bool)
        rank = np.zeros(self._distance_m.shape, dtype=np.uint16)
        fits[first, second], rank[first, second] = True, graded
        places = _cliques(fits, size, clock)
        pairs = [(places[:, one], places[:, other]) for one, other in combinations(range(size), 2)]
        ranks = np.stack([rank[pair] for pair in pairs], axis=1).astype(np.int64)
        if by_width and len(places) <= _MOST_BY_WIDTH:
            angles = Angles(self._mounts[np.column_stack([first, second])], graded.astype(np.int64))
            return MountGroups(*_best(ranks, ranks.max(axis=1).astype(float), clock), angles)
        spread_m = np.maximum(np.max([self._distance_m[pair] for pair in pairs], axis=0), floor_m)
        return MountGroups(*_best(ranks, spread_m.round(8) - 2e-8, clock), None)

    def _most_angle_rad(self, first: Ints, second: Ints, clock: Clock) -> Floats:
        """The widest angle at which any far mount sees each pair of places."""
        rays = self._points[:, None] - self._far
        lengths_m = norm(rays)
        rays /= lengths_m[..., None]
        chord = np.zeros(len(first))
        batch = max(1, _CELLS_AT_ONCE // (4 * len(self._far)))
        for at in range(0, len(first), batch):
            rows = slice(at, at + batch)
            between = rays[first[rows]] - rays[second[rows]]
            chord[rows] = np.sqrt(dot(between, between).max(axis=1))
            clock.charge(2e-5 + 5e-9 * between.size)
            clock.checkpoint()
        # A plan must hold with the two terminals misplaced towards each other.
        misplaced_rad = 2 * self._space.error_m / lengths_m.max()
        return np.asarray(2 * np.arcsin(np.minimum(chord / 2, 1)) - misplaced_rad + 1e-12)


def _best(ranks: Ints, size: Floats, clock: Clock) -> tuple[Ints, Floats]:
    """The ranks and sizes of the groups, less those that a smaller one matches in every angle."""
    ranks = np.minimum(ranks, RANKS)
    # Of equally large groups, the one with the wider angles is likelier to beat the others.
    order = np.lexsort((-ranks.sum(axis=1), size))
    keys = ranks[order] @ (RANKS + 1) ** np.arange(ranks.shape[1])
    order = order[np.sort(np.unique(keys, return_index=True)[1])]
    clock.charge(1e-3 + 5e-7 * len(ranks))
    order = order[undominated(ranks[order], RANKS + 1, clock)]
    return ranks[order], size[order]


def _cliques(fits: Bools, size: int, clock: Clock) -> Ints:
    """Every `size` places, in rising order, of which each two fit. `fits` is upper triangular."""
    found = np.argwhere(fits)
    if size == 2 or not len(found):
        return found.reshape(-1, size)
    # Each place's later neighbours, padded with places that do not fit it.
    later = np.argsort(~fits, axis=1, kind="stable")[:, : fits.sum(axis=1).max()]
    for _ in range(size - 2):
        grown = []
        for some in np.array_split(found, 1 + len(found) * later.shape[1] // _CELLS_AT_ONCE):
            next_place = later[some[:, 0]]
            row, column = np.nonzero(fits[some[:, :, None], next_place[:, None]].all(axis=1))
            grown.append(np.column_stack([some[row], next_place[row, column]]))
            clock.charge(5e-5 + 3e-8 * next_place.size)
            clock.checkpoint()
        found = np.concatenate(grown)
    return found
