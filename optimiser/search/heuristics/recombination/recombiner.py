"""One recombination, of the sites of one region."""

import numpy as np

from optimiser.arrays import Ints, components, groups
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.heuristics.annealing.annealer import Annealer
from optimiser.search.heuristics.annealing.parameters import CoolingSchedule
from optimiser.search.heuristics.pool import Arrangements, Pool
from optimiser.search.heuristics.recombination.combinations import Combinations, combine
from optimiser.search.heuristics.recombination.matching import Matchings, match
from optimiser.search.heuristics.recombination.pricing import shortlists
from optimiser.search.heuristics.recombination.selection import select
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock

# Large bundles and crowded sites draw fewer arrangements than the pool holds: at most this over the square of
# a bundle's links, and this over the site's terminals.
_BUNDLE_ALLOWANCE, _SITE_ALLOWANCE = 1200, 1000
# A change that gains less is not worth judging.
_LEAST_GAIN_M = 1e-9


def recombine(
    subproblem: Subproblem, sites: Ints, annealer: Annealer, pool: Pool, clock: Clock
) -> list[Candidates]:
    """The links that move if these sites take the narrowest arrangements that can all be joined.

    The `free` links are all those on the sites. Each change in the list narrows a group of neighbouring
    sites, and can be made alone. Links of different bundles may then disturb each other.
    """
    layout, links, space = subproblem.layout, subproblem.free, subproblem.layout.space
    # Bundle b has the ends 2b and 2b + 1. The first is on the higher-numbered site; an end on none has -1.
    nearer = 2 * links + (space.site[2 * links + 1] > space.site[2 * links])
    ends = [nearer[rows] ^ far for _, rows in groups(pool.bundle[links]) for far in (0, 1)]
    site_of = space.site[[terminals[0] for terminals in ends]]
    combined: dict[int, Combinations] = {}
    arranged: dict[int, Arrangements] = {}
    for site, own in groups(site_of):
        terminals = {end: ends[end] for end in own.tolist()}
        drawn = (
            pool.draw(layout, site, _count(space, pool, site))
            if site in sites
            else Arrangements.present(layout, np.sort(np.concatenate(list(terminals.values()))))
        )
        combined[site], distinct = combine(space, drawn, terminals, pool.role, clock)
        arranged |= distinct
    if all(len(each.choice) == 1 for each in combined.values()):
        return []
    buffers = annealer.buffers(subproblem, CoolingSchedule(0, 0, 0, 0, 0), 0)
    matchings = [
        match(buffers, links, arranged[at], arranged[at + 1], clock) for at in range(0, len(ends), 2)
    ]
    rows = _best_rows(combined, matchings, site_of, clock)
    if rows is None:
        return []

    choice, gain_m = np.zeros(len(ends), dtype=np.int64), np.zeros(space.site_count)
    moved = np.array([rows[site] > 0 for site in site_of.tolist()]).reshape(-1, 2)
    for site, each in combined.items():
        choice[each.ends] = each.choice[rows[site]]
        gain_m[site] += each.spread_m[0] - each.spread_m[rows[site]]
    pairs = site_of.reshape(-1, 2)
    group = components(space.site_count, *pairs[moved.all(axis=1)].T)
    group_gain_m = np.bincount(group, gain_m)
    return [
        Candidates.joined(
            [matchings[at].links(ends[2 * at], *choice[2 * at : 2 * at + 2]) for at in bundles.tolist()]
        )
        for label, bundles in groups(np.where(moved, group[pairs], -1).max(axis=1))
        if label >= 0 and group_gain_m[label] > _LEAST_GAIN_M
    ]


def _best_rows(
    sites: dict[int, Combinations], matchings: list[Matchings], site_of: Ints, clock: Clock
) -> dict[int, int] | None:
    """The combination that CP-SAT picks from each site's shortlist."""
    listed = shortlists(sites, [each.joinable for each in matchings], clock)
    choices = {
        end: choice
        for site, each in sites.items()
        for end, choice in zip(each.ends, each.choice[listed[site]].T, strict=True)
    }
    joinable = {
        (near, far): matchings[bundle].joinable[np.ix_(choices[2 * bundle], choices[2 * bundle + 1])]
        for bundle, (near, far) in enumerate(site_of.reshape(-1, 2).tolist())
    }
    picks = select({site: each.spread_m[listed[site]] for site, each in sites.items()}, joinable, clock)
    return picks and {site: int(listed[site][pick]) for site, pick in picks.items()}


def _count(space: CandidateSpace, pool: Pool, site: int) -> int:
    terminals = space.site_terminals[site]
    largest = np.bincount(pool.bundle[terminals // 2]).max()
    return int(min(_BUNDLE_ALLOWANCE // largest**2, _SITE_ALLOWANCE // len(terminals)))
