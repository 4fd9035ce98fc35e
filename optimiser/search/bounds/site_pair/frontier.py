"""How narrow one end of a bundle can be for each width of the other, under the pairwise rule.

Two links that stand close at one end must stand apart at the other. Matching every mount group of one site
with every mount group of the other gives a frontier of spreads, and each plan lies on or above one of its
steps.
"""

from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.pair_tables import MOST_VARIANTS, PairTables, Ranks, reach_rad, tuning_count
from optimiser.search.bounds.site.places import least_gap_m
from optimiser.search.bounds.site_pair.dominance import Dominance
from optimiser.search.bounds.site_pair.mount_groups import RANKS, End, MountGroups
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

_MOST_LINKS, _MOST_PLACES, _MOST_LINES = 4, 2500, 3e6
_SHORTEST_M = 1.0


@dataclass(frozen=True)
class Frontier:
    """`steps_m[step, end]`, with end 0 at the first link's `from`. If `cut_short`, more effort may help."""

    steps_m: Floats
    cut_short: bool


def frontier(
    space: CandidateSpace,
    links: Ints,
    rules: Rules,
    floors_m: Floats,
    wanted_m: Floats,
    most_groups: float,
    clock: Clock,
) -> Frontier | None:
    """Covers each site's spread from its floor up to `wanted_m`, or as far as the effort allows."""
    mounts = [space.mounts(2 * int(links[0]) + end) for end in (0, 1)]
    near, far = (space.points[each[~space.visibility.buried[each]]] for each in mounts)
    if max(len(near), len(far)) > _MOST_PLACES or not 0 < len(near) * len(far) <= _MOST_LINES:
        return None
    shortest_m = float(norm(near[:, None] - far).min())
    if shortest_m < _SHORTEST_M:
        return None
    size, gap_m = min(len(links), _MOST_LINKS), least_gap_m(space, links)
    ends = End(near, far, gap_m), End(far, near, gap_m)
    caps_m = np.array([ends[end].affordable_m(float(wanted_m[end]), size, most_groups) for end in (0, 1)])
    clock.charge(2e-3 + 4e-8 * (len(near) + len(far)) ** 2)
    cut_short = bool((caps_m < wanted_m).any())
    if (caps_m < floors_m).any():
        return Frontier(floors_m[None], cut_short)
    nearness = shortest_m / (shortest_m + caps_m)
    step_rad, forbidden = _tables(space, links, rules, nearness, clock)
    if not forbidden.any():
        return None
    mount_groups = [
        ends[end].mount_groups(size, floors_m[end], caps_m[end], step_rad, clock) for end in (0, 1)
    ]
    sharings = _sharings(len(links), size, tuning_count(space, links, rules))
    # Past a cap nothing is known, so there the other end may be as narrow as it likes.
    beyond = [(caps_m[0], floors_m[1]), (floors_m[0], caps_m[1])]
    return Frontier(np.array(beyond + _steps(mount_groups, forbidden, sharings, size, clock)), cut_short)


def _tables(
    space: CandidateSpace, links: Ints, rules: Rules, nearness: Floats, clock: Clock
) -> tuple[float, Bools]:
    """The angle of one rank, and `forbidden[shared, rank, far rank]` for whichever two links mind least."""
    unlimited = np.full(RANKS, np.inf)
    widest_rad = reach_rad(space, links)
    # The first pass finds where the forbidden angles end, so that the second wastes no ranks beyond them.
    for _ in range(2):
        step_rad = widest_rad / RANKS
        ranks = [
            Ranks(np.arange(RANKS, dtype=np.float64) * step_rad, np.full(RANKS, each), unlimited, unlimited)
            for each in nearness
        ]
        pair_tables = PairTables(space, links, rules, ranks)
        forbidden = np.array([_forbidden(pair_tables, shared, clock) for shared in (False, True)])
        widest_rad = step_rad * min(int(np.argwhere(forbidden)[:, 1:].max(initial=0)) + 1, RANKS)
    return step_rad, forbidden


def _forbidden(pair_tables: PairTables, shared: bool, clock: Clock) -> Bools:
    """For two links that share a tuning, or else for two that may have any."""
    variants = pair_tables.variants(one_tuning=shared)
    forbidden = np.full((RANKS + 1, RANKS + 1), len(variants) <= MOST_VARIANTS)
    for first, second in combinations_with_replacement(variants, 2):
        if forbidden.any() and (first.group != second.group or len(pair_tables.groups[first.group]) > 1):
            forbidden &= pair_tables.pair_table(first, second).forbidden
            clock.pairs_judged(RANKS**2 // 8)
    return forbidden


def _sharings(links: int, size: int, tunings: int) -> set[tuple[bool, ...]]:
    """For each way to tune `size` of the links, which pairs of them share a tuning.

    The links are picked from the most crowded tunings, which hold fewest when all are evenly used. Giving
    them fewer tunings than that only adds to the harm.
    """
    exclusive_sets = np.cumsum([(links + turn) // tunings for turn in reversed(range(tunings))])
    needed = int(np.searchsorted(exclusive_sets, size)) + 1
    return {
        tuple(one == other for one, other in combinations(tuned, 2))
        for tuned in product(range(needed), repeat=size)
        if len(set(tuned)) == needed
    }


def _steps(
    mount_groups: list[MountGroups],
    forbidden: Bools,
    sharings: set[tuple[bool, ...]],
    size: int,
    clock: Clock,
) -> list[tuple[float, float]]:
    """For ever wider mount groups at end 0, each narrower mount group at end 1 that one of them can face."""
    near, far = mount_groups
    pairs = list(combinations(range(size), 2))
    crossings = [
        [pairs.index((min(lands[one], lands[other]), max(lands[one], lands[other]))) for one, other in pairs]
        for lands in permutations(range(size))
    ]
    least_rank = np.minimum.accumulate(np.cumprod(forbidden, axis=2).sum(axis=2), axis=1)
    needs = least_rank[np.array(sorted(sharings), dtype=np.int64), near.ranks[:, None]]
    narrowest = len(far.ranks)
    landings = Dominance(far.ranks.astype(np.uint8)[:, crossings].reshape(-1, len(pairs)), RANKS + 2)
    steps = []
    for spread_m, options in zip(near.spread_m.tolist(), needs, strict=True):
        found = min(map(landings.first, options.tolist())) // len(crossings)
        if found < narrowest:
            narrowest = found
            steps.append((spread_m, float(far.spread_m[found])))
            if far.spread_m[found] == far.spread_m[0]:
                break
        clock.charge(len(options) * (2e-6 + 3e-9 * len(far.ranks)))
        clock.checkpoint()
    return steps
