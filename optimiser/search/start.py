"""The layout that a search begins from. It need not keep the rules."""

import numpy as np

from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.space import Candidates, Space
from optimiser.model.plan import Plan
from optimiser.search.layout import Layout


def first_layout(space: Space, graph: Neighbours, start: Plan | None, rng: np.random.Generator) -> Layout:
    """The user's plan where it speaks, then today's state, and otherwise scattered, which breaks few rules."""
    mount = space.first.copy()
    for terminals in space.site_terminals:
        loose = terminals[space.count[terminals] > 1]
        if len(loose):
            mount[loose] += np.resize(rng.permutation(space.count[loose[0]]), len(loose))
    mount = np.where(space.home >= 0, space.home, mount)
    tuning = np.array([menu[rng.integers(len(menu))] for menu in space.tunings], dtype=np.int64)
    tuning = np.where(space.home_tuning >= 0, space.home_tuning, tuning)
    if start is not None:
        given = space.nearest(start)
        mount[2 * given.link], mount[2 * given.link + 1], tuning[given.link] = (
            given.start,
            given.end,
            given.tuning,
        )
    return Layout.of(space, graph, Candidates.chosen(np.arange(space.size), mount, tuning))
