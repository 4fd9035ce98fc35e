"""Solves corridors of 2, 3, 4 ... links in turn. Each answer bounds the bundle and prunes the next."""

import math
from collections.abc import Generator

import numpy as np
from ortools.sat.python import cp_model

from optimiser.model.problem import ObjectiveName
from optimiser.search.board import Board
from optimiser.search.bounds.shapes import best_placing
from optimiser.search.bounds.tiling import tiled_floor_m
from optimiser.search.cpsat.corridor import Cast, Corridor, Shape
from optimiser.search.cpsat.solver import METRE, Values, hold_between, minimise, run
from optimiser.search.rules import tolerance

_SHAPES_AT_ONCE, _MOST_RUNGS = 200_000, 16


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, corridor: Corridor) -> None:
        super().__init__()
        self._corridor = corridor
        self.shapes: list[Shape] = []

    def on_solution_callback(self) -> None:
        self.shapes.append(self._corridor.shape(self.value))
        if len(self.shapes) >= _SHAPES_AT_ONCE:
            self.stop_search()


class Ladder:
    """Climbs towards `crowd` links. With `settles` those are a whole part, and shapes become plans."""

    def __init__(
        self,
        board: Board,
        cast: Cast,
        crowd: int,
        cumulative: bool,
        floors_m: dict[int, float],
        settles: bool,
    ) -> None:
        self._board, self._cast, self._links = board, cast, cast.bundle.links
        self._crowd, self._top, self._settles = (
            crowd,
            min(crowd, _MOST_RUNGS),
            settles and crowd <= _MOST_RUNGS,
        )
        self._cumulative, self._floors_m = cumulative, floors_m
        # Chosen once, as another worker may find the first plan at any moment.
        aim = board.objective
        self._name: ObjectiveName = (
            aim if board.best and aim in ("max_separation", "channels") else "separation"
        )
        self._size = 3 if cumulative else 2
        self.finished = False
        # On the top rung: every shape of a value up to `_tried` is tried, and the best gave `_achieved`.
        self._tried, self._achieved = -math.inf, math.inf
        self._seen: set[bytes] = set()

    def _corridor(self) -> Corridor:
        self._board.clock.charge(4e-3 * self._size**2)
        return Corridor(self._cast, min(self._size, self._top), self._cumulative, self._floors_m)

    def climb(self, seconds: float) -> Generator[bool, None, bool]:
        """Work on the next rung. False if the time was too short."""
        board, links = self._board, self._links
        if self._settles and self._size == self._top:
            return (yield from self._settle(seconds))
        if self._size > self._top:
            self.finished = self._weigh_ends(seconds)
            return self.finished
        corridor = self._corridor()
        ceiling = board.best.value("separation", links) if board.best else math.inf
        answer = minimise(corridor.model, corridor.values, 4, "separation", ceiling, board.clock, seconds)
        self._floors_m[self._size] = max(self._floors_m.get(self._size, 0), answer.bound)
        board.record("separation", links, answer.bound)
        board.record(
            "separation", links, tiled_floor_m(self._cast.bundle.lattices, self._floors_m, self._crowd)
        )
        self.finished = answer.refuted
        self._size += answer.done
        return answer.done

    def _weigh_ends(self, seconds: float) -> bool:
        """A hub pays for its spread once, however many bundles use it, so each bears only a share."""
        board, space = self._board, self._board.space
        sites = space.site[2 * self._links[0] : 2 * self._links[0] + 2].tolist()
        sharers = [
            int((np.unique(space.site[space.site_terminals[site] ^ 1], return_counts=True)[1] > 1).sum())
            for site in sites
        ]
        if board.best is None or board.objective != "separation" or sharers[0] == sharers[1]:
            return True
        corridor = self._corridor()
        # A floor is the whole site's. Other terminals may be what sets it, so the bundle can be narrower.
        spreads = [corridor.model.new_int_var(0, 1 << 50, "") for _ in sites]
        for site, spread, own in zip(sites, spreads, corridor.spreads, strict=True):
            corridor.model.add_max_equality(spread, [own, int(board.ledger.site_floor[site] * METRE) - 20])
        weighted: Values = {"separation": sharers[1] * spreads[0] + sharers[0] * spreads[1]}
        answer = minimise(corridor.model, weighted, 0, "separation", math.inf, board.clock, seconds)
        board.ledger.add_cut(((sites[0], sharers[1]), (sites[1], sharers[0])), answer.bound)
        board.review()
        return answer.done

    def _settle(self, seconds: float) -> Generator[bool, None, bool]:
        board, links, clock = self._board, self._links, self._board.clock
        best, name = board.best, self._name
        ceiling = min(self._achieved, best.value(name, links) if best else math.inf)
        corridor = self._corridor()
        hold_between(corridor.model, corridor.values, name, self._tried, math.inf)
        answer = minimise(corridor.model, corridor.values, 4, name, ceiling, clock, seconds)
        board.record(name, links, answer.bound)
        if answer.found:
            self._try(corridor.shape(answer.solver.value), name)
        level = answer.bound + tolerance(board.space, name, answer.bound) / 2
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
            placing := best_placing(self._cast.bundle, self._board.graph, shape, name, self._board.clock)
        ):
            self._achieved = min(self._achieved, placing[0])
            self._board.offer(placing[1])
        self._seen.add(key)
