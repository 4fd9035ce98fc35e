"""Ruin and recreate: lift the free links, then put each back where it does least harm."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.conflicts.effects import effects
from optimiser.geometry.room import spread_m
from optimiser.search.heuristics.sampling import sample
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import CLASH_WEIGHT, excess, overload

# Candidates judged for each link. Up to about this many, numpy's overhead costs more than the physics.
_SAMPLES = 120
# Where moves count, one outweighs any spread.
_MOVE_COST_M = 1e3


def recreate(subproblem: Subproblem, clock: Clock, rng: np.random.Generator) -> Candidates:
    """Needs no compiler and no solver, so it is what finds a first plan on a first run."""
    space = subproblem.layout.space
    mount, tuning, load = (
        subproblem.layout.mount.copy(),
        subproblem.layout.tuning.copy(),
        subproblem.base_load.copy(),
    )
    placed = np.ones(space.size, dtype=bool)
    placed[subproblem.free] = False
    limit = subproblem.rules.limit.repeat(2)
    freedom = np.log(space.candidate_counts[subproblem.free]) + rng.random(len(subproblem.free))
    for link in subproblem.free[np.argsort(freedom)].tolist():
        clock.checkpoint()
        options, reach_m = sample(subproblem, link, mount, placed, _SAMPLES, rng)
        receivers, shares, clashes = _harm(subproblem, link, options, mount, tuning, placed)
        loads = load[receivers] + shares if space.cumulative else np.maximum(load[receivers], shares)
        spreads_m = np.maximum(
            reach_m, [_spread_m(subproblem, 2 * link + end, mount, placed) for end in (0, 1)]
        )
        infeasibility = overload(loads / limit[receivers]).sum(axis=1) + CLASH_WEIGHT * clashes
        infeasibility += excess(spreads_m, subproblem.rules.cap("max_separation")).sum(axis=1)
        keep_still = subproblem.cost == "moves" or subproblem.rules.cap("moves") < np.inf
        cost = _MOVE_COST_M * keep_still * space.moves(options) + spreads_m.sum(axis=1)
        worst_load = (loads / limit[receivers]).max(axis=1)
        best = np.lexsort((worst_load, cost.round(6), infeasibility.round(6)))[0]
        mount[2 * link], mount[2 * link + 1], tuning[link] = (
            options.start[best],
            options.end[best],
            options.tuning[best],
        )
        load[receivers], placed[link] = loads[best], True
        clock.charge(1e-3 + 3e-7 * shares.size)
    return Candidates.chosen(subproblem.free, mount, tuning)


def _spread_m(subproblem: Subproblem, terminal: int, mount: Ints, placed: Bools) -> float:
    space = subproblem.layout.space
    others = space.site_terminals[space.site[terminal]] if space.site[terminal] >= 0 else mount[:0]
    return spread_m(space.points[mount[others[placed[others // 2]]]])


def _harm(
    subproblem: Subproblem, link: int, options: Candidates, mount: Ints, tuning: Ints, placed: Bools
) -> tuple[Ints, Floats, Ints]:
    """The receivers concerned, the link's own first; each option's share at each; and its clashes."""
    space, graph = subproblem.layout.space, subproblem.layout.graph
    edges = graph.edges_at(link)
    edges = edges[placed[graph.across(link, edges)]]
    others = graph.across(link, edges)
    pair = effects(
        space, options[:, None], Candidates.chosen(others, mount, tuning), graph.ways_from(link, edges)
    )
    own = (
        pair.shares[..., :2].sum(axis=1) if space.cumulative else pair.shares[..., :2].max(axis=1, initial=0)
    )
    receivers = (2 * np.append(link, others)[:, None] + np.arange(2)).ravel()
    return receivers, np.hstack([own, pair.shares[..., 2:].reshape(len(options), -1)]), pair.clash.sum(axis=1)
