"""Recombination against brute force, and within a search."""

import random
from itertools import accumulate, permutations, product

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.geometry.room import spread_m
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from optimiser.search.heuristics import pool as pool_module
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.heuristics.pool import Pool
from optimiser.search.heuristics.recombination.combinations import Combinations
from optimiser.search.heuristics.recombination.pricing import shortlists
from optimiser.search.heuristics.recombination.selection import select
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules
from tests import tiny
from tests.benchmarks import generators
from tests.builders import STANDARD, cwdm


def two_bundles(seed):
    """Bundles that leave a hub at wide angles: they can block each other there, but not hear each other."""
    rng = random.Random(seed)

    def roof(east, north, count):
        corners = rng.sample(list(product(range(4), repeat=2)), count)
        return {"mounts": [{"point": [east + 0.4 * x, north + 0.4 * y, 20]} for x, y in corners]}

    links = [{"from": "hub", "to": far} for far in ("east", "east", "north", "north")]
    if seed % 3 == 1:
        links[1] = {"from": "east", "to": "hub", "duplex": False}
    if seed % 3 == 2:
        links[3] = {"from": "hub", "to_position": [-90, -90, 20]}
    return {
        "aggregation": "pairwise" if seed % 2 else "cumulative",
        "channels": cwdm(1),
        "equipment": {"one": {**STANDARD, "housing_m": 0.3, "aperture_m": 0.1}},
        "sites": {"hub": roof(0, 0, 5), "east": roof(150, 0, 3), "north": roof(0, 120, 3)},
        "links": [
            {"name": f"L{number}", "equipment": "one", "attenuation_db": 25, **link}
            for number, link in enumerate(links)
        ],
    }


def start_of(data):
    space = CandidateSpace(optimiser.load(data))
    return first_layout(space, screen(space), None, np.random.default_rng(0))


def any_plan(layout, rng):
    """Random mounts and channels, drawn until they keep the rules."""
    space, links = layout.space, np.arange(layout.space.size)
    while True:
        mount = space.first.copy()
        for terminals in space.site_terminals:
            mount[terminals] = rng.choice(space.mounts(terminals[0]), len(terminals), replace=False)
        tuning = np.array([rng.choice(menu) for menu in space.tunings])
        layout = layout.changed(Candidates.chosen(links, mount, tuning))
        if layout.infeasibility(Rules(space)) == 0:
            return layout


