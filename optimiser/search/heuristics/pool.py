"""Arrangements of each site's terminals that the annealer has met, ranked by a score.

The score is the site's spread plus a share of its neighbours' at the time. Ranked by spread alone, the pool
would fill with arrangements that are narrow only because the far ends were wide.
"""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.pairs import alike
from optimiser.search.state.layout import Layout

# Arrangements kept for each site. Twice as many take longer to match than they gain.
_CAPACITY = 64
# What a neighbour's spread counts for in a score. Anything from a half to one does about as well.
_NEIGHBOUR_SHARE = 0.8
# Each draw adds this share of an arrangement's spread to its score, so that the others get their turn.
_AGEING = 0.03


@dataclass(frozen=True)
class Arrangements:
    """A row for each arrangement and a column for each terminal, with the far end and tuning that it had."""

    terminals: Ints
    mount: Ints
    far_mount: Ints
    tuning: Ints
    spread_m: Floats

    @classmethod
    def present(cls, layout: Layout, terminals: Ints, spread_m: float = 0.0) -> "Arrangements":
        """These terminals as the layout has them."""
        row = terminals[None]
        return cls(
            terminals, layout.mount[row], layout.mount[row ^ 1], layout.tuning[row // 2], np.array([spread_m])
        )

    def __len__(self) -> int:
        return len(self.spread_m)

    def of(self, terminals: Ints, rows: Ints) -> "Arrangements":
        """Some of the rows, for some of the terminals."""
        at = np.ix_(rows, np.searchsorted(self.terminals, terminals))
        return Arrangements(
            terminals, self.mount[at], self.far_mount[at], self.tuning[at], self.spread_m[rows]
        )


class _Kept(NamedTuple):
    key: Ints
    score: Floats
    spread_m: Floats
    places: Ints


class Pool:
    """Shared by the workers of one search. Adding takes no lock, as a lost entry does no harm."""

    def __init__(self, space: CandidateSpace) -> None:
        self._space = space
        self._kept: dict[int, _Kept] = {}
        self.recombining = threading.Lock()
        # For each site, the runs that have added to it: in all, and since it was last recombined.
        self.runs: Ints = np.zeros(space.site_count, dtype=np.int64)
        self.fresh_runs: Ints = np.zeros(space.site_count, dtype=np.int64)

    @cached_property
    def role(self) -> Ints:
        """For each terminal, the same end of the first link that its own can trade places with."""
        first = np.arange(self._space.size)
        for links in alike(self._space, first):
            first[links] = links[0]
        return (2 * first[:, None] + np.arange(2)).ravel()

    @cached_property
    def bundle(self) -> Ints:
        """Equal for links between the same two sites."""
        low, high = np.sort(self._space.site.reshape(-1, 2), axis=1).T
        return np.unique(high * (self._space.site_count + 1) + low, return_inverse=True)[1]

    @cached_property
    def spread_share(self) -> Floats:
        """For each terminal, what its site's spread counts for at the far end. A lone link asks no room."""
        links = np.bincount(self.bundle)[self.bundle].repeat(2)
        return np.where(links > 1, _NEIGHBOUR_SHARE / links, 0.0)

    def add(self, site: int, key: Ints, score: Floats, spread_m: Floats, places: Ints) -> None:
        """Take in arrangements, but for those of infinite score. Equal keys mark equal arrangements.

        `places` holds the mount, far mount and tuning of each of the site's terminals.
        """
        merged = _Kept(key, score, spread_m, places)
        if site in self._kept:
            merged = _Kept._make(map(np.concatenate, zip(merged, self._kept[site], strict=True)))
        order = np.argsort(merged.score, kind="stable")[: np.isfinite(merged.score).sum()]
        best = order[np.sort(np.unique(merged.key[order], return_index=True)[1])[:_CAPACITY]]
        self._kept[site] = _Kept._make(column[best] for column in merged)
        self.runs[site] += 1
        self.fresh_runs[site] += 1

    def draw(self, layout: Layout, site: int, count: int) -> Arrangements:
        """The site's arrangement in the layout, then up to `count` from the pool, the best first."""
        present = Arrangements.present(layout, self._space.site_terminals[site], layout.spread_m[site])
        if not count or (kept := self._kept.get(site)) is None:
            return present
        best = np.argsort(kept.score, kind="stable")[:count]
        kept.score[best] += _AGEING * kept.spread_m[best]
        places = np.concatenate(
            [np.dstack([present.mount, present.far_mount, present.tuning]), kept.places[best]]
        )
        mount, far_mount, tuning = places.transpose(2, 0, 1)
        return Arrangements(
            present.terminals, mount, far_mount, tuning, np.append(present.spread_m, kept.spread_m[best])
        )
