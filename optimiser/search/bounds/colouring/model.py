"""Channels as interchangeable colours: only beams on one channel meet, and as gently as they can.

That drops leaks between channels and all choice of mounts, so what cannot be coloured cannot be planned.
"""

from itertools import islice, product

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Ints, groups
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.screening import Envelope
from optimiser.search.cpsat.solver import Answer, run
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

_LIMIT = 10**4
_MOST_CLIQUES = 20_000


class Colouring:
    """A node is a sending terminal; a link that always uses one channel both ways is a single node."""

    def __init__(self, space: CandidateSpace, graph: Neighbours, rules: Rules, clock: Clock) -> None:
        self._space, self._clock = space, clock
        sends = [space.sends[menu] for menu in space.tunings]
        split = np.array([((rows[:, 0] != rows[:, 1]) & (rows[:, 1] >= 0)).any() for rows in sends])
        node = np.arange(2 * space.size)
        node[1::2] -= ~split
        self.clashes = nx.Graph()
        self.clashes.add_nodes_from(np.unique(node).tolist())
        always = (
            link for link in np.flatnonzero(split).tolist() if (sends[link][:, 0] != sends[link][:, 1]).all()
        )
        self.clashes.add_edges_from((2 * link, 2 * link + 1) for link in always)
        envelope, found = Envelope(space), []
        for end, other_end in product((0, 1), repeat=2):
            rivals = 2 * space.rivals + np.array([end, other_end])
            self.clashes.add_edges_from(node[rivals].tolist())
            facing = graph.ways & contacts.between(contacts.CROSSTALK, end, other_end) > 0
            ours, theirs = 2 * graph.first[facing] + end, 2 * graph.second[facing] + other_end
            for receiver, sender in ((ours, theirs), (theirs, ours)):
                share = envelope.least_share(receiver, sender) / rules.proof_limit[receiver // 2]
                self.clashes.add_edges_from(
                    np.column_stack([node[receiver ^ 1], node[sender]])[share > 1 + 1e-9].tolist()
                )
                partial = (share <= 1) & (share * _LIMIT >= 1) & space.cumulative
                weight = (share[partial] * _LIMIT).astype(np.int64)
                found.append(
                    np.column_stack(
                        [receiver[partial], node[receiver[partial] ^ 1], node[sender[partial]], weight]
                    )
                )
                clock.pairs_judged(len(share))
        # Rows of a receiver, the node it listens to, an interfering node, and that one's share of the limit.
        self._loads: Ints = np.concatenate(found)

    def cliques(self) -> list[list[int]]:
        """Groups of nodes that all need different channels, the largest first."""
        found = []
        for clique in islice(nx.find_cliques(self.clashes), _MOST_CLIQUES):
            self._clock.charge(2e-5)
            self._clock.checkpoint()
            found.append(sorted(clique))
        return sorted(found, key=len, reverse=True)

    def densest_around(self, clique: list[int], size: int) -> list[int]:
        """The clique, then one by one the node most strongly tied to those already taken."""
        ties = np.zeros(2 * self._space.size)
        nodes = list(clique)
        for index, node in enumerate(nodes):
            ties[list(self.clashes[node])] += _LIMIT
            rows = self._loads[self._loads[:, 1] == node]
            np.add.at(ties, rows[:, 2], rows[:, 3] / 2)
            ties[nodes] = -np.inf
            if index == len(nodes) - 1 and len(nodes) < size and ties.max() > 0:
                nodes.append(int(ties.argmax()))
        return nodes

    def colour(self, nodes: list[int], clique_size: int, colours: int, seconds: float) -> Answer:
        """Whether these nodes, which begin with a clique, can do with this many channels."""
        model = cp_model.CpModel()
        has = {node: [model.new_bool_var("") for _ in range(colours)] for node in nodes}
        for index, node in enumerate(nodes):
            model.add_exactly_one(has[node])
            # Colours are interchangeable, so the clique may as well take the first ones.
            if index < clique_size:
                model.add(has[node][index] == 1)
        for one, other in self.clashes.subgraph(nodes).edges:
            for ours, theirs in zip(has[one], has[other], strict=True):
                model.add_bool_or(~ours, ~theirs)
        loads = self._loads[np.isin(self._loads[:, 1:3], nodes).all(axis=1)]
        for _, rows in groups(loads[:, 0]):
            _, wanted, senders, weights = loads[rows].T.tolist()
            for colour in range(colours if sum(weights) > _LIMIT else 0):
                load = cp_model.LinearExpr.weighted_sum([has[sender][colour] for sender in senders], weights)
                model.add(load <= _LIMIT).only_enforce_if(has[wanted[0]][colour])
        return run(model, self._clock, seconds)

    def knots(self) -> list[list[int]]:
        """The groups of nodes that clashes tie together, the smallest first."""
        return sorted(
            (sorted(nodes) for nodes in nx.connected_components(self.clashes) if len(nodes) > 1), key=len
        )

    def tune(self, nodes: list[int], seconds: float) -> Answer:
        """Whether the links' own tunings, pins and pairs included, can keep clashing nodes apart."""
        model, space = cp_model.CpModel(), self._space
        takes = {
            link: [model.new_bool_var("") for _ in space.tunings[link]]
            for link in dict.fromkeys(node // 2 for node in nodes)
        }
        for literals in takes.values():
            model.add_exactly_one(literals)
        for pair in self.clashes.subgraph(nodes).edges:
            self._clock.checkpoint()
            literals = [literal for node in pair for literal in takes[node // 2]]
            sent = np.concatenate([space.sends[space.tunings[node // 2], node % 2] for node in pair])
            for _, rows in groups(sent):
                model.add_at_most_one(literals[row] for row in rows.tolist())
        return run(model, self._clock, seconds)


def fewest_to_tune(space: CandidateSpace, clock: Clock) -> float:
    """A floor on the channels needed to give every link any tuning at all."""
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in range(space.channel_count)]
    for menu in space.menus():
        options = [model.new_bool_var("") for _ in menu]
        model.add_bool_or(options)
        for option, channels in zip(options, space.sends[menu].tolist(), strict=True):
            model.add_bool_and(used[channel] for channel in channels if channel >= 0).only_enforce_if(option)
    model.minimize(sum(used))
    return float(run(model, clock, 1.0).solver.best_objective_bound)
