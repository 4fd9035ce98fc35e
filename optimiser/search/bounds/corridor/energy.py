"""Bounds how many links a corridor holds, by their summed load: Delsarte's method for packings and energies.

It keeps what each two links do to each other by their offsets, and that the *mean* receiver stays within its
budget. It drops where the links stand, and which receiver suffers what.

Take K = 1 + Σ c·(cosines of the offsets) with every c ≥ 0. Such waves are positive definite, so K summed over
all pairs of n links, each with itself too, is at least n². If K ≤ t·(mean load) at every offset that two
spreads allow, that sum is at most n·(K(0) + t). So no more than K(0) + t links fit. A second set of waves
counts +1 between links on one tuning and −1/(q − 1) between others: positive definite too, for q tunings.

Finding c and t is a linear programme. It is solved only roughly, as any c and t can be checked.
"""

import math
from collections.abc import Generator
from itertools import combinations_with_replacement

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.corridor.lattice import Lattice
from optimiser.search.bounds.pair_tables import LIMIT, MOST_VARIANTS, bundles, tuning_count
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.state.clock import Clock
from optimiser.search.state.lower_bounds import SPREADS
from optimiser.search.state.search_state import SearchState

# The corridor model solves fewer links than this outright, and sooner.
_LEAST_LINKS = 7
# At each end. An iteration then takes under a millisecond, and more waves add next to nothing.
_MOST_OFFSETS, _MOST_WAVES = 300, 100
# The longest wave, in spans of the offsets. Under about 2 the bound falls apart.
_PERIOD = 2.6
# The count is checked after each round of iterations. Once it falls too slowly to get there, it is given up.
_ROUND, _MOST_ROUNDS = 60, 25
# Primal against dual step, and the step of t against that of the waves. Found by trial; neither is critical.
_STEP_RATIO, _LOAD_STEP = 0.2, 0.3
# The first try is at spreads this share above the least that are open. Each failure halves that.
_FIRST_LEAP = 0.2
# A lattice lets each mount be a little out of line.
_SLACK_M = 2e-7


def energy_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """The largest bundles go first."""
    yield WAIT
    for links in bundles(state.space):
        if len(links) >= _LEAST_LINKS and (
            bundle := Bundle.build(state.space, links, state.rules_for(links), state.clock)
        ):
            yield from _rule_out_spreads(state, bundle)


def _rule_out_spreads(state: SearchState, bundle: Bundle) -> Steps:
    """Each success rules out two spreads and all narrower ones. The cheapest two left are a bound."""
    links, loads = bundle.links, mean_loads(bundle)
    name: ObjectiveName = "max_separation" if state.aim == "max_separation" else "separation"
    sites = state.space.site[2 * links[0] : 2 * links[0] + 2]
    levels_m = [np.unique(lattice.least_m.round(7)) for lattice in bundle.lattices]
    possible = np.ones([len(each) for each in levels_m], dtype=bool)
    leap = _FIRST_LEAP
    while possible.any():
        spreads_m = [
            np.maximum(each - _SLACK_M, floor_m)
            for each, floor_m in zip(levels_m, state.lower_bounds.site_floor[sites], strict=True)
        ]
        costs_m = (np.maximum if name == "max_separation" else np.add).outer(*spreads_m)
        costs_m[~possible] = math.inf
        cell = np.unravel_index(costs_m.argmin(), costs_m.shape)
        state.record(name, links, float(costs_m[cell]))
        # Levels under a site's floor all cost the same, so the widest of them stands for the rest.
        least, tried = (
            [
                int(np.searchsorted(each, each[at] + more * costs_m[cell] / 2, side="right")) - 1
                for each, at in zip(spreads_m, cell, strict=True)
            ]
            for more in (0, leap)
        )
        caps_m = [float(each[at]) + _SLACK_M for each, at in zip(levels_m, tried, strict=True)]
        if (yield from is_overloaded(bundle, loads, caps_m, len(links), state.clock)):
            possible[: tried[0] + 1, : tried[1] + 1] = False
        elif tried == least:
            return
        else:
            leap /= 2
    state.refute(links)


def mean_loads(bundle: Bundle) -> Floats:
    """By ranks, for two links on one tuning and, if there are several, on two. Infinite if forbidden."""
    space, found = bundle.space, []
    for one_tuning in (True, False)[: tuning_count(space, bundle.links, bundle.rules)]:
        variants = bundle.variants(one_tuning)
        least = np.full([len(ranks.most_angle_rad) + 1 for ranks in bundle.offsets], math.inf)
        if len(variants) > MOST_VARIANTS:
            least[:], variants = 0, []
        for first, second in combinations_with_replacement(variants, 2):
            two_links = first.group != second.group or len(bundle.groups[first.group]) > 1
            if two_links and (one_tuning or first.tuning != second.tuning):
                table = bundle.pair_table(first, second)
                load = table.shares.mean(axis=(0, 1)) / LIMIT * space.cumulative
                least = np.minimum(least, np.where(table.forbidden, math.inf, load))
        found.append(least)
    return np.array(found)


