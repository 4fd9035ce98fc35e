"""Where each tabu run starts: two assignments that breed, as in HEAD (Moalic and Gondran).

Links that fit together on a channel are worth more than the channel that they happen to have, so a child
inherits whole groups. That shortens the search on dense, unstructured problems.
"""

from collections.abc import Generator
from itertools import count

import numpy as np

from optimiser.arrays import Ints
from optimiser.search.heuristics.channels.tables import Options

# After this many generations, the best of the cycle before replaces a parent, lest the two grow alike.
_CYCLE = 10

Starts = Generator[Ints, tuple[float, Ints], None]
"""Yields options to start from, and is sent the cost and options that the run reached."""


def starts(first_start: Ints, options: Options, rng: np.random.Generator) -> Starts:
    """The given start, two random ones, and then children without end."""
    first = yield first_start
    second = yield rng.integers(options.first, options.end)
    elite = yield rng.integers(options.first, options.end)
    best = elite
    for generation in count():
        children = [
            crossover(one[1], other[1], options, rng) for one, other in ((first, second), (second, first))
        ]
        first = yield children[0]
        second = yield children[1]
        best = min(first, second, *([best] if generation % _CYCLE else []), key=lambda each: each[0])
        if generation % _CYCLE == _CYCLE - 1:
            first, elite = elite, best


def crossover(first: Ints, second: Ints, options: Options, rng: np.random.Generator) -> Ints:
    """Greedy partition crossover: the parents in turn hand down their largest group on one tuning."""
    parents, tunings = (options.tuning[first], options.tuning[second]), options.tuning.max() + 1
    child, left = np.full(len(first), -1), np.arange(len(first))
    unused: dict[int, None] = dict.fromkeys(rng.permutation(np.unique(parents)).tolist())
    for turn, noise in enumerate(rng.random((len(unused), tunings))):
        inherited = parents[turn % 2][left]
        tuning = int((np.bincount(inherited, minlength=tunings) + noise).argmax())
        # A group keeps its tuning if it can, since leaks, pins and moves make tunings differ.
        given = tuning if tuning in unused else next(iter(unused))
        del unused[given]
        child[left[inherited == tuning]], left = given, left[inherited != tuning]
    chosen = options.of(child)
    return np.where(chosen >= 0, chosen, first)
