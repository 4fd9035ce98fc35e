"""What the workers of one search share: the layout in hand, the best plan and the bounds."""

import threading
from typing import get_args

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Objective, Status
from optimiser.results.outcome import Outcome, StopReason
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.lower_bounds import SUMS, LowerBounds
from optimiser.search.state.rules import Rules, tolerance
from optimiser.search.state.stopping import StoppingRule

# Repair counts as quick while the infeasibility keeps falling to this share within these seconds, which
# is about what one sweep of the annealer takes.
_QUICK_FALL, _QUICK_SECONDS, _QUICK_SECONDS_PER_LINK = 0.9, 0.05, 3e-4
# Sums that differ by less were only added in another order.
_ROUNDING = 1e-10
_DEFECT = (
    "A plan beat what had been proven about {}, so that proof was dropped and nothing rests on it. "
    "This is a defect in fso-optimiser or its solver; please report it."
)


class SearchState:
    """Objectives are settled one stage at a time. `layout` may break the rules; `best` never does."""

    def __init__(
        self,
        layout: Layout,
        rules: Rules,
        objectives: tuple[ObjectiveName, ...],
        clock: Clock,
        stopping: StoppingRule | None = None,
        without: frozenset[str] = frozenset(),
    ) -> None:
        self.space, self.graph, self.clock = layout.space, layout.graph, clock
        self.parts = self.graph.parts(self.space)
        self.lower_bounds = LowerBounds(self.space, self.parts)
        self.layout, self.rules, self.infeasibility = layout, rules, layout.infeasibility(rules)
        self.best = layout if self.infeasibility == 0 else None
        self.culprits: Ints | None = None
        self.without = without
        self._objectives, self._stopping = objectives, stopping or StoppingRule()
        # Why each objective was left, by its stage, unless that was for want of effort.
        self._stop_reasons: dict[int, StopReason] = {}
        self._methods: dict[str, tuple[float, float]] = {}
        self._warnings: dict[str, None] = {}
        self._milestone = self.infeasibility, clock.now()
        # A later stage proves things only of plans that keep its caps, which must not lift earlier bounds.
        self._settled_bounds: list[tuple[float, bool]] = []
        self._lock = threading.RLock()

    @property
    def objective(self) -> ObjectiveName | None:
        """What this stage lowers. With none, any plan ends the search."""
        stage = len(self._settled_bounds)
        return self._objectives[stage] if stage < len(self._objectives) else None

    @property
    def aim(self) -> ObjectiveName | None:
        """What proofs should bound now. With none, they ask whether any plan exists."""
        return self.objective if self.best else None

    def credit(self, method: str, seconds: float, gain: float = 0.0) -> None:
        """Book the effort of a heuristic or proof, and its gain if that is in the first objective."""
        with self._lock:
            spent, gained = self._methods.get(method, (0.0, 0.0))
            self._methods[method] = spent + seconds, gained + (0.0 if self._settled_bounds else gain)

    def next_stage(self) -> None:
        """Hold the objective at its best value, and go on to the next."""
        with self._lock:
            assert self.best is not None and self.objective is not None
            name, value = self.objective, self.best.value(self.objective)
            # A proof stands even if a later stage uses up the tolerance that its cap allows.
            self._settled_bounds.append(self._bound(self.best, len(self._settled_bounds)))
            self.renew_patience()
            self.rules = self.rules.capped(name, value + tolerance(self.space, name, value))
            self.layout, self.infeasibility = self.best, 0.0

    def renew_patience(self) -> None:
        """Let the time so far not count towards a stall."""
        with self._lock:
            self._stopping.begin(self.clock.now(), is_first=not self._settled_bounds)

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
            if gain < -_ROUNDING or (infeasibility > 0 and self.infeasibility == 0):
                return 0.0
            self.layout, self.infeasibility = layout, infeasibility
            if infeasibility < _QUICK_FALL * self._milestone[0]:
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
        seconds = _QUICK_SECONDS + _QUICK_SECONDS_PER_LINK * self.space.size
        return self.infeasibility > 0 and self.clock.now() - self._milestone[1] < seconds

    def refute(self, links: Ints) -> None:
        """These links have no plan under the rules, even alone."""
        with self._lock:
            if self.culprits is None or len(links) < len(self.culprits):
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
        with self._lock:
            if self.stage_is_done():
                self.clock.end_stage()

    def stage_is_done(self) -> bool:
        """Whether the stage's question is answered, or its objective is not worth more effort."""
        with self._lock:
            best, name, stage = self.best, self.objective, len(self._settled_bounds)
            if best is None:
                return self.culprits is not None
            if name is None:
                return True
            value, bound = best.value(name), self._bound(best, stage)[0]
            if self._proven(name, value, bound):
                return True
            if reason := self._stopping.reason(value, bound, self.clock.now()):
                self._stop_reasons[stage] = reason
            return stage in self._stop_reasons

    def _bound(self, best: Layout, stage: int) -> tuple[float, bool]:
        """A stage's bound, and whether it is met. What the plan disproves is dropped first."""
        name, bounds = self._objectives[stage], self.lower_bounds
        value, settled = best.value(name), self._settled_bounds[stage : stage + 1]
        if self.culprits is not None:
            self.culprits = None
            self._warnings[_DEFECT.format("whether a plan exists")] = None
        if value < settled[0][0] - bounds.margin(name, value) if settled else bounds.is_beaten(name, best):
            bounds.drop(name)
            self._warnings[_DEFECT.format(name)] = None
        if settled and name not in bounds.dropped:
            return settled[0]
        bound = bounds.bound(name)
        return bound, self._proven(name, value, bound)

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
        name, bounds = self.objective, self.lower_bounds
        assert name in SUMS
        return np.asarray((bounds.part_gaps(name, self.layout) > 1)[bounds.part_of])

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
            if (best := self.best) is None:
                return None, ()
            bounds = [self._bound(best, stage) for stage in range(len(self._objectives))]
        objectives = []
        for name, (bound, proven) in zip(self._objectives, bounds, strict=True):
            value, digits = best.value(name), 15 if name == "penalty" else 9
            objectives.append(
                Objective(name, round(value, digits), round(value if proven else bound, digits))
            )
        return best, tuple(objectives)

    def outcome(self) -> Outcome:
        """The answer as it stands."""
        with self._lock:
            best, objectives = self.standing()
            warnings, methods = tuple(self._warnings), dict(self._methods)
        if best is not None:
            status: Status = "optimal" if all(each.bound == each.value for each in objectives) else "feasible"
            return Outcome(status, best.plan(), objectives, warnings=warnings, methods=methods)
        links = self.space.problem.links
        culprits = () if self.culprits is None else tuple(links[link].name for link in self.culprits)
        status = "infeasible" if culprits else "unknown"
        return Outcome(status, nearest_miss=self.layout.plan(), culprits=culprits, methods=methods)

    def stop_reason(self, outcome: Outcome) -> StopReason:
        """Why the search that gave this outcome ended, if nobody interrupted it."""
        reasons: list[StopReason] = ["limit" if outcome.status == "unknown" else "proven"]
        reasons += [
            self._stop_reasons.get(stage, "limit")
            for stage, objective in enumerate(outcome.objectives)
            if objective.bound < objective.value
        ]
        return max(reasons, key=get_args(StopReason).index)
