"""Bounds on spreads from the crosstalk within each bundle, on sites of any shape."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.search.board import Board
from optimiser.search.bounds.bundle import bundles
from optimiser.search.bounds.staircase import staircase
from optimiser.search.bounds.steps import WAIT, Steps
from optimiser.search.ledger import Weights

# In huddles at each end. Only bundles that one level cuts short go on to the next.
_EFFORTS = (3e4, 1e6)
_SAME_M = 1e-7
_REST_SECONDS = 0.5

_Found = list[tuple[Ints, Floats]]
"""Two sites, and the steps of a staircase over their spreads."""


def site_pair_bounds(board: Board) -> Steps:
    """The bundles with the most to gain go first. Site floors keep rising, so the total is redone."""
    yield WAIT
    space, clock = board.space, board.clock
    found: _Found = []
    pending = [(links, space.site[2 * links[0] : 2 * links[0] + 2]) for links in bundles(space)]
    due = 0.0
    for effort in _EFFORTS:
        turn, pending = sorted(pending, key=lambda each: -_promise(board, *each)), []
        for links, sites in turn:
            floors_m, wanted_m = board.ledger.site_floor[sites], _wanted_m(board, sites)
            if (wanted_m < floors_m + 10 * _SAME_M).all():
                continue
            stairs = staircase(space, links, board.rules, floors_m, wanted_m, effort, clock)
            if stairs is not None:
                if board.objective == "separation":
                    found.append((sites, stairs.steps_m))
                board.record("max_separation", links, float(stairs.steps_m.max(axis=1).min()))
                pending += [(links, sites)] * stairs.cut_short
            if clock.now() >= due:
                due = clock.now() + _add_up(board, found)
            yield None
    counted_m = -1.0
    while found:
        rest = _REST_SECONDS
        if (floors_sum_m := float(board.ledger.site_floor.sum())) > counted_m:
            counted_m = floors_sum_m
            rest += _add_up(board, found)
        yield rest


def _wanted_m(board: Board, sites: Ints) -> Floats:
    """For each site, the spread at which it alone would cost as much as the two do in the best plan."""
    assert board.best is not None
    spreads_m, floors_m = board.best.spread_m[sites], board.ledger.site_floor[sites]
    if board.objective == "max_separation":
        return np.full(2, spreads_m.max() + _SAME_M)
    return np.asarray(spreads_m.sum() - floors_m[::-1] + _SAME_M)


def _promise(board: Board, links: Ints, sites: Ints) -> float:
    counted_m = board.ledger.site_floor[sites[0]] if board.objective == "separation" else 0
    return len(links) * float(_wanted_m(board, sites)[0] - counted_m)


def _add_up(board: Board, found: _Found) -> float:
    """Returns how long to wait before it is worth doing again."""
    ledger, started = board.ledger, board.clock.now()
    cuts: dict[int, dict[Weights, float]] = defaultdict(dict)
    for sites, steps_m in found:
        ours = cuts[int(ledger.site_part[sites[0]])]
        for share, floor_m in _hull(np.maximum(steps_m, ledger.site_floor[sites])):
            weights = ((int(sites[0]), share), (int(sites[1]), 1 - share))
            ours[weights] = max(ours.get(weights, 0.0), floor_m)
    for part, ours in cuts.items():
        ledger.raise_total(part, ours)
        board.clock.charge(1e-3 + 1e-4 * len(ours))
        board.clock.checkpoint()
    board.review()
    return 15 * (board.clock.now() - started)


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
