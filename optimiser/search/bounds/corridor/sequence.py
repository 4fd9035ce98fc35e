"""Solves corridors of 2, 3, 4 ... links in turn. Each answer bounds the bundle and prunes the next."""

import math
from collections.abc import Generator

from ortools.sat.python import cp_model

from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.corridor.model import CorridorModel, Shape, SlotVariants
from optimiser.search.bounds.corridor.placing import best_placing
from optimiser.search.cpsat.solver import hold_between, minimise, run
from optimiser.search.state.rules import tolerance
from optimiser.search.state.search_state import SearchState

# More shapes than this would take minutes to place, and a model of more links gets nowhere.
_SHAPES_AT_ONCE, _MOST_SIZE = 200_000, 16
# A lattice's two spreads may each be two units short, which a tie with the best plan must survive.
_ROUNDING_UNITS = 4


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, corridor: CorridorModel) -> None:
        super().__init__()
        self._corridor = corridor
        self.shapes: list[Shape] = []

    def on_solution_callback(self) -> None:
        self.shapes.append(self._corridor.shape(self.value))
        if len(self.shapes) >= _SHAPES_AT_ONCE:
            self.stop_search()


class CorridorSequence:
    """Works up to `crowd` links. With `settles` those are a whole part, and shapes become plans."""

    def __init__(
        self,
        state: SearchState,
        slots: SlotVariants,
        crowd: int,
        cumulative: bool,
        floors_m: dict[int, float],
        settles: bool,
    ) -> None:
        self._state, self._slots, self._links = state, slots, slots.bundle.links
        self._top, self._settles = min(crowd, _MOST_SIZE), settles and crowd <= _MOST_SIZE
        self._cumulative, self._floors_m = cumulative, floors_m
        # Chosen once, as another worker may find the first plan at any moment.
        aim = state.objective
        self._name: ObjectiveName = (
            aim if state.best and aim in ("max_separation", "channels") else "separation"
        )
        self._size = 3 if cumulative else 2
        self.finished = False
        # On the top size: every shape of a value up to `_tried` is tried, and the best gave `_achieved`.
        self._tried, self._achieved = -math.inf, math.inf
        self._seen: set[bytes] = set()

    def _corridor(self) -> CorridorModel:
        self._state.clock.charge(4e-3 * self._size**2)
        return CorridorModel(self._slots, self._size, self._cumulative, self._floors_m)

    def advance(self, seconds: float) -> Generator[bool, None, bool]:
        """Work on the next size. False if the time was too short."""
        state, links = self._state, self._links
        if self._settles and self._size == self._top:
            return (yield from self._settle(seconds))
        corridor = self._corridor()
        ceiling = state.best.value("separation", links) if state.best else math.inf
        answer = minimise(
            corridor.model, corridor.values, _ROUNDING_UNITS, "separation", ceiling, state.clock, seconds
        )
        self._floors_m[self._size] = max(self._floors_m.get(self._size, 0), answer.bound)
        state.record("separation", links, answer.bound)
        self._size += answer.done
        self.finished = answer.refuted or self._size > self._top
        return answer.done

    def _settle(self, seconds: float) -> Generator[bool, None, bool]:
        state, links, clock = self._state, self._links, self._state.clock
        best, name = state.best, self._name
        ceiling = min(self._achieved, best.value(name, links) if best else math.inf)
        corridor = self._corridor()
        hold_between(corridor.model, corridor.values, name, self._tried, math.inf)
        answer = minimise(corridor.model, corridor.values, _ROUNDING_UNITS, name, ceiling, clock, seconds)
        state.record(name, links, answer.bound)
        if answer.found:
            self._try(corridor.shape(answer.solver.value), name)
        level = answer.bound + tolerance(state.space, name, answer.bound) / 2
        self.finished = answer.refuted or self._achieved <= level
        if self.finished or not answer.done:
            return answer.done
        yield False
        # The tables flatter a skewed rail a little, so this shape failed. Another as good may not.
        corridor = self._corridor()
        hold_between(corridor.model, corridor.values, name, self._tried, level)
        collector = _Collector(corridor)
        listing = run(corridor.model, clock, 2 * seconds, collector, enumerate_all_solutions=True)
        for shape in collector.shapes:
            self._try(shape, name)
            if self._achieved <= level:
                self.finished = True
                return True
            yield False
        if complete := listing.done and len(collector.shapes) < _SHAPES_AT_ONCE:
            self._tried = level
        return complete

    def _try(self, shape: Shape, name: ObjectiveName) -> None:
        key = shape.column.tobytes() + shape.row.tobytes() + repr(shape.variants).encode()
        if key not in self._seen and (
            placing := best_placing(self._slots.bundle, self._state.graph, shape, name, self._state.clock)
        ):
            self._achieved = min(self._achieved, placing[0])
            self._state.offer(placing[1])
        self._seen.add(key)
