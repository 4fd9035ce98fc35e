"""Finds the first of many rows of small numbers that is nowhere less than a given row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Ints
from optimiser.search.state.clock import Clock

_FIRST_BATCH = 64


class Dominance:
    """For each column and level, one long integer with a bit for each row that reaches the level."""

    def __init__(self, rows: NDArray[np.int64 | np.uint8], levels: int) -> None:
        # The first row gets the highest bit, which Python finds at once.
        columns = np.ascontiguousarray(rows[::-1].T, dtype=np.uint8)
        self._size = len(rows)
        self._reaching = [
            [
                int.from_bytes(np.packbits(column >= level, bitorder="little").tobytes(), "little")
                for level in range(levels)
            ]
            for column in columns
        ]

    def first(self, wanted: Sequence[int]) -> int:
        """The row's index, or the number of rows if there is none."""
        rows = -1
        for reaching, level in zip(self._reaching, wanted, strict=True):
            rows &= reaching[level]
        return self._size - rows.bit_length()


def undominated(rows: Ints, levels: int, clock: Clock) -> Ints:
    """The indices of the rows, less most of those that some earlier row matches or beats in every column."""
    kept, done = np.arange(min(len(rows), _FIRST_BATCH)), _FIRST_BATCH
    while done < len(rows):
        known = Dominance(rows[kept], levels)
        batch = rows[done : done + max(_FIRST_BATCH, len(kept) // 4, done // 16)].tolist()
        fresh = np.flatnonzero([known.first(row) == len(kept) for row in batch])
        kept, done = np.append(kept, done + fresh), done + len(batch)
        clock.charge(1e-3 + 1e-7 * len(kept) + len(batch) * (1.5e-6 + 2e-10 * len(kept)))
        clock.checkpoint()
    return kept
