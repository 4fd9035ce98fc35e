"""The one place that runs CP-SAT, on the search's clock. It also holds objectives in whole numbers.

Presolve in OR-Tools 9.15 can call a feasible model infeasible (its issues 5293 and 5274), in one case
because it adds coefficients in 32 bits. So no claim comes from a presolved model, and no model is solved
whose sums could leave 32 bits.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Floats, Ints
from optimiser.model.definition import ObjectiveName
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

METRE = 10**6
# The most that the terms of one linear constraint may add up to, whatever their signs.
MOST_SUM = 2**31 - 1
_USUAL = {
    "num_workers": 1,
    # Left alone, CP-SAT would swallow Ctrl-C.
    "catch_sigint_signal": False,
    # On these models the linear relaxation, probing and repeated presolve cost more than they save.
    "linearization_level": 0,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
    # This turns off the step of presolve that overflows.
    "presolve_inclusion_work_limit": 0,
}
# In units: a length that falls short of a whole number by less does so only through floating point.
_FLOAT_SLACK = 1e-4
# Under a work limit, what starting the solver and loading each constraint count for, in seconds.
_START_SECONDS, _CONSTRAINT_SECONDS = 2e-3, 1e-5
Values = Mapping[ObjectiveName, cp_model.LinearExprT]


def whole_length(length_m: Floats | float, terms: int) -> Ints:
    """In the models' unit, and never too long, as proofs need. A sum of `terms` of them stays in range."""
    units = np.floor(np.multiply(length_m, METRE) + _FLOAT_SLACK)
    return np.asarray(np.clip(units, 0, MOST_SUM // max(terms, 1)), dtype=np.int64)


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
    """`done` means proven: best, or that there is no solution. `bound` is proven too."""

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
    presolve: bool = False,
    **parameters: Any,
) -> Answer:
    """Solve on one core: the search spreads its own work over the others.

    With `presolve` the answer may hold a solution, but proves nothing. An oversized model gets no answer.
    """
    clock.checkpoint()
    solver = cp_model.CpSolver()
    clock.charge(_START_SECONDS + _CONSTRAINT_SECONDS * len(model.proto.constraints))
    if largest_sum(model) > MOST_SUM:
        return Answer(solver, found=False, done=False)
    limit = "max_deterministic_time" if clock.reproducible else "max_time_in_seconds"
    for name, value in {**_USUAL, limit: max(min(seconds, clock.left()), 1e-3), **parameters}.items():
        setattr(solver.parameters, name, value)
    solver.parameters.cp_model_presolve = presolve
    with clock.stopped_by(solver.stop_search):
        status = solver.solve(model, callback)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused a model: {model.validate()}")
    clock.charge(solver.deterministic_time)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    if presolve:
        return Answer(solver, found, done=False)
    done = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Answer(solver, found, done, max(solver.best_objective_bound, 0))


def largest_sum(model: cp_model.CpModel) -> int:
    """The most that any variable, linear constraint or objective can reach, with every term positive."""
    proto = model.proto
    sizes = [max(map(abs, variable.domain)) for variable in proto.variables]
    sums = [constraint.linear for constraint in proto.constraints if constraint.has_linear()]
    objective = [proto.objective] if proto.has_objective() else []
    totals = (
        sum(
            abs(weight) * sizes[max(index, ~index)]
            for index, weight in zip(each.vars, each.coeffs, strict=True)
        )
        for each in (*sums, *objective)
    )
    return max([0, *sizes, *totals])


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
        model.add(
            values[name] < math.floor(ceiling * _unit(name) + _FLOAT_SLACK) - sites * (name == "separation")
        )
    model.minimize(values[name])
    answer = run(model, clock, seconds, **parameters)
    return replace(answer, bound=ceiling if answer.refuted else min(answer.bound / _unit(name), ceiling))
