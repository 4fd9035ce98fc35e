"""The candidate-level conflict graph, as arrays. It fits only small problems and neighbourhoods."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.effects import effects
from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.screening import NEGLIGIBLE_SHARE

_PAIRS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Choice:
    """Identical links that each take a different one of the candidates. An `optional` link may take none."""

    links: Ints
    candidates: Candidates
    optional: bool = False


@dataclass(frozen=True)
class Interactions:
    """The pairs of candidates that affect each other. `first` and `second` index `candidates`."""

    choices: list[Choice]
    candidates: Candidates
    first: Ints
    second: Ints
    shares: Floats
    clash: Bools


def alike(space: CandidateSpace, links: Ints) -> list[Ints]:
    """The links in groups whose members can trade places."""
    found: dict[Hashable, list[int]] = {}
    for link in links.tolist():
        found.setdefault(space.likeness(link), []).append(link)
    return [np.array(members) for members in found.values()]


def _group_edges(graph: Neighbours, members: list[Ints], edges: Ints) -> tuple[Ints, Ints, Ints]:
    """One edge for each two groups that meet: the two groups and their ways."""
    links = np.concatenate(members)
    order = np.argsort(links)
    group = np.repeat(np.arange(len(members)), [len(each) for each in members])[order]
    first, second = (
        group[np.searchsorted(links[order], side[edges])] for side in (graph.first, graph.second)
    )
    _, rows = np.unique(
        np.minimum(first, second) * len(members) + np.maximum(first, second), return_index=True
    )
    return first[rows], second[rows], graph.ways[edges[rows]]


def whole_size(space: CandidateSpace, graph: Neighbours, links: Ints) -> float:
    """How many pairs of candidates the links have, with a candidate itself counted as some pairs."""
    members = alike(space, links)
    counts = space.candidate_counts[[each[0] for each in members]]
    first, second, _ = _group_edges(graph, members, graph.edges_among(links))
    return float((counts[first] * counts[second]).sum() + 50 * counts.sum())


def whole_choices(space: CandidateSpace, links: Ints) -> list[Choice]:
    """Every candidate of every one of the links."""
    return [Choice(members, space.candidates(int(members[0]))) for members in alike(space, links)]


def interactions(
    space: CandidateSpace,
    graph: Neighbours,
    choices: list[Choice],
    edges: Ints,
    on_batch: Callable[[int], None],
) -> Interactions:
    """Judge every pair of candidates across these edges. `on_batch` is told of each batch's size."""
    candidates = Candidates.joined([choice.candidates for choice in choices])
    counts = np.array([len(choice.candidates) for choice in choices])
    starts = np.cumsum(counts) - counts
    ours, theirs, ways = _group_edges(graph, [choice.links for choice in choices], edges)
    sizes = counts[ours] * counts[theirs]
    ends, total = np.cumsum(sizes), int(sizes.sum())
    found = [(starts[:0], starts[:0], np.zeros((0, 4)), starts[:0] > 0)]
    for at in range(0, total, _PAIRS_AT_ONCE):
        index = np.arange(at, min(at + _PAIRS_AT_ONCE, total))
        edge = np.searchsorted(ends, index, side="right")
        first, second = np.divmod(index - (ends - sizes)[edge], counts[theirs[edge]])
        first, second = first + starts[ours[edge]], second + starts[theirs[edge]]
        once = (ours[edge] != theirs[edge]) | (first < second)
        first, second = first[once], second[once]
        pair = effects(space, candidates[first], candidates[second], ways[edge[once]])
        live = pair.clash | (pair.shares.max(axis=1) >= NEGLIGIBLE_SHARE)
        found.append((first[live], second[live], pair.shares[live], pair.clash[live]))
        on_batch(len(first))
    return Interactions(choices, candidates, *map(np.concatenate, zip(*found, strict=True)))
