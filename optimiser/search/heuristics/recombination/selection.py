"""The CP-SAT model that picks one arrangement for each site."""

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Bools, Floats
from optimiser.search.cpsat.solver import run
from optimiser.search.state.clock import Clock

# The widest choice costs this much: fine enough to tell mounts apart, and far from overflowing a sum.
_MOST_COST = 10_000
# Models are mostly solved in a fifth of this.
_SECONDS = 1.0


def select(
    spreads_m: dict[int, Floats], joinable: dict[tuple[int, int], Bools], clock: Clock
) -> dict[int, int] | None:
    """Each site's arrangement, for the least sum of spreads. The first of each site's is the hint.

    `joinable` says, for two sites that share a bundle, which of their arrangements go together.
    """
    model = cp_model.CpModel()
    picked = {site: [model.new_bool_var("") for _ in each] for site, each in spreads_m.items()}
    for literals in picked.values():
        model.add_exactly_one(literals)
        for at, literal in enumerate(literals):
            model.add_hint(literal, at == 0)
    for (near, far), table in joinable.items():
        for ours, theirs, rows in ((near, far, table), (far, near, table.T)):
            # Asking for a partner makes a tighter relaxation than a clause for each conflict.
            for at in np.flatnonzero(~rows.all(axis=1)).tolist():
                partners = picked[theirs][0].index + np.flatnonzero(rows[at])
                model.proto.constraints.add().bool_or.literals.extend(
                    [~picked[ours][at].index, *partners.tolist()]
                )
    extra_m = np.concatenate([each - each.min() for each in spreads_m.values()])
    costs = (extra_m * _MOST_COST / (extra_m.max() or 1)).round().astype(int)
    everything = [literal for literals in picked.values() for literal in literals]
    model.minimize(cp_model.LinearExpr.weighted_sum(everything, costs.tolist()))
    answer = run(model, clock, _SECONDS, linearization_level=2)
    if not answer.found:
        return None
    return {site: [*map(answer.solver.value, literals)].index(1) for site, literals in picked.items()}
