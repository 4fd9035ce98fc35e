"""The conflict graph for users, as networkx graphs."""

import math
from collections.abc import Iterable
from itertools import compress, product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.effects import effects, leaks
from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.pairs import Choice, interactions
from optimiser.conflicts.screening import Envelope, screen
from optimiser.errors import Fault, InputError
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.plan import Plan, about_origin
from optimiser.model.problem import Problem, require_problem
from optimiser.physics.penalty import penalty_db, share_limit
from optimiser.results.result import Result

if TYPE_CHECKING:
    import networkx as nx

_MOST_CANDIDATE_PAIRS = 2_000_000
_MOST_PAIRS_PER_EDGE = 200_000
# In a given plan, pairs that cost each other this much are worth an edge even within budget.
_NOTICEABLE_DB = 0.001
_CLASHES = {
    "housing": contacts.ANY_HOUSING,
    "blocked_beam": contacts.ANY_BLOCKING,
    "different_channels": contacts.RIVALS,
    "crossing": contacts.CROSSING,
}

_Edge = dict[str, Any]


def conflict_graph(
    problem: Problem, plan: Plan | Result | None = None, *, level: Literal["link", "candidate"] = "link"
) -> "nx.Graph":
    """Which links, or which of their candidates, cannot stand together.

    Edges give the `case`, `crosstalk_db`, `penalty_db` and `cause` of the worst that the two can do to each
    other. `exact` is false where that is only an upper bound. With a plan, the graph is of that plan alone,
    and also joins pairs that disturb each other within budget; their `conflict` is false.
    """
    require_problem(problem)
    if level not in ("link", "candidate") or (level == "candidate" and plan is not None):
        raise InputError(
            Fault(
                f"no graph of level {level!r} here", "Use 'link', or 'candidate' without a plan.", key="level"
            )
        )
    import networkx as nx

    if plan is not None:
        problem = _pinned(problem, plan)
    space = CandidateSpace(problem)
    neighbours, graph = screen(space), nx.Graph()
    if level == "candidate":
        _add_candidates(graph, space, neighbours)
        return graph
    graph.add_nodes_from(link.name for link in problem.links)
    for first, second, edge in zip(
        neighbours.first, neighbours.second, _link_edges(space, neighbours), strict=True
    ):
        if edge["conflict"] or (plan is not None and edge["penalty_db"] >= _NOTICEABLE_DB):
            graph.add_edge(problem.links[first].name, problem.links[second].name, **edge)
    return graph


def _pinned(problem: Problem, plan: Plan | Result) -> Problem:
    origin = plan.problem.origin if isinstance(plan, Result) else plan.origin
    plan = about_origin(Plan(plan.links, origin=origin), problem.origin)
    placements = {placement.name: placement for placement in plan.links}
    if missing := [link.name for link in problem.links if link.name not in placements]:
        raise InputError(
            Fault(f"the plan lacks link {missing[0]!r}", "Give a plan that places every link.", key="plan")
        )
    budgets, links = LinkBudgets(problem), []
    for link in problem.links:
        # A link's own fade margin is that of its shortest placement, which pins would change.
        settled = {"movable": False, "attenuation_db": budgets.fixed_loss_db(link) or link.attenuation_db}
        links.append(link.model_copy(update=vars(placements[link.name]) | settled))
    # A beam of the plan disturbs others even if it does not close, or a building should have stopped it.
    no_budget = {"sensitivity_dbm": None, "fade_margin": None}
    kinds = {name: kind.model_copy(update=no_budget) for name, kind in problem.equipment.items()}
    return problem.model_copy(
        update={"links": tuple(links), "equipment": kinds, "buildings": (), "headroom_m": 0.0, "terrain": ()}
    )


def _pair_counts(space: CandidateSpace, neighbours: Neighbours) -> Floats:
    return np.asarray(space.candidate_counts[neighbours.first] * space.candidate_counts[neighbours.second])


def _add_candidates(graph: "nx.Graph", space: CandidateSpace, neighbours: Neighbours) -> None:
    size = _pair_counts(space, neighbours).sum() + space.candidate_counts.sum()
    if size > _MOST_CANDIDATE_PAIRS:
        message = (
            f"the candidate graph has {size:.2g} pairs to judge, and the limit is {_MOST_CANDIDATE_PAIRS:,}"
        )
        raise InputError(Fault(message, "Use level='link', or fewer links, mounts or channels.", key="level"))
    if not space.size:
        return
    choices = [Choice(np.array([link]), space.candidates(link)) for link in range(space.size)]
    table = interactions(space, neighbours, choices, np.arange(len(neighbours)), lambda _: None)
    nodes = space.placements(table.candidates)
    graph.add_nodes_from(nodes)
    first, second = table.candidates[table.first], table.candidates[table.second]
    keys = neighbours.first * space.size + neighbours.second
    ways = neighbours.ways[np.searchsorted(keys, first.link * space.size + second.link)]
    edges = _worst(space, first, second, ways, np.arange(len(ways)))
    graph.add_edges_from(
        (nodes[one], nodes[other], edge)
        for one, other, edge in zip(table.first.tolist(), table.second.tolist(), edges, strict=True)
        if edge["conflict"]
    )


