"""The CP-SAT model that picks a window for each site, so that every bundle reaches a step of its frontier."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Ints, groups
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.site_pair.frontier import Frontier
from optimiser.search.bounds.site_pair.windows import Windows
from optimiser.search.cpsat.solver import minimise, whole_length
from optimiser.search.state.clock import Clock


def narrowest(
    name: ObjectiveName,
    frontiers: Sequence[Frontier],
    windows: Mapping[int, Windows],
    weights: Mapping[int, float],
    clock: Clock,
    seconds: float,
) -> tuple[float, dict[int, float] | None]:
    """A floor on the sites' weighted spreads, or on the widest. With it the spreads, if it is the least.

    A site's windows have their columns in the order of `frontiers`.
    """
    model = cp_model.CpModel()
    picked, reached, spreads = {}, {}, []
    for site, options in windows.items():
        picked[site] = [model.new_bool_var("") for _ in options.spread_m]
        model.add_exactly_one(picked[site])
        reached[site] = iter([_at_least(model, picked[site], column) for column in options.levels.T])
        weight = weights[site] if name == "separation" else 1.0
        lengths = _at_least(model, picked[site], whole_length(weight * options.spread_m, len(windows) + 1))
        spreads.append(
            cp_model.LinearExpr.weighted_sum(list(lengths.values()), np.diff([0, *lengths]).tolist())
        )
        clock.charge(1e-5 * options.levels.size)
    for frontier in frontiers:
        near, far = (next(reached[site]) for site in frontier.sites)
        # An end that is too narrow for all but so many steps leaves the other only the rest.
        for level in range(1, len(frontier.steps)):
            model.add_bool_or(_reaching(near, level + 1) + _reaching(far, len(frontier.steps) - level + 1))
    value: cp_model.LinearExprT = cp_model.LinearExpr.sum(spreads)
    if name == "max_separation":
        value = model.new_int_var(0, int(whole_length(math.inf, len(windows) + 1)), "")
        for spread in spreads:
            model.add(value >= spread)
    # Nearly all of the bound comes from the linear relaxation.
    answer = minimise(model, {name: value}, 0, name, math.inf, clock, seconds, linearization_level=2)
    if not (answer.found and answer.done):
        return answer.bound, None
    return answer.bound, {
        site: float(options.spread_m[np.argmax([answer.solver.value(each) for each in picked[site]])])
        for site, options in windows.items()
    }


def _at_least(
    model: cp_model.CpModel, picked: list[cp_model.IntVar], values: Ints
) -> dict[int, cp_model.IntVar]:
    """For each of the windows' values, in rising order, whether the picked window's is at least that."""
    literals: dict[int, cp_model.IntVar] = {}
    higher: list[cp_model.IntVar] = []
    for value, rows in reversed(list(groups(values))):
        literals[value] = model.new_bool_var("")
        model.add_exactly_one([~literals[value], *higher, *(picked[row] for row in rows.tolist())])
        higher = [literals[value]]
    return dict(reversed(literals.items()))


def _reaching(at_least: Mapping[int, cp_model.IntVar], level: int) -> list[cp_model.IntVar]:
    """The literal for this level, or none if no window reaches it."""
    return [literal for value, literal in at_least.items() if value >= level][:1]
