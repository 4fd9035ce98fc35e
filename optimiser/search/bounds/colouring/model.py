"""The CP-SAT models of the colouring bound."""

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Ints, groups
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.colouring.cliques import clique_cover
from optimiser.search.bounds.colouring.relaxation import ROOM, Colouring
from optimiser.search.cpsat.solver import Answer, run
from optimiser.search.state.clock import Clock


def colour(
    colouring: Colouring, nodes: Ints, clique: Ints, colours: int, clock: Clock, seconds: float
) -> Answer:
    """Whether these nodes can do with this many colours."""
    model = cp_model.CpModel()
    has = {node: [model.new_bool_var("") for _ in range(colours)] for node in nodes.tolist()}
    for literals in has.values():
        model.add_exactly_one(literals)
    # Colours are interchangeable, so a clique may as well take the first ones.
    for index, node in enumerate(clique[np.isin(clique, nodes)][:colours].tolist()):
        model.add_bool_and(has[node][index])
    for members in clique_cover(colouring.clash_matrix(nodes)):
        clock.checkpoint()
        # A clique with a node for each colour leaves none out.
        add = model.add_exactly_one if len(members) == colours else model.add_at_most_one
        for literals_of_colour in zip(*(has[node] for node in nodes[members].tolist()), strict=True):
            add(literals_of_colour)
    # With a variable for "these two share a colour", what CP-SAT learns of a load holds for every colour.
    loads = colouring.loads_among(nodes)
    pairs, pair = np.unique(np.sort(loads[:, 1:3]), axis=0, return_inverse=True)
    together = [model.new_bool_var("") for _ in pairs]
    for (one, other), literal in zip(pairs.tolist(), together, strict=True):
        clock.checkpoint()
        for ours, theirs in zip(has[one], has[other], strict=True):
            model.add_bool_or(~ours, ~theirs, literal)
    for _, rows in groups(loads[:, 0]):
        terms = [together[index] for index in pair.ravel()[rows].tolist()]
        model.add(cp_model.LinearExpr.weighted_sum(terms, loads[rows, 3].tolist()) <= ROOM)
    return run(model, clock, seconds)


def tune(space: CandidateSpace, colouring: Colouring, nodes: Ints, clock: Clock, seconds: float) -> Answer:
    """Whether the links' own tunings, pins and pairs included, can keep clashing nodes apart."""
    model = cp_model.CpModel()
    takes = {
        link: [model.new_bool_var("") for _ in space.tunings[link]] for link in np.unique(nodes // 2).tolist()
    }
    for literals in takes.values():
        model.add_exactly_one(literals)
    for members in clique_cover(colouring.clash_matrix(nodes)):
        clock.checkpoint()
        beams = nodes[members].tolist()
        literals = [literal for beam in beams for literal in takes[beam // 2]]
        sent = np.concatenate([space.sends[space.tunings[beam // 2], beam % 2] for beam in beams])
        for _, rows in groups(sent):
            model.add_at_most_one(literals[row] for row in rows.tolist())
    return run(model, clock, seconds)


def fewest_to_tune(space: CandidateSpace, clock: Clock, seconds: float) -> float:
    """A floor on the channels needed to give every link any tuning at all."""
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in range(space.channel_count)]
    for menu in space.menus():
        options = [model.new_bool_var("") for _ in menu]
        model.add_bool_or(options)
        for option, channels in zip(options, space.sends[menu].tolist(), strict=True):
            model.add_bool_and(used[channel] for channel in channels if channel >= 0).only_enforce_if(option)
    model.minimize(sum(used))
    return run(model, clock, seconds).bound
