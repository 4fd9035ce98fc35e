"""Lowers a sum, `separation` or `moves`, by re-planning where it stands above its bound."""

from dataclasses import dataclass

import numpy as np

from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.annealing.parameters import AnnealingParameters, log_uniform
from optimiser.search.heuristics.methods import Effort, Method
from optimiser.search.heuristics.relocation import relocated
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.neighbourhoods import around

_SIZES = (4, 16, 64, 256)


@dataclass
class _Operator:
    """A method on neighbourhoods of one size. While it gains the most, its share is five times as large."""

    method: Method
    size: int
    least_share: float
    # Whether the site's terminals first leap to a new spot.
    relocates: bool = False
    parameters: AnnealingParameters | None = None
    gain: float = 0.0
    seconds: float = 1e-3
    turn: float = 0.0


class AdaptiveLns:
    """Each `step` re-plans one neighbourhood."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner, space = replanner, replanner.state.space
        sizes = sorted({min(size, space.size) for size in _SIZES})
        self._operators = [
            _Operator("anneal", size, 4.0 if size == space.size <= 100 else 1.0) for size in sizes
        ]
        self._operators.append(_Operator("anneal", 1, 1.0 if space.site_count > 2 else 0.1, relocates=True))
        self._cpsat, self._recreate = _Operator("cpsat", 5, 0.15), _Operator("recreate", 8, 0.02)
        self._operators += [self._cpsat, self._recreate]

    def step(self, name: ObjectiveName) -> None:
        replanner = self._replanner
        state, rng, clock = replanner.state, replanner.rng, replanner.clock
        operator = self._next_operator()
        layout, space, started, open_links = state.layout, state.space, clock.now(), state.open_links()
        if name == "separation":
            slack = np.maximum(layout.spread_m - state.lower_bounds.site_floor, 0) + 1e-3 * layout.spread_m
            site = replanner.pick(slack * open_links[space.site_link])
            seeds = rng.permutation(space.links_on(site))[
                : None if operator.method == "anneal" else operator.size
            ]
            if operator.relocates:
                layout = layout.changed(relocated(layout, int(site[0]), rng))
        else:
            seeds = replanner.pick(layout.moves * open_links)
        if operator.size == space.size and operator.method == "anneal":
            seeds = np.union1d(seeds, np.flatnonzero(open_links))
        free = around(layout, seeds, operator.size, layout.moves > 0, rng)
        effort = Effort(
            operator.method,
            self._seconds(operator, len(free)),
            AnnealingParameters.draw(rng, operator.parameters),
        )
        change = replanner.replan(layout, free, state.rules, name, effort)
        gain = state.offer(change) if change else 0.0
        if gain > 1e-6:
            operator.parameters = effort.parameters
        self._credit(operator, gain, clock.now() - started)

    def _seconds(self, operator: _Operator, links: int) -> float:
        """Short runs pay first. Longer ones come as the search ages."""
        if operator.method == "cpsat":
            return 0.2
        clock = self._replanner.clock
        spent_per_link = clock.now() * clock.workers / self._replanner.state.space.size
        per_link = min(max(spent_per_link / 10, 3e-4), 2e-3 * links**1.5) * (0.3 if operator.relocates else 1)
        return float(
            min(links * per_link * log_uniform(self._replanner.rng, 0.2, 2), max(0.2, clock.now() / 2))
        )

    def _credit(self, operator: _Operator, gain: float, seconds: float) -> None:
        fading = 0.7 ** min(1.0, seconds / (0.01 * self._replanner.clock.now() + 1e-9))
        operator.gain, operator.seconds = fading * operator.gain + gain, fading * operator.seconds + seconds
        best = max(each.gain / each.seconds for each in self._operators)
        operator.turn += seconds / (
            operator.least_share * (1 + (4 * operator.gain / operator.seconds / best if best > 0 else 0))
        )

    def _next_operator(self) -> _Operator:
        if self._replanner.methods.can_anneal(has_plan=True):
            return min(self._operators, key=lambda operator: operator.turn)
        self._cpsat.turn = self._recreate.turn = 0.0
        solver_pays = self._replanner.clock.now() > 1 and self._replanner.rng.random() < 0.05
        return self._cpsat if solver_pays else self._recreate
