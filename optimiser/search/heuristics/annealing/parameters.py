"""How hot to anneal and how dearly to price violations. No one setting suits corridors and roofs alike."""

from dataclasses import dataclass

import numpy as np

from optimiser.arrays import norm
from optimiser.search.heuristics.subproblem import Subproblem

# The ranges that fresh settings are drawn from, and the wider ones that variations may drift through.
_TEMPERATURE, _TEMPERATURE_LIMITS = (0.07, 0.5), (0.03, 1)
_COOLING, _COOLING_LIMITS = (3.5, 8), (2, 12)
_PRICE, _PRICE_LIMITS = (1.2, 6), (0.8, 12)
# Fresh draws keep one lucky setting from holding the search for ever.
_FRESH_SHARE = 0.35
_VARIATION = (0.75, 1.33)
# The price of a violation rises by this factor over a run, so that it ends within the rules.
_PRICE_RISE = 4.5
# With no cost to weigh it against, only price over temperature matters, and its best value varies widely.
_COSTLESS_PRICE_FACTOR = (0.15, 6)


def log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    """As likely in any one octave as in another."""
    return float(least * (most / least) ** rng.random())


@dataclass(frozen=True)
class CoolingSchedule:
    """Temperature is in units of the cost, and a price is what one unit of infeasibility costs."""

    seconds: float
    first_temperature: float
    last_temperature: float
    first_price: float
    last_price: float


@dataclass(frozen=True)
class AnnealingParameters:
    """`temperature` is in steps of the cost and is divided by `cooling` over a run.

    `price` is in first temperatures.
    """

    temperature: float
    cooling: float
    price: float

    @classmethod
    def draw(
        cls, rng: np.random.Generator, like: "AnnealingParameters | None" = None
    ) -> "AnnealingParameters":
        """Most often a variation on one that has just worked, if there is one."""
        if like is None or rng.random() < _FRESH_SHARE:
            return cls(*(log_uniform(rng, *usual) for usual in (_TEMPERATURE, _COOLING, _PRICE)))
        varied = [value * log_uniform(rng, *_VARIATION) for value in vars(like).values()]
        least, most = zip(_TEMPERATURE_LIMITS, _COOLING_LIMITS, _PRICE_LIMITS, strict=True)
        return cls(*np.clip(varied, least, most).tolist())

    def schedule(self, subproblem: Subproblem, seconds: float, rng: np.random.Generator) -> CoolingSchedule:
        """These settings, in the units of the subproblem's cost."""
        temperature = self.temperature * (_step_m(subproblem, rng) if subproblem.cost == "separation" else 1)
        price = (
            temperature * self.price * (1 if subproblem.cost else log_uniform(rng, *_COSTLESS_PRICE_FACTOR))
        )
        return CoolingSchedule(seconds, temperature, temperature / self.cooling, price, _PRICE_RISE * price)


def _step_m(subproblem: Subproblem, rng: np.random.Generator) -> float:
    """What one move changes a spread by: a step between mounts, or more where terminals stand far apart."""
    space = subproblem.layout.space
    terminals = np.concatenate([2 * subproblem.free, 2 * subproblem.free + 1])
    loose = space.first[terminals[space.count[terminals] > 1]]
    if not len(loose):
        return 1.0
    steps_m = norm(space.points[loose + 1] - space.points[loose])
    step_m = max(float(np.median(steps_m)), float(np.median(space.housing_m[subproblem.free])))
    sites = space.sites_of(subproblem.free)
    each_m = subproblem.layout.spread_m[sites] / [len(space.site_terminals[site]) for site in sites]
    return log_uniform(rng, step_m, max(step_m, float(np.median(each_m)) / 2 if len(sites) else 0))