def _link_edges(space: CandidateSpace, neighbours: Neighbours) -> list[_Edge]:
    """Over all candidates, for the edges that have the fewest; by the screening's bound for the rest."""
    counts = _pair_counts(space, neighbours)
    order = np.argsort(counts, kind="stable")
    affordable = (np.cumsum(counts[order]) <= _MOST_CANDIDATE_PAIRS) & (counts[order] <= _MOST_PAIRS_PER_EDGE)
    exact = np.sort(order[affordable | (counts[order] == 1)])
    edges = _bounded(space, neighbours)
    if len(exact):
        links = np.unique([neighbours.first[exact], neighbours.second[exact]])
        choices = [Choice(np.array([link]), space.candidates(link)) for link in links.tolist()]
        table = interactions(space, neighbours, choices, exact, lambda _: None)
        first, second = table.candidates[table.first], table.candidates[table.second]
        owner = np.searchsorted(
            neighbours.first * space.size + neighbours.second, first.link * space.size + second.link
        )
        harmless = _Harm(1, exact=True).edge(0, ())
        for edge in exact.tolist():
            edges[edge] = harmless
        for edge, worst in zip(
            np.unique(owner).tolist(),
            _worst(space, first, second, neighbours.ways[owner], owner),
            strict=True,
        ):
            edges[edge] = worst
    return edges


class _Harm:
    """For each of some pairs, the leak seen so far that takes the most of its receiver's budget."""

    def __init__(self, count: int, exact: bool) -> None:
        self.strain, self._share, self._crosstalk = np.zeros((3, count))
        self._case_a, self._exact = np.zeros(count, dtype=bool), exact

    def add(self, crosstalk: Floats, case_a: Bools, share: Floats, budget_db: Floats) -> None:
        strain = share / share_limit(budget_db)
        worse = strain > self.strain
        self.strain[worse], self._share[worse] = strain[worse], share[worse]
        self._crosstalk[worse], self._case_a[worse] = crosstalk[worse], case_a[worse]

    def edge(self, row: int, clashes: Iterable[object]) -> _Edge:
        """`clashes` says which of the other rules are broken, in the order of `_CLASHES`."""
        causes = list(compress(("crosstalk", *_CLASHES), (self.strain[row] > 1, *clashes)))
        lit = self._crosstalk[row] > 0
        return {
            "cause": causes[0] if causes else "crosstalk",
            "conflict": bool(causes),
            "case": ("A" if self._case_a[row] else "B") if lit else None,
            "crosstalk_db": 10 * math.log10(self._crosstalk[row]) if lit else -math.inf,
            "penalty_db": float(penalty_db(self._share[row])) if lit else 0.0,
            "exact": self._exact,
        }


def _worst(
    space: CandidateSpace, first: Candidates, second: Candidates, ways: Ints, owner: Ints
) -> list[_Edge]:
    """One edge for each distinct owner, from the worst of its pairs of candidates."""
    if not len(owner):
        return []
    harm = _Harm(len(owner), exact=True)
    for leak in leaks(space, first, second, int(np.bitwise_or.reduce(ways))):
        wanted = first if leak.receiver < 2 else second
        harm.add(leak.crosstalk, leak.case_a, leak.share, space.budget_db[wanted.link])
    pair = effects(space, first, second, ways)
    clashes = np.column_stack([pair.housing, pair.blocked_beam, pair.same_channel, pair.crossing])
    return [
        harm.edge(rows[harm.strain[rows].argmax()], clashes[rows].any(axis=0).ravel())
        for _, rows in groups(owner)
    ]


def _bounded(space: CandidateSpace, neighbours: Neighbours) -> list[_Edge]:
    if not len(neighbours):
        return []
    envelope, harm = Envelope(space), _Harm(len(neighbours), exact=False)
    for end, other_end in product((0, 1), repeat=2):
        ours, theirs = 2 * neighbours.first + end, 2 * neighbours.second + other_end
        facing = neighbours.ways & contacts.between(contacts.CROSSTALK, end, other_end) > 0
        for receiver, sender in ((ours, theirs), (theirs, ours)):
            crosstalk, case_a, share = envelope.worst_leak(receiver, sender)
            harm.add(crosstalk, case_a, share * facing, space.budget_db[receiver // 2])
    return [
        harm.edge(row, (ways & bits for bits in _CLASHES.values()))
        for row, ways in enumerate(neighbours.ways.tolist())
    ]
