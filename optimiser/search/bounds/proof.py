"""The form that every proof takes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from optimiser.search.state.search_state import SearchState

Steps = Iterator[float | None]
"""Yields after each piece of work; a number asks for a pause that long. Ends when it has no more to give."""

# The usual pause, in seconds: long enough for the heuristics to change the layout.
WAIT = 0.05


@dataclass(frozen=True)
class Proof:
    """A source of lower bounds and refutations, which it hands to the state. It starts anew in each stage."""

    name: str
    steps: Callable[[SearchState, np.random.Generator], Steps]
    # The share of one worker's time that it may take in this stage. With 0 it is left out.
    share: Callable[[SearchState], float]
