"""The search, its kernel and its bounds hold a link to the same rules of siting as the checker."""

import math
import random
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import optimiser
from optimiser.checker.choices import faces
from optimiser.checker.judge import judge
from optimiser.checker.siting.sight import obstructions
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.model.choices import site_points
from optimiser.model.parts.terrain import TerrainLayer
from optimiser.model.plan import Placement, Plan
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from tests.builders import corridor, problem_data
from tests.geometry.test_terrain import grid


def box(east, north, side_m):
    return [[east, north], [east + side_m, north], [east + side_m, north + side_m], [east, north + side_m]]


def rooftops(seed, step_m, count):
    """Links from a roof to a ring, a wall and a drawn roof, over buildings that come close to the beams."""
    rng = random.Random(seed)
    roof = {"setback_m": rng.choice([0, 0.5]), "step_m": step_m, "heights_m": [rng.choice([1.2, 2])]}
    wall = {"from": [150, -20, 21], "to": [150, -14, 24], "step_m": step_m}
    ring = {"ring": {"centre": [150, 30, 22], "radius_m": 1.5, "step_m": step_m / 2}}
    mounts = {
        "hub": [{"roof": roof | {"building": "hub"}, "facing": rng.choice(["any", "any", "outward"])}],
        "ring": [ring, {"point": [151.5, 30, 22], "facing": {"azimuth_deg": 250, "within_deg": 30}}],
        "wall": [{"rail": wall, "facing": {"azimuth_deg": 270, "within_deg": rng.uniform(6, 10)}}],
        "drawn": [{"roof": roof | {"outline": box(5, 120, 6), "z_m": rng.uniform(18, 23)}}],
    }
    buildings = [
        {"id": "hub", "outline": box(0, 0, 7), "height_m": 20},
        {"id": "annex", "outline": box(7, 2, 3), "height_m": rng.uniform(18, 21)},
        *(
            {"id": f"b{n}", "outline": box(70, north, 4), "height_m": rng.uniform(19, 23)}
            for n, north in enumerate((-10, 15))
        ),
    ]
    far = rng.sample(["ring", "wall", "drawn"], 3)
    links = [
        {"name": f"L{n}", "from": "hub", "to": far[n], "equipment": "standard", "attenuation_db": 25}
        for n in range(count)
    ]
    return problem_data(
        links,
        sites={name: {"mounts": each} for name, each in mounts.items()},
        buildings=buildings,
        practice="field",
        mounting_error_m=rng.choice([0, 0.02, 0.1]),
        clearance_m=rng.choice([0, 0.3]),
    )


def on_rough_ground(data, seed):
    """With a surface model in two tiles, some of whose cells reach the beams."""
    heights_m = np.random.default_rng(seed).uniform(0, 1, (2, 70, 30)) ** 40 * 22.5
    tiles = grid(heights_m[0], 2, 0, (12, -30)), grid(heights_m[1], 1.5, 10, (90, -40))
    return optimiser.load(data).replace(terrain=(TerrainLayer(file="tiles")._holding(tiles),))


def every_placement(space, link):
    """Each pair of the link's mounts, and whether the checker objects to it."""
    start, end = np.array(list(product(space.mounts(2 * link), space.mounts(2 * link + 1)))).T
    problem, starts, ends = space.problem, space.points[start], space.points[end]
    lost = np.array([bool(each) for each in obstructions(problem, starts, ends)])
    sites = problem.links[link].from_, problem.links[link].to
    return (
        start,
        end,
        lost | ~(faces(problem, sites[0], starts, ends) & faces(problem, sites[1], ends, starts)),
    )


def kernel_blocked(space, link, start, end):
    """The kernel's own source, run as Python."""
    from optimiser.search.heuristics.annealing import sight

    buffers = sight.sight_buffers(space, np.array([link]))
    with pytest.MonkeyPatch.context() as patch:
        for name, function in vars(sight).items():
            if hasattr(function, "py_func"):
                patch.setattr(sight, name, function.py_func)
        for mounts in zip(start, end, strict=True):
            length = math.dist(*space.points[list(mounts)])
            ends = (dict(zip("xyz", space.points[mount], strict=True), mount=mount) for mount in mounts)
            yield sight.is_blocked(
                buffers, 0, *(SimpleNamespace(**each, length=length, sends=0) for each in ends)
            )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_and_the_kernel_agree_with_the_checker_on_every_placement(seed):
    space = CandidateSpace(on_rough_ground(rooftops(seed, 2, 3), seed))
    verdicts = []
    for link in range(3):
        start, end, lost = every_placement(space, link)
        assert space.blocked(link, start, end).tolist() == lost.tolist()
        assert list(kernel_blocked(space, link, start, end)) == lost.tolist()
        mounts, far = space.visibility.partners(2 * link)
        assert set(mounts) == set(start[~lost])
        assert not space.blocked(link, mounts, far).any()
        verdicts += lost.tolist()
    assert 0 < sum(verdicts) < len(verdicts)


