"""The ways in which two links can meet, as bits, so that only the possible ones are ever computed.

`end` is a terminal of the first link and `other_end` one of the second, each 0 or 1.
"""

from typing import TypeVar

from optimiser.arrays import Ints

_End = TypeVar("_End", int, Ints)

CROSSTALK = 0
HOUSING = 4
FIRST_BLOCKS = 8
SECOND_BLOCKS = 10
RIVALS = 1 << 12
CROSSING = 1 << 13
ANY_HOUSING = 15 << HOUSING
ANY_BLOCKING = 15 << FIRST_BLOCKS


def between(kind: int, end: _End, other_end: _End) -> _End:
    """The bit for CROSSTALK or HOUSING between two terminals."""
    return 1 << (kind + 2 * end + other_end)


def mirrored(ways: Ints) -> Ints:
    """The same ways with the two links trading places."""
    forward = between(CROSSTALK, 0, 1) | between(HOUSING, 0, 1)
    backward, first, second = forward << 1, 3 << FIRST_BLOCKS, 3 << SECOND_BLOCKS
    unchanged = ways & ~(forward | backward | first | second)
    return (
        unchanged
        | (ways & forward) << 1
        | (ways & backward) >> 1
        | (ways & first) << 2
        | (ways & second) >> 2
    )
