"""Floors on the number of channels: a clique first, then dense groups that CP-SAT fails to colour."""

from itertools import count

import numpy as np

from optimiser.search.board import Board
from optimiser.search.bounds.steps import WAIT, Steps


def channel_bounds(board: Board, rng: np.random.Generator) -> Steps:
    """Without a plan, asks only whether the channels that may be used are enough."""
    yield WAIT
    from optimiser.search.cpsat.colouring import Colouring, fewest_to_tune

    space = board.space

    def record(nodes: list[int], floor: float) -> None:
        links = np.unique(np.array(nodes) // 2)
        on_offer = np.unique(space.sends[np.concatenate([space.tunings[link] for link in links])])
        board.record("channels", links, floor if floor <= (on_offer >= 0).sum() else np.inf)

    board.record("channels", np.arange(space.size), fewest_to_tune(space, board.clock))
    colouring = Colouring(space, board.graph, board.rules, board.clock)
    cliques = colouring.cliques()
    record(cliques[0], len(cliques[0]))
    yield None
    if board.best is None and not space.channels_interchangeable:
        for nodes in colouring.knots():
            links = np.unique(np.array(nodes) // 2)
            if board.is_open(links) and colouring.tune(nodes, 0.5).refuted:
                board.refute(links)
            yield None
    colourable: set[tuple[int, frozenset[int]]] = set()
    for attempt in count():
        colours = round(board.ledger.bound("channels")) if board.best else board.rules.most_channels
        clique = cliques[min(int(rng.exponential(attempt)), len(cliques) - 1)]
        if board.best is None:
            faulty = board.layout.link_faults(board.rules) > 0
            clique = next(
                (each for each in cliques[attempt % 3 :] if faulty[np.array(each) // 2].any()), clique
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
