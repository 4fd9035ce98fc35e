"""The conflict graph that users get."""

from itertools import combinations, product
from pathlib import Path

import pytest

import optimiser
from tests import tiny
from tests.benchmarks import generators
from tests.builders import corridor, parallel, pinned_link, problem_data

EXAMPLE_3 = Path(__file__).parents[2] / "problems" / "g640-example-3.yaml"


def test_example_3_has_one_edge_with_the_standards_figure():
    ((_, _, edge),) = optimiser.conflict_graph(optimiser.load(EXAMPLE_3)).edges(data=True)
    assert (edge["case"], edge["cause"], edge["conflict"], edge["exact"]) == ("A", "crosstalk", True, True)
    assert edge["crosstalk_db"] == pytest.approx(-30.16, abs=0.005)
    assert edge["penalty_db"] > 0.5


@pytest.mark.parametrize(
    ("channels", "spacing_m", "cases"), [(1, 1.65, ["A"]), (1, 1.67, []), (2, 1.16, ["B"]), (2, 1.17, [])]
)
def test_parallel_links_conflict_below_the_reference_spacing(channels, spacing_m, cases):
    graph = optimiser.conflict_graph(optimiser.load(parallel(2, spacing_m, channels=channels)))
    assert list(graph) == ["L1", "L2"]
    assert [case for _, _, case in graph.edges(data="case")] == cases


@pytest.mark.parametrize(
    ("start", "end", "settings", "cause"),
    [
        ((0, 0.2, 20), (0, 300, 20), {}, "housing"),
        ((50, 0.1, 20), (50, 300, 20), {}, "blocked_beam"),
        ((0, 50, 20), (0, 300, 20), {"different_channels": [["L1", "L2"]]}, "different_channels"),
    ],
)
def test_edges_name_causes_other_than_crosstalk(start, end, settings, cause):
    links = [pinned_link("L1", (0, 0, 20), (400, 0, 20)), pinned_link("L2", start, end)]
    assert (
        optimiser.conflict_graph(optimiser.load(problem_data(links, **settings))).edges["L1", "L2"]["cause"]
        == cause
    )


def test_a_plan_also_shows_pairs_within_budget():
    problem = optimiser.load(corridor(2))
    plan = optimiser.Plan(
        tuple(optimiser.Placement(f"L{n + 1}", (0, 1.8 * n, 20), (400, 1.8 * n, 20), "c1") for n in range(2))
    )
    edge = optimiser.conflict_graph(problem, plan).edges["L1", "L2"]
    assert not edge["conflict"]
    assert edge["penalty_db"] == pytest.approx(optimiser.check(problem, plan).receivers[0].worst_pair_db)


@pytest.mark.parametrize("seed", range(4))
def test_both_levels_agree_with_brute_force(seed):
    data = tiny.mixed(seed, "pairwise")
    options = {link["name"]: tiny.candidates(data, link) for link in data["links"]}

    def over_budget(wanted, other):
        return max(map(max, tiny.shares(data, wanted, other))) > 1 - 10 ** (
            -wanted.get("budget_db", 0.5) / 10
        )

    conflicts = [
        {one["name"], other["name"]}
        for names in combinations(options, 2)
        for one, other in product(*map(options.get, names))
        if tiny.clash(data, one, other) or over_budget(one, other) or over_budget(other, one)
    ]
    problem = optimiser.load(data)
    assert set(map(frozenset, optimiser.conflict_graph(problem).edges)) == set(map(frozenset, conflicts))
    candidates = optimiser.conflict_graph(problem, level="candidate")
    distinct = {(one.name, one.from_position, one.to_position, one.channel) for one in candidates}
    assert len(distinct) == sum(map(len, options.values()))
    assert candidates.number_of_edges() == len(conflicts)


def test_a_large_problem_has_a_link_graph_of_bounds_and_no_candidate_graph():
    problem = optimiser.load(generators.corridor(8))
    assert [exact for _, _, exact in optimiser.conflict_graph(problem).edges(data="exact")] == [False] * 28
    with pytest.raises(optimiser.InputError, match="level='link'"):
        optimiser.conflict_graph(problem, level="candidate")


@pytest.mark.parametrize("sensitivity_dbm", [-36, -10])
def test_a_plans_graph_has_the_checkers_figures_whether_or_not_its_links_close(sensitivity_dbm):
    # L1 could be shorter than it is here, so it must survive more weather than its present margin.
    data = corridor(2, optics={"aperture_m": 0.1, "sensitivity_dbm": sensitivity_dbm}, practice="g640")
    data["sites"]["east"]["mounts"].append({"point": [200, 0.6, 20]})
    for link in data["links"]:
        del link["attenuation_db"]
    plan = optimiser.Plan(
        (
            optimiser.Placement("L1", (0, 0, 20), (400, 0, 20), "c1"),
            optimiser.Placement("L2", (0, 2.4, 20), (200, 0.6, 20), "c1"),
        )
    )
    problem = optimiser.load(data)
    receivers = optimiser.check(problem, plan).receivers
    worst_db = max(other.crosstalk_db for each in receivers for other in each.interferers)
    edge = optimiser.conflict_graph(problem, plan).edges["L1", "L2"]
    assert edge["crosstalk_db"] == pytest.approx(worst_db)
