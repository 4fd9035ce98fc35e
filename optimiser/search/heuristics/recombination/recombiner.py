"""One recombination, of the sites of one region."""

import numpy as np

from optimiser.arrays import Ints, groups
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.heuristics.recombination.matching import Matcher
from optimiser.search.heuristics.recombination.pool import Arrangements, Pool
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

# Matching takes time with the square of the arrangements drawn for a site, and twice these gain little more.
_DRAWN = 16
# Large bundles and crowded sites draw fewer: at most this over the square of a bundle's links, and this over
# the site's terminals.
_BUNDLE_ALLOWANCE, _SITE_ALLOWANCE = 600, 1000
# Sites in a region. The bundles along its border are matched to little avail, so it should not be small.
_REGION_SITES = 40


def region(space: CandidateSpace, site: Ints, rng: np.random.Generator) -> Ints:
    """The site, and those that the fewest links lead to from it."""
    sites = site
    while len(sites) < _REGION_SITES and len(
        more := np.setdiff1d(space.sites_of(space.links_on(sites)), sites)
    ):
        sites = np.append(sites, rng.permutation(more)[: _REGION_SITES - len(sites)])
    return sites


def recombine(layout: Layout, sites: Ints, pool: Pool, rules: Rules, clock: Clock) -> Candidates | None:
    """The links that move if these sites take the narrowest arrangements that can all be joined.

    Links of different bundles may then disturb each other.
    """
    from optimiser.search.heuristics.recombination.selection import select

    space, links = layout.space, layout.space.links_on(sites)
    pool.fresh_runs[sites] = 0
    drawn = {
        site: pool.draw(layout, site, _count(space, pool, site) if site in sites else 0)
        for site in space.sites_of(links).tolist()
    }
    if all(len(each) == 1 for each in drawn.values()):
        return None
    # Each link is taken from its end on the higher-numbered site, so an end on no site is a far one.
    terminals = 2 * links + (space.site[2 * links + 1] > space.site[2 * links])
    near, far = space.site[terminals], space.site[terminals ^ 1]
    drawn[-1] = Arrangements.present(layout, terminals[far < 0] ^ 1)
    matcher = Matcher(layout, rules, pool.role, clock)
    matchings, joinable = {}, {}
    for _, rows in groups(pool.bundle[links]):
        clock.checkpoint()
        one, other = ends = int(near[rows[0]]), int(far[rows[0]])
        found = matchings[ends] = matcher.match(terminals[rows], drawn[one], drawn[other])
        joinable[ends] = np.zeros((len(drawn[one]), len(drawn[other])), dtype=bool)
        joinable[ends][found.near, found.far] = True
    picks = select({site: each.spread_m for site, each in drawn.items()}, joinable, clock)
    if picks is None or not any(picks.values()):
        return None
    return Candidates.joined(
        [
            found.placed[np.flatnonzero((found.near == picks[one]) & (found.far == picks[other]))[0]]
            for (one, other), found in matchings.items()
            if picks[one] or picks[other]
        ]
    )


def _count(space: CandidateSpace, pool: Pool, site: int) -> int:
    terminals = space.site_terminals[site]
    largest = np.bincount(pool.bundle[terminals // 2]).max()
    return int(min(_DRAWN, _BUNDLE_ALLOWANCE // largest**2, _SITE_ALLOWANCE // len(terminals)))
