"""What the workers of one search share: the layout in hand, the best plan and the bounds."""

import threading

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Objective, Status
from optimiser.results.outcome import Outcome
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.lower_bounds import SUMS, LowerBounds
from optimiser.search.state.rules import Rules, tolerance


class SearchState:
    """Objectives are settled one stage at a time. `layout` may break the rules; `best` never does."""

    def __init__(
        self, layout: Layout, rules: Rules, objectives: tuple[ObjectiveName, ...], clock: Clock
    ) -> None:
        self.space, self.graph, self.clock = layout.space, layout.graph, clock
        self.parts = self.graph.parts(self.space)
        self.lower_bounds = LowerBounds(self.space, self.parts)
        self.layout, self.rules, self.infeasibility = layout, rules, layout.infeasibility(rules)
        self.best = layout if self.infeasibility == 0 else None
        self.culprits: Ints | None = None
        self._objectives = objectives
        self._milestone = self.infeasibility, clock.now()
        # A later stage proves things only of plans that keep its caps, which must not lift earlier bounds.
        self._settled_bounds: list[float] = []
        self._lock = threading.RLock()

    @property
    def objective(self) -> ObjectiveName | None:
        """What this stage lowers. With none, any plan ends the search."""
        stage = len(self._settled_bounds)
        return self._objectives[stage] if stage < len(self._objectives) else None

    def next_stage(self) -> None:
        """Hold the objective at its best value, and go on to the next."""
        with self._lock:
            assert self.best is not None and self.objective is not None
            name, value = self.objective, self.best.value(self.objective)
            bound = self.lower_bounds.bound(name)
            # A proof stands even if a later stage uses up the tolerance that its cap allows.
            self._settled_bounds.append(np.inf if self._proven(name, value, bound) else bound)
            self.rules = self.rules.capped(name, value + tolerance(self.space, name, value))
            self.layout, self.infeasibility = self.best, 0.0

    def offer(self, change: Candidates) -> float:
        """Take a change that does no harm.

        Returns its gain: in infeasibility while there is any, then in value.
        """
        with self._lock:
            layout = self.layout.changed(change)
            infeasibility = layout.infeasibility(self.rules)
            gain = self.infeasibility - infeasibility
            if self.infeasibility == infeasibility == 0 and self.objective is not None:
                gain = self.layout.value(self.objective) - layout.value(self.objective)
            if gain < -1e-10 or (infeasibility > 0 and self.infeasibility == 0):
                return 0.0
            self.layout, self.infeasibility = layout, infeasibility
            if infeasibility < 0.9 * self._milestone[0]:
                self._milestone = infeasibility, self.clock.now()
            if infeasibility == 0 and (self.best is None or self._beats_best(layout)):
                self.best = layout
        self.review()
        return max(gain, 0.0)

    def _beats_best(self, layout: Layout) -> bool:
        assert self.best is not None
        for name in self._objectives:
            ours, theirs = layout.value(name), self.best.value(name)
            if abs(ours - theirs) > tolerance(self.space, name, theirs) / 2:
                return ours < theirs
        return False

    def is_repair_quick(self) -> bool:
        """Whether violations are falling so fast that a plan is likelier than a proof that there is none."""
        return (
            self.infeasibility > 0 and self.clock.now() - self._milestone[1] < 0.05 + 3e-4 * self.space.size
        )

    def refute(self, links: Ints) -> None:
        """These links have no plan under the rules, even alone."""
        with self._lock:
            if self.best is None and (self.culprits is None or len(links) < len(self.culprits)):
                self.culprits = links
        self.review()

    def record(self, name: ObjectiveName, links: Ints, floor: float) -> None:
        """These links alone need this much of an objective."""
        if floor > self.rules.cap(name) or floor == np.inf:
            self.refute(links)
        else:
            self.lower_bounds.record(name, links, floor)
            self.review()

    def review(self) -> None:
        """End the stage if it has nothing left to find."""
        if self.stage_is_done():
            self.clock.end_stage()

    def stage_is_done(self) -> bool:
        if self.best is None or self.objective is None:
            return self.culprits is not None or self.best is not None
        return self._proven(
            self.objective, self.best.value(self.objective), self.lower_bounds.bound(self.objective)
        )

    def _proven(self, name: ObjectiveName, value: float, bound: float) -> bool:
        return value <= bound + tolerance(self.space, name, value)

    def is_open(self, links: Ints) -> bool:
        """Whether re-planning this whole part could still help."""
        layout, name = self.layout, self.objective
        if self.infeasibility > 0:
            infeasibilities = layout.link_infeasibility(self.rules)
            return bool(infeasibilities[links].any() or not infeasibilities.any())
        if name is None:
            return False
        whole = name not in SUMS or len(links) == self.space.size
        bound = (
            self.lower_bounds.bound(name)
            if whole
            else self.lower_bounds.part_bounds(name)[self.lower_bounds.part_of[links[0]]]
        )
        return layout.value(name, links) > bound + tolerance(self.space, name, bound) / (
            1 if whole else len(self.parts)
        )

    def open_links(self) -> Bools:
        """The links of the parts that are not yet proven best on a summed objective."""
        layout, name, part_of = self.layout, self.objective, self.lower_bounds.part_of
        assert name in SUMS
        if name == "moves":
            values = np.bincount(part_of, layout.moves)
        else:
            values = np.bincount(self.lower_bounds.site_part, layout.spread_m, len(self.parts))
        return np.asarray((values > self.lower_bounds.part_bounds(name) + 1e-6)[part_of])

    def rules_for(self, links: Ints) -> Rules:
        """The rules that these links must keep even if all other parts reach their bounds."""
        rules = self.rules
        for name in SUMS:
            if rules.cap(name) < np.inf:
                others = np.delete(
                    self.lower_bounds.part_bounds(name), np.unique(self.lower_bounds.part_of[links])
                )
                rules = rules.capped(name, rules.cap(name) - float(others.sum()))
        return rules

    def standing(self) -> tuple[Layout | None, tuple[Objective, ...]]:
        """The best plan, with each objective's value and bound."""
        with self._lock:
            best, settled = self.best, list(self._settled_bounds)
        if best is None:
            return None, ()
        objectives = []
        for stage, name in enumerate(self._objectives):
            value, bound = (
                best.value(name),
                settled[stage] if stage < len(settled) else self.lower_bounds.bound(name),
            )
            digits = 15 if name == "penalty" else 9
            proven = self._proven(name, value, bound)
            objectives.append(
                Objective(name, round(value, digits), round(value if proven else bound, digits))
            )
        return best, tuple(objectives)

    def outcome(self) -> Outcome:
        """The answer as it stands."""
        best, objectives = self.standing()
        if best is not None:
            status: Status = "optimal" if all(each.bound == each.value for each in objectives) else "feasible"
            return Outcome(status, best.plan(), objectives)
        links = self.space.problem.links
        culprits = () if self.culprits is None else tuple(links[link].name for link in self.culprits)
        status = "infeasible" if culprits else "unknown"
        return Outcome(status, nearest_miss=self.layout.plan(), culprits=culprits)
