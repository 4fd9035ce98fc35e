"""Which of a site's hundreds of combinations are worth offering to CP-SAT.

Each arrangement of a bundle end gets a price for the room that it asks of other sites: its Lagrange
multiplier in the linear relaxation of the selection. They are found by coordinate ascent, with each minimum
smoothed at a falling temperature. Nothing is proven from them.
"""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.search.heuristics.recombination.combinations import Combinations
from optimiser.search.state.clock import Clock

# One sweep at each temperature, as a share of the mean spread. More sweeps seldom change the selection.
_TEMPERATURES = np.geomspace(2e-2, 1e-3, 16)
# Two ends that cannot be joined cost this many of the widest spread: more than they could ever save.
_CONFLICT_SPREADS = 4
# The best combination is mostly among the cheapest five.
_SHORTLISTED = 8
# What pricing one end once takes.
_END_SECONDS = 4e-5


def shortlists(sites: dict[int, Combinations], joinable: list[Bools], clock: Clock) -> dict[int, Ints]:
    """Each site's present row and its cheapest ones. Bundle b has the ends 2b and 2b + 1."""
    costs = {site: each.spread_m.copy() for site, each in sites.items()}
    scale_m = float(np.mean([cost.min() for cost in costs.values() if len(cost) > 1])) or 1.0
    conflict_m = _CONFLICT_SPREADS * max(cost.max() for cost in costs.values())
    tables = [np.where(table, 0, conflict_m) for each in joinable for table in (each, each.T)]
    prices = [np.zeros(len(table)) for table in tables]
    priced = [
        (costs[site], end, choice)
        for site, each in sites.items()
        for end, choice in zip(each.ends, each.choice.T, strict=True)
        if not joinable[end // 2].all()
    ]
    for temperature in scale_m * _TEMPERATURES:
        for cost, end, choice in priced:
            # Meet halfway between the least that each arrangement costs the bundle and the site.
            pairs = (tables[end] - prices[end ^ 1]) / temperature
            least = pairs.min(axis=1)
            of_bundle = temperature * (least - np.log(np.exp(least[:, None] - pairs).sum(axis=1)))
            step = (of_bundle - prices[end] - _soft_minima(cost, choice, len(least), temperature)) / 2
            step -= step.min()
            prices[end] += step
            cost += step[choice]
        clock.charge(_END_SECONDS * len(priced))
        clock.checkpoint()
    return {
        site: np.union1d(0, np.argsort(cost, kind="stable")[:_SHORTLISTED]) for site, cost in costs.items()
    }


def _soft_minima(cost: Floats, group: Ints, count: int, temperature: float) -> Floats:
    """The smoothed least cost in each group, none of which is empty."""
    least = np.full(count, np.inf)
    np.minimum.at(least, group, cost)
    weights = np.bincount(group, np.exp((least[group] - cost) / temperature))
    return np.asarray(least - temperature * np.log(weights))
