"""What a layout must keep to: the budgets, and caps on objectives that are already settled."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from optimiser.arrays import Floats
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.screening import NEGLIGIBLE_SHARE
from optimiser.model.definition import ObjectiveName
from optimiser.physics.penalty import share_limit

# Keeps a plan safe when the checker adds the same shares in another order.
_ROUNDING_SHARE = 1e-13
# Models hold a spread in whole micrometres, rounded down. Half of this must cover that.
SPREAD_TOLERANCE_M = 2.5e-6


def tolerance(space: CandidateSpace, name: ObjectiveName, value: float) -> float:
    """Values this close are equal: a plan is optimal when nothing beats it by more."""
    if name == "penalty":
        return 1e-9 + 1e-6 * value
    if name in ("channels", "moves"):
        return 0.5
    return SPREAD_TOLERANCE_M * (max(space.site_count, 1) if name == "separation" else 1)


class Rules:
    """`cap(name)` is the most that an objective may reach."""

    def __init__(self, space: CandidateSpace, caps: Mapping[ObjectiveName, float] | None = None) -> None:
        self._space = space
        self._caps = dict(caps or {})

    def cap(self, name: ObjectiveName) -> float:
        return self._caps.get(name, math.inf)

    def capped(self, name: ObjectiveName, cap: float) -> "Rules":
        """These rules, and an objective no greater than `cap`."""
        return Rules(self._space, {**self._caps, name: min(cap, self.cap(name))})

    @property
    def most_channels(self) -> int:
        return int(min(self.cap("channels"), self._space.channel_count))

    @cached_property
    def proof_limit(self) -> Floats:
        """The share of the eye that each link's receivers may lose."""
        return share_limit(self._space.budget_db * min(self.cap("penalty"), 1))

    @cached_property
    def limit(self) -> Floats:
        """The same for plans: less all that screening may have dropped."""
        charge = 2 * self._space.size * NEGLIGIBLE_SHARE + _ROUNDING_SHARE
        return np.minimum(self.proof_limit, np.maximum(share_limit(self._space.budget_db) - charge, 1e-300))
