"""How narrow one end of a bundle can be for each width of the other, under the pairwise rule.

Two links that stand close at one end must stand apart at the other. Matching every mount group of one site
with every mount group of the other gives a frontier of spreads, and each plan lies on or above one of its
steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.pair_tables import MOST_VARIANTS, PairTables, Ranks, reach_rad, tuning_count
from optimiser.search.bounds.site.places import usable_mounts
from optimiser.search.bounds.site_pair.dominance import Dominance
from optimiser.search.bounds.site_pair.mount_groups import RANKS, Angles, End, MountGroups
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

# Mount groups grow as this power of the places, and each pair of places is seen from every far one.
_MOST_LINKS, _MOST_PLACES, _MOST_LINES = 4, 2500, 3e6
# Sites that come closer than this have no far field to speak of.
_SHORTEST_M = 1.0
# More steps than this are merged, which loses millimetres and keeps the model small.
_MOST_STEPS = 64


@dataclass(frozen=True)
class Frontier:
    """A staircase `steps[step, end]`, with end 0 at the first link's `from`.

    An end is measured by its spread, or by its width if it has `angles`. Nothing is known of an end whose
    spread is past its cap. If `cut_short`, more effort would raise a cap.
    """

    sites: list[int]
    steps: Floats
    angles: list[Angles | None]
    caps_m: Floats
    cut_short: bool

    def levels(self, end: int, spread_m: Floats, width: Ints) -> Ints:
        """For windows at this end, how many steps they are wide enough for."""
        size = spread_m if self.angles[end] is None else width
        size = np.where(spread_m > self.caps_m[end], np.inf, size)
        return np.searchsorted(np.sort(self.steps[:, end]), size, side="right")


def frontier(
    space: CandidateSpace,
    links: Ints,
    rules: Rules,
    floors_m: Floats,
    wanted_m: Floats,
    most_groups: float,
    clock: Clock,
    by_width: Sequence[bool] = (False, False),
) -> Frontier | None:
    """Covers each site's spread from its floor up to `wanted_m`, or as far as the effort allows."""
    sites = space.site[2 * links[0] : 2 * links[0] + 2].tolist()
    terminals = [2 * links + (space.site[2 * links] != site) for site in sites]
    offered = [np.count_nonzero(~space.visibility.buried[space.mounts(each[0])]) for each in terminals]
    if max(offered) > _MOST_PLACES or offered[0] * offered[1] > _MOST_LINES:
        return None
    near, far = (
        np.unique(np.concatenate([usable_mounts(space, terminal, clock) for terminal in each.tolist()]))
        for each in terminals
    )
    shortest_m = float(norm(space.points[near, None] - space.points[far]).min(initial=np.inf))
    if not _SHORTEST_M <= shortest_m < np.inf:
        return None
    size, ends = (
        min(len(links), _MOST_LINKS),
        (End(space, terminals[0], near, far), End(space, terminals[1], far, near)),
    )
    caps_m = np.array([ends[end].affordable_m(float(wanted_m[end]), size, most_groups) for end in (0, 1)])
    clock.charge(2e-3 + 4e-8 * (len(near) + len(far)) ** 2)
    cut_short = bool((caps_m < wanted_m).any())
    if (caps_m < floors_m).any():
        return Frontier(sites, np.zeros((1, 2)), [None, None], caps_m, cut_short)
    step_rad, forbidden = _tables(space, links, rules, shortest_m / (shortest_m + caps_m), clock)
    found = [
        ends[end].mount_groups(size, floors_m[end], caps_m[end], step_rad, by_width[end], clock)
        for end in (0, 1)
    ]
    steps = _steps(
        found, forbidden, _sharings(len(links), size, tuning_count(space, links, rules)), size, clock
    )
    # Past a cap nothing is known, so there the other end may be as narrow as it likes.
    staircase = _staircase([(np.inf, 0.0), (0.0, np.inf), *steps])
    return Frontier(sites, staircase, [each.angles for each in found], caps_m, cut_short)


def _staircase(steps: list[tuple[float, float]]) -> Floats:
    """Ever wider at end 0 and narrower at end 1. Whatever reaches one of the steps reaches one of these."""
    rows = np.array(sorted(steps))
    rows = rows[np.append(True, rows[1:, 1] < np.minimum.accumulate(rows[:-1, 1]))]
    return np.array([run.min(axis=0) for run in np.array_split(rows, min(len(rows), _MOST_STEPS))])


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
    if len(variants) > MOST_VARIANTS:
        return np.zeros((RANKS + 1, RANKS + 1), dtype=bool)
    forbidden = np.ones((RANKS + 1, RANKS + 1), dtype=bool)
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
    mount_groups: Sequence[MountGroups],
    forbidden: Bools,
    sharings: set[tuple[bool, ...]],
    size: int,
    clock: Clock,
) -> list[tuple[float, float]]:
    """For ever wider mount groups at end 0, each narrower mount group at end 1 that one of them can face."""
    near, far = mount_groups
    if not len(far.size):
        return []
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
    for near_size, options in zip(near.size.tolist(), needs, strict=True):
        found = min(map(landings.first, options.tolist())) // len(crossings)
        if found < narrowest:
            narrowest = found
            steps.append((near_size, float(far.size[found])))
            if far.size[found] == far.size[0]:
                break
        clock.charge(len(options) * (2e-6 + 1.5e-9 * len(far.ranks)))
        clock.checkpoint()
    return steps
