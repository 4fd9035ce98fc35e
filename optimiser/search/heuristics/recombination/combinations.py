"""New arrangements of a site, each of whose bundle ends may come from another pooled arrangement.

A few dozen arrangements of each end make hundreds for the site, and only the ends need matching.
"""

from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.effects import effects
from optimiser.search.heuristics.pool import Arrangements
from optimiser.search.state.clock import Clock

# The narrowest combinations that are kept as each end is added. Twice as many gain next to nothing.
_KEPT = 300
# What adding one end takes.
_END_SECONDS = 3e-4


@dataclass(frozen=True)
class Combinations:
    """A row for each arrangement of a site, the present one first, and a column for each of its `ends`.

    `choice` says which of that end's arrangements the row has.
    """

    ends: list[int]
    choice: Ints
    spread_m: Floats


def placed(terminal: Ints, mount: Ints, far_mount: Ints, tuning: Ints) -> Candidates:
    """The links of these terminals, whichever end each is."""
    start, end = np.where(terminal % 2, far_mount, mount), np.where(terminal % 2, mount, far_mount)
    return Candidates(*np.broadcast_arrays(terminal // 2, start, end, tuning))


def combine(
    space: CandidateSpace, site: Arrangements, ends: dict[int, Ints], role: Ints, clock: Clock
) -> tuple[Combinations, dict[int, Arrangements]]:
    """The site's combinations, and the distinct arrangements of each end, given by its terminals."""
    # Identical links may trade places, so a terminal's place is its role and its mount.
    keys = role[site.terminals] * len(space.points) + site.mount
    _, first, place = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    place = place.reshape(keys.shape)
    distinct, places, pooled = {}, [], []
    for end, terminals in ends.items():
        own = np.sort(place[:, np.searchsorted(site.terminals, terminals)], axis=1)
        rows, which = _distinct(own)
        distinct[end] = site.of(terminals, rows)
        places.append(own[rows])
        pooled.append(which)
    choice, spread_m = np.column_stack(pooled), site.spread_m
    if len(site) > 1 and len(ends) > 1:
        points = space.points[site.mount.ravel()[first]]
        new, new_m = _narrowest(places, norm(points[:, None] - points), _obstructions(space, site, first))
        clock.pairs_judged(len(first) ** 2 // 2)
        choice, spread_m = np.concatenate([choice, new]), np.append(spread_m, new_m)
    clock.charge(_END_SECONDS * len(ends))
    rows = _distinct(choice)[0]
    return Combinations(list(ends), choice[rows], spread_m[rows]), distinct


def _distinct(table: Ints) -> tuple[Ints, Ints]:
    """The rows that are the first of their kind, in order, and which of those each row equals."""
    kinds: dict[bytes, int] = {}
    which = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in table])
    return np.unique(which, return_index=True)[1], which


def _obstructions(space: CandidateSpace, site: Arrangements, cells: Ints) -> Bools:
    """Which two of these terminals are in each other's way, each aimed where it was when it was met."""
    row, column = np.divmod(cells, len(site.terminals))
    links = placed(
        site.terminals[column], *(each[row, column] for each in (site.mount, site.far_mount, site.tuning))
    )
    clash = effects(space, links[:, None], links[None], contacts.ANY_HOUSING | contacts.ANY_BLOCKING).clash
    # What a bundle's links do to each other is left to the matching.
    sites = np.sort(space.site.reshape(-1, 2)[links.link], axis=1)
    return np.asarray(clash & (sites[:, None] != sites).any(axis=2))


def _narrowest(places: list[Ints], apart_m: Floats, obstructed: Bools) -> tuple[Ints, Floats]:
    """A beam search for an arrangement of each end, given by its `places`, with none in another's way."""
    apart_m = np.where(obstructed, np.inf, apart_m)
    choice, spread_m = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    # From the places taken so far to each place, the greatest distance.
    farthest_m = np.zeros((1, len(apart_m)))
    for own in places:
        from_own_m = apart_m[own].max(axis=1)
        own_spread_m = np.take_along_axis(from_own_m, own, axis=1).max(axis=1)
        wider_m = np.maximum(farthest_m[:, own].max(axis=2), np.maximum(spread_m[:, None], own_spread_m))
        kept = np.argsort(wider_m, axis=None, kind="stable")[: min(_KEPT, np.isfinite(wider_m).sum())]
        row, option = np.divmod(kept, len(own))
        choice, spread_m = np.column_stack([choice[row], option]), wider_m[row, option]
        farthest_m = np.maximum(farthest_m[row], from_own_m[option])
    return choice, spread_m
