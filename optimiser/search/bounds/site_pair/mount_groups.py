"""Every way that a few terminals can stand close together on a site, whatever the shape of its mounts."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, dot, norm
from optimiser.search.bounds.site.places import distances_m
from optimiser.search.bounds.site_pair.dominance import undominated
from optimiser.search.state.clock import Clock

RANKS = 64
_CELLS_AT_ONCE = 1 << 17
_SHRINK = 0.95


@dataclass(frozen=True)
class MountGroups:
    """Sets of places, the narrowest first.

    `ranks[group, pair]` grades the angle that the far site sees.
    """

    ranks: Ints
    spread_m: Floats


class End:
    """The places on one site that a bundle may take, `gap_m` or more apart, as seen from the `far` ones."""

    def __init__(self, points: Floats, far: Floats, gap_m: float) -> None:
        # Left to right as the far site sees them, so that mount groups that look alike list their pairs
        # alike.
        across = np.cross(far.mean(axis=0) - points.mean(axis=0), [0.0, 0.0, 1.0])
        self._points, self._far = points[np.argsort(points @ across, kind="stable")], far
        self._distance_m = distances_m(self._points)
        self._first, self._second = np.nonzero(np.triu(self._distance_m >= gap_m))
        self._apart_m = self._distance_m[self._first, self._second]

    def affordable_m(self, cap_m: float, size: int, most_groups: float) -> float:
        """The cap, lowered until no more than about so many mount groups fit within it."""
        near = self._apart_m <= cap_m
        first, apart_m = self._first[near], self._apart_m[near]
        while cap_m > 1e-3:
            neighbours = np.bincount(first[apart_m <= cap_m]).astype(float)
            mount_groups = (neighbours ** (size - 1)).sum() / math.factorial(size - 1)
            # Each pair is looked at from every far mount, which costs far less than a mount group.
            if max(mount_groups, neighbours.sum() * len(self._far) / 100) <= most_groups:
                return cap_m
            cap_m *= _SHRINK
        return 0.0

    def mount_groups(
        self, size: int, floor_m: float, cap_m: float, step_rad: float, clock: Clock
    ) -> MountGroups:
        """Those within the cap, less those that a narrower one matches in every angle.

        The site's spread is known to reach `floor_m`, so narrower mount groups count as that wide.
        """
        near = self._apart_m <= cap_m
        first, second = self._first[near], self._second[near]
        fits = np.zeros(self._distance_m.shape, dtype=bool)
        rank = np.zeros(self._distance_m.shape, dtype=np.uint8)
        fits[first, second] = True
        rank[first, second] = np.minimum(
            np.ceil(self._most_angle_rad(first, second, clock) / step_rad), RANKS
        )
        places = _cliques(fits, size, clock)
        pairs = [(places[:, one], places[:, other]) for one, other in combinations(range(size), 2)]
        ranks = np.stack([rank[pair] for pair in pairs], axis=1).astype(np.int64)
        spread_m = np.maximum(np.max([self._distance_m[pair] for pair in pairs], axis=0), floor_m)
        # Of equally wide mount groups, the one with the wider angles is likelier to beat the others.
        order = np.lexsort((-ranks.sum(axis=1), spread_m.round(8)))
        keys = ranks[order] @ (RANKS + 1) ** np.arange(len(pairs))
        order = order[np.sort(np.unique(keys, return_index=True)[1])]
        clock.charge(1e-3 + 6e-7 * len(places))
        order = order[undominated(ranks[order], RANKS + 1, clock)]
        return MountGroups(ranks[order], spread_m[order].round(8) - 2e-8)

    def _most_angle_rad(self, first: Ints, second: Ints, clock: Clock) -> Floats:
        """The widest angle at which any far mount sees each pair of places."""
        rays = self._points[:, None] - self._far
        rays /= norm(rays)[..., None]
        chord = np.zeros(len(first))
        batch = max(1, _CELLS_AT_ONCE // (4 * len(self._far)))
        for at in range(0, len(first), batch):
            rows = slice(at, at + batch)
            between = rays[first[rows]] - rays[second[rows]]
            chord[rows] = np.sqrt(dot(between, between).max(axis=1))
            clock.charge(2e-5 + 5e-9 * between.size)
            clock.checkpoint()
        return np.asarray(2 * np.arcsin(np.minimum(chord / 2, 1)) + 1e-12)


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
