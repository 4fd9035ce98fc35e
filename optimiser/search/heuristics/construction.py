"""The layout that a search begins from. It need not keep the rules."""

import numpy as np

from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.neighbours import Neighbours
from optimiser.model.plan import Plan
from optimiser.search.state.layout import Layout


def first_layout(
    space: CandidateSpace, graph: Neighbours, start: Plan | None, rng: np.random.Generator
) -> Layout:
    """The user's plan where it speaks, then today's state, or else scattered, which breaks few rules."""
    mount = space.first.copy()
    for terminals in space.site_terminals:
        loose = terminals[space.count[terminals] > 1]
        if len(loose):
            mount[loose] += np.resize(rng.permutation(space.count[loose[0]]), len(loose))
    mount = np.where(space.home >= 0, space.home, mount)
    tuning = np.array([menu[rng.integers(len(menu))] for menu in space.tunings], dtype=np.int64)
    # A link may stand today on a channel that is no longer on offer.
    for link in np.flatnonzero(space.home_tuning >= 0):
        if space.home_tuning[link] in space.tunings[link]:
            tuning[link] = space.home_tuning[link]
    if start is not None:
        given = space.nearest(start)
        mount[2 * given.link], mount[2 * given.link + 1], tuning[given.link] = (
            given.start,
            given.end,
            given.tuning,
        )
    return Layout.of(space, graph, Candidates.chosen(np.arange(space.size), mount, tuning))
