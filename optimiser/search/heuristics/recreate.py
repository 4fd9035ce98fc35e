"""Ruin and recreate: lift the free links, then put each back where it does least harm."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import Candidates
from optimiser.conflicts.effects import effects
from optimiser.geometry.room import spread_m
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import CLASH_WEIGHT, excess, overload

# Candidates judged for each link. Up to about this many, numpy's overhead costs more than the physics.
_SAMPLES = 120
# The samples are shared out as if a link had at most this many tunings, so that mounts are not starved.
_SAMPLED_TUNINGS, _LEAST_MOUNTS = 4, 3
# Near ranks come up again and again, so more are drawn than are needed.
_DRAWS_PER_MOUNT = 3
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
        options, reach_m = _sample(subproblem, link, mount, placed, rng)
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


def _sample(
    subproblem: Subproblem, link: int, mount: Ints, placed: Bools, rng: np.random.Generator
) -> tuple[Candidates, Floats]:
    """Some candidates, the present one first, each with its reach across its two sites."""
    space, menu = subproblem.layout.space, subproblem.tunings(link)
    per_end = max(_LEAST_MOUNTS, int((_SAMPLES / min(len(menu), _SAMPLED_TUNINGS)) ** 0.5))
    (starts, start_spreads), (ends, end_spreads) = (
        _mounts(subproblem, 2 * link + end, mount, placed, per_end, rng) for end in (0, 1)
    )
    present = subproblem.layout.tuning[link]
    menu = np.concatenate([menu[menu == present], rng.permutation(menu[menu != present])])
    shape = (len(starts), len(ends), len(menu))
    total = int(np.prod(shape))
    picks = np.concatenate([[0], 1 + rng.permutation(total - 1)[: _SAMPLES - 1]])
    start, end, tuning = np.unravel_index(picks, shape)
    chosen = Candidates(np.full(len(picks), link), starts[start], ends[end], menu[tuning])
    clear = ~space.blocked(link, chosen.start, chosen.end)
    keep = clear if clear.any() else picks == 0
    return chosen[keep], np.column_stack([start_spreads[start], end_spreads[end]])[keep]


def _mounts(
    subproblem: Subproblem, terminal: int, mount: Ints, placed: Bools, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The present mount, today's, and others: most of them close to the site's other terminals."""
    space, site = subproblem.layout.space, subproblem.layout.space.site[terminal]
    options = space.mounts(terminal)
    others = space.site_terminals[site] if site >= 0 else options[:0]
    taken = space.points[mount[others[placed[others // 2]]]]
    distance_m = norm(space.points[options][:, None] - taken)
    reach_m = distance_m.max(axis=1, initial=0)
    crowded = distance_m.min(axis=1, initial=np.inf) < space.housing_m[terminal // 2] / 2
    pull_m = reach_m if len(taken) else norm(space.points[options] - space.points[mount[terminal]])
    by_closeness = np.lexsort((pull_m, crowded))
    # Ranks spaced evenly in the logarithm: many near the group, a few far off.
    ranks = (len(options) + 1) ** rng.random(_DRAWS_PER_MOUNT * count) - 1
    usual = np.flatnonzero((options == mount[terminal]) | (options == space.home[terminal]))
    usual = usual[np.argsort(options[usual] != mount[terminal])]
    order = np.concatenate(
        [usual, by_closeness if len(options) <= count else by_closeness[ranks.astype(int)]]
    )
    picks = np.array(list(dict.fromkeys(order.tolist()))[:count])
    return options[picks], reach_m[picks]
