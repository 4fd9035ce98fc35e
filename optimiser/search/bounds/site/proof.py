"""Raises each site's floor by bisection, the sites with the most to gain first.

It keeps one site's housings, the beams that they block, and which mounts can serve each link. It drops
crosstalk, and lets each far end stand wherever suits that terminal, so a "no" holds for the whole problem.
"""

import heapq
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.bounds.site.places import site_places
from optimiser.search.state.lower_bounds import SPREADS
from optimiser.search.state.search_state import SearchState

if TYPE_CHECKING:
    from optimiser.search.bounds.site.model import SiteModel

# The table of distances grows as the square of this.
_MOST_PLACES = 3000
# A site's first turn, which doubles whenever it runs out. Sites are ranked anew after each batch.
_FIRST_SECONDS, _BATCH = 0.3, 10
# While more sites than this break rules, the layout is only unfinished.
_MOST_IN_TROUBLE = 20
# Narrow questions are the quick ones, and the answer usually lies near the floor. So the next one is at most
# this share of the floor, and this much more, above it.
_STRIDE, _LEAST_STRIDE_M = 0.4, 0.1
# Distances this close are one spread.
_SAME_M = 2e-7


@dataclass
class _Bisection:
    index: int
    # The relaxation has a layout this narrow, so it can prove no more.
    ceiling_m: float = np.inf
    seconds: float = _FIRST_SECONDS
    refuted: set[bytes] = field(default_factory=set)


def site_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Without a plan, asks only whether the sites in trouble can hold their terminals at all."""
    space = state.space
    yield WAIT
    sites = [
        _Bisection(index)
        for index, terminals in enumerate(space.site_terminals)
        if len(terminals) > 1 and (space.count[terminals] > 1).any()
    ]
    while sites:
        sites = [site for site in sites if _to_gain_m(state, site) > _SAME_M]
        if state.best is None:
            infeasibilities = state.layout.link_infeasibility(state.rules)
            urgent = [site for site in sites if infeasibilities[space.site_terminals[site.index] // 2].any()]
            batch = (
                [site for site in urgent if site.ceiling_m == np.inf]
                if len(urgent) < _MOST_IN_TROUBLE
                else []
            )
        else:
            batch = heapq.nlargest(_BATCH, sites, key=lambda site: _urgency(state, site))
        for site in batch:
            yield from _bisect(state, site)
        yield None if batch else WAIT


def _urgency(state: SearchState, site: _Bisection) -> float:
    if state.objective == "max_separation":
        return min(site.ceiling_m, float(state.layout.spread_m[site.index])) / site.seconds
    return _to_gain_m(state, site) / (site.seconds * len(state.space.site_terminals[site.index]))


def _to_gain_m(state: SearchState, site: _Bisection) -> float:
    known_m = np.inf if state.best is None else float(state.best.spread_m[site.index])
    return min(site.ceiling_m, known_m) - float(state.lower_bounds.site_floor[site.index])


def _bisect(state: SearchState, site: _Bisection) -> Steps:
    from optimiser.search.bounds.site.model import SiteModel

    places, gap_m = site_places(state.space, site.index)
    if gap_m == 0 or not 0 < len(places) <= _MOST_PLACES:
        site.ceiling_m = 0.0
        return
    model = SiteModel(state.space, site.index, state.clock)
    while (cap_m := _next_cap_m(state, site, model)) is not None:
        spread_m = model.ask(cap_m, site.seconds, site.refuted)
        if spread_m is None:
            site.seconds *= 2
        elif spread_m < np.inf:
            site.ceiling_m = spread_m
        elif len(wider := model.distance_m[model.distance_m > cap_m]):
            state.lower_bounds.raise_site(site.index, float(wider.min()))
            state.review()
        else:
            state.refute(np.unique(state.space.site_terminals[site.index] // 2))
        yield None
        if spread_m is None or state.best is None:
            return
    site.ceiling_m = 0.0


def _next_cap_m(state: SearchState, site: _Bisection, model: "SiteModel") -> float | None:
    if state.best is None:
        return np.inf
    floor_m = state.lower_bounds.site_floor[site.index]
    spreads_m = np.unique(model.distance_m)
    spreads_m = spreads_m[(spreads_m >= floor_m) & (spreads_m < floor_m + _to_gain_m(state, site) - _SAME_M)]
    target_m = floor_m + min(_to_gain_m(state, site) / 2, _STRIDE * floor_m + _LEAST_STRIDE_M)
    return (
        float(spreads_m[max(np.searchsorted(spreads_m, target_m) - 1, 0)]) + _SAME_M / 2
        if len(spreads_m)
        else None
    )


SITE = Proof("site", site_bounds, lambda state: 0.3 * (state.aim in (None, *SPREADS)))
