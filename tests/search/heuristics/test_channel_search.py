"""The channel search alone, against every way to tune a few pinned links."""

import random
from functools import cache

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from optimiser.search.heuristics.channels import tables
from optimiser.search.heuristics.channels.crossover import crossover
from optimiser.search.heuristics.channels.search import ChannelSearch
from optimiser.search.heuristics.channels.subsets import choose_subset, retuned
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.heuristics.methods import Methods
from optimiser.search.heuristics.repair import Repair
from optimiser.search.heuristics.replanner import Replanner
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules
from optimiser.search.state.search_state import SearchState
from tests import tiny
from tests.benchmarks.generators import racks
from tests.benchmarks.graphs import graph_problem
from tests.builders import STANDARD, cwdm

SEEDS = range(12)
# The share of the effort that goes to ejection.
METHODS = pytest.mark.parametrize("method", [1.0, 0.0], ids=["ejection", "tabu"])


def wall(seed):
    """Pinned links with all that bears on channels: pairs, one-way links, pins, installed ones and rivals."""
    rng = random.Random(seed)
    data = tiny.racks(seed, rng.choice(["cumulative", "cumulative", "pairwise"]))
    del data["links"][5]
    if rng.random() < 0.4:
        data["equipment"]["two"]["channels"] = [["c1", "c3"], ["c2", "c4"]]
    data["sites"] = {}
    for link in data["links"]:
        for end in ("from", "to"):
            link[end] = f"{link['name']} {end}"
            data["sites"][link[end]] = {"mounts": [{"point": link[f"{end}_position"]}]}
        link["duplex"] = rng.random() < 0.75
        if rng.random() < 0.7:
            link |= {"channel": rng.choice(tiny.tunings(data, link)), "movable": rng.random() < 0.8}
    data["different_channels"] = [rng.sample([link["name"] for link in data["links"]], 2)]
    return data


@cache
def case(seed):
    data = wall(seed)
    return layout_of(data), tiny.all_plans(data)


def layout_of(data):
    space = CandidateSpace(optimiser.load(data))
    return first_layout(space, screen(space), None, np.random.default_rng(0))


def tuned(layout, caps, method, seconds=0.03):
    """The layout that one method reaches, and whether it claims to keep the rules."""
    rules = Rules(layout.space, caps)
    channels = ChannelSearch(layout, rules, None, Clock(None, 60), np.random.default_rng(0))
    found = channels.advance(seconds, method)
    return layout.changed(found) if found else layout, channels.solved


def passes(layout):
    return optimiser.check(layout.space.problem, layout.plan()).ok


@METHODS
@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_meets_a_cap_exactly_when_brute_force_does(kernel, seed, method):
    start, plans = case(seed)
    layout, solved = tuned(start, {}, method)
    assert passes(layout) == bool(plans)
    if not plans:
        return
    assert solved
    (moves,), (penalty,) = tiny.optimum(plans, ["moves"]), tiny.optimum(plans, ["penalty"])
    for name, cap in (("moves", moves + 0.5), ("penalty", 1.01 * penalty + 1e-9)):
        layout, solved = tuned(start, {name: cap}, method)
        assert solved and passes(layout) and layout.value(name) <= cap
    assert moves == 0 or not tuned(start, {"moves": moves - 0.5}, method, 0.003)[1]


def test_the_seeds_cover_plans_no_plans_and_forced_moves():
    plans = [case(seed)[1] for seed in SEEDS]
    assert not all(plans)
    assert sum(bool(each) and tiny.optimum(each, ["moves"])[0] > 0 for each in plans) >= 3


def hazy_wall():
    """Far and near links on widely spread channels, where haze makes each pair of channels differ."""
    data = racks(24) | {"practice": "field", "weather": {"visibility_m": 1500}}
    data["channels"] = {f"c{n}": {"min_nm": 800 + 90 * n, "max_nm": 805 + 90 * n} for n in range(9)}
    for number, link in enumerate(data["links"]):
        del link["attenuation_db"]
        link["to_position"][0] += 40 * (number % 3)
    return data


@pytest.mark.parametrize(("data", "count"), [(racks(40), 3), (hazy_wall(), 6)], ids=["leaks", "haze"])
def test_the_running_loads_match_the_physics_after_many_changes(kernel, data, count):
    layout = layout_of(data)
    rules = Rules(layout.space, {"channels": count + 0.5})
    subset = np.arange(layout.space.channel_count) < count
    channels = ChannelSearch(layout, rules, subset, Clock(None, 60), np.random.default_rng(0))
    # One long run, so that errors could add up.
    channels._tabu_buffers = channels._tabu_buffers._replace(steps=10**9)
    channels.advance(0.01, 0.0)
    buffers, links = channels._tabu, np.arange(layout.space.size)
    assert buffers.state["step"][0] > 5 * len(links) and buffers.pairs["leaky"].any()
    tuning = channels._options.tuning[buffers.links["option"]]
    layout = layout.changed(Candidates.chosen(links, layout.mount, tuning))
    beams = np.arange(2 * len(links))
    exact = layout.load[beams ^ 1] / rules.limit.repeat(2)
    kept = buffers.load[beams, buffers.channel] + 1 - buffers.beams["room"]
    # The loads need not count a pair that clashes, nor the whole of one that is far over the limit.
    clashes = channels._tabu_buffers.clashes[2 * links, buffers.channel[2 * links]]
    within = (exact < 1) & (clashes.repeat(2) == 0)
    assert within.sum() > 5
    assert (kept - exact)[within] == pytest.approx(tables._SLACK / 2, abs=tables._SLACK / 2 + 1e-9)


