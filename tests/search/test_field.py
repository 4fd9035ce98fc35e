"""Screening, search and bounds under field practice, against every plan of seeded tiny problems."""

import math
import random
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
import shapely

import optimiser
from optimiser.checker.judge import judge
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.effects import effects
from optimiser.conflicts.screening import NEGLIGIBLE_SHARE, screen
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from tests import by_hand, tiny
from tests.builders import corridor, pinned_link, problem_data
from tests.conflicts.test_screening import EVERY_WAY, scattered

CLOSE = 3e-6
# Seeds that brute force gets through quickly. They have from no plan to about a thousand.
SEEDS = (1, 3, 4, 5, 11, 14)


def field_problem(seed):
    """Three links between two rails, with unlike ends, haze, a narrow facing and a roof to pass."""
    rng = random.Random(seed)
    data = tiny.corridor(seed, rng.choice(["cumulative", "pairwise"]))
    data |= {"practice": "field", "mounting_error_m": 0, "allow_crossing": seed % 2 == 0}
    for kind in data["equipment"].values():
        kind |= {
            "aperture_m": rng.choice([0, 0.1, 0.25]),
            "receiver_pointing_error_mrad": rng.choice([0.3, 1]),
        }
    for link in data["links"]:
        link |= rng.choice([{}, {"to_equipment": "two"}, {"from_equipment": "two"}])
    if "c2" in data["channels"]:
        data["channels"]["c2"] = {"min_nm": 845, "max_nm": 855}
    west, east = (np.mean(tiny.mounts(data, site), axis=0) for site in ("west", "east"))
    azimuth_deg = math.degrees(math.atan2(*(east - west)[:2]))
    data["sites"]["west"]["mounts"][0]["facing"] = {"azimuth_deg": azimuth_deg + 10, "within_deg": 10.3}
    x, y, _ = ((west + east) / 2).tolist()
    outline = [[x, y + 0.9], [x + 5, y + 0.9], [x + 5, y + 9], [x, y + 9]]
    return data | {"buildings": [{"id": "hall", "outline": outline, "height_m": 18.3}]}


def can_stand(data, link):
    """Whether a pinned link faces as it must, and keeps 2 m above the hall."""
    west, east = sorted((link["from_position"], link["to_position"]))
    facing, (hall,) = data["sites"]["west"]["mounts"][0]["facing"], data["buildings"]
    azimuth_deg = math.degrees(math.atan2(east[0] - west[0], east[1] - west[1]))
    over = shapely.LineString([west[:2], east[:2]]).intersection(shapely.Polygon(hall["outline"]))
    heights = [np.interp(x, (west[0], east[0]), (west[2], east[2])) for x, _ in over.coords]
    in_sector = abs(azimuth_deg - facing["azimuth_deg"]) <= facing["within_deg"]
    return in_sector and min(heights, default=math.inf) >= hall["height_m"] + 2


def clash(data, one, other):
    """The rules of room, with each end's own housing, and the rule against crossing."""
    for first, second in ((one, other), (other, one)):
        theirs = [(second[f"{end}_position"], by_hand.equipment(data, second, end)) for end in ("from", "to")]
        for end in ("from", "to"):
            place, housing_m = first[f"{end}_position"], by_hand.equipment(data, first, end)["housing_m"]
            if any(math.dist(place, at) < (housing_m + kind["housing_m"]) / 2 - 1e-6 for at, kind in theirs):
                return True
            lens_m = max(kind["aperture_m"] for _, kind in theirs)
            if tiny._from_segment(place, *(at for at, _ in theirs)) < (housing_m + lens_m) / 2 - 1e-6:
                return True
    if data["allow_crossing"]:
        return False
    ends = [sorted((link["from_position"], link["to_position"])) for link in (one, other)]
    stacked = all(math.dist(ours[:2], theirs[:2]) < 1e-6 for ours, theirs in zip(*ends, strict=True))
    ours, theirs = (shapely.LineString([(x, z if stacked else y) for x, y, z in line]) for line in ends)
    return ours.crosses(theirs)


@cache
def case(seed):
    data, every = field_problem(seed), tiny.candidates
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiny, "clash", clash)
        patch.setattr(
            tiny, "candidates", lambda *given: [each for each in every(*given) if can_stand(data, each)]
        )
        return optimiser.load(data), tiny.all_plans(data)


