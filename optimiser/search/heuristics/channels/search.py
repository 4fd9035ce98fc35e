"""Runs weighted ejection and tabu search by turns on one layout's tables. Each wins on some problems."""

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.search.heuristics.channels.buffers import ChannelBuffers, TabuBuffers
from optimiser.search.heuristics.channels.crossover import starts
from optimiser.search.heuristics.channels.ejection import eject
from optimiser.search.heuristics.channels.subsets import choose_subset, retuned
from optimiser.search.heuristics.channels.tables import Options, harm_tables
from optimiser.search.heuristics.channels.tabu import TIE, tabu_search
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

# What one unit of the kernels' work counter takes on a typical core, and what a call costs besides.
_SECONDS_PER_WORK, _SECONDS_PER_CALL = 1e-9, 3e-4
# The tables grow with the square of the channels, so more than this are tried only if there are more beams.
_AMPLE_CHANNELS = 256
# Enough random numbers that ties fall differently each time, and few enough to stay in the cache.
_NOISE_VALUES = 1024
# Long enough for a tabu run to mend a child, and short enough for many generations.
_TABU_STEPS_PER_LINK = 30


class ChannelSearch:
    """Looks for tunings that keep the rules, with the layout's mounts. It can be resumed."""

    def __init__(
        self, layout: Layout, rules: Rules, subset: Bools | None, clock: Clock, rng: np.random.Generator
    ) -> None:
        """With no subset given, it tries the layout's own channels, and more if the rules allow."""
        self._layout, self._rules, self._clock, self._rng = layout, rules, clock, rng
        if subset is None:
            size = min(rules.most_channels, max(2 * layout.space.size, _AMPLE_CHANNELS))
            subset = choose_subset(layout, size, "busiest", rng)
        tuning, strays = layout.tuning.copy(), retuned(layout, subset, rng)
        tuning[strays.link] = strays.tuning
        self._options = Options(layout, subset)
        self._tables = harm_tables(layout, rules, subset, self._options, clock)
        self._ejection = self._buffers(self._options.of(tuning))
        self._starts = starts(self._options.of(tuning), self._options, rng)
        self._begin_tabu_run(next(self._starts))
        self._least_cost, self._best = np.inf, tuning

    def _buffers(self, start: Ints) -> ChannelBuffers:
        """The tables, with a copy of all that a method changes."""
        changing = ("state", "links", "channel", "load", "cost")
        buffers = self._tables._replace(**{name: getattr(self._tables, name).copy() for name in changing})
        buffers.links["best_option"] = start
        return buffers

    def _begin_tabu_run(self, start: Ints) -> None:
        most_options = int((self._options.end - self._options.first).max())
        self._tabu = self._buffers(start)
        self._tabu_buffers = TabuBuffers(
            clashes=np.zeros(self._tables.load.shape, dtype=np.int32),
            tabu_until=np.zeros((len(start), most_options), dtype=np.int64),
            noise=TIE / 2 * self._rng.random(_NOISE_VALUES + most_options),
            option_cost=np.zeros(most_options),
            steps=_TABU_STEPS_PER_LINK * len(start),
        )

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
        least_cost, halted = self._least_cost, self._clock.halted
        eject(self._ejection, _work(seconds * ejection_share), self._seed(), halted)
        self._book(self._ejection)
        seconds *= 1 - ejection_share
        while seconds >= 0 and not self.solved and not halted[0]:
            tabu_search(self._tabu, self._tabu_buffers, _work(seconds), self._seed(), halted)
            seconds -= self._book(self._tabu)
            state = self._tabu.state[0]
            if state["step"] == self._tabu_buffers.steps:
                self._begin_tabu_run(
                    self._starts.send((state["least_cost"], self._tabu.links["best_option"]))
                )
        if self._least_cost == least_cost:
            return None
        return Candidates.chosen(np.arange(len(self._best)), self._layout.mount, self._best)

    def _seed(self) -> int:
        return int(self._rng.integers(1 << 32))

    def _book(self, buffers: ChannelBuffers) -> float:
        """Note what a call of a kernel found. Returns the effort that it took."""
        state = buffers.state[0]
        if state["least_cost"] < self._least_cost:
            self._least_cost = float(state["least_cost"])
            self._best = self._options.tuning[buffers.links["best_option"]]
        seconds = _SECONDS_PER_CALL + int(state["work"]) * _SECONDS_PER_WORK
        self._clock.charge(seconds)
        return seconds


def _work(seconds: float) -> int:
    return int(seconds / _SECONDS_PER_WORK)


def run_each_kernel(layout: Layout) -> None:
    """Makes numba compile both methods. Any layout will do."""
    # With no effort neither method succeeds, so both are called.
    ChannelSearch(layout, Rules(layout.space), None, Clock(None, None), np.random.default_rng(0)).advance(0)
