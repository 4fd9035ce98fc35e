"""Recombination against brute force, and within a search."""

import random
from itertools import permutations, product

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.geometry.room import spread_m
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.heuristics.recombination import pool as pool_module
from optimiser.search.heuristics.recombination import recombiner
from optimiser.search.heuristics.recombination.pool import Pool
from optimiser.search.heuristics.recombination.selection import select
from optimiser.search.state.clock import Clock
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


def add(pool, layout, site, mounts, keys, scores):
    terminals, mounts = layout.space.site_terminals[site], np.array(mounts)
    columns = np.broadcast_arrays(mounts, layout.mount[terminals ^ 1], layout.tuning[terminals // 2])
    spreads_m = np.array([spread_m(layout.space.points[each]) for each in mounts])
    pool.add(site, np.array(keys), np.array(scores, dtype=float), spreads_m, np.dstack(columns))


@pytest.mark.parametrize("seed", range(6))
def test_a_pool_of_every_arrangement_gives_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(pool_module, "_CAPACITY", 200)
    monkeypatch.setattr(recombiner, "_DRAWN", 200)
    data = two_bundles(seed)
    layout = start_of(data)
    space, pool = layout.space, Pool(layout.space)
    for site, terminals in enumerate(space.site_terminals):
        # One order of each set of identical links, so that the matching has to find the others.
        every = permutations(space.mounts(terminals[0]).tolist(), len(terminals))
        distinct = {frozenset(zip(pool.role[terminals].tolist(), each, strict=True)): each for each in every}
        add(pool, layout, site, list(distinct.values()), range(len(distinct)), [0] * len(distinct))

    sites = np.arange(space.site_count)
    change = recombiner.recombine(layout, sites, pool, Rules(space), Clock(None, 60))

    layout, (best,) = layout.changed(change), tiny.optimum(tiny.all_plans(data), ["separation"])
    assert optimiser.check(space.problem, layout.plan()).ok
    assert layout.value("separation") == pytest.approx(best, abs=1e-3)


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


def test_both_ends_on_one_site_come_from_one_arrangement():
    data = two_bundles(0)
    data["sites"] = {"roof": {"mounts": [{"point": [east, 0, 20]} for east in (0, 50, 60, 100)]}}
    data["links"] = [data["links"][0] | {"from": "roof", "to": "roof"}]
    layout = start_of(data).changed(Candidates(*np.array([[0], [0], [3], [0]])))
    pool = Pool(layout.space)
    add(pool, layout, 0, [(0, 2), (1, 3)], keys=[1, 2], scores=[0, 0])
    change = recombiner.recombine(layout, np.array([0]), pool, Rules(layout.space), Clock(None, 60))
    assert layout.changed(change).value("separation") == 50


def test_a_search_gains_by_recombination_unless_that_is_turned_off(kernel):
    problem = optimiser.load(generators.campus(30))
    first, again, without = (
        search(problem, Settings(("separation",), work_limit=0.4, without=frozenset(names)))
        for names in ((), (), ("recombination",))
    )
    assert first.methods["recombination"][1] > 0
    assert optimiser.check(problem, first.plan).ok
    assert first.plan == again.plan
    assert "recombination" not in without.methods
