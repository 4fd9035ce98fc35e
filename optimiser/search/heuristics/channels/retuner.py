"""Decides when a repair retunes instead of moving terminals, and keeps the channel search between turns."""

from typing import TYPE_CHECKING

import numpy as np

from optimiser.arrays import Bools
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

if TYPE_CHECKING:
    from optimiser.search.heuristics.channels.search import ChannelSearch

# A turn is long enough to dwarf its overhead, and short enough to notice another worker's success.
_TURN_SECONDS = (0.004, 0.1)
# Seconds of retuning for each second of moving. It rises after a gain and falls after a failure.
_ODDS, _FIRST_ODDS, _ODDS_RISE, _ODDS_FALL = (0.05, 4.0), 0.5, 2.0, 0.7
# The method that met the last hard cap is the likelier to meet the next, and gets this share of a turn.
_WINNER_SHARE = 0.7
# Building the tables takes about this long for each edge of the conflict graph.
_SECONDS_PER_EDGE = 2e-6


class Retuner:
    """One worker's use of the channel search."""

    NAME = "channel search"

    def __init__(self, space: CandidateSpace, clock: Clock, rng: np.random.Generator) -> None:
        self._clock, self._rng = clock, rng
        self._has_choice = any(len(menu) > 1 for menu in space.tunings)
        moving = ((space.count > 1) | (space.home >= 0)).reshape(-1, 2).any(axis=1).sum()
        self.is_only_choice = moving == 0
        # The more links stand still, the more of the work is retuning.
        self._least_odds = float(np.clip((space.size - moving) / max(moving, 1), *_ODDS))
        self._odds, self._owed_seconds = max(self._least_odds, _FIRST_ODDS), 0.0
        self._search: ChannelSearch | None = None
        self._ejection_share = 0.5

    def is_due(self, layout: Layout, rules: Rules) -> bool:
        """Whether the next turn should retune."""
        resumable = self._resumable(layout, rules)
        if not self._has_choice or (resumable and resumable.solved):
            return False
        # The tables are a little cautious, so the last digits of a penalty are left to the annealer.
        if self.is_only_choice and rules.cap("penalty") == np.inf:
            return True
        return self._owed_seconds >= (0 if resumable else _SECONDS_PER_EDGE * len(layout.graph))

    def retune(self, layout: Layout, rules: Rules, subset: Bools | None) -> Candidates | None:
        """The links that a turn of the channel search would retune. Needs the compiled kernels."""
        from optimiser.search.heuristics.channels.search import ChannelSearch

        began = self._clock.now()
        resumed = self._resumable(layout, rules)
        search = self._search = resumed or ChannelSearch(layout, rules, subset, self._clock, self._rng)
        wanted_seconds = np.inf if self.is_only_choice else self._owed_seconds
        found = search.advance(float(np.clip(wanted_seconds, *_TURN_SECONDS)), self._ejection_share)
        # A success in the first turn says only which method ran first.
        if resumed and search.solved:
            self._ejection_share = _WINNER_SHARE if search.is_solved_by_ejection else 1 - _WINNER_SHARE
        self._owed_seconds = max(self._owed_seconds, 0) - (self._clock.now() - began)
        return None if found is None else found[found.tuning != layout.tuning]

    def _resumable(self, layout: Layout, rules: Rules) -> "ChannelSearch | None":
        return self._search if self._search is not None and self._search.fits(layout, rules) else None

    def forget(self) -> None:
        """Begin afresh at the next turn."""
        self._search = None

    def note_retuning(self, gained: bool) -> None:
        """Learn from a turn's result."""
        factor = _ODDS_RISE if gained else _ODDS_FALL
        self._odds = float(np.clip(self._odds * factor, self._least_odds, _ODDS[1]))

    def note_moving(self, seconds: float) -> None:
        """Time spent on the other methods earns time for this one."""
        self._owed_seconds += self._odds * seconds
