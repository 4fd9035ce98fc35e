"""How hot to anneal and how dearly to price violations. No one setting suits corridors and roofs alike."""

from dataclasses import dataclass

import numpy as np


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
        if like is None or rng.random() < 0.35:
            return cls(log_uniform(rng, 0.07, 0.5), log_uniform(rng, 3.5, 8), log_uniform(rng, 1.2, 6))
        temperature, cooling, price = (value * log_uniform(rng, 0.75, 1.33) for value in vars(like).values())
        return cls(min(max(temperature, 0.03), 1), min(max(cooling, 2), 12), min(max(price, 0.8), 12))