def planted(vertices, colours, density, seed):
    """A graph that needs exactly this many colours: edges only between classes, and a clique across them."""
    rng = random.Random(seed)
    pairs = ((low, high) for high in range(1, vertices + 1) for low in range(1, high))
    edges = [
        (low, high)
        for low, high in pairs
        if (high - low) % colours and (high <= colours or rng.random() < density)
    ]
    return graph_problem(vertices, edges, 30)


def test_a_planted_colouring_is_found_and_proven_the_same_way_each_time(kernel):
    problem = optimiser.load(planted(120, 8, 0.4, seed=1))
    first, again = (search(problem, Settings(("channels",), work_limit=5)) for _ in range(2))
    assert (first.status, first.objectives[0].value, first.warnings) == ("optimal", 8, ())
    assert optimiser.check(problem, first.plan).ok
    assert first.plan == again.plan


def test_leaks_decide_which_channels_are_used(kernel):
    """Three links in a row fit only if no two of them are on neighbouring channels."""
    data = racks(3) | {"channels": cwdm(5), "budget_db": 0.05}
    for number, link in enumerate(data["links"]):
        link |= {"from_position": [0, 0.31 * number, 20], "to_position": [900, 0.31 * number, 20]}
    layout, solved = tuned(layout_of(data), {}, 0.5)
    assert solved and passes(layout)
    assert {link.channel for link in layout.plan().links} == {"c1", "c3", "c5"}


def test_spaced_channels_keep_away_from_a_pinned_one():
    data = racks(10) | {"channels": cwdm(7)}
    data["links"][0]["channel"] = "c2"
    subset = choose_subset(layout_of(data), 3, "spaced", np.random.default_rng(0))
    assert subset[1] and subset.sum() == 3
    assert np.diff(np.flatnonzero(subset)).min() >= 2


def test_links_that_share_a_dropped_channel_move_together():
    layout = layout_of(racks(30) | {"channels": cwdm(6)})
    links = np.arange(30)
    layout = layout.changed(Candidates.chosen(links, layout.mount, links % 3))
    moved = layout.changed(retuned(layout, np.arange(6) % 2 == 0, np.random.default_rng(0)))
    assert moved.tuning.tolist() == [0, 4, 2] * 10


def test_a_child_inherits_whole_groups_from_each_parent_in_turn():
    data = racks(9) | {"channels": cwdm(3)}
    data["links"][8]["channel"] = "c2"
    options = tables.Options(layout_of(data), np.ones(3, dtype=bool))
    first, second = (
        options.of(np.array(tunings))
        for tunings in ([0, 0, 0, 0, 1, 1, 2, 2, 1], [1, 2, 1, 2, 0, 0, 0, 2, 1])
    )
    child = options.tuning[crossover(first, second, options, np.random.default_rng(0))]
    assert child[:4].tolist() == [0] * 4
    assert child[4] == child[5] == child[6] != 0
    assert child[8] == 1


def test_a_cap_on_moves_lets_the_repair_undo_needless_retuning(kernel):
    """Of a ring of ten rivals on two channels, with one link on the wrong one, only that one need move."""
    data = graph_problem(10, [(n, n % 10 + 1) for n in range(1, 11)], 2) | {"objective": ["moves"]}
    for number, link in enumerate(data["links"]):
        link |= {"channel": f"c{1 + (number % 2 or number == 4)}", "movable": True}
    layout = layout_of(data)
    flipped = layout.changed(Candidates.chosen(np.arange(10), layout.mount, 1 - np.arange(10) % 2))
    state = SearchState(flipped, Rules(layout.space), ("moves",), Clock(None, 5))
    repair = Repair(Replanner(state, Methods(state.space, state.clock), np.random.default_rng(0)))
    assert state.best.value("moves") == 9 and repair.is_due("moves")
    repair.tighten("moves")
    assert state.best.value("moves") == 1


@METHODS
def test_a_link_that_closes_on_one_channel_only_gets_it(kernel, method):
    """Haze dims short waves more, and the long link has no power to spare."""
    data = graph_problem(3, [(1, 2), (2, 3)]) | {"weather": {"visibility_m": 2000}}
    data["channels"] = {f"c{nm}": {"min_nm": nm, "max_nm": nm + 5} for nm in (830, 850, 870, 1550)}
    data["equipment"] = {"standard": {**STANDARD, "aperture_m": 0.1, "sensitivity_dbm": -31}}
    data["links"][1]["to_position"][0] = 1000
    start = layout_of(data)
    start = start.changed(Candidates.chosen(np.arange(3), start.mount, np.arange(3)))
    assert not passes(start)
    layout, solved = tuned(start, {"channels": 2.5}, method)
    assert solved and passes(layout)
    assert layout.plan().links[1].channel == "c1550"
