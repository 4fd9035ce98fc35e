"""How hot to anneal and how dearly to price violations. No one setting suits corridors and roofs alike."""

from dataclasses import dataclass

import numpy as np

# The ranges that fresh settings are drawn from, and the wider ones that variations may drift through.
_TEMPERATURE, _TEMPERATURE_LIMITS = (0.07, 0.5), (0.03, 1)
_COOLING, _COOLING_LIMITS = (3.5, 8), (2, 12)
_PRICE, _PRICE_LIMITS = (1.2, 6), (0.8, 12)
# Fresh draws keep one lucky setting from holding the search for ever.
_FRESH_SHARE = 0.35
_VARIATION = (0.75, 1.33)


def log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    """As likely in any one octave as in another."""
    return float(least * (most / least) ** rng.random())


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
