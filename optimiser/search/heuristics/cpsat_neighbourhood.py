"""CP-SAT on a neighbourhood: a sample of the free links' candidates, among neighbours that stay."""

import numpy as np

from optimiser.conflicts.candidates import Candidates
from optimiser.conflicts.pairs import Choice, interactions
from optimiser.search.cpsat.assignment import Assignment
from optimiser.search.cpsat.solver import minimise, run
from optimiser.search.heuristics.sampling import sample
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.lower_bounds import SUMS

_PAIRS = 40_000


def reassign(
    subproblem: Subproblem, clock: Clock, seconds: float, rng: np.random.Generator
) -> Candidates | None:
    """The best that the sample allows, if CP-SAT finds anything that keeps the rules."""
    layout, free = subproblem.layout, subproblem.free
    space, graph = layout.space, layout.graph
    edges, sites = graph.edges_touching(free), space.sites_of(free)
    staying = graph.bystanders(space, free)
    placed = np.ones(space.size, dtype=bool)
    placed[free] = False
    count = int(np.clip((_PAIRS / max(len(graph.edges_among(free)), 1)) ** 0.5, 20, 150))
    choices = [
        Choice(np.array([link]), sample(subproblem, link, layout.mount, placed, count, rng)[0])
        for link in free.tolist()
    ]
    choices += [
        Choice(staying[at : at + 1], layout.chosen(staying[at : at + 1])) for at in range(len(staying))
    ]
    table = interactions(space, graph, choices, edges, clock.pairs_judged)

    rules, links = subproblem.rules, np.concatenate([free, staying])
    for name in SUMS:
        outside = layout.value(name) - layout.value(name, free if name == "separation" else links)
        rules = rules.capped(name, rules.cap(name) - outside)
    wanted = {subproblem.cost} if subproblem.cost else set()
    assignment = Assignment(space, table, rules, wanted, subproblem.base_load, sites)
    assignment.hint(layout.chosen(links))
    seed = int(rng.integers(1 << 30))
    if subproblem.cost:
        answer = minimise(
            assignment.model,
            assignment.values,
            len(sites),
            subproblem.cost,
            np.inf,
            clock,
            seconds,
            random_seed=seed,
        )
    else:
        answer = run(assignment.model, clock, seconds, random_seed=seed)
    return assignment.solution(answer.solver)[: len(free)] if answer.found else None
