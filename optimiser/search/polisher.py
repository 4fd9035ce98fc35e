"""Lowers a sum, `separation` or `moves`, by re-planning where it stands above its bound."""

from dataclasses import dataclass

import numpy as np

from optimiser.model.problem import ObjectiveName
from optimiser.search.gather import gathered
from optimiser.search.methods import Effort, Method
from optimiser.search.neighbourhoods import around
from optimiser.search.recipes import Recipe, log_uniform
from optimiser.search.replanner import Replanner

_SIZES = (4, 16, 64, 256)


@dataclass
class _Arm:
    """A method on neighbourhoods of one size. While it gains the most, its share is five times as large."""

    method: Method
    size: int
    least_share: float
    # Whether the site's terminals first leap to a new spot.
    leaps: bool = False
    recipe: Recipe | None = None
    gain: float = 0.0
    seconds: float = 1e-3
    turn: float = 0.0


class Polisher:
    """Each `step` re-plans one neighbourhood."""

    def __init__(self, replanner: Replanner) -> None:
        self._replanner, space = replanner, replanner.board.space
        sizes = sorted({min(size, space.size) for size in _SIZES})
        self._arms = [_Arm("anneal", size, 4.0 if size == space.size <= 100 else 1.0) for size in sizes]
        self._arms.append(_Arm("anneal", 1, 1.0 if space.site_count > 2 else 0.1, leaps=True))
        self._cpsat, self._recreate = _Arm("cpsat", 5, 0.15), _Arm("recreate", 8, 0.02)
        self._arms += [self._cpsat, self._recreate]

    def step(self, name: ObjectiveName) -> None:
        replanner = self._replanner
        board, rng, clock = replanner.board, replanner.rng, replanner.clock
        arm = self._next_arm()
        layout, space, started, open_links = board.layout, board.space, clock.now(), board.open_links()
        if name == "separation":
            slack = np.maximum(layout.spread_m - board.ledger.site_floor, 0) + 1e-3 * layout.spread_m
            site = replanner.pick(slack * open_links[space.site_link])
            seeds = rng.permutation(space.links_on(site))[: None if arm.method == "anneal" else arm.size]
            if arm.leaps:
                layout = layout.changed(gathered(layout, int(site[0]), rng))
        else:
            seeds = replanner.pick(layout.moves * open_links)
        if arm.size == space.size and arm.method == "anneal":
            seeds = np.union1d(seeds, np.flatnonzero(open_links))
        free = around(layout, seeds, arm.size, layout.moves > 0, rng)
        effort = Effort(arm.method, self._seconds(arm, len(free)), Recipe.draw(rng, arm.recipe))
        change = replanner.replan(layout, free, board.rules, name, effort)
        gain = board.offer(change) if change else 0.0
        if gain > 1e-6:
            arm.recipe = effort.recipe
        self._credit(arm, gain, clock.now() - started)

    def _seconds(self, arm: _Arm, links: int) -> float:
        """Short runs pay first. Longer ones come as the search ages."""
        if arm.method == "cpsat":
            return 0.2
        clock = self._replanner.clock
        spent_per_link = clock.now() * clock.workers / self._replanner.board.space.size
        per_link = min(max(spent_per_link / 10, 3e-4), 2e-3 * links**1.5) * (0.3 if arm.leaps else 1)
        return float(
            min(links * per_link * log_uniform(self._replanner.rng, 0.2, 2), max(0.2, clock.now() / 2))
        )

    def _credit(self, arm: _Arm, gain: float, seconds: float) -> None:
        fading = 0.7 ** min(1.0, seconds / (0.01 * self._replanner.clock.now() + 1e-9))
        arm.gain, arm.seconds = fading * arm.gain + gain, fading * arm.seconds + seconds
        best = max(each.gain / each.seconds for each in self._arms)
        arm.turn += seconds / (arm.least_share * (1 + (4 * arm.gain / arm.seconds / best if best > 0 else 0)))

    def _next_arm(self) -> _Arm:
        if self._replanner.methods.can_anneal(has_plan=True):
            return min(self._arms, key=lambda arm: arm.turn)
        self._cpsat.turn = self._recreate.turn = 0.0
        solver_pays = self._replanner.clock.now() > 1 and self._replanner.rng.random() < 0.05
        return self._cpsat if solver_pays else self._recreate
