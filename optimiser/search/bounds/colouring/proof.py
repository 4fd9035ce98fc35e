"""Floors on the number of channels: a clique first, then dense groups that CP-SAT fails to colour.

Relaxed: any beam may take any channel, and each pair of beams does the least harm that any of its mounts
and any weather on its channels allow. Between different channels it does the least that the filter passes
on any two, or nothing while there is no plan yet. Only some of the beams are coloured.

Sound: a plan's channels colour the beams, and load each receiver at least as much as the relaxation does.
So if a group has no colouring with k colours, every plan needs more than k channels. The reductions only
leave beams out, which cannot raise a floor.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from optimiser.arrays import Ints
from optimiser.search.bounds.colouring.cliques import greedy_clique, largest_clique
from optimiser.search.bounds.colouring.relaxation import Colouring
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.state.search_state import SearchState

_SHARE = 0.4
# The clique search hands the worker back this often.
_STEP_SECONDS = 0.05
# A small group is refuted sooner, so each is grown through these sizes until CP-SAT runs out of time.
_GROUP_SIZES = (12, 25, 50, 100, 200, 400, 800)
# CP-SAT's time for a group, and as much again for each attempt that has gone before.
_SOLVER_SECONDS = 0.8
# After running out of time, the proof rests for that time for each channel of the gap past the first, up to
# this many. A wide gap will not close, so the plan has the better use for the worker.
_MOST_RESTS = 6
# With more pairs of nodes times colours or tunings than this, building a model takes seconds.
_MOST_MODEL_SIZE = 500_000


def channel_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Without a plan, asks only whether the channels that may be used are enough."""
    yield WAIT
    space, clock = state.space, state.clock
    colouring = Colouring(space, state.graph, state.rules, clock, with_leaks=state.best is not None)
    largest = np.zeros(1, dtype=np.int64)
    for largest in _growing_cliques(colouring, state):
        _record(state, largest, len(largest))
        yield None
    # CP-SAT takes a while to load, and the clique has often settled the matter.
    from optimiser.search.bounds.colouring import model

    if len(space.menus()) > 1:
        state.record("channels", np.arange(space.size), model.fewest_to_tune(space, clock, _SOLVER_SECONDS))
        yield None
    if state.best is None and not space.channels_interchangeable:
        for nodes in _components(colouring):
            links = np.unique(nodes // 2)
            size = colouring.degree[nodes].sum() * max(len(space.tunings[link]) for link in links)
            if size <= _MOST_MODEL_SIZE and state.is_open(links):
                if model.tune(space, colouring, nodes, clock, _SOLVER_SECONDS).refuted:
                    state.refute(links)
                yield None
    yield from _dense_groups(colouring, largest, state, rng)


def _record(state: SearchState, nodes: Ints, floor: float) -> None:
    links = np.unique(nodes // 2)
    on_offer = np.unique(state.space.sends[np.concatenate([state.space.tunings[link] for link in links])])
    state.record("channels", links, floor if floor <= (on_offer >= 0).sum() else np.inf)


def _growing_cliques(colouring: Colouring, state: SearchState) -> Iterator[Ints]:
    """The largest clique so far, now and then. Each node is tried with its neighbours of higher degree."""
    order = np.argsort(-colouring.degree, kind="stable")
    rank, began = np.argsort(order), state.clock.now()
    best = greedy_clique(colouring, int(order[0]), colouring.clashing(order[0]))
    for node in order.tolist():
        if colouring.degree[node] < len(best):
            break
        others = colouring.clashing(node)
        others = others[rank[others] < rank[node]]
        if len(others) >= len(best):
            best = max(best, largest_clique(colouring, node, others, len(best), state.clock), key=len)
        if state.clock.now() > began + _STEP_SECONDS:
            yield best
            began = state.clock.now()
    yield best


def _components(colouring: Colouring) -> list[Ints]:
    """The groups of nodes that clashes tie together, the smallest first."""
    unseen, found = colouring.degree > 0, []
    for start in np.flatnonzero(unseen).tolist():
        if unseen[start]:
            unseen[start], nodes = False, [start]
            for node in nodes:
                fresh = colouring.clashing(node)[unseen[colouring.clashing(node)]]
                unseen[fresh] = False
                nodes += fresh.tolist()
            found.append(np.sort(nodes))
    return sorted(found, key=len)


def _dense_groups(colouring: Colouring, clique: Ints, state: SearchState, rng: np.random.Generator) -> Steps:
    """Grow groups round the clique, then round other crowded nodes, and try to colour them."""
    from optimiser.search.bounds.colouring.model import colour

    core_for = cache(colouring.core)
    colourable: set[tuple[int, bytes]] = set()
    attempt = 1
    while True:
        colours = round(state.lower_bounds.bound("channels")) if state.best else state.rules.most_channels
        core = core_for(colours)
        if not len(core):
            return
        if not np.isin(clique, core).all():
            clique = _crowded_clique(colouring, core, attempt, state, rng)
        seconds, rest = _SOLVER_SECONDS * attempt, WAIT * attempt
        for nodes, is_whole_core in _groups(colouring, clique, core, colours):
            if (key := (colours, np.sort(nodes).tobytes())) in colourable:
                continue
            answer = colour(colouring, nodes, clique, colours, state.clock, seconds)
            if answer.refuted:
                _record(state, nodes, colours + 1)
                rest = 0
            elif not answer.found:
                gap = state.best.value("channels") - colours if state.best else 1
                rest = max(rest, seconds * min(gap - 1, _MOST_RESTS))
            elif is_whole_core:
                return
            if not answer.found:
                break
            colourable.add(key)
            yield None
        yield rest
        if rest:
            attempt += 1
            clique = _crowded_clique(colouring, core, attempt, state, rng)


def _groups(colouring: Colouring, clique: Ints, core: Ints, colours: int) -> Iterator[tuple[Ints, bool]]:
    """Ever larger reduced groups round the clique, each with whether it stands for the whole core."""
    for size in (size for size in _GROUP_SIZES if size > colours):
        grown = colouring.densest_around(clique, size, core)
        nodes = colouring.undominated(grown)
        pairs = colouring.clash_matrix(nodes).sum() / 2 + len(colouring.loads_among(nodes))
        if colours * pairs > _MOST_MODEL_SIZE:
            return
        yield nodes, len(grown) == len(core)
        if len(grown) < size:
            return


def _crowded_clique(
    colouring: Colouring, core: Ints, breadth: float, state: SearchState, rng: np.random.Generator
) -> Ints:
    """A large clique round one of the `breadth` or so most crowded nodes, those that break a rule first."""
    violating = state.layout.link_infeasibility(state.rules)[core // 2] > 0
    ranked = core[np.lexsort((-colouring.pressure()[core], ~violating))]
    node = int(ranked[min(int(rng.exponential(breadth)), len(core) - 1)])
    others = np.intersect1d(colouring.clashing(node), core)
    greedy = greedy_clique(colouring, node, others)
    return max(greedy, largest_clique(colouring, node, others, len(greedy), state.clock), key=len)


COLOURING = Proof("colouring", channel_bounds, lambda state: _SHARE * (state.aim in (None, "channels")))
