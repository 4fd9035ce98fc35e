"""Every lower bound proven so far, and what they add up to.

Each entry comes from a relaxation of the whole problem, never from a sample of its candidates.
"""

import copy
import threading
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.model.definition import ObjectiveName
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import SPREAD_TOLERANCE_M, tolerance

# These add up over independent parts. The others are the worst part's.
SUMS: tuple[ObjectiveName, ...] = ("separation", "moves")
# These rest on the same floors and cuts.
SPREADS: tuple[ObjectiveName, ...] = ("separation", "max_separation")
# A bound may be a tolerance too high, and a cap on an earlier objective may give away another.
_TOLERANCES_TO_BEAT = 2

Weights = tuple[tuple[int, float], ...]
"""Sites, each with what its spread counts for."""


class LowerBounds:
    """Bounds only rise, unless a plan disproves one. Any thread may read or add."""

    def __init__(self, space: CandidateSpace, parts: list[Ints]) -> None:
        self._space = space
        self.part_of: Ints = np.zeros(space.size, dtype=np.int64)
        for index, links in enumerate(parts):
            self.part_of[links] = index
        self.site_part = self.part_of[space.site_link]
        self.site_floor: Floats = np.zeros(space.site_count)
        self._floors: dict[ObjectiveName, Floats] = defaultdict(lambda: np.zeros(len(parts)))
        self._whole: dict[ObjectiveName, float] = defaultdict(float)
        self._whole["channels"] = self._evident("channels")
        self._cuts: dict[int, dict[Weights, float]] = defaultdict(dict)
        self._stale: set[int] = set()
        # Objectives of which something false was proven. Nothing more is believed of them.
        self.dropped: set[ObjectiveName] = set()
        self._lock = threading.RLock()

    def raise_site(self, site: int, spread_m: float) -> None:
        """The site's spread is at least this."""
        with self._lock:
            if "separation" not in self.dropped:
                self.site_floor[site] = max(self.site_floor[site], spread_m)
                self._stale.add(int(self.site_part[site]))

    def record(self, name: ObjectiveName, links: Ints, floor: float) -> None:
        """These links alone need this much; for `separation`, on the sites that they stand on."""
        sites = self._space.sites_of(links)
        if not len(sites if name in SPREADS else links):
            return
        part = int(self.part_of[links[0]])
        with self._lock:
            if name == "separation":
                self._whole["max_separation"] = max(self._whole["max_separation"], floor / len(sites))
            if (self.part_of[links] != part).any():
                self._whole[name] = max(self._whole[name], floor)
                return
            self._floors[name][part] = max(self._floors[name][part], floor)
            if name == "separation" and len(sites) < (self.site_part == part).sum():
                self.add_cut(tuple((site, 1.0) for site in sites.tolist()), floor)

    def add_cut(self, weights: Weights, floor: float) -> None:
        """The weighted sum of these sites' spreads is at least this. The sites are of one part."""
        part = int(self.site_part[weights[0][0]])
        with self._lock:
            self._cuts[part][weights] = max(self._cuts[part].get(weights, 0.0), floor)
            self._stale.add(part)

    def copy(self) -> "LowerBounds":
        """To which bounds may be added that hold only on some supposition."""
        with self._lock:
            return copy.deepcopy(self, {id(self._space): self._space, id(self._lock): threading.RLock()})

    def part_bounds(self, name: ObjectiveName) -> Floats:
        """A bound for each independent part."""
        with self._lock:
            if name in self.dropped:
                return np.zeros_like(self._floors[name])
            if name == "separation" and self._stale:
                floors = self._floors[name]
                np.maximum(floors, np.bincount(self.site_part, self.site_floor, len(floors)), out=floors)
                for part in sorted(self._stale):
                    if cuts := self._cuts.get(part):
                        floors[part] = max(
                            floors[part], self._least_total(part, cuts.items(), self.site_floor)
                        )
                self._stale.clear()
            return self._floors[name].copy()

    def bound(self, name: ObjectiveName) -> float:
        """A bound for the whole problem."""
        with self._lock:
            if name in self.dropped:
                return self._evident(name)
            parts = self.part_bounds(name)
            by_sites = self.site_floor.max(initial=0) if name == "max_separation" else 0
            return float(
                max(parts.sum() if name in SUMS else parts.max(initial=0), self._whole[name], by_sites)
            )

    def _evident(self, name: ObjectiveName) -> float:
        return float(name == "channels" and self._space.size > 0)

    def part_gaps(self, name: ObjectiveName, layout: Layout) -> Floats:
        """How far each part of a layout stands above its bound on a sum, in tolerances."""
        bounds = self.part_bounds(name)
        if name == "moves":
            gaps = np.bincount(self.part_of, layout.moves, len(bounds)) - bounds
            return gaps / tolerance(self._space, name, 0)
        gaps_m = np.bincount(self.site_part, layout.spread_m, len(bounds)) - bounds
        sites = np.bincount(self.site_part, minlength=len(bounds))
        return np.asarray(gaps_m / (SPREAD_TOLERANCE_M * sites.clip(1)))

    def margin(self, name: ObjectiveName, value: float) -> float:
        """How far under a sound bound a plan may lie."""
        return tolerance(self._space, name, value) * (
            1 if name in ("channels", "moves") else _TOLERANCES_TO_BEAT
        )

    def is_beaten(self, name: ObjectiveName, plan: Layout) -> bool:
        """Whether a layout that keeps the rules lies under the bound: as a whole, in a part or on a site."""
        value = plan.value(name)
        margin = self.margin(name, value)
        return bool(
            value < self.bound(name) - margin
            or (name == "moves" and (self.part_gaps(name, plan) < -1).any())
            or (name == "separation" and (self.part_gaps(name, plan) < -_TOLERANCES_TO_BEAT).any())
            or (name in SPREADS and (plan.spread_m < self.site_floor - margin).any())
        )

    def drop(self, name: ObjectiveName) -> None:
        """Forget every bound on an objective. Proofs under way may have built on the false one."""
        with self._lock:
            self.dropped.update(SPREADS if name in SPREADS else [name])
            if name in SPREADS:
                self.site_floor = np.zeros_like(self.site_floor)

    def _least_total(self, part: int, cuts: Collection[tuple[Weights, float]], site_floor: Floats) -> float:
        """The least sum of spreads that meets a part's floors and overlapping cuts: a linear programme."""
        from ortools.linear_solver import pywraplp

        solver = pywraplp.Solver.CreateSolver("GLOP")
        sites = sorted({site for weights, _ in cuts for site, _ in weights})
        spread = {site: solver.NumVar(site_floor[site], solver.infinity(), "") for site in sites}
        for weights, floor in cuts:
            solver.Add(sum(weight * spread[site] for site, weight in weights) >= floor)
        solver.Minimize(sum(spread.values()))
        if solver.Solve() != solver.OPTIMAL:
            return 0.0
        others = site_floor[self.site_part == part].sum() - site_floor[sites].sum()
        return float(solver.Objective().Value() + others)
