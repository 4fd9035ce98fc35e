"""The conflict graph beam by beam, as a choice of channels sees it.

Beam b is sent by terminal b and heard by terminal b ^ 1.
"""

from itertools import product

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.neighbours import Neighbours


def facing_beams(space: CandidateSpace, graph: Neighbours) -> tuple[Ints, Ints]:
    """Each beam whose receiver another beam can reach, and that other beam."""
    victims, senders = [], []
    for end, other_end in product((0, 1), repeat=2):
        facing = graph.ways & contacts.between(contacts.CROSSTALK, end, other_end) > 0
        ours, theirs = 2 * graph.first[facing] + end, 2 * graph.second[facing] + other_end
        victims += [ours ^ 1, theirs ^ 1]
        senders += [theirs, ours]
    victim, sender = np.concatenate(victims), np.concatenate(senders)
    # A one-way link sends from its `from` end only.
    lit = np.column_stack([np.ones(space.size, dtype=bool), space.duplex]).ravel()
    return victim[lit[victim] & lit[sender]], sender[lit[victim] & lit[sender]]


def shared_beams(space: CandidateSpace) -> Ints:
    """For each beam, the one that stands for it: a link that never uses two channels needs only its first."""
    two = (space.sends[:, 0] != space.sends[:, 1]) & (space.sends[:, 1] >= 0)
    shared = np.arange(2 * space.size)
    shared[1::2] -= np.array([not two[menu].any() for menu in space.tunings], dtype=bool)
    return shared


def rival_beams(space: CandidateSpace, shared: Ints) -> Ints:
    """Rows of two shared beams that `different_channels` keeps apart."""
    rows = [2 * space.rivals + np.array(ends) for ends in product((0, 1), repeat=2)]
    return np.concatenate([beams[(shared[beams] == beams).all(axis=1)] for beams in rows])
