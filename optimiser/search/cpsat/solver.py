"""Runs CP-SAT on the search's clock, and holds objectives in whole numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Floats, Ints
from optimiser.model.definition import ObjectiveName
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

METRE = 10**7
_USUAL = {
    "num_workers": 1,
    # Left alone, CP-SAT would swallow Ctrl-C.
    "catch_sigint_signal": False,
    # On these models the linear relaxation, probing and repeated presolve cost more than they save.
    "linearization_level": 0,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
}
Values = Mapping[ObjectiveName, cp_model.LinearExprT]


def whole_metres(length_m: Floats) -> Ints:
    """Rounded down, as proofs need, but not for a shortfall that is only floating point."""
    return np.asarray(np.floor(length_m * METRE + 1e-4), dtype=np.int64)


def _unit(name: ObjectiveName) -> int:
    return METRE if name in ("separation", "max_separation") else 1


def hold_caps(model: cp_model.CpModel, values: Values, rules: Rules) -> None:
    """Keep each of the model's objectives within the rules' cap on it."""
    for name in values:
        hold_between(model, values, name, -math.inf, rules.cap(name))


def hold_between(
    model: cp_model.CpModel, values: Values, name: ObjectiveName, above: float, at_most: float
) -> None:
    """Keep an objective in a range; either end may be infinite."""
    if above > -math.inf:
        model.add(values[name] > math.floor(above * _unit(name)))
    if at_most < math.inf:
        model.add(values[name] <= math.floor(at_most * _unit(name)))


@dataclass(frozen=True)
class Answer:
    """`done` means proven: best, or that there is no solution. `bound` is set by `minimise`."""

    solver: cp_model.CpSolver
    found: bool
    done: bool
    bound: float = 0.0

    @property
    def refuted(self) -> bool:
        return self.done and not self.found


def run(
    model: cp_model.CpModel,
    clock: Clock,
    seconds: float,
    callback: cp_model.CpSolverSolutionCallback | None = None,
    **parameters: Any,
) -> Answer:
    """Solve on one core: the search spreads its own work over the others."""
    clock.checkpoint()
    solver = cp_model.CpSolver()
    limit = "max_deterministic_time" if clock.reproducible else "max_time_in_seconds"
    for name, value in {**_USUAL, limit: max(min(seconds, clock.left()), 1e-3), **parameters}.items():
        setattr(solver.parameters, name, value)
    with clock.stopped_by(solver.stop_search):
        status = solver.solve(model, callback)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused a model: {model.validate()}")
    clock.charge(2e-3 + solver.deterministic_time + 1e-5 * len(model.proto.constraints))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(solver, found, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


def minimise(
    model: cp_model.CpModel,
    values: Values,
    sites: int,
    name: ObjectiveName,
    ceiling: float,
    clock: Clock,
    seconds: float,
    **parameters: Any,
) -> Answer:
    """Look only for solutions that beat `ceiling`. If there are none, the ceiling is the bound."""
    if ceiling < math.inf:
        # Rounding down takes at most a unit off each site's spread, so a tie stays excluded.
        model.add(values[name] < math.floor(ceiling * _unit(name) + 1e-4) - sites * (name == "separation"))
    model.minimize(values[name])
    answer = run(model, clock, seconds, **parameters)
    bound = (
        ceiling if answer.refuted else min(max(answer.solver.best_objective_bound, 0) / _unit(name), ceiling)
    )
    return Answer(answer.solver, answer.found, answer.done, bound)
