"""What mending, polishing and tightening share: picking a spot, and re-planning the links around it."""

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.space import Candidates
from optimiser.model.problem import ObjectiveName
from optimiser.search.board import Board
from optimiser.search.layout import Layout
from optimiser.search.methods import Effort, Methods
from optimiser.search.palette import choose_palette
from optimiser.search.rules import Rules
from optimiser.search.task import Task


class Replanner:
    """One worker's view of the search, with its own random numbers."""

    def __init__(self, board: Board, methods: Methods, rng: np.random.Generator) -> None:
        self.board, self.methods, self.rng, self.clock = board, methods, rng, board.clock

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
        palette = choose_palette(layout, rules.most_channels, "busiest", self.rng)
        return self.methods.replan(Task(layout, free, rules, palette, cost), effort, self.rng)
