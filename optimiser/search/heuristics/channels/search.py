"""Runs weighted ejection and tabu search by turns on one layout's tables. Each wins on some problems."""

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.search.heuristics.channels.buffers import ChannelBuffers, TabuBuffers
from optimiser.search.heuristics.channels.ejection import eject
from optimiser.search.heuristics.channels.subsets import choose_subset, retuned
from optimiser.search.heuristics.channels.tables import Options, harm_tables
from optimiser.search.heuristics.channels.tabu import TIE, tabu_search
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

# What one unit of the kernels' work counter takes on a typical core.
_SECONDS_PER_WORK = 1.2e-9
# The tables grow with the square of the channels, so more than this are tried only if they are in use.
_AMPLE_CHANNELS = 256
# Enough random numbers that ties fall differently each time, and few enough to stay in the cache.
_NOISE_VALUES = 1024


class ChannelSearch:
    """Looks for tunings that keep the rules, with the layout's mounts. It can be resumed."""

    def __init__(
        self, layout: Layout, rules: Rules, subset: Bools | None, clock: Clock, rng: np.random.Generator
    ) -> None:
        """With no subset given, it tries the layout's own channels, and more if the rules allow."""
        self._layout, self._rules, self._clock, self._rng = layout, rules, clock, rng
        if subset is None:
            size = min(rules.most_channels, max(int(layout.value("channels")), _AMPLE_CHANNELS))
            subset = choose_subset(layout, size, "busiest", rng)
        start: Ints = layout.tuning.copy()
        strays = retuned(layout, subset, rng)
        start[strays.link] = strays.tuning
        self._options = Options(layout, subset)
        self._tables = harm_tables(layout, rules, subset, self._options, clock)
        self._ejection, self._tabu = (self._buffers(self._options.of(start)) for _ in range(2))
        most_options = int((self._options.end - self._options.first).max())
        self._tabu_buffers = TabuBuffers(
            clashes=np.zeros(self._tables.load.shape, dtype=np.int32),
            tabu_until=np.zeros((layout.space.size, most_options), dtype=np.int64),
            noise=TIE / 2 * rng.random(_NOISE_VALUES + most_options),
            option_cost=np.zeros(most_options),
        )
        self._least_cost = np.inf

    def _buffers(self, start: Ints) -> ChannelBuffers:
        """The tables, with a copy of all that a method changes."""
        changing = ("state", "links", "channel", "load", "cost")
        buffers = self._tables._replace(**{name: getattr(self._tables, name).copy() for name in changing})
        buffers.links["best_option"] = start
        return buffers

    @property
    def solved(self) -> bool:
        """Whether whatever is still broken is beyond the tables: a clash of housings, say."""
        return self._least_cost == 0

    @property
    def is_solved_by_ejection(self) -> bool:
        return bool(self._ejection.state["least_cost"][0] == 0)

    def fits(self, layout: Layout, rules: Rules) -> bool:
        """Whether its tables hold for this layout too."""
        return rules is self._rules and np.array_equal(layout.mount, self._layout.mount)

    def advance(self, seconds: float, ejection_share: float = 0.5) -> Candidates | None:
        """Every link with its tuning, if this much more effort finds better ones than before."""
        best = None
        for buffers, share in ((self._ejection, ejection_share), (self._tabu, 1 - ejection_share)):
            run = (
                int(seconds * share / _SECONDS_PER_WORK),
                int(self._rng.integers(1 << 32)),
                self._clock.halted,
            )
            if buffers is self._ejection:
                eject(buffers, *run)
            else:
                tabu_search(buffers, self._tabu_buffers, *run)
            self._clock.charge(1e-4 + int(buffers.state["work"][0]) * _SECONDS_PER_WORK)
            if (cost := float(buffers.state["least_cost"][0])) < self._least_cost:
                self._least_cost, best = cost, buffers.links["best_option"]
            if self.solved:
                break
        if best is None:
            return None
        return Candidates.chosen(np.arange(len(best)), self._layout.mount, self._options.tuning[best])


def run_each_kernel(layout: Layout) -> None:
    """Makes numba compile both methods. Any layout will do."""
    # With no effort neither method succeeds, so both are called.
    ChannelSearch(layout, Rules(layout.space), None, Clock(None, None), np.random.default_rng(0)).advance(0)
