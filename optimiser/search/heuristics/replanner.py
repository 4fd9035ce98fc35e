"""What the repair and the LNS share: picking a place, and re-planning the links around it."""

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.channels.subsets import choose_subset
from optimiser.search.heuristics.methods import Effort, Methods
from optimiser.search.heuristics.relocation import unblocked
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules
from optimiser.search.state.search_state import SearchState

# How often blocked links start from a known clear line. In the other runs they may find a nearer one.
_UNBLOCKING_SHARE = 0.5


class Replanner:
    """One worker's view of the search, with its own random numbers."""

    def __init__(self, state: SearchState, methods: Methods, rng: np.random.Generator) -> None:
        self.state, self.methods, self.rng, self.clock = state, methods, rng, state.clock

    def pick(self, weights: Floats | Ints) -> Ints:
        """One index, as likely as its weight; any, if all weights are zero."""
        odds = weights + 1e-12
        return self.rng.choice(len(odds), size=1, p=odds / odds.sum())

    def replan(
        self, layout: Layout, links: Ints, rules: Rules, cost: ObjectiveName | None, effort: Effort
    ) -> Candidates | None:
        """A new placement for those of the links that have a choice."""
        free = np.sort(links[layout.space.candidate_counts[links] > 1])
        if not len(free):
            self.clock.charge(1e-3)
            return None
        if layout.blocked[free].any() and self.rng.random() < _UNBLOCKING_SHARE:
            layout = unblocked(layout, free, self.rng)
        subset = choose_subset(layout, rules.most_channels, "busiest", self.rng)
        return self.methods.replan(Subproblem(layout, free, rules, subset, cost), effort, self.rng)

    def recombine(self, layout: Layout, sites: Ints, rules: Rules) -> list[Candidates]:
        """Changes that narrow these sites, from the pool."""
        subset = choose_subset(layout, rules.most_channels, "busiest", self.rng)
        links = layout.space.links_on(sites)
        return self.methods.recombine(Subproblem(layout, links, rules, subset, "separation"), sites)
