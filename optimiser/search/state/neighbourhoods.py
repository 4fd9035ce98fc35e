"""Groups of links worth re-planning together."""

from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.state.layout import Layout

# Crosstalk is followed to this many of the worst partners before the link's sites, and this many in all.
_FIRST_PARTNERS, _MOST_PARTNERS = 2, 12


def around(layout: Layout, seeds: Ints, size: int, troubled: Bools, rng: np.random.Generator) -> Ints:
    """The seeds and their nearest others in the conflict graph, a site at a time, to about `size` links.

    Crosstalk and clashes are followed from `troubled` links and from links that have no site to follow.
    """
    chosen = list(dict.fromkeys(seeds.tolist()))
    members = set(chosen)
    for link in chosen:
        for group in _groups_near(layout, link, bool(troubled[link]), rng):
            if len(chosen) >= size:
                return np.array(chosen, dtype=np.int64)
            fresh = [other for other in dict.fromkeys(group.tolist()) if other not in members][:size]
            chosen += fresh
            members.update(fresh)
    return np.array(chosen, dtype=np.int64)


def region(space: CandidateSpace, site: Ints, size: int, rng: np.random.Generator) -> Ints:
    """The site, and those that the fewest links lead to from it, to `size` sites."""
    sites = site
    while len(sites) < size and len(more := np.setdiff1d(space.sites_of(space.links_on(sites)), sites)):
        sites = np.append(sites, rng.permutation(more)[: size - len(sites)])
    return sites


def _groups_near(layout: Layout, link: int, troubled: bool, rng: np.random.Generator) -> Iterator[Ints]:
    space = layout.space
    sites = [site for site in rng.permutation(space.site[2 * link : 2 * link + 2]).tolist() if site >= 0]
    if troubled or not sites:
        partners = layout.partners(link)
        yield partners[:_FIRST_PARTNERS]
    for site in sites:
        yield rng.permutation(space.site_terminals[site] // 2)
    if troubled or not sites:
        yield partners[_FIRST_PARTNERS:_MOST_PARTNERS]
