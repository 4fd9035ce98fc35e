"""The colouring bound and its parts, against brute force."""

import gzip
import random
from itertools import combinations, islice, product

import networkx as nx
import numpy as np
import pytest

from optimiser.search.bounds.colouring.cliques import clique_cover, largest_clique
from optimiser.search.bounds.colouring.proof import channel_bounds
from optimiser.search.bounds.colouring.relaxation import Colouring
from tests import tiny
from tests.benchmarks.generators import racks
from tests.benchmarks.graphs import from_file, graph_problem
from tests.builders import cwdm
from tests.search.states import state_at


def random_edges(vertices, density, seed):
    rng = random.Random(seed)
    return [pair for pair in combinations(range(1, vertices + 1), 2) if rng.random() < density]


def colouring_of(vertices, edges):
    state = state_at(graph_problem(vertices, edges, 12), "channels")
    return Colouring(state.space, state.graph, state.rules, state.clock, with_leaks=True), state.clock


def colourable(vertices, edges, colours):
    """By backtracking. Vertices are any names."""

    def extend(given):
        if len(given) == len(vertices):
            return True
        vertex = vertices[len(given)]
        taken = {
            given.get(one if other == vertex else other) for one, other in edges if vertex in (one, other)
        }
        fresh = min(colours, max(given.values(), default=-1) + 2)
        return any(extend(given | {vertex: colour}) for colour in range(fresh) if colour not in taken)

    return extend({})


def floor_of(data, has_plan=True):
    """The bound once the proof has had its say; infinite if it refutes the problem."""
    state = state_at(data, "channels")
    state.best = state.layout if has_plan else None
    # No plan is offered, so that only the proof can set or end anything.
    state.review = lambda: None
    list(islice(channel_bounds(state, np.random.default_rng(0)), 25))
    return state.lower_bounds.bound("channels") if state.culprits is None else np.inf


@pytest.mark.parametrize("seed", range(6))
def test_the_clique_search_finds_the_largest_clique_round_each_node(seed):
    edges = random_edges(22, 0.3 + 0.1 * seed, seed)
    (colouring, clock), graph = colouring_of(22, edges), nx.Graph(edges)
    for vertex, size in nx.node_clique_number(graph).items():
        node = 2 * (vertex - 1)
        clique = largest_clique(colouring, node, colouring.clashing(node), size - 1, clock) // 2 + 1
        assert len(clique) == size
        assert all(graph.has_edge(*pair) for pair in combinations(clique, 2))


def test_a_clique_cover_holds_every_clash_and_no_other_pair():
    edges = random_edges(25, 0.5, 0)
    matrix = colouring_of(25, edges)[0].clash_matrix(2 * np.arange(25))
    cliques = list(clique_cover(matrix))
    assert {
        (low + 1, high + 1) for clique in cliques for low, high in combinations(sorted(clique), 2)
    } == set(edges)
    assert len(cliques) < len(edges) / 2


@pytest.mark.parametrize(("seed", "colours"), list(product(range(5), (2, 3, 4))))
def test_the_reductions_keep_a_graph_colourable_or_not(seed, colours):
    edges = random_edges(13, 0.35, seed)
    colouring, _ = colouring_of(13, edges)
    kept = (colouring.undominated(colouring.core(colours)) // 2 + 1).tolist()
    assert colourable(kept, edges, colours) == colourable(list(range(1, 14)), edges, colours)


def test_the_reductions_drop_a_tail_and_a_twin():
    ring, tail, twin = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)], [(5, 6), (6, 7)], [(2, 8), (5, 8)]
    colouring, _ = colouring_of(8, ring + tail + twin)
    assert (colouring.core(2) // 2 + 1).tolist() == [1, 2, 3, 4, 5, 8]
    assert (colouring.undominated(colouring.core(2)) // 2 + 1).tolist() == [1, 2, 3, 4, 5]


def test_the_bound_goes_past_the_largest_clique():
    """Mycielski's graph of 11 vertices has no triangle and needs four colours."""
    edges = [(one + 1, other + 1) for one, other in nx.mycielski_graph(4).edges]
    assert floor_of(graph_problem(11, edges, 8)) == 4
    assert floor_of(graph_problem(11, edges, 3), has_plan=False) == np.inf


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_on_a_small_graph_is_its_chromatic_number(seed):
    edges = random_edges(14, 0.5, seed)
    fewest = next(colours for colours in range(1, 15) if colourable(list(range(1, 15)), edges, colours))
    assert floor_of(graph_problem(14, edges, 10)) == fewest


@pytest.mark.parametrize("aggregation", ["cumulative", "pairwise"])
@pytest.mark.parametrize(
    ("family", "seed"), [*product(["racks"], (0, 9, 13, 15)), *product(["mixed"], (3, 7, 8))]
)
def test_no_floor_exceeds_brute_force(family, seed, aggregation):
    data = getattr(tiny, family)(seed, aggregation)
    fewest = min((plan["channels"] for plan in tiny.all_plans(data)), default=np.inf)
    assert floor_of(data, has_plan=False) <= fewest
    assert floor_of(data) <= fewest


@pytest.mark.parametrize("gap_m", [0.35, 0.45, 0.55])
@pytest.mark.parametrize("rejection_db", [11, 14])
def test_the_floor_with_leaks_matches_brute_force_where_all_channels_leak_alike(gap_m, rejection_db):
    data = leaky_row(gap_m, rejection_db)
    if plans := tiny.all_plans(data):
        assert floor_of(data) == tiny.optimum(plans, ["channels"])[0]
    else:
        assert floor_of(data) >= len(data["channels"])


def test_leaks_raise_the_floor():
    data = leaky_row(0.45, 11)
    assert floor_of(data) > floor_of(data, has_plan=False)


def leaky_row(gap_m, rejection_db):
    data = racks(5) | {"channels": cwdm(4), "aggregation": "cumulative"}
    data["equipment"]["standard"] |= {
        "filter": {"rejection": [[0, 0], [6.5, 0], [7, rejection_db]]},
        "aperture_m": 0,
        "housing_m": 0.3,
    }
    for number, link in enumerate(data["links"]):
        link |= {"from_position": [0, gap_m * number, 20], "to_position": [300, gap_m * number, 20]}
    return data


def test_a_graph_file_becomes_a_problem(tmp_path):
    text = "c a triangle\np edge 4 4\ne 1 2\ne 2 1\ne 3 2\ne 1 3\n"
    (tmp_path / "small.col.gz").write_bytes(gzip.compress(text.encode()))
    data = from_file(tmp_path / "small.col.gz")
    assert (data["name"], len(data["links"]), len(data["channels"])) == ("small", 4, 80)
    assert data["different_channels"] == [["v1", "v2"], ["v1", "v3"], ["v2", "v3"]]
    assert len(state_at(data, "channels").graph) == 3
    (tmp_path / "bad.col").write_text("p edge 2 1\ne 1 3\n")
    with pytest.raises(ValueError, match="line 2"):
        from_file(tmp_path / "bad.col")
