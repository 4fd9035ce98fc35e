"""Mends layouts that break rules: to find a first plan, and to meet ever tighter caps on a worst case."""

from dataclasses import dataclass

import numpy as np

from optimiser.conflicts.space import Candidates
from optimiser.model.problem import ObjectiveName
from optimiser.search.layout import Layout
from optimiser.search.ledger import SUMS
from optimiser.search.methods import Effort, Method
from optimiser.search.neighbourhoods import around
from optimiser.search.palette import Taste, choose_palette, retuned
from optimiser.search.recipes import Recipe, log_uniform
from optimiser.search.replanner import Replanner
from optimiser.search.rules import Rules, tolerance

_TASTES: tuple[Taste, ...] = ("spaced", "busiest", "spaced", "busiest", "random")
# A fall in fault smaller than this counts as a stall.
_PROGRESS = 0.01


@dataclass
class _Trial:
    """A worker's own attempt, on other channels or under a tighter cap than the shared layout."""

    layout: Layout
    rules: Rules
    fault: float
    ends: float


class Mender:
    """Each call re-plans one neighbourhood."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner = replanner
        self._board, self._rng, self._clock = replanner.board, replanner.rng, replanner.clock
        self._stalls = 0
        self._trial: _Trial | None = None
        self._stride, self._failed_trials = 0.5, 0

    def find_first_plan(self) -> None:
        board = self._board
        most_channels = board.rules.most_channels
        stuck = self._stalls > 8 or board.layout.value("channels") > most_channels
        if most_channels < board.space.channel_count and (self._trial or stuck):
            # The fault may lie in which channels were picked.
            self._pursue(self._trial or self._new_trial(board.rules))
        else:
            change = self._mend(board.layout, board.rules)
            self._note(board.offer(change) if change else 0.0)

    def tighten(self, name: ObjectiveName) -> None:
        """Lower a worst case, by capping it under the best plan's and mending what then breaks."""
        board = self._board
        value, bound = board.layout.value(name), board.ledger.bound(name)
        if self._trial is None or self._trial.rules.cap(name) >= value:
            least = 1 if name == "channels" else 2 * tolerance(board.space, name, value)
            cap = value - max(least, self._stride * self._rng.uniform(0.5, 1) * (value - bound))
            cap = max(np.ceil(cap), 1) if name == "channels" else max(cap, 1e-12)
            self._trial = self._new_trial(board.rules.capped(name, cap))
        self._pursue(self._trial)

    def _note(self, gain: float) -> None:
        self._stalls = self._stalls // 2 if gain > _PROGRESS else self._stalls + 1

    def _mend(self, layout: Layout, rules: Rules) -> Candidates | None:
        """Re-plan around a broken rule. Each stall buys a larger neighbourhood, for longer."""
        rng, name = self._rng, self._board.objective
        faults = layout.link_faults(rules)
        boldness = 1.3 ** min(self._stalls, 26)
        size = int(4 * log_uniform(rng, 1, 2 * boldness))
        method: Method = "anneal"
        if not self._replanner.methods.can_anneal(self._board.best is not None) or (
            self._stalls > 5 and rng.random() < 0.1
        ):
            method = "cpsat" if self._stalls > 1 and rng.random() < 0.5 else "recreate"
            size = min(size, 64)
        seeds, faulty = self._replanner.pick(faults), np.flatnonzero(faults)
        if method == "anneal" and len(faulty) > max(0.03 * len(faults), 4):
            # Faults are everywhere, so take a wide sweep. Wider still would not fit the processor's cache.
            size = max(size, 150)
        elif method == "recreate" and len(faulty) > 4 and self._stalls < 2:
            # This method pays for each link, so it takes only those that must move.
            seeds = rng.permutation(faulty)[:24]
        if size >= len(faults):
            seeds = np.arange(len(faults))
        free = around(layout, seeds, size, faults > 0, rng)
        # After a few stalls, stop asking for a compact layout and take any.
        cost = name if name in SUMS and (self._stalls < 3 or rng.random() < 0.3) else None
        seconds = (
            0.1 * boldness**0.5 if method == "cpsat" else len(free) * 3e-4 * log_uniform(rng, 1, boldness)
        )
        effort = Effort(method, min(seconds, max(1.0, self._clock.now() / 2)), Recipe.draw(rng))
        return self._replanner.replan(layout, free, rules, cost, effort)

    def _new_trial(self, rules: Rules) -> _Trial:
        layout = self._board.layout
        if layout.value("channels") > rules.most_channels or self._board.fault > 0:
            taste = _TASTES[self._failed_trials % len(_TASTES)]
            if taste == "spaced" and (layout.space.filter_ratio == 1).all():
                taste = "busiest"
            palette = choose_palette(layout, rules.most_channels, taste, self._rng)
            layout = layout.changed(retuned(layout, palette, self._rng))
        self._stalls = 0
        patience = (0.2 + 2e-3 * layout.space.size) * 1.4 ** min(self._failed_trials, 30)
        return _Trial(layout, rules, layout.fault(rules), self._clock.now() + patience)

    def _pursue(self, trial: _Trial) -> None:
        self._trial = trial
        hopeless = trial.layout.value("channels") > trial.rules.most_channels
        change = self._mend(trial.layout, trial.rules) if trial.fault > 0 and not hopeless else None
        layout = trial.layout.changed(change) if change else trial.layout
        fault = layout.fault(trial.rules)
        self._note(trial.fault - fault)
        if fault <= trial.fault:
            trial.layout, trial.fault = layout, fault
        if trial.fault == 0 or hopeless or (self._clock.now() > trial.ends and self._stalls > 3):
            self._board.offer(trial.layout.chosen(np.arange(layout.space.size)))
            self._trial = None
            self._failed_trials = self._failed_trials // 2 if trial.fault == 0 else self._failed_trials + 1
            self._stride = min(0.5, 2 * self._stride) if trial.fault == 0 else max(self._stride / 4, 1e-3)