def add(pool, layout, site, mounts, keys, scores):
    terminals, mounts = layout.space.site_terminals[site], np.array(mounts)
    columns = np.broadcast_arrays(mounts, layout.mount[terminals ^ 1], layout.tuning[terminals // 2])
    spreads_m = np.array([spread_m(layout.space.points[each]) for each in mounts])
    pool.add(site, np.array(keys), np.array(scores, dtype=float), spreads_m, np.dstack(columns))


def recombined(layout, pool):
    """The layout after each change that recombining all sites gives. It needs the `kernel` fixture."""
    from optimiser.search.heuristics.annealing.annealer import Annealer
    from optimiser.search.heuristics.recombination.recombiner import recombine

    space, clock = layout.space, Clock(None, 60)
    whole = Subproblem(
        layout, np.arange(space.size), Rules(space), np.ones(space.channel_count, dtype=bool), "separation"
    )
    changes = recombine(whole, np.arange(space.site_count), Annealer(space, clock, pool), pool, clock)
    return list(accumulate(changes, Layout.changed, initial=layout))[1:]


def is_unobstructed(layout, pool, terminals, mounts):
    """Whether no bundle is in another's way, as in all that the annealer pools."""
    mount = layout.mount.copy()
    mount[terminals] = mounts
    layout = layout.changed(Candidates.chosen(np.unique(terminals // 2), mount, layout.tuning))
    first, second = (side[layout.edge[layout.clash]] for side in (layout.graph.first, layout.graph.second))
    here = np.isin(first, terminals // 2) & np.isin(second, terminals // 2)
    return not (here & (pool.bundle[first] != pool.bundle[second])).any()


def one_bundle(seed):
    """Three links on two channels, which only some matchings and tunings let stand close."""
    rng, data = random.Random(seed), two_bundles(seed)

    def rail(east):
        return {"mounts": [{"point": [east, 0.5 * step, 20]} for step in (*rng.sample(range(6), 3), 12)]}

    links = [data["links"][0] | {"name": f"L{number}"} for number in range(3)]
    return data | {"channels": cwdm(2), "sites": {"hub": rail(0), "east": rail(400)}, "links": links}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("problem", [two_bundles, one_bundle])
def test_a_pool_of_every_arrangement_gives_the_optimum(problem, seed, monkeypatch, kernel):
    monkeypatch.setattr(pool_module, "_CAPACITY", 200)
    data = problem(seed)
    layout = any_plan(start_of(data), np.random.default_rng(seed))
    space, pool = layout.space, Pool(layout.space)
    for site, terminals in enumerate(space.site_terminals):
        # One order of each set of identical links, so that the matching has to find the others.
        every = permutations(space.mounts(terminals[0]).tolist(), len(terminals))
        every = [each for each in every if is_unobstructed(layout, pool, terminals, each)]
        distinct = {frozenset(zip(pool.role[terminals].tolist(), each, strict=True)): each for each in every}
        add(pool, layout, site, list(distinct.values()), range(len(distinct)), [0] * len(distinct))

    *_, layout = layout, *recombined(layout, pool)

    (best,) = tiny.optimum(tiny.all_plans(data), ["separation"])
    assert optimiser.check(space.problem, layout.plan()).ok
    assert layout.value("separation") == pytest.approx(best, abs=1e-3)


def test_the_bundle_ends_of_a_site_may_come_from_different_arrangements(kernel):
    data = two_bundles(0)
    data["links"] = data["links"][1:3]
    data["sites"] = {
        "hub": {"mounts": [{"point": [step, -step, 20]} for step in (0, 3, 4, 8)]},
        "east": {"mounts": [{"point": [150, 0, 20]}]},
        "north": {"mounts": [{"point": [0, 120, 20]}]},
    }
    layout = start_of(data).changed(Candidates(*np.array([[0, 1], [0, 3], [4, 5], [0, 0]])))
    pool = Pool(layout.space)
    add(pool, layout, 0, [(1, 3), (0, 2)], keys=[1, 2], scores=[0, 0])
    (layout,) = recombined(layout, pool)
    assert layout.mount[[0, 2]].tolist() == [1, 2]


def test_sites_that_share_no_bundle_change_one_at_a_time(kernel):
    data = two_bundles(0)
    data["sites"] = {
        name: {"mounts": [{"point": [east + step, north - step, 20]} for step in steps]}
        for name, east, north, steps in (
            ("hub", 0, 0, (0, 5, 10, 15)),
            ("east", 150, 0, (0, 5, 15)),
            ("north", 0, 120, (0, 5, 25)),
        )
    }
    layout = start_of(data).changed(Candidates(*np.array([range(4), range(4), [4, 6, 7, 9], [0] * 4])))
    pool = Pool(layout.space)
    add(pool, layout, 1, [(4, 5)], keys=[1], scores=[0])
    add(pool, layout, 2, [(7, 8)], keys=[1], scores=[0])
    steps = [(each.spread_m / 2**0.5).round(6).tolist() for each in recombined(layout, pool)]
    assert steps == [[15, 5, 25], [15, 5, 5]]


@pytest.mark.parametrize("seed", range(10))
def test_the_shortlists_of_a_chain_of_sites_hold_its_optimum(seed):
    """Without a circle of sites, the linear relaxation is exact."""
    rng, count = np.random.default_rng(seed), 40
    sites = {
        site: Combinations(
            ends, np.column_stack([rng.permutation(count) % 12 for _ in ends]), rng.uniform(1, 3, count)
        )
        for site, ends in enumerate(([0], [1, 2], [3]))
    }
    joinable = [rng.random((12, 12)) < 0.05 for _ in range(2)]
    first, middle, last = sites.values()
    total_m = first.spread_m[:, None, None] + middle.spread_m[:, None] + last.spread_m
    fits = joinable[0][np.ix_(first.choice[:, 0], middle.choice[:, 0])][..., None]
    total_m[~(fits & joinable[1][np.ix_(middle.choice[:, 1], last.choice[:, 0])])] = np.inf
    listed = shortlists(sites, joinable, Clock(None, 60))
    assert all(len(rows) < count / 4 for rows in listed.values())
    assert total_m[np.ix_(*listed.values())].min() == total_m.min() < np.inf


@pytest.mark.parametrize("seed", range(10))
def test_the_selection_is_the_narrowest_without_a_conflict(seed):
    rng = np.random.default_rng(seed)
    spreads_m = {site: rng.integers(1, 30, 4) / 10 for site in range(4)}
    joinable = {ends: rng.random((4, 4)) < 0.4 for ends in ((1, 0), (2, 1), (3, 2), (3, 0), (2, 0))}
    totals = {
        picks: sum(spreads_m[site][pick] for site, pick in enumerate(picks))
        for picks in product(range(4), repeat=4)
        if all(table[picks[near], picks[far]] for (near, far), table in joinable.items())
    }
    picks = select(spreads_m, joinable, Clock(None, 60))
    assert (picks is not None) == bool(totals)
    if totals:
        assert totals[tuple(picks.values())] == pytest.approx(min(totals.values()))


def test_the_pool_offers_the_present_arrangement_then_each_other_once_and_in_turn():
    layout = start_of(two_bundles(0))
    pool, (a, b, c) = Pool(layout.space), layout.space.mounts(1).tolist()
    add(pool, layout, 1, [(a, b), (b, c), (c, a)], keys=[7, 8, 9], scores=[3, 2, np.inf])
    add(pool, layout, 1, [(b, a)], keys=[7], scores=[1.999])
    present = layout.mount[[1, 3]].tolist()
    assert pool.draw(layout, 1, 1).mount.tolist() == [present, [b, a]]
    assert pool.draw(layout, 1, 5).mount.tolist() == [present, [b, c], [b, a]]


def test_a_link_may_have_both_ends_on_one_site(kernel):
    data = two_bundles(0)
    data["sites"] = {"roof": {"mounts": [{"point": [east, 0, 20]} for east in (0, 50, 60, 100)]}}
    data["links"] = [data["links"][0] | {"from": "roof", "to": "roof"}]
    layout = start_of(data).changed(Candidates(*np.array([[0], [0], [3], [0]])))
    pool = Pool(layout.space)
    add(pool, layout, 0, [(0, 2), (1, 3)], keys=[1, 2], scores=[0, 0])
    (layout,) = recombined(layout, pool)
    assert layout.value("separation") == 60 - 50


def test_a_search_gains_by_recombination_unless_that_is_turned_off(kernel):
    problem = optimiser.load(generators.campus(30))
    first, again, without = (
        search(problem, Settings(("separation",), work_limit=2, without=frozenset(names)))
        for names in ((), (), ("recombination",))
    )
    assert first.methods["recombination"][1] > 0
    assert optimiser.check(problem, first.plan).ok
    assert first.plan == again.plan
    assert "recombination" not in without.methods