def assert_sound(problem, best, outcome):
    if best is None:
        assert outcome.plan is None
        return
    assert optimiser.check(problem, outcome.plan).ok
    assert optimiser.check(problem.replace(practice="g640"), outcome.plan).ok
    assert outcome.objectives[0].bound <= best + CLOSE
    assert outcome.objectives[0].value == pytest.approx(best, abs=CLOSE)
    # A bound that a plan beats is dropped with a warning, which would hide it from the line above.
    assert not outcome.warnings


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_proves_the_optimum(kernel, seed):
    problem, plans = case(seed)
    outcome = search(problem, Settings(("separation",), work_limit=60))
    assert outcome.status == ("optimal" if plans else "infeasible")
    assert_sound(problem, min((plan["separation"] for plan in plans), default=None), outcome)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_relaxation_exceeds_the_optimum(large_problem_path, seed):
    problem, plans = case(seed)
    objective = {4: "channels", 11: "max_separation"}.get(seed, "separation")
    outcome = search(problem, Settings((objective,), work_limit=0.5, seed=seed))
    assert_sound(problem, min((plan[objective] for plan in plans), default=None), outcome)


@pytest.mark.parametrize("practice", ["field", "g640"])
def test_the_bounds_hold_with_mounting_error(large_problem_path, practice):
    settings = {"practice": practice, "mounting_error_m": 0.02, "optics": {"aperture_m": 0.1}}
    problem = optimiser.load(corridor(2, rail_m=2.4, step_m=0.6, **settings))
    places = [0.6 * step for step in range(5)]
    widths = []
    for west, east in product(combinations(places, 2), product(places, repeat=2)):
        links = [optimiser.Placement(f"L{n + 1}", (0, west[n], 20), (400, east[n], 20), "c1") for n in (0, 1)]
        if judge(problem, optimiser.Plan(tuple(links))):
            widths.append(west[1] - west[0] + abs(east[1] - east[0]))
    assert_sound(problem, min(widths), search(problem, Settings(("separation",), work_limit=0.5)))


@pytest.mark.parametrize(
    "optics",
    [{}, {"divergence_mrad": 0.05, "aperture_m": 0.5}, {"beam_pattern": [[0, 0], [3, -30], [9, -70]]}],
)
def test_screening_keeps_every_effect(optics):
    data = scattered(7, 16, **optics) | {"practice": "field"}
    data["channels"]["short"] = {"min_nm": 845, "max_nm": 855}
    data["equipment"]["two"] = data["equipment"]["one"] | {"divergence_mrad": 9, "housing_m": 3}
    for link in data["links"][::3]:
        link["to_equipment"] = "two"
    space = CandidateSpace(optimiser.load(data))
    graph = screen(space)
    kept = dict(zip(zip(graph.first.tolist(), graph.second.tolist(), strict=True), graph.ways, strict=True))
    assert len(kept) < math.comb(space.size, 2)
    for one, other in combinations(range(space.size), 2):
        first, second = space.candidates(one)[:, None], space.candidates(other)
        full, screened = (
            effects(space, first, second, ways) for ways in (EVERY_WAY, kept.get((one, other), 0))
        )
        assert np.array_equal(full.clash, screened.clash)
        assert np.abs(full.shares - screened.shares).max() < 2 * NEGLIGIBLE_SHARE


@pytest.mark.parametrize(
    ("start", "end", "crossing"),
    [
        ((0, 3, 20), (400, -3, 25), True),
        ((0, 3, 20), (400, 3, 25), False),
        ((0, 0, 23), (400, 0, 17), True),
        ((0, 0, 23), (400, 0, 22), False),
        ((0, 0, 23), (400, 3, 17), False),
    ],
)
def test_links_cross_seen_from_above_or_one_over_the_other(start, end, crossing):
    links = [
        pinned_link("L1", (0, 0, 20), (400, 0, 20), **{"from": "west", "to": "east"}),
        pinned_link("L2", end, start, **{"from": "east", "to": "west"}),
    ]
    problem = optimiser.load(problem_data(links, sites=corridor(0)["sites"], allow_crossing=False))
    assert [each.kind for each in judge(problem).violations] == ["crossing"] * crossing
    assert judge(problem.replace(allow_crossing=True)).ok
    causes = [edge["cause"] for *_, edge in optimiser.conflict_graph(problem).edges(data=True)]
    assert causes == ["crossing"] * crossing


def test_the_kernel_alone_uncrosses_links(kernel):
    from optimiser.search.heuristics.annealing.annealer import Annealer, CoolingSchedule
    from optimiser.search.heuristics.construction import first_layout
    from optimiser.search.heuristics.subproblem import Subproblem
    from optimiser.search.state.clock import Clock
    from optimiser.search.state.rules import Rules

    space, rng = (
        CandidateSpace(optimiser.load(corridor(5, rail_m=12, allow_crossing=False))),
        np.random.default_rng(0),
    )
    start = first_layout(space, screen(space), None, rng)
    subproblem = Subproblem(start, np.arange(5), Rules(space), np.ones(1, dtype=bool), "separation")
    found = Annealer(space, Clock(None, 1)).anneal(subproblem, CoolingSchedule(0.05, 1, 0.01, 1, 20), rng)
    assert judge(space.problem, start.changed(found).plan()).ok
