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
from optimiser.model.problem import ObjectiveName
from optimiser.search.board import Board
from optimiser.search.bounds.steps import WAIT, Steps
from optimiser.search.neighbourhoods import around
from optimiser.search.rules import Rules, tolerance

# In pairs of candidates. The limit starts low and grows as the search ages.
FIRST_SIZE, MOST_SIZE = 5e4, 4e6


def solve_parts(board: Board) -> Steps:
    """The whole problem if it fits, else each part that does, the small ones first."""
    groups = [links for links in board.parts if (board.space.candidate_counts[links] > 1).any()]
    if len(board.parts) > 1 and board.space.size <= 200:
        groups.append(np.arange(board.space.size))
    sized = []
    for links in groups:
        if board.space.candidate_counts[links].max() < MOST_SIZE:
            sized.append((whole_size(board.space, board.graph, links), links))
        board.clock.pairs_judged(len(links))
    pending = sorted((entry for entry in sized if entry[0] <= MOST_SIZE), key=lambda entry: entry[0])
    for level in count():
        seconds = min(0.3 * 3.0 ** min(level, 20), 1.0 + board.clock.now())
        unsolved = []
        for size, links in pending:
            if not board.is_open(links):
                continue
            if size > _affordable(board) or not (
                yield from _solve(board, links, seconds + size * 4e-6, whole=True)
            ):
                unsolved.append((size, links))
        pending = unsolved
        if not pending:
            return
        while pending[0][0] > _affordable(board):
            yield WAIT


def _affordable(board: Board) -> float:
    """A large model waits until the cheaper proofs have had a good deal longer than it takes to build."""
    return FIRST_SIZE + 1.5e5 * max(board.clock.now() - 1.5, 0)


def solve_subsets(board: Board, rng: np.random.Generator) -> Steps:
    """Ever larger groups around whatever breaks the rules, or sets the objective."""
    tried: set[bytes] = set()
    for attempt in count():
        trouble = _trouble(board)
        seeds = rng.choice(len(trouble), size=1, p=trouble / trouble.sum())
        most_size = min(FIRST_SIZE * (1 + attempt) / 2, MOST_SIZE / 2)
        fresh = False
        for size in (2, 3, 5, 8, 12, 20, 40):
            links = np.sort(around(board.layout, seeds, size, trouble > 0, rng)[:size])
            if whole_size(board.space, board.graph, links) > most_size:
                break
            if links.tobytes() not in tried:
                fresh = True
                if not (yield from _solve(board, links, 0.2 + 0.1 * attempt, whole=False)):
                    break
                tried.add(links.tobytes())
        if not fresh:
            yield WAIT


def _trouble(board: Board) -> Floats:
    """How likely each link is to be what stands in the way."""
    layout = board.layout
    if board.fault > 0:
        weights = layout.link_faults(board.rules)
    elif board.objective == "penalty":
        weights = (layout.budget_shares >= 0.9 * layout.value("penalty")).astype(float)
    elif board.objective == "max_separation":
        widest = np.flatnonzero(layout.spread_m >= layout.value("max_separation"))
        weights = np.bincount(board.space.links_on(widest), minlength=board.space.size).astype(float)
    else:
        weights = layout.moves.astype(float)
    return weights if weights.any() else np.ones(len(weights))


def _solve(board: Board, links: Ints, seconds: float, whole: bool) -> Generator[float | None, None, bool]:
    """True once the group has no more to give."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import minimise, run

    space, clock, rules = board.space, board.clock, board.rules_for(links)
    choices = whole_choices(space, links)
    if short := next((choice for choice in choices if len(choice.candidates) < len(choice.links)), None):
        board.refute(short.links[: len(short.candidates) + 1])
        return True
    table = interactions(space, board.graph, choices, board.graph.edges_among(links), clock.pairs_judged)
    name, best = board.objective, board.best
    if name == "penalty" and best is not None:
        return (yield from _lower_penalty(board, links, table, rules, seconds, whole))
    if name is None or best is None:
        assignment = Assignment(space, table, rules, set())
        answer = run(assignment.model, clock, seconds, symmetry_level=2)
        if answer.refuted:
            board.refute(links)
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
        board.record(name, links, answer.bound)
    if answer.found and whole:
        board.offer(assignment.solution(answer.solver))
    yield None
    return answer.done


def _lower_penalty(
    board: Board, links: Ints, table: Interactions, rules: Rules, seconds: float, whole: bool
) -> Generator[float | None, None, bool]:
    """The penalty is not linear in the shares, so cap it, by turns halfway down and just under the best."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import run

    name: ObjectiveName = "penalty"
    others = np.setdiff1d(np.arange(board.space.size), links)
    high = math.inf
    for turn in count():
        high, low = min(high, board.layout.value(name, links)), board.ledger.bound(name)
        margin = tolerance(board.space, name, high)
        if high <= low + margin:
            break
        cap = high - margin / 2 if turn % 2 else (low + high) / 2
        assignment = Assignment(board.space, table, rules.capped(name, cap), set())
        answer = run(assignment.model, board.clock, seconds)
        if answer.refuted:
            board.record(name, links, cap)
        elif answer.found:
            solution = assignment.solution(answer.solver)
            high = min(cap, board.layout.changed(solution).without(others).value(name, links))
            if whole:
                board.offer(solution)
        yield None
        if not answer.done:
            return False
    return True