@cache
def least_separation(seed):
    """By trying every plan that is made of placements which pass by themselves."""
    problem = on_rough_ground(rooftops(seed, 4.5, 2), seed)
    space, options = CandidateSpace(problem), []
    for index, link in enumerate(problem.links):
        start, end, lost = every_placement(space, index)
        places = zip(space.points[start[~lost]].tolist(), space.points[end[~lost]].tolist(), strict=True)
        options.append([Placement(link.name, tuple(here), tuple(there), "c1") for here, there in places])
    plans = sorted(
        (math.dist(a.from_position, b.from_position), n, (a, b)) for n, (a, b) in enumerate(product(*options))
    )
    return problem, next((spread for spread, _, plan in plans if judge(problem, Plan(plan)).ok), None)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_that_of_brute_force_and_passes_the_standard_too(kernel, seed):
    problem, best = least_separation(seed)
    outcome = search(problem, Settings(("separation",), work_limit=20))
    assert outcome.status == ("infeasible" if best is None else "optimal")
    if outcome.plan:
        assert outcome.objectives[0].value == pytest.approx(best, abs=1e-5)
        assert judge(problem, outcome.plan).ok
        assert judge(problem.replace(practice="g640", mounting_error_m=0), outcome.plan).ok


@pytest.mark.parametrize("seed", range(3))
def test_no_bound_exceeds_brute_force(large_problem_path, seed):
    problem, best = least_separation(seed)
    outcome = search(problem, Settings(("separation",), work_limit=0.2))
    assert (outcome.plan is None) == (best is None)
    if outcome.plan:
        assert outcome.objectives[0].bound <= best + 1e-5
        assert judge(problem, outcome.plan).ok


def test_under_field_terminals_look_out_over_their_own_edge(kernel):
    roof = {"roof": {"building": "hq", "setback_m": 0.5, "step_m": 1, "heights_m": [1.2]}}
    links = [
        {
            "name": name,
            "from": "hq",
            "to_position": [east, 15, 21.2],
            "equipment": "standard",
            "attenuation_db": 25,
        }
        for name, east in (("east", 400), ("west", -400))
    ]
    hq = {"id": "hq", "outline": box(0, 0, 30), "height_m": 20}
    problem = optimiser.load(problem_data(links, sites={"hq": {"mounts": [roof]}}, buildings=[hq]))
    assert len(site_points(problem, "hq")) == 116
    ideal, field = (
        optimiser.solve(problem.replace(practice=each), work_limit=2) for each in ("g640", "field")
    )
    assert math.dist(*(link.from_position for link in ideal.links)) < 2
    east, west = (link.from_position[0] for link in field.links)
    assert (east >= 28, west <= 2) == (True, True)


def test_no_placement_is_longer_than_its_link_can_be():
    data = corridor(2, rail_m=40, step_m=10, optics={"aperture_m": 0.1, "sensitivity_dbm": -36})
    # The margin is 17.831 dB at 400 m and falls by 0.0217 dB a metre, so L2 closes up to 400.3 m.
    data["links"][0]["attenuation_db"], data["links"][1]["attenuation_db"] = 0, 17.8245
    space = CandidateSpace(optimiser.load(data))
    start, end = np.array(list(product(space.mounts(0), space.mounts(1)))).T
    # 10 m aside makes 400.12 m, and 20 m makes 400.50 m.
    too_long = np.abs(space.points[start, 1] - space.points[end, 1]) > 15
    assert not space.blocked(0, start, end).any()
    assert space.blocked(1, start, end).tolist() == too_long.tolist()
    assert list(kernel_blocked(space, 1, start, end)) == too_long.tolist()
    assert space.likeness(0) != space.likeness(1)


def test_the_seeds_cover_plans_no_plans_and_every_cause():
    assert {least_separation(seed)[1] is None for seed in range(6)} == {True, False}
    causes = set()
    for seed in range(3):
        problem = least_separation(seed)[0]
        for link in problem.links:
            lines = np.array(list(product(site_points(problem, "hub"), site_points(problem, link.to))))
            causes |= {
                each.cause for found in obstructions(problem, lines[:, 0], lines[:, 1]) for each in found
            }
    assert causes == {"building", "headroom", "terrain"}
