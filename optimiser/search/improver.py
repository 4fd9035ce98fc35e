"""One worker's hunt for plans: mend a layout that breaks rules, then make it better."""

from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.space import Candidates
from optimiser.model.problem import ObjectiveName
from optimiser.search.board import Board
from optimiser.search.gather import gathered
from optimiser.search.layout import Layout
from optimiser.search.ledger import SUMS
from optimiser.search.methods import Method, Methods, log_uniform
from optimiser.search.neighbourhoods import around
from optimiser.search.palette import Taste, choose_palette, retuned
from optimiser.search.rules import Rules, tolerance
from optimiser.search.task import Task

_TASTES: tuple[Taste, ...] = ("spaced", "busiest", "spaced", "busiest", "random")


@dataclass
class _Arm:
    """A method on neighbourhoods of one size. It gets time in step with what it has lately gained."""

    method: Method
    size: int
    least_share: float
    effort: float = 1.0
    leaps: bool = False
    gain: float = 0.0
    seconds: float = 1e-3
    waited: float = 0.0


@dataclass
class _Trial:
    """An attempt to meet a tighter cap than the best plan does."""

    layout: Layout
    rules: Rules
    fault: float
    ends: float


class Improver:
    """Each `step` re-plans one neighbourhood."""

    def __init__(self, board: Board, methods: Methods, rng: np.random.Generator) -> None:
        self._board, self._methods, self._rng, self._clock = board, methods, rng, board.clock
        self._loose: Bools = board.space.candidate_counts > 1
        sizes = sorted({min(size, board.space.size) for size in (4, 16, 64, 256)})
        self._arms = [_Arm("anneal", size, 1.0 + 3 * (size == board.space.size <= 100)) for size in sizes]
        self._arms += [_Arm("anneal", 1, 1.0 if board.space.site_count > 2 else 0.1, 0.3, True)]
        self._arms += [_Arm("cpsat", 5, 0.15), _Arm("recreate", 8, 0.02)]
        self._stalls = 0
        self._trial: _Trial | None = None
        self._stride, self._failed_trials = 0.5, 0

    def step(self) -> None:
        board = self._board
        self._clock.charge(1e-4)
        if board.fault > 0:
            self._find_first_plan()
        elif board.objective in SUMS:
            self._polish(board.objective)
        elif board.objective is not None:
            self._tighten(board.objective)

    def _find_first_plan(self) -> None:
        board = self._board
        scarce = board.rules.most_channels < board.space.channel_count
        if scarce and (
            self._trial or self._stalls > 8 or board.layout.value("channels") > board.rules.most_channels
        ):
            # The fault may lie in which channels were picked.
            self._pursue(self._trial or self._new_trial(board.rules))
        elif change := self._mend(board.layout, board.rules):
            self._stalls = self._stalls // 2 if board.offer(change) > 0.01 else self._stalls + 1

    def _mend(self, layout: Layout, rules: Rules) -> Candidates | None:
        """Re-plan around a broken rule. Each stall buys a larger neighbourhood, for longer."""
        rng, name = self._rng, self._board.objective
        faults = layout.link_faults(rules)
        seeds = self._pick(faults if faults.any() else np.ones(len(faults)))
        boldness = min(1.3**self._stalls if self._stalls < 40 else np.inf, 1e3)
        size = int(4 * log_uniform(rng, 1, 2 * boldness))
        method: Method = "anneal"
        if not self._methods.can_anneal() or (self._stalls > 5 and rng.random() < 0.1):
            method = "cpsat" if self._stalls > 1 and rng.random() < 0.5 else "recreate"
            size = min(size, 64)
        if np.count_nonzero(faults) > 0.2 * len(faults) and (method == "anneal" or len(faults) <= 64):
            seeds = np.arange(len(faults))
        free = around(layout, seeds, size, faults > 0, rng)
        # After a few stalls, stop asking for a compact layout and take any.
        cost = name if name in SUMS and (self._stalls < 3 or rng.random() < 0.3) else None
        seconds = (
            0.1 * boldness**0.5 if method == "cpsat" else len(free) * 3e-4 * log_uniform(rng, 1, boldness)
        )
        return self._replan(method, layout, free, rules, cost, min(seconds, self._longest_run(3.0)))

    def _polish(self, name: ObjectiveName) -> None:
        """Lower a sum, by re-planning where it stands above its bound."""
        board, layout, rng, space = self._board, self._board.layout, self._rng, self._board.space
        arm, started, open_links = self._next_arm(), self._clock.now(), board.open_links()
        if name == "separation":
            slack = np.maximum(layout.spread_m - board.ledger.site_floor, 0) + 1e-3 * layout.spread_m
            slack *= open_links[[terminals[0] // 2 for terminals in space.site_terminals]]
            site = self._pick(slack + 1e-12)
            seeds = rng.permutation(space.links_on(site))[: None if arm.method == "anneal" else arm.size]
            if arm.leaps:
                layout = layout.changed(gathered(layout, int(site[0]), rng))
        else:
            seeds = self._pick(layout.moves * open_links + 1e-12)
        if arm.size == space.size and arm.method == "anneal":
            seeds = np.union1d(seeds, np.flatnonzero(open_links))
        free = around(layout, seeds, arm.size, layout.moves > 0, rng)
        # Short runs pay first. Longer ones come as the search ages.
        age = self._clock.now() * self._clock.workers / space.size
        per_link = float(np.clip(age / 10, 3e-4, 2e-3 * len(free) ** 1.5)) * log_uniform(rng, 0.2, 2)
        seconds = (
            0.2 if arm.method == "cpsat" else min(per_link * len(free) * arm.effort, self._longest_run(0.2))
        )
        change = self._replan(arm.method, layout, free, board.rules, name, seconds)
        gain, spent = board.offer(change) if change else 0.0, self._clock.now() - started
        fading = 0.7 ** min(1.0, spent / (0.01 * self._clock.now()))
        arm.gain, arm.seconds = fading * arm.gain + gain, fading * arm.seconds + spent
        arm.waited += spent / self._share(arm)

    def _longest_run(self, at_least: float) -> float:
        return max(at_least, 0.5 * self._clock.now())

    def _share(self, arm: _Arm) -> float:
        best = max(each.gain / each.seconds for each in self._arms)
        return arm.least_share * (1 + (4 * arm.gain / arm.seconds / best if best > 0 else 0))

    def _next_arm(self) -> _Arm:
        if self._methods.can_anneal():
            return min(self._arms, key=lambda arm: arm.waited)
        cpsat, recreate = self._arms[-2:]
        arm = cpsat if self._clock.now() > 0.2 and self._rng.random() < 0.02 else recreate
        cpsat.waited = recreate.waited = 0.0
        return arm

    def _tighten(self, name: ObjectiveName) -> None:
        """Lower a worst case, by capping it under the best plan's and mending what then breaks."""
        board = self._board
        value, bound = board.layout.value(name), board.ledger.bound(name)
        if self._trial is None or self._trial.rules.cap(name) >= value:
            least = 1 if name == "channels" else 2 * tolerance(board.space, name, value)
            cap = value - max(least, self._stride * self._rng.uniform(0.5, 1) * (value - bound))
            cap = np.ceil(cap) if name == "channels" else max(cap, min(bound + least / 4, value - least / 2))
            self._trial = self._new_trial(board.rules.capped(name, max(cap, 1e-12)))
        self._pursue(self._trial)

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
        if trial.fault > 0 and not hopeless and (change := self._mend(trial.layout, trial.rules)):
            layout = trial.layout.changed(change)
            fault = layout.fault(trial.rules)
            self._stalls = self._stalls // 2 if fault < trial.fault - 0.01 else self._stalls + 1
            if fault <= trial.fault:
                trial.layout, trial.fault = layout, fault
        else:
            self._stalls += 1
        over = trial.fault == 0 or hopeless or (self._clock.now() > trial.ends and self._stalls > 3)
        if over:
            self._board.offer(trial.layout.chosen(np.arange(trial.layout.space.size)))
            self._trial = None
            self._failed_trials = self._failed_trials // 2 if trial.fault == 0 else self._failed_trials + 1
            self._stride = min(0.5, 1.5 * self._stride) if trial.fault == 0 else self._stride / 4

    def _pick(self, weights: Floats) -> Ints:
        return self._rng.choice(len(weights), size=1, p=weights / weights.sum())

    def _replan(
        self,
        method: Method,
        layout: Layout,
        links: Ints,
        rules: Rules,
        cost: ObjectiveName | None,
        seconds: float,
    ) -> Candidates | None:
        free = np.sort(links[self._loose[links]])
        if not len(free):
            self._clock.charge(1e-3)
            return None
        palette = choose_palette(layout, rules.most_channels, "busiest", self._rng)
        return self._methods.replan(method, Task(layout, free, rules, palette, cost), seconds, self._rng)
