"""A floor on `moves`: a link either stays as it is today, or costs a move and is out of the way.

It drops where a moved link goes, and any further move of it. Both can only add to the count.
"""

from itertools import count

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.pairs import Choice, interactions
from optimiser.search.bounds.proof import Proof, Steps
from optimiser.search.state.rules import Rules
from optimiser.search.state.search_state import SearchState

# New links join the model with all their candidates, as far as this many pairs allow.
_FIRST_PAIRS, _MOST_PAIRS = 2e4, 3e6
# Each round allows this many times the pairs, and the seconds. One link may have this share of the pairs.
_PAIRS_GROWTH, _SECONDS_GROWTH, _LINK_SHARE = 5.0, 3.0, 0.05
# Building more constraints on spread than this takes longer than the solve.
_MOST_MOUNT_PAIRS = 2e5


def move_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Links and pairs that do not fit are left out, which only weakens the bound."""
    from optimiser.search.cpsat.assignment import Assignment
    from optimiser.search.cpsat.solver import minimise

    space, graph = state.space, state.graph
    loose = (space.count > 1) & (space.home < 0)
    can_move = (space.home >= 0).reshape(-1, 2).any(axis=1) | (space.home_tuning >= 0)
    for level in count():
        most_pairs = _FIRST_PAIRS * _PAIRS_GROWTH**level
        for part in state.parts:
            if state.best is None or not can_move[part].any() or not state.is_open(part):
                continue
            tunings = np.array(
                [1 if space.home_tuning[link] >= 0 else len(space.tunings[link]) for link in part]
            )
            sizes = np.zeros(space.size)
            sizes[part] = np.where(loose, space.count, 1).reshape(-1, 2)[part].prod(axis=1) * tunings
            links = part[sizes[part] <= _LINK_SHARE * most_pairs]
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
            table = interactions(space, graph, choices, edges, state.clock.pairs_judged)
            assignment = Assignment(space, table, _affordable_rules(state, table.candidates), {"moves"})
            ceiling = state.best.value("moves", part)
            answer = minimise(
                assignment.model,
                assignment.values,
                0,
                "moves",
                ceiling,
                state.clock,
                _SECONDS_GROWTH**level,
                linearization_level=2,
            )
            state.record("moves", part, answer.bound)
            yield None
        if most_pairs > _MOST_PAIRS:
            return


def _affordable_rules(state: SearchState, candidates: Candidates) -> Rules:
    """A cap on spread takes a constraint for each two mounts of a site, so large sites go without."""
    space = state.space
    mounts = np.unique([candidates.start, candidates.end])
    per_site = np.diff(np.searchsorted(mounts, space.site_start))
    if (per_site**2).sum() / 2 <= _MOST_MOUNT_PAIRS:
        return state.rules
    return Rules(space, {"channels": state.rules.cap("channels"), "penalty": state.rules.cap("penalty")})


def _unmoved(space: CandidateSpace, link: int) -> Candidates:
    """The link's candidates that cost no move."""

    def mounts(terminal: int) -> Ints:
        offered = space.mounts(terminal)
        return offered[~space.moved(np.full(len(offered), terminal), offered)]

    menu, today = space.tunings[link], space.home_tuning[link]
    menu = menu if today < 0 else menu[menu == today]
    return space.combinations(link, mounts(2 * link), mounts(2 * link + 1), menu)


MOVES = Proof("moves", move_bounds, lambda state: 0.4 * (state.aim == "moves"))
