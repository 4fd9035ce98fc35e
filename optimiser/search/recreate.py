"""Ruin and recreate: lift the free links, then put each back where it does least harm."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.effects import effects
from optimiser.conflicts.space import Candidates
from optimiser.geometry.room import spread_m
from optimiser.search.clock import Clock
from optimiser.search.layout import FAULT_CLASH, excess, overload
from optimiser.search.sampling import sample
from optimiser.search.task import Task

_SAMPLES = 120


def recreate(task: Task, clock: Clock, rng: np.random.Generator) -> Candidates:
    """Needs no compiler and no solver, so it is what finds a first plan on a first run."""
    space = task.layout.space
    mount, tuning, load = task.layout.mount.copy(), task.layout.tuning.copy(), task.base_load.copy()
    placed = np.ones(space.size, dtype=bool)
    placed[task.free] = False
    limit = task.rules.limit.repeat(2)
    freedom = np.log(space.candidate_counts[task.free]) + rng.random(len(task.free))
    for link in task.free[np.argsort(freedom)].tolist():
        clock.checkpoint()
        options, reach_m = sample(task, link, mount, placed, _SAMPLES, rng)
        receivers, shares, clashes = _harm(task, link, options, mount, tuning, placed)
        loads = load[receivers] + shares if space.cumulative else np.maximum(load[receivers], shares)
        spreads_m = np.maximum(reach_m, [_spread_m(task, 2 * link + end, mount, placed) for end in (0, 1)])
        fault = overload(loads / limit[receivers]).sum(axis=1) + FAULT_CLASH * clashes
        fault += excess(spreads_m, task.rules.cap("max_separation")).sum(axis=1)
        keep_still = task.cost == "moves" or task.rules.cap("moves") < np.inf
        cost = 1e3 * keep_still * space.moves(options) + spreads_m.sum(axis=1)
        strain = (loads / limit[receivers]).max(axis=1)
        best = np.lexsort((strain, cost.round(6), fault.round(6)))[0]
        mount[2 * link], mount[2 * link + 1], tuning[link] = (
            options.start[best],
            options.end[best],
            options.tuning[best],
        )
        load[receivers], placed[link] = loads[best], True
        clock.charge(1e-3 + 3e-7 * shares.size)
    return Candidates.chosen(task.free, mount, tuning)


def _spread_m(task: Task, terminal: int, mount: Ints, placed: Bools) -> float:
    space = task.layout.space
    others = space.site_terminals[space.site[terminal]] if space.site[terminal] >= 0 else mount[:0]
    return spread_m(space.points[mount[others[placed[others // 2]]]])


def _harm(
    task: Task, link: int, options: Candidates, mount: Ints, tuning: Ints, placed: Bools
) -> tuple[Ints, Floats, Ints]:
    """The receivers concerned, the link's own first; each option's share at each; and its clashes."""
    space, graph = task.layout.space, task.layout.graph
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
