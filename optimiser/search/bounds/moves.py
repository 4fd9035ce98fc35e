"""A floor on `moves`: a link either stays as it is today, or costs a move and is out of the way."""

from itertools import count

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts.pairs import Choice, interactions
from optimiser.conflicts.space import Candidates, Space
from optimiser.search.board import Board
from optimiser.search.bounds.steps import Steps
from optimiser.search.rules import Rules

# New links join the model with all their candidates, as far as this many pairs allow.
_FIRST_PAIRS, _MOST_PAIRS = 2e4, 3e6
_MOST_MOUNT_PAIRS = 2e5


def move_bounds(board: Board) -> Steps:
    """Links and pairs that do not fit are left out, which only weakens the bound."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import minimise

    space, graph = board.space, board.graph
    loose = (space.count > 1) & (space.home < 0)
    can_move = (space.home >= 0).reshape(-1, 2).any(axis=1) | (space.home_tuning >= 0)
    for level in count():
        most_pairs = _FIRST_PAIRS * 5.0**level
        for part in board.parts:
            if board.best is None or not can_move[part].any() or not board.is_open(part):
                continue
            tunings = np.array(
                [1 if space.home_tuning[link] >= 0 else len(space.tunings[link]) for link in part]
            )
            sizes = np.zeros(space.size)
            sizes[part] = np.where(loose, space.count, 1).reshape(-1, 2)[part].prod(axis=1) * tunings
            links = part[sizes[part] <= most_pairs / 20]
            edges = graph.edges_among(links)
            pairs = sizes[graph.first[edges]] * sizes[graph.second[edges]]
            order = np.argsort(pairs, kind="stable")
            edges = edges[order[np.cumsum(pairs[order] - 1) <= most_pairs]]
            choices = [
                Choice(np.array([link]), _unmoved(space, link), bool(can_move[link]))
                for link in links.tolist()
            ]
            if not choices:
                continue
            table = interactions(space, graph, choices, edges, board.clock.pairs_judged)
            assignment = Assignment(space, table, _affordable_rules(board, table.candidates), {"moves"})
            ceiling = board.best.value("moves", part)
            answer = minimise(
                assignment.model,
                assignment.values,
                0,
                "moves",
                ceiling,
                board.clock,
                3.0**level,
                linearization_level=2,
            )
            board.record("moves", part, answer.bound)
            yield None
        if most_pairs > _MOST_PAIRS:
            return


def _affordable_rules(board: Board, candidates: Candidates) -> Rules:
    """A cap on spread takes a constraint for each two mounts of a site, so large sites go without."""
    space = board.space
    mounts = np.unique([candidates.start, candidates.end])
    per_site = np.diff(np.searchsorted(mounts, space.site_start))
    if (per_site**2).sum() / 2 <= _MOST_MOUNT_PAIRS:
        return board.rules
    return Rules(space, {"channels": board.rules.cap("channels"), "penalty": board.rules.cap("penalty")})


def _unmoved(space: Space, link: int) -> Candidates:
    """The link's candidates that cost no move."""

    def mounts(terminal: int) -> Ints:
        offered = space.mounts(terminal)
        return offered[~space.moved(np.full(len(offered), terminal), offered)]

    menu, today = space.tunings[link], space.home_tuning[link]
    menu = menu if today < 0 else menu[menu == today]
    return space.combinations(link, mounts(2 * link), mounts(2 * link + 1), menu)