def is_overloaded(
    bundle: Bundle, loads: Floats, caps_m: list[float], links: int, clock: Clock
) -> Generator[None, None, bool]:
    """True if this many links are proven not to fit within these spreads."""
    (near, near_ranks), (far, far_ranks) = (
        _waves(lattice, offsets.columns, cap_m)
        for lattice, offsets, cap_m in zip(bundle.lattices, bundle.offsets, caps_m, strict=True)
    )
    if max(len(near), len(far)) > _MOST_OFFSETS:
        return False
    tunings = tuning_count(bundle.space, bundle.links, bundle.rules)
    signs = np.array([[1, 1], [1, -1 / (tunings - 1)]]) if tunings > 1 else np.ones((1, 1))
    programme = _Programme(signs, near, far, loads[:, near_ranks[:, None], far_ranks])
    before = math.inf
    for left in reversed(range(_MOST_ROUNDS)):
        count = programme.iterate(_ROUND)
        clock.charge(
            _ROUND * (4e-5 + 1.2e-10 * len(signs) * (near.size * len(far) + far.size * near.shape[1]))
        )
        clock.checkpoint()
        yield None
        if count < links - 1e-6:
            return True
        if count < before and count - (before - count) * left / 2 > links:
            break
        before = min(before, count)
    return False


def _waves(lattice: Lattice, columns: Ints, cap_m: float) -> tuple[Floats, Ints]:
    """For each offset within the cap at one end: the value of each wave, and the offset's rank."""
    row, other_row, apart = np.nonzero(lattice.least_m[lattice.gap] <= cap_m)
    apart, rows_apart, gap = np.unique([apart, abs(row - other_row), lattice.gap[row, other_row]], axis=1)
    across = np.linspace(0, math.pi, 2 * len(lattice.gap) - 1)
    period = _PERIOD * (apart.max() + 1)
    along = 2 * math.pi / period * np.arange(min(int(period / 2) + 1, _MOST_WAVES // len(across)))
    waves = np.cos(np.outer(apart, along))[:, :, None] * np.cos(np.outer(rows_apart, across))[:, None]
    return waves.reshape(len(apart), -1), (columns[gap] < apart[:, None]).sum(axis=1)


class _Programme:
    """Minimises K(0) + t by Chambolle and Pock's method.

    The constraints are a product of three small matrices. Written out for a general solver, they would take
    some hundred million numbers.
    """

    def __init__(self, signs: Floats, near: Floats, far: Floats, loads: Floats) -> None:
        self._factors = signs, near, far
        self._allowed: Bools = np.isfinite(loads)
        self._loads = np.where(self._allowed, loads, 0)
        self._step = 1 / math.prod(float(np.linalg.norm(each, 2)) for each in self._factors)
        self._load_step = _LOAD_STEP**2 / self._step / max(float((self._loads**2).sum()), 1.0)
        self._weights, self._t = np.zeros((len(signs), near.shape[1], far.shape[1])), 0.0
        self._duals = np.zeros(loads.shape)

    def _excess(self, weights: Floats, t: float) -> Floats:
        """K − t·load, at each offset that is allowed."""
        signs, near, far = self._factors
        return np.asarray(
            (1 + np.tensordot(signs, near @ weights @ far.T, 1) - t * self._loads) * self._allowed
        )

    def iterate(self, iterations: int) -> float:
        """Returns the most links that can fit, by the weights as they then stand."""
        signs, near, far = self._factors
        weights, t, duals = self._weights, self._t, self._duals
        for _ in range(iterations):
            slopes = 1 + near.T @ np.tensordot(signs.T, duals, 1) @ far
            next_weights = np.maximum(weights - _STEP_RATIO * self._step * slopes, 0)
            next_t = max(t - _STEP_RATIO * self._load_step * (1 - float(np.vdot(self._loads, duals))), 0)
            excess = self._excess(2 * next_weights - weights, 2 * next_t - t)
            weights, t, duals = next_weights, next_t, np.maximum(duals + self._step / _STEP_RATIO * excess, 0)
        self._weights, self._t, self._duals = weights, t, duals
        # K less its worst excess meets every constraint exactly.
        worst = max(float(self._excess(weights, t).max()), 0)
        return (1 + float(weights.sum()) + t - worst) / (1 - worst) if worst < 1 else math.inf


ENERGY = Proof("energy", energy_bounds, lambda state: 0.5 * (state.aim in (None, *SPREADS)))
