"""Repairs layouts that break rules: to find a first plan, and to meet ever tighter caps on an objective."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools
from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.annealing.parameters import AnnealingParameters, log_uniform
from optimiser.search.heuristics.channels.retuner import Retuner
from optimiser.search.heuristics.channels.subsets import SubsetRule, choose_subset, retuned
from optimiser.search.heuristics.methods import Effort, Method
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.layout import Layout
from optimiser.search.state.lower_bounds import SUMS
from optimiser.search.state.neighbourhoods import around
from optimiser.search.state.rules import Rules, tolerance

_COUNTS: tuple[ObjectiveName, ...] = ("channels", "moves")
# A fall in infeasibility smaller than this counts as a stall.
_PROGRESS = 0.01
# After this many stalls a repair stops asking for a compact layout, then tries ruin and recreate at times,
# then doubts its channels.
_STALLS_FOR_ANY_LAYOUT, _STALLS_FOR_RECREATE, _STALLS_FOR_OTHER_CHANNELS = 3, 5, 8
_STILL_COMPACT_CHANCE, _RECREATE_CHANCE = 0.3, 0.1
# Each stall, up to the last, widens and lengthens the next step by this factor.
_INTENSITY_RISE, _LAST_STALL = 1.3, 26
# Links in a neighbourhood. Ruin and recreate pays for each one; a wider sweep would not fit the cache.
_LEAST_LINKS, _MOST_UNCOMPILED_LINKS, _MOST_RECREATED_LINKS, _SWEEP_LINKS = 4, 64, 24, 150
# With this share of the links in violation, a sweep beats mending them one by one.
_SWEEP_SHARE = 0.03
# The least time for each link of a neighbourhood.
_SECONDS_PER_LINK = 3e-4

# Trials take these in turn. Leaks make spacing the best guess, and keeping the busiest disturbs the least.
_SUBSET_RULES: tuple[SubsetRule, ...] = ("spaced", "busiest", "spaced", "busiest", "random")
# A trial's time, which grows with each failure so that a hard cap gets a long run in the end.
_PATIENCE_SECONDS, _PATIENCE_SECONDS_PER_LINK, _PATIENCE_RISE, _LAST_FAILURE = 0.2, 2e-3, 1.4, 30
# The channel search gains more from going on than from starting again.
_RETUNING_PATIENCE_RISE = 2.5
# Dropping several channels or moves at once is only a short cut, so it gets this share of the time.
_SHORT_CUT_PATIENCE = 0.15
# Links with a hidden pattern can be easier to fit on the fewest channels than on a few more. So a failure is
# followed by a short cut to the bound, if that is at least this share of the value.
_NEAR_BOUND = 0.6
# A cap goes up to this share of the way to the bound. A success lengthens the stride; a failure cuts it.
_STRIDE, _STRIDE_RISE, _STRIDE_FALL = (1e-3, 0.5), 2, 0.25
# Fewer retunings take a search of all links at once, which the LNS cannot make. So capping `moves` gets this
# share of the time, by whether retuning is all that links can do.
_SHARE_OF_MOVES = {False: 0.2, True: 0.8}


@dataclass
class _Trial:
    """A worker's own attempt, on other channels or under a tighter cap than the shared layout."""

    layout: Layout
    rules: Rules
    subset: Bools | None
    infeasibility: float
    ends: float
    is_short_cut: bool


