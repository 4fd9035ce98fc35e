"""Floors on the number of channels: a clique first, then dense groups that CP-SAT fails to colour."""

from itertools import count

import numpy as np

from optimiser.search.bounds.proof import WAIT, Steps
from optimiser.search.state.search_state import SearchState


def channel_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Without a plan, asks only whether the channels that may be used are enough."""
    yield WAIT
    from optimiser.search.bounds.colouring.model import Colouring, fewest_to_tune

    space = state.space

    def record(nodes: list[int], floor: float) -> None:
        links = np.unique(np.array(nodes) // 2)
        on_offer = np.unique(space.sends[np.concatenate([space.tunings[link] for link in links])])
        state.record("channels", links, floor if floor <= (on_offer >= 0).sum() else np.inf)

    state.record("channels", np.arange(space.size), fewest_to_tune(space, state.clock))
    colouring = Colouring(space, state.graph, state.rules, state.clock)
    cliques = colouring.cliques()
    record(cliques[0], len(cliques[0]))
    yield None
    if state.best is None and not space.channels_interchangeable:
        for nodes in colouring.knots():
            links = np.unique(np.array(nodes) // 2)
            if state.is_open(links) and colouring.tune(nodes, 0.5).refuted:
                state.refute(links)
            yield None
    colourable: set[tuple[int, frozenset[int]]] = set()
    for attempt in count():
        colours = round(state.lower_bounds.bound("channels")) if state.best else state.rules.most_channels
        clique = cliques[min(int(rng.exponential(attempt)), len(cliques) - 1)]
        if state.best is None:
            violating = state.layout.link_infeasibility(state.rules) > 0
            clique = next(
                (each for each in cliques[attempt % 3 :] if violating[np.array(each) // 2].any()), clique
            )
        for size in (12, 25, 50, 100, 200, 400, 800):
            nodes = colouring.densest_around(clique, size)
            key = colours, frozenset(nodes)
            if key not in colourable:
                answer = colouring.colour(nodes, min(len(clique), colours), colours, 0.5 * (1 + attempt))
                if answer.refuted:
                    record(nodes, colours + 1)
                yield None
                if not answer.found:
                    break
                colourable.add(key)
            if len(nodes) < size:
                yield WAIT * (1 + attempt)
                break
