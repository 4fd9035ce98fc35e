"""Repairs layouts that break rules: to find a first plan, and to meet ever tighter caps on a worst case."""

from dataclasses import dataclass

import numpy as np

from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.annealing.parameters import AnnealingParameters, log_uniform
from optimiser.search.heuristics.channels.subsets import SubsetRule, choose_subset, retuned
from optimiser.search.heuristics.methods import Effort, Method
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.layout import Layout
from optimiser.search.state.lower_bounds import SUMS
from optimiser.search.state.neighbourhoods import around
from optimiser.search.state.rules import Rules, tolerance

_SUBSET_RULES: tuple[SubsetRule, ...] = ("spaced", "busiest", "spaced", "busiest", "random")
# A fall in infeasibility smaller than this counts as a stall.
_PROGRESS = 0.01


@dataclass
class _Trial:
    """A worker's own attempt, on other channels or under a tighter cap than the shared layout."""

    layout: Layout
    rules: Rules
    infeasibility: float
    ends: float


class Repair:
    """Each call re-plans one neighbourhood."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner = replanner
        self._state, self._rng, self._clock = replanner.state, replanner.rng, replanner.clock
        self._stalls = 0
        self._trial: _Trial | None = None
        self._stride, self._failed_trials = 0.5, 0

    def find_first_plan(self) -> None:
        state = self._state
        most_channels = state.rules.most_channels
        stuck = self._stalls > 8 or state.layout.value("channels") > most_channels
        if most_channels < state.space.channel_count and (self._trial or stuck):
            # The infeasibility may lie in which channels were picked.
            self._pursue(self._trial or self._new_trial(state.rules))
        else:
            change = self._repair(state.layout, state.rules)
            self._note(state.offer(change) if change else 0.0)

    def tighten(self, name: ObjectiveName) -> None:
        """Lower a worst case, by capping it under the best plan's and repairing what then breaks."""
        state = self._state
        value, bound = state.layout.value(name), state.lower_bounds.bound(name)
        if self._trial is None or self._trial.rules.cap(name) >= value:
            least = 1 if name == "channels" else 2 * tolerance(state.space, name, value)
            cap = value - max(least, self._stride * self._rng.uniform(0.5, 1) * (value - bound))
            cap = max(np.ceil(cap), 1) if name == "channels" else max(cap, 1e-12)
            self._trial = self._new_trial(state.rules.capped(name, cap))
        self._pursue(self._trial)

    def _note(self, gain: float) -> None:
        self._stalls = self._stalls // 2 if gain > _PROGRESS else self._stalls + 1

    def _repair(self, layout: Layout, rules: Rules) -> Candidates | None:
        """Re-plan around a broken rule. Each stall buys a larger neighbourhood, for longer."""
        rng, name = self._rng, self._state.objective
        infeasibilities = layout.link_infeasibility(rules)
        intensity = 1.3 ** min(self._stalls, 26)
        size = int(4 * log_uniform(rng, 1, 2 * intensity))
        method: Method = "anneal"
        if not self._replanner.methods.can_anneal(self._state.best is not None) or (
            self._stalls > 5 and rng.random() < 0.1
        ):
            method = "cpsat" if self._stalls > 1 and rng.random() < 0.5 else "recreate"
            size = min(size, 64)
        seeds, violating = self._replanner.pick(infeasibilities), np.flatnonzero(infeasibilities)
        if method == "anneal" and len(violating) > max(0.03 * len(infeasibilities), 4):
            # Violations are everywhere, so take a wide sweep. Wider still would not fit the processor's
            # cache.
            size = max(size, 150)
        elif method == "recreate" and len(violating) > 4 and self._stalls < 2:
            # This method pays for each link, so it takes only those that must move.
            seeds = rng.permutation(violating)[:24]
        if size >= len(infeasibilities):
            seeds = np.arange(len(infeasibilities))
        free = around(layout, seeds, size, infeasibilities > 0, rng)
        # After a few stalls, stop asking for a compact layout and take any.
        cost = name if name in SUMS and (self._stalls < 3 or rng.random() < 0.3) else None
        seconds = (
            0.1 * intensity**0.5 if method == "cpsat" else len(free) * 3e-4 * log_uniform(rng, 1, intensity)
        )
        effort = Effort(method, min(seconds, max(1.0, self._clock.now() / 2)), AnnealingParameters.draw(rng))
        return self._replanner.replan(layout, free, rules, cost, effort)

    def _new_trial(self, rules: Rules) -> _Trial:
        layout = self._state.layout
        if layout.value("channels") > rules.most_channels or self._state.infeasibility > 0:
            rule = _SUBSET_RULES[self._failed_trials % len(_SUBSET_RULES)]
            if rule == "spaced" and (layout.space.filter_ratio == 1).all():
                rule = "busiest"
            subset = choose_subset(layout, rules.most_channels, rule, self._rng)
            layout = layout.changed(retuned(layout, subset, self._rng))
        self._stalls = 0
        patience = (0.2 + 2e-3 * layout.space.size) * 1.4 ** min(self._failed_trials, 30)
        return _Trial(layout, rules, layout.infeasibility(rules), self._clock.now() + patience)

    def _pursue(self, trial: _Trial) -> None:
        self._trial = trial
        hopeless = trial.layout.value("channels") > trial.rules.most_channels
        change = self._repair(trial.layout, trial.rules) if trial.infeasibility > 0 and not hopeless else None
        layout = trial.layout.changed(change) if change else trial.layout
        infeasibility = layout.infeasibility(trial.rules)
        self._note(trial.infeasibility - infeasibility)
        if infeasibility <= trial.infeasibility:
            trial.layout, trial.infeasibility = layout, infeasibility
        if trial.infeasibility == 0 or hopeless or (self._clock.now() > trial.ends and self._stalls > 3):
            self._state.offer(trial.layout.chosen(np.arange(layout.space.size)))
            self._trial = None
            self._failed_trials = (
                self._failed_trials // 2 if trial.infeasibility == 0 else self._failed_trials + 1
            )
            self._stride = (
                min(0.5, 2 * self._stride) if trial.infeasibility == 0 else max(self._stride / 4, 1e-3)
            )
