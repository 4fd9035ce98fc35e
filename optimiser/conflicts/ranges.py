"""How long each link may be on each of its tunings, and still close."""

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.problem import Problem


class Ranges:
    """Fog and turbulence differ with the wavelength, so a link near its limit closes on some tunings only."""

    def __init__(self, problem: Problem, budgets: LinkBudgets, sends: Ints, tunings: list[Ints]) -> None:
        self._sends = sends
        self.row, self.by_channel_m = budgets.ranges_m()
        self.longest_m: Floats = np.full(len(tunings), np.inf)
        # Each link's tunings, less those that close nowhere. If none closes, `longest_m` refutes the link.
        self.tunings = list(tunings)
        self.vary = False
        for link, menu in enumerate(tunings if budgets.are_stated else ()):
            ranges_m = self.of(np.array(link), menu)
            self.longest_m[link] = ranges_m.max()
            if ranges_m.min() < ranges_m.max():
                least_m = min(budgets.shortest_m(problem.links[link]), ranges_m.max())
                self.tunings[link], self.vary = menu[ranges_m >= least_m], True

    def of(self, link: Ints, tuning: Ints) -> Floats:
        """The greatest length of each link on its tuning. The arguments broadcast."""
        forward, reverse = (
            self.by_channel_m[self.row[link], way, self._sends[tuning, way]] for way in (0, 1)
        )
        return np.asarray(np.minimum(forward, reverse))
