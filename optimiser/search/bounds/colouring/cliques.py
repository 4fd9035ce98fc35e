"""Groups of nodes that all clash, found with sets held as the bits of integers."""

from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.search.bounds.colouring.relaxation import Colouring
from optimiser.search.state.clock import Clock

# The search round one node gives up after colouring this many others. Dense random graphs would take hours.
_MOST_STEPS = 8000
# What a step, and setting up for each neighbour, count for under a work limit.
_SECONDS_PER_STEP, _SECONDS_PER_NEIGHBOUR = 4e-7, 3e-6


def greedy_clique(colouring: Colouring, node: int, others: Ints) -> Ints:
    """The node, then each time the neighbour of highest degree that clashes with all so far."""
    clique = [node]
    while len(others):
        clique.append(int(others[colouring.degree[others].argmax()]))
        others = np.intersect1d(others, colouring.clashing(clique[-1]), assume_unique=True)
    return np.array(clique)


def largest_clique(colouring: Colouring, node: int, others: Ints, above: int, clock: Clock) -> Ints:
    """The node with the most of these neighbours that it can find, if over `above` in all; else the node.

    Branch and bound, where a greedy colouring of the candidates limits what a branch can add (Tomita's MCQ).
    """
    clashes = colouring.clash_matrix(others)
    order = np.argsort(-clashes.sum(axis=1), kind="stable")
    adjacent = _bit_rows(clashes[np.ix_(order, order)])
    best: list[int] = []
    everything, steps = (1 << len(others)) - 1, len(others)
    # Each level holds the members so far, the candidates left, and those of them still to branch on.
    levels = [(best, everything, _by_colour(everything, adjacent))]
    # One descent to a large clique must fit in the effort.
    while levels and steps < _MOST_STEPS + len(others) * above:
        taken, candidates, branches = levels.pop()
        if not branches or len(taken) + branches[-1][1] < max(above, len(best) + 1):
            continue
        member = branches.pop()[0]
        levels.append((taken, candidates & ~(1 << member), branches))
        if rest := candidates & adjacent[member]:
            levels.append(([*taken, member], rest, _by_colour(rest, adjacent)))
            steps += rest.bit_count()
        elif len(taken) >= max(above - 1, len(best)):
            best = [*taken, member]
    clock.charge(_SECONDS_PER_STEP * steps + _SECONDS_PER_NEIGHBOUR * len(others))
    return np.append(node, others[order[best]])


def _by_colour(candidates: int, adjacent: list[int]) -> list[tuple[int, int]]:
    """The candidates with their colours, which rise from 1, in a greedy colouring."""
    coloured, colour = [], 0
    while candidates:
        colour, free = colour + 1, candidates
        while free:
            bit = free & -free
            member = bit.bit_length() - 1
            coloured.append((member, colour))
            candidates ^= bit
            free &= ~(adjacent[member] | bit)
    return coloured


def clique_cover(clashes: Bools) -> Iterator[list[int]]:
    """Cliques that between them hold every clash. They make a smaller and tighter model than the pairs."""
    adjacent = _bit_rows(clashes)
    uncovered = list(adjacent)
    for first in range(len(adjacent)):
        while uncovered[first]:
            clique, bits, candidates = [first], 1 << first, adjacent[first]
            while candidates:
                member = (candidates & uncovered[first] or candidates).bit_length() - 1
                clique.append(member)
                bits, candidates = bits | 1 << member, candidates & adjacent[member]
            for member in clique:
                uncovered[member] &= ~bits
            yield clique


def _bit_rows(matrix: Bools) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]
