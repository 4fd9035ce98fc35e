"""Adaptive large neighbourhood search, which lowers a sum: `separation` or `moves`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.annealing.parameters import AnnealingParameters, log_uniform
from optimiser.search.heuristics.methods import Effort, Method
from optimiser.search.heuristics.relocation import relocated
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.neighbourhoods import around, region
from optimiser.search.state.rules import tolerance

_Name = Literal["annealing", "relocation", "recombination", "recreate"]

# Links in the neighbourhoods that are annealed. A larger one would not fit the processor's cache.
_SIZES = (4, 16, 64, 256)
_RECREATED_LINKS = 8
# Shares of the time, against 1 for each size. The links of a few sites are best annealed all together.
_FEW_SITES, _WHOLE_SHARE, _RECOMBINATION_SHARE = 8, 4.0, 2.0
# Relocation pays where some mounts of a site see a far end and others do not.
_RELOCATION_SHARE, _OPEN_RELOCATION_SHARE = 2.0, 0.2
# The operator that gains fastest has its share multiplied by this.
_MOST_REWARD = 5
# Past gains fade by this factor with each step, or more slowly if steps take under this share of the time.
_FADING, _FADING_STEP_SHARE = 0.7, 0.01
# Short runs pay first, and longer ones as the search ages. A run gives each link this share of the time that
# it has had so far, and no less than this.
_AGE_SHARE, _LEAST_SECONDS_PER_LINK = 0.1, 6e-4
# A small neighbourhood is soon exhausted: each link gets at most this, times the links to the power 1.5.
_EXHAUSTED_SECONDS = 2e-3
# Run lengths vary by this factor, and relocations are shorter, as most fail. No run takes over half of the
# time so far, unless that is less than this.
_LENGTH_FACTOR, _RELOCATION_LENGTH, _ALLOWED_SECONDS = (0.2, 2), 0.3, 0.2
# Setting a run up takes some milliseconds, so a shorter one would be mostly that.
_SHORTEST_SECONDS = 0.015
# Sites at their bound are still picked at times, as if this share of their spread were slack.
_LEAST_SLACK = 1e-3
# A recombination waits until the annealed sites have had this many runs each: in all, and since the last one.
# Any sooner, the annealer gains faster and overtakes it.
_FIRST_RUNS, _FRESH_RUNS = 18, 3
# Sites recombined at once. Those on the border can do little, so it should not be few.
_REGION_SITES = 256
# Where a relocation or recombination breaks rules, a short, cold run with a high price mends them.
_MENDING = AnnealingParameters(temperature=0.1, cooling=3, price=20)
_MENDING_SECONDS_PER_LINK, _MENDED_LINKS_PER_VIOLATION = 1e-3, 4


@dataclass
class _Operator:
    """A heuristic on neighbourhoods of one size. The operator with the earliest `turn` goes next."""

    name: _Name
    size: int
    share: float
    # The settings of the last run that gained.
    parameters: AnnealingParameters | None = None
    gain: float = 0.0
    seconds: float = 1e-3
    turn: float = 0.0


class AdaptiveLns:
    """Each `step` re-plans one neighbourhood, where the sum stands above its bound."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner, self._pool = replanner, replanner.methods.pool
        self._state, self._rng, self._clock = replanner.state, replanner.rng, replanner.clock
        space = self._state.space
        operators = [
            _Operator(
                "annealing",
                size,
                _WHOLE_SHARE if size == space.size and space.site_count <= _FEW_SITES else 1,
            )
            for size in sorted({min(size, space.size) for size in _SIZES})
        ]
        if self._state.objective == "separation":
            restricted = any(map(space.visibility.restricts, range(space.size)))
            operators += [
                _Operator("relocation", 1, _RELOCATION_SHARE if restricted else _OPEN_RELOCATION_SHARE),
                _Operator("recombination", 0, _RECOMBINATION_SHARE),
            ]
        self._operators = [each for each in operators if each.name not in self._state.without]
        self._uncompiled = _Operator("recreate", _RECREATED_LINKS, 1.0)

    def step(self, name: ObjectiveName) -> None:
        operator = self._next_operator()
        started = self._clock.now()
        gain = self._recombine() if operator.name == "recombination" else self._replan(operator, name)
        seconds = self._clock.now() - started
        self._state.credit(operator.name, seconds, gain)
        self._reward(operator, gain, seconds)

    def _next_operator(self) -> _Operator:
        if not self._replanner.methods.can_anneal(has_plan=True):
            return self._uncompiled
        ripe = not self._pool.recombining.locked() and all(
            runs.sum() >= max(least * np.count_nonzero(runs), 1)
            for runs, least in ((self._pool.runs, _FIRST_RUNS), (self._pool.fresh_runs, _FRESH_RUNS))
        )
        ready = (each for each in self._operators if ripe or each.name != "recombination")
        return min(ready, key=lambda operator: operator.turn, default=self._uncompiled)

    def _reward(self, operator: _Operator, gain: float, seconds: float) -> None:
        fading = _FADING ** min(1.0, seconds / (_FADING_STEP_SHARE * self._clock.now()))
        operator.gain, operator.seconds = fading * operator.gain + gain, fading * operator.seconds + seconds
        best = max(each.gain / each.seconds for each in (operator, *self._operators))
        reward = 1 + (_MOST_REWARD - 1) * operator.gain / operator.seconds / best if best > 0 else 1
        operator.turn += seconds / (operator.share * reward)

    def _replan(self, operator: _Operator, name: ObjectiveName) -> float:
        state, rng = self._state, self._rng
        layout, space, open_links = state.layout, state.space, state.open_links()
        method: Method = "recreate" if operator.name == "recreate" else "anneal"
        if name == "separation":
            slack_m = np.maximum(layout.spread_m - state.lower_bounds.site_floor, 0)
            site = self._replanner.pick(
                (slack_m + _LEAST_SLACK * layout.spread_m) * open_links[space.site_link]
            )
            seeds = rng.permutation(space.links_on(site))[: None if method == "anneal" else operator.size]
            if operator.name == "relocation":
                layout = layout.changed(relocated(layout, int(site[0]), rng))
        else:
            seeds = self._replanner.pick(layout.moves * open_links)
        if operator.size == space.size and method == "anneal":
            seeds = np.union1d(seeds, np.flatnonzero(open_links))
        free = around(layout, seeds, operator.size, layout.moves > 0, rng)
        effort = Effort(
            method, self._seconds(operator, free), AnnealingParameters.draw(rng, operator.parameters)
        )
        change = self._replanner.replan(layout, free, state.rules, name, effort)
        offer = self._offer_mended if operator.name == "relocation" else state.offer
        gain = offer(change) if change else 0.0
        if gain > tolerance(space, name, 0.0):
            operator.parameters = effort.parameters
        return gain

    def _seconds(self, operator: _Operator, free: Ints) -> float:
        age = self._clock.now()
        per_link = max(
            _AGE_SHARE * age * self._clock.workers / self._state.space.size, _LEAST_SECONDS_PER_LINK
        )
        per_link = min(per_link, _EXHAUSTED_SECONDS * len(free) ** 1.5)
        factor = log_uniform(self._rng, *_LENGTH_FACTOR) * (
            _RELOCATION_LENGTH if operator.name == "relocation" else 1
        )
        return float(
            min(max(len(free) * per_link * factor, _SHORTEST_SECONDS), max(_ALLOWED_SECONDS, age / 2))
        )

    def _recombine(self) -> float:
        state, layout, pool = self._state, self._state.layout, self._pool
        # Two workers would draw the same arrangements.
        if not pool.recombining.acquire(blocking=False):
            return 0.0
        try:
            sites = region(state.space, self._replanner.pick(pool.fresh_runs), _REGION_SITES, self._rng)
            pool.fresh_runs[sites] = 0
            changes = self._replanner.recombine(layout, sites, state.rules)
        finally:
            pool.recombining.release()
        if changes and state.layout is not layout:
            # Where other workers have moved the neighbours since, only the whole region still fits together.
            changes.append(layout.changed(Candidates.joined(changes)).chosen(state.space.links_on(sites)))
        return sum(map(self._offer_mended, changes))

    def _offer_mended(self, change: Candidates) -> float:
        """Offer a change. If it would gain but breaks rules, anneal around those first."""
        state = self._state
        layout = state.layout.changed(change)
        if layout.value("separation") > state.layout.value("separation"):
            return 0.0
        violating = layout.link_infeasibility(state.rules) > 0
        if violating.any():
            size = _MENDED_LINKS_PER_VIOLATION * int(violating.sum())
            free = around(layout, np.flatnonzero(violating), size, violating, self._rng)
            effort = Effort("anneal", max(_MENDING_SECONDS_PER_LINK * len(free), _SHORTEST_SECONDS), _MENDING)
            if mended := self._replanner.replan(layout, free, state.rules, "separation", effort):
                change = layout.changed(mended).chosen(np.union1d(change.link, mended.link))
        return state.offer(change)
