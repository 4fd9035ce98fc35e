"""Solves groups of links exactly, over all their candidates, with all other links gone.

For a whole part that gives its best plan. For any other group it gives a bound, since taking links away
never makes an objective worse, nor a plan impossible.
"""

import math
from collections.abc import Generator
from itertools import count

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.pairs import Interactions, interactions, whole_choices, whole_size
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.state.neighbourhoods import around
from optimiser.search.state.rules import Rules, tolerance
from optimiser.search.state.search_state import SearchState

# In pairs of candidates: what is built in a blink, and what still fits in memory.
FIRST_SIZE, MOST_SIZE = 5e4, 4e6
# A larger model waits until the cheaper proofs have had a good deal longer than it takes to build.
_WAIT_SECONDS, _SIZE_PER_SECOND = 1.5, 1.5e5
# A part's first turn, which grows by each round and by the time that the solver takes to load it.
_FIRST_SECONDS, _GROWTH, _SECONDS_PER_PAIR = 0.3, 3.0, 4e-6
# Up to this many links the parts are also solved together, as channels and caps tie them to each other.
_MOST_LINKS_TOGETHER = 200
# The sizes of the groups around one link. Their turns start short, as most are easy or hopeless.
_SUBSET_SIZES, _SUBSET_SECONDS = (2, 3, 5, 8, 12, 20, 40), 0.1
# Links within this share of the worst penalty count as setting it.
_NEAR_WORST = 0.9


def solve_parts(state: SearchState, rng: np.random.Generator) -> Steps:
    """The whole problem if it fits, else each part that does, the small ones first."""
    groups = [links for links in state.parts if (state.space.candidate_counts[links] > 1).any()]
    if len(state.parts) > 1 and state.space.size <= _MOST_LINKS_TOGETHER:
        groups.append(np.arange(state.space.size))
    sized = []
    for links in groups:
        if state.space.candidate_counts[links].max() < MOST_SIZE:
            sized.append((whole_size(state.space, state.graph, links), links))
        state.clock.pairs_judged(len(links))
    pending = sorted((entry for entry in sized if entry[0] <= MOST_SIZE), key=lambda entry: entry[0])
    seconds = _FIRST_SECONDS
    while True:
        unsolved = []
        for size, links in pending:
            if not state.is_open(links):
                continue
            if size > _affordable(state) or not (
                yield from _solve(state, links, seconds + size * _SECONDS_PER_PAIR, whole=True)
            ):
                unsolved.append((size, links))
        pending, seconds = unsolved, min(_GROWTH * seconds, 1.0 + state.clock.now())
        if not pending:
            return
        while pending[0][0] > _affordable(state):
            yield WAIT


def _affordable(state: SearchState) -> float:
    return FIRST_SIZE + _SIZE_PER_SECOND * max(state.clock.now() - _WAIT_SECONDS, 0)


def solve_subsets(state: SearchState, rng: np.random.Generator) -> Steps:
    """Ever larger groups around whatever breaks the rules, or sets the objective."""
    tried: set[bytes] = set()
    fruitless = 0
    for attempt in count():
        trouble = _trouble(state)
        seeds = rng.choice(len(trouble), size=1, p=trouble / trouble.sum())
        most_size = min(FIRST_SIZE * (1 + attempt) / 2, MOST_SIZE / 2)
        before = state.aim and state.lower_bounds.bound(state.aim)
        for size in _SUBSET_SIZES:
            links = np.sort(around(state.layout, seeds, size, trouble > 0, rng)[:size])
            if whole_size(state.space, state.graph, links) > most_size:
                break
            if links.tobytes() not in tried:
                if not (yield from _solve(state, links, _SUBSET_SECONDS * (2 + attempt), whole=False)):
                    break
                tried.add(links.tobytes())
        # Building these models holds Python's lock, so attempts that gain nothing come ever more seldom.
        fruitless = fruitless + 1 if before == (state.aim and state.lower_bounds.bound(state.aim)) else 0
        yield WAIT * fruitless


def _trouble(state: SearchState) -> Floats:
    """How likely each link is to be what stands in the way."""
    layout = state.layout
    if state.infeasibility > 0:
        weights = layout.link_infeasibility(state.rules)
    elif state.objective == "penalty":
        weights = (layout.budget_shares >= _NEAR_WORST * layout.value("penalty")).astype(float)
    elif state.objective == "max_separation":
        widest = np.flatnonzero(layout.spread_m >= layout.value("max_separation"))
        weights = np.bincount(state.space.links_on(widest), minlength=state.space.size).astype(float)
    else:
        weights = layout.moves.astype(float)
    return weights if weights.any() else np.ones(len(weights))


def _solve(
    state: SearchState, links: Ints, seconds: float, whole: bool
) -> Generator[float | None, None, bool]:
    """True once the group has no more to give."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import minimise, run

    space, clock, rules = state.space, state.clock, state.rules_for(links)
    choices = whole_choices(space, links)
    if short := next((choice for choice in choices if len(choice.candidates) < len(choice.links)), None):
        state.refute(short.links[: len(short.candidates) + 1])
        return True
    table = interactions(space, state.graph, choices, state.graph.edges_among(links), clock.pairs_judged)
    name, best = state.objective, state.best
    if name == "penalty" and best is not None:
        return (yield from _lower_penalty(state, links, table, rules, seconds, whole))
    if name is None or best is None:
        assignment = Assignment(space, table, rules, set())
        answer = run(assignment.model, clock, seconds, symmetry_level=2)
        if answer.refuted:
            state.refute(links)
    else:
        assignment = Assignment(space, table, rules, {name})
        ceiling = best.value(name, links)
        answer = minimise(
            assignment.model,
            assignment.values,
            len(space.sites_of(links)),
            name,
            ceiling,
            clock,
            seconds,
            symmetry_level=2,
        )
        state.record(name, links, answer.bound)
    if answer.found and whole:
        state.offer(assignment.solution(answer.solver))
    yield None
    return answer.done


def _lower_penalty(
    state: SearchState, links: Ints, table: Interactions, rules: Rules, seconds: float, whole: bool
) -> Generator[float | None, None, bool]:
    """The penalty is not linear in the shares, so cap it, by turns halfway down and just under the best."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import run

    name: ObjectiveName = "penalty"
    others = np.setdiff1d(np.arange(state.space.size), links)
    high = math.inf
    for turn in count():
        high, low = min(high, state.layout.value(name, links)), state.lower_bounds.bound(name)
        margin = tolerance(state.space, name, high)
        if high <= low + margin:
            break
        cap = high - margin / 2 if turn % 2 else (low + high) / 2
        assignment = Assignment(state.space, table, rules.capped(name, cap), set())
        answer = run(assignment.model, state.clock, seconds)
        if answer.refuted:
            state.record(name, links, cap)
        elif answer.found:
            solution = assignment.solution(answer.solver)
            high = min(cap, state.layout.changed(solution).without(others).value(name, links))
            if whole:
                state.offer(solution)
        yield None
        if not answer.done:
            return False
    return True


def _subset_share(state: SearchState) -> float:
    """A few links seldom say much about a sum over all sites."""
    return {None: 0.4, "separation": 0.0}.get(state.aim, 0.15)


EXACT_PARTS = Proof("exact parts", solve_parts, lambda state: 0.7)
EXACT_SUBSETS = Proof("exact subsets", solve_subsets, _subset_share)