class Repair:
    """Each call retunes the links, or re-plans one neighbourhood."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner = replanner
        self._state, self._rng, self._clock = replanner.state, replanner.rng, replanner.clock
        self._retuner = Retuner(self._state.space, self._clock, self._rng)
        self._stalls = 0
        self._trial: _Trial | None = None
        self._stride, self._failed_trials, self._is_stuck = _STRIDE[1], 0, False
        self._began, self._tightening_seconds = self._clock.now(), 0.0

    def find_first_plan(self) -> None:
        state = self._state
        layout, most_channels = state.layout, state.rules.most_channels
        stuck = self._stalls > _STALLS_FOR_OTHER_CHANNELS or layout.value("channels") > most_channels
        if most_channels < state.space.channel_count and (self._trial or stuck):
            # The infeasibility may lie in which channels were picked.
            self._pursue(self._trial or self._new_trial(state.rules))
        else:
            change, method = self._step(layout, state.rules, None)
            self._note(method, state.offer(change) if change else 0.0)

    def is_due(self, name: ObjectiveName) -> bool:
        """Whether `tighten` should have the next turn at this objective, rather than the LNS."""
        if name != "moves":
            return name not in SUMS
        state, space = self._state, self._state.space
        share = _SHARE_OF_MOVES[self._retuner.is_only_choice]
        return (
            self._tightening_seconds <= share * (self._clock.now() - self._began)
            and bool(((space.home_tuning >= 0) & (state.layout.tuning != space.home_tuning)).any())
            and self._replanner.methods.can_anneal(has_plan=True)
        )

    def tighten(self, name: ObjectiveName) -> None:
        """Lower an objective, by capping it under the best plan's and repairing what then breaks."""
        state, began = self._state, self._clock.now()
        value = state.layout.value(name)
        if self._trial is None or self._trial.rules.cap(name) >= value:
            cap = self._next_cap(name, value, state.lower_bounds.bound(name))
            is_short_cut = name in _COUNTS and cap < value - 1 and self._retuner.is_only_choice
            self._trial = self._new_trial(state.rules.capped(name, cap), is_short_cut)
        self._pursue(self._trial)
        self._tightening_seconds += self._clock.now() - began

    def _next_cap(self, name: ObjectiveName, value: float, bound: float) -> float:
        stride = self._stride * self._rng.uniform(0.5, 1) * (value - bound)
        if name not in _COUNTS:
            return max(value - max(2 * tolerance(self._state.space, name, value), stride), 1e-12)
        if self._is_stuck and self._retuner.is_only_choice and bound >= _NEAR_BOUND * value:
            stride = value - bound
        return max(math.ceil(value - max(1, stride)), int(name == "channels"))

    def _step(self, layout: Layout, rules: Rules, subset: Bools | None) -> tuple[Candidates | None, str]:
        """A change that may mend something, and the name of the method that made it."""
        began, state = self._clock.now(), self._state
        compiled = self._replanner.methods.can_anneal(state.best is not None)
        if compiled and Retuner.NAME not in state.without and self._retuner.is_due(layout, rules):
            change, method = self._retuner.retune(layout, rules, subset), Retuner.NAME
        else:
            change, method = self._replan(layout, rules, compiled), "repair"
            self._retuner.note_moving(self._clock.now() - began)
        state.credit(method, self._clock.now() - began)
        return change, method

    def _note(self, method: str, gain: float) -> None:
        if method == Retuner.NAME:
            self._retuner.note_retuning(gain > _PROGRESS)
            if not self._retuner.is_only_choice:
                return
        self._stalls = self._stalls // 2 if gain > _PROGRESS else self._stalls + 1

    def _replan(self, layout: Layout, rules: Rules, compiled: bool) -> Candidates | None:
        """Re-plan around a broken rule. Each stall buys a larger neighbourhood, for longer."""
        rng, name, stalls = self._rng, self._state.objective, self._stalls
        infeasibilities = layout.link_infeasibility(rules)
        intensity = _INTENSITY_RISE ** min(stalls, _LAST_STALL)
        size = int(_LEAST_LINKS * log_uniform(rng, 1, 2 * intensity))
        method: Method = "anneal"
        if not compiled or (stalls > _STALLS_FOR_RECREATE and rng.random() < _RECREATE_CHANCE):
            method = "recreate"
            size = min(size, _MOST_UNCOMPILED_LINKS)
        seeds, violating = self._replanner.pick(infeasibilities), np.flatnonzero(infeasibilities)
        if method == "anneal" and len(violating) > max(_SWEEP_SHARE * len(infeasibilities), _LEAST_LINKS):
            size = max(size, _SWEEP_LINKS)
        elif method == "recreate" and len(violating) > _LEAST_LINKS and stalls <= 1:
            seeds = rng.permutation(violating)[:_MOST_RECREATED_LINKS]
        if size >= len(infeasibilities):
            seeds = np.arange(len(infeasibilities))
        free = around(layout, seeds, size, infeasibilities > 0, rng)
        compact = name in SUMS and (stalls < _STALLS_FOR_ANY_LAYOUT or rng.random() < _STILL_COMPACT_CHANCE)
        seconds = len(free) * _SECONDS_PER_LINK * log_uniform(rng, 1, intensity)
        effort = Effort(method, min(seconds, max(1.0, self._clock.now() / 2)), AnnealingParameters.draw(rng))
        return self._replanner.replan(layout, free, rules, name if compact else None, effort)

    def _new_trial(self, rules: Rules, is_short_cut: bool = False) -> _Trial:
        layout, subset = self._state.layout, None
        if layout.value("channels") > rules.most_channels or self._state.infeasibility > 0:
            rule = _SUBSET_RULES[self._failed_trials % len(_SUBSET_RULES)]
            if rule == "spaced" and rules.cap("moves") < layout.space.size:
                # Respacing the channels would retune nearly every link.
                rule = "busiest"
            subset = choose_subset(layout, rules.most_channels, rule, self._rng)
            layout = layout.changed(retuned(layout, subset, self._rng))
        self._stalls = 0
        self._retuner.forget()
        patience = _PATIENCE_SECONDS + _PATIENCE_SECONDS_PER_LINK * layout.space.size
        tunings_only = self._retuner.is_only_choice and self._state.aim != "penalty"
        rise = _RETUNING_PATIENCE_RISE if tunings_only else _PATIENCE_RISE
        patience *= rise ** min(self._failed_trials, _LAST_FAILURE) * (
            _SHORT_CUT_PATIENCE if is_short_cut else 1
        )
        ends = self._clock.now() + patience
        return _Trial(layout, rules, subset, layout.infeasibility(rules), ends, is_short_cut)

    def _pursue(self, trial: _Trial) -> None:
        self._trial, method = trial, "repair"
        hopeless = trial.layout.value("channels") > trial.rules.most_channels
        if trial.infeasibility > 0 and not hopeless:
            change, method = self._step(trial.layout, trial.rules, trial.subset)
            layout = trial.layout.changed(change) if change else trial.layout
            infeasibility = layout.infeasibility(trial.rules) if change else trial.infeasibility
            self._note(method, trial.infeasibility - infeasibility)
            if infeasibility <= trial.infeasibility:
                trial.layout, trial.infeasibility = layout, infeasibility
        stalled = trial.is_short_cut or self._stalls > _STALLS_FOR_ANY_LAYOUT
        if trial.infeasibility == 0 or hopeless or (stalled and self._clock.now() > trial.ends):
            self._conclude(trial, method)

    def _conclude(self, trial: _Trial, method: str) -> None:
        state, succeeded = self._state, trial.infeasibility == 0
        had_plan = state.best is not None
        if succeeded or not had_plan:
            gain = state.offer(trial.layout.chosen(np.arange(state.space.size)))
            state.credit(method, 0.0, gain * had_plan)
        self._trial, self._is_stuck = None, not (succeeded or trial.is_short_cut)
        self._failed_trials = self._failed_trials // 2 if succeeded else self._failed_trials + self._is_stuck
        self._stride = float(np.clip(self._stride * (_STRIDE_RISE if succeeded else _STRIDE_FALL), *_STRIDE))
