"""Channels as interchangeable colours, and beams that harm each other as little as they can."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, members
from optimiser.conflicts.beams import facing_beams, rival_beams, shared_beams
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.screening import Envelope
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

# A receiver's room, in the whole numbers that CP-SAT needs. Shares are rounded down to them.
ROOM = 10**4
# Fainter beams are left out, as they make a model far larger and hardly tighter.
_LEAST_SHARE = 0.005
# Keeps floating point from making a pair clash that exactly fits.
_ROUNDING = 1e-9
# A long chain of links loses only its two ends in each round, and is not worth peeling to the last.
_MOST_ROUNDS = 100
_PAIRS_AT_ONCE = 1 << 16
# What sorting one clash counts for under a work limit.
_SECONDS_PER_CLASH = 3e-7


class Colouring:
    """A node is a beam; a link that never uses two channels is a single node.

    Nodes that *clash* need different colours. Each row of `loads` holds a beam, its node, another node, and
    how much of the beam's `ROOM` that one takes if the two nodes have one colour.
    """

    def __init__(
        self, space: CandidateSpace, graph: Neighbours, rules: Rules, clock: Clock, with_leaks: bool
    ) -> None:
        """`with_leaks` charges each receiver for all other links, so the nodes no longer stand alone."""
        self.size = size = 2 * space.size
        node = shared_beams(space)
        victim, sender = facing_beams(space, graph)
        same, leak = _least_shares(space, victim, sender, clock, with_leaks) / rules.proof_limit[victim // 2]
        room = np.maximum(1.0 - np.bincount(victim, leak, size), 0)[victim] + _ROUNDING
        share = (same - leak) / room
        pairs = np.column_stack([node[victim], node[sender]])
        clashes = np.concatenate([rival_beams(space, node), _always_apart(space, node), pairs[share > 1]])
        keys = np.sort(np.concatenate([clashes @ (size, 1), clashes @ (1, size)]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        self._owner, self._other = np.divmod(keys, size)
        self._starts = np.searchsorted(self._owner, np.arange(size + 1))
        partial = (share >= _LEAST_SHARE) & space.cumulative & ~np.isin(pairs @ (size, 1), keys)
        loads = np.column_stack([victim[partial], pairs[partial], (share[partial] * ROOM).astype(np.int64)])
        self.loads: Ints = loads[np.argsort(loads[:, 1], kind="stable")]
        self._load_starts = np.searchsorted(self.loads[:, 1], np.arange(size + 1))
        self.degree: Ints = np.diff(self._starts)
        clock.charge(_SECONDS_PER_CLASH * len(keys))

    def clashing(self, node: int) -> Ints:
        """The nodes that need another colour than this one."""
        return self._other[self._starts[node] : self._starts[node + 1]]

    def clash_matrix(self, nodes: Ints) -> Bools:
        """Which of these nodes clash with which."""
        column = np.full(self.size, len(nodes))
        column[nodes] = np.arange(len(nodes))
        others = np.concatenate([nodes[:0], *map(self.clashing, nodes.tolist())])
        matrix = np.zeros((len(nodes), len(nodes) + 1), dtype=bool)
        matrix[np.arange(len(nodes)).repeat(self.degree[nodes]), column[others]] = True
        return matrix[:, :-1]

    def loads_among(self, nodes: Ints) -> Ints:
        """The loads that these nodes put on each other, at the receivers that they could overload."""
        loads = self.loads[np.isin(self.loads[:, 1:3], nodes).all(axis=1)]
        return np.asarray(loads[np.bincount(loads[:, 0], loads[:, 3], self.size)[loads[:, 0]] > ROOM])

    def pressure(self) -> Floats:
        """For each node, its clashes plus the loads on it: about how many colours others deny it."""
        return np.asarray(self.degree + np.bincount(self.loads[:, 1], self.loads[:, 3] / ROOM, self.size))

    def core(self, colours: int) -> Ints:
        """The nodes left once each that meets fewer others than there are colours has gone, in turn.

        Such a node always finds a colour to itself, so the core can be coloured exactly when all nodes can.
        """
        loads = self.loads_among(np.arange(self.size))
        keys = np.unique(np.concatenate([loads[:, 1:3] @ (self.size, 1), loads[:, 1:3] @ (1, self.size)]))
        owner, other = np.append(self._owner, keys // self.size), np.append(self._other, keys % self.size)
        for _ in range(_MOST_ROUNDS):
            easy = np.bincount(owner, minlength=self.size) < colours
            gone = easy[owner] | easy[other]
            if not gone.any():
                break
            owner, other = owner[~gone], other[~gone]
        return members(owner, self.size)

    def undominated(self, nodes: Ints) -> Ints:
        """These nodes, less each that can copy the colour of another that has all its clashes and more."""
        clashes = self.clash_matrix(nodes).astype(np.float32)
        plain = ~np.isin(nodes, self.loads_among(nodes)[:, 1:3])
        covered = (clashes @ clashes == clashes.sum(axis=1, keepdims=True)) & plain[:, None] & plain
        # Of nodes with equal clashes, the first stays.
        covered &= ~covered.T | np.tri(len(nodes), k=-1, dtype=bool)
        return np.asarray(nodes[~covered.any(axis=1)])

    def densest_around(self, clique: Ints, size: int, among: Ints) -> Ints:
        """The clique, then one by one the node most strongly tied to those already taken."""
        ties = np.full(self.size, -np.inf)
        ties[among] = 0
        ties[clique] = -np.inf
        nodes = clique.tolist()
        for index, node in enumerate(nodes):
            ties[self.clashing(node)] += ROOM
            rows = self.loads[self._load_starts[node] : self._load_starts[node + 1]]
            # A link's two receivers mostly suffer alike, so each counts half.
            np.add.at(ties, rows[:, 2], rows[:, 3] / 2)
            if index == len(nodes) - 1 and len(nodes) < size and ties.max() > 0:
                nodes.append(int(ties.argmax()))
                ties[nodes[-1]] = -np.inf
        return np.array(nodes)


def _always_apart(space: CandidateSpace, node: Ints) -> Ints:
    """The two beams of each link that can only take a pair of channels."""
    differ = space.sends[:, 0] != space.sends[:, 1]
    split = np.flatnonzero(node[1::2] != node[::2])
    links = split[[differ[space.tunings[link]].all() for link in split]]
    return np.column_stack([2 * links, 2 * links + 1])


def _least_shares(
    space: CandidateSpace, victim: Ints, sender: Ints, clock: Clock, with_leaks: bool
) -> Floats:
    """Two rows: the least share of each pair of beams on one channel, and the least on any channels."""
    shares = np.zeros((2, len(victim)))
    if not len(victim):
        return shares
    envelope = Envelope(space)
    usable = members(space.sends[space.sends >= 0], space.channel_count)
    least_ratio = space.filter_ratio[:, usable[:, None], usable].min(axis=(1, 2))
    for at in range(0, len(victim), _PAIRS_AT_ONCE):
        rows = slice(at, at + _PAIRS_AT_ONCE)
        receiver = victim[rows] ^ 1
        # A share of the whole eye is over any limit already.
        shares[0, rows] = np.minimum(envelope.least_share(receiver, sender[rows]), 1)
        if with_leaks and space.cumulative:
            leak = envelope.least_share(receiver, sender[rows], least_ratio[space.heard_kind[receiver]])
            shares[1, rows] = np.minimum(leak, shares[0, rows])
        clock.pairs_judged(len(receiver))
    return shares
