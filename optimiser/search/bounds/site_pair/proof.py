"""Bounds on spreads from the crosstalk within each bundle, on sites of any shape."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.search.bounds.pair_tables import bundles
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.bounds.site_pair.frontier import frontier
from optimiser.search.state.lower_bounds import SPREADS, Weights
from optimiser.search.state.search_state import SearchState

# In mount groups at each end. Only bundles that one level cuts short go on to the next.
_EFFORTS = (3e4, 1e6)
_SAME_M = 1e-7
_REST_SECONDS = 0.5

_Found = list[tuple[Ints, Floats]]
"""Two sites, and the steps of a frontier over their spreads."""


def site_pair_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """The bundles with the most to gain go first. Site floors keep rising, so the total is redone."""
    yield WAIT
    space, clock = state.space, state.clock
    found: _Found = []
    pending = [(links, space.site[2 * links[0] : 2 * links[0] + 2]) for links in bundles(space)]
    due = 0.0
    for effort in _EFFORTS:
        turn, pending = sorted(pending, key=lambda each: -_promise(state, *each)), []
        for links, sites in turn:
            floors_m, wanted_m = state.lower_bounds.site_floor[sites], _wanted_m(state, sites)
            if (wanted_m < floors_m + 10 * _SAME_M).all():
                continue
            front = frontier(space, links, state.rules, floors_m, wanted_m, effort, clock)
            if front is not None:
                if state.objective == "separation":
                    found.append((sites, front.steps_m))
                state.record("max_separation", links, float(front.steps_m.max(axis=1).min()))
                pending += [(links, sites)] * front.cut_short
            if clock.now() >= due:
                due = clock.now() + _add_up(state, found)
            yield None
    counted_m = -1.0
    while found:
        rest = _REST_SECONDS
        if (floors_sum_m := float(state.lower_bounds.site_floor.sum())) > counted_m:
            counted_m = floors_sum_m
            rest += _add_up(state, found)
        yield rest


def _wanted_m(state: SearchState, sites: Ints) -> Floats:
    """For each site, the spread at which it alone would cost as much as the two do in the best plan."""
    assert state.best is not None
    spreads_m, floors_m = state.best.spread_m[sites], state.lower_bounds.site_floor[sites]
    if state.objective == "max_separation":
        return np.full(2, spreads_m.max() + _SAME_M)
    return np.asarray(spreads_m.sum() - floors_m[::-1] + _SAME_M)


def _promise(state: SearchState, links: Ints, sites: Ints) -> float:
    counted_m = state.lower_bounds.site_floor[sites[0]] if state.objective == "separation" else 0
    return len(links) * float(_wanted_m(state, sites)[0] - counted_m)


def _add_up(state: SearchState, found: _Found) -> float:
    """Returns how long to wait before it is worth doing again."""
    lower_bounds, started = state.lower_bounds, state.clock.now()
    cuts: dict[int, dict[Weights, float]] = defaultdict(dict)
    for sites, steps_m in found:
        ours = cuts[int(lower_bounds.site_part[sites[0]])]
        for share, floor_m in _hull(np.maximum(steps_m, lower_bounds.site_floor[sites])):
            weights = ((int(sites[0]), share), (int(sites[1]), 1 - share))
            ours[weights] = max(ours.get(weights, 0.0), floor_m)
    for part, ours in cuts.items():
        lower_bounds.raise_total(part, ours)
        state.clock.charge(1e-3 + 1e-4 * len(ours))
        state.clock.checkpoint()
    state.review()
    return 15 * (state.clock.now() - started)


def _hull(steps_m: Floats) -> list[tuple[float, float]]:
    """The edges of the steps' lower convex hull: end 0's share of a weighted mean, and that mean's floor."""
    corners: list[tuple[float, float]] = []
    for x, y in sorted(map(tuple, steps_m.tolist())):
        if corners and y > corners[-1][1] - _SAME_M:
            continue
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            corners.pop()
        corners.append((x, y))
    shares = {round((y0 - y1) / (y0 - y1 + x1 - x0), 6) for (x0, y0), (x1, y1) in pairwise(corners)}
    # Each floor is taken over all the steps, so a cut holds however its slope was rounded.
    return [(share, float((steps_m @ [share, 1 - share]).min())) for share in sorted(shares)]


SITE_PAIR = Proof("site pair", site_pair_bounds, lambda state: 0.3 * (state.aim in SPREADS))
