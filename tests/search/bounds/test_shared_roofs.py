"""The bound on bundles that share a roof, against brute force and hand calculations."""

import math
import random
from itertools import islice

import pytest
import shapely

import optimiser
from optimiser.results.outcome import Settings
from optimiser.search.bounds.site_pair import proof, windows
from optimiser.search.engine import search
from tests import tiny
from tests.builders import STANDARD, problem_data
from tests.search.states import state_at
from tests.search.test_field import clash


def corner(seed):
    """Two links north and two east from a corner roof. Odd seeds are in the field, past a low hall."""
    rng = random.Random(seed)
    step_m, length_m = rng.uniform(0.35, 0.6), rng.choice([100, 150])
    hub = [(0, 0), (step_m, 0), (2 * step_m, 0), (0, step_m), (0, 2 * step_m), (rng.random(), rng.random())]
    sites = {
        "hub": {"mounts": [{"point": [*place, 20]} for place in hub]},
        "north": tiny.rail((rng.uniform(-20, 20), length_m, 20), 90, rng.uniform(0.4, 0.7), 3),
        "east": tiny.rail((length_m, 0, 20), rng.choice([0, 30]), rng.uniform(0.4, 0.7), 3),
    }
    links = [tiny._link(rng, n, ("hub", ("north", "east")[n % 2]), seed % 3 == 0) for n in range(4)]
    data = problem_data(links, sites=sites, channels=rng.choice([1, 1, 2]), allow_crossing=True)
    data |= {"equipment": tiny._equipment(rng), "aggregation": "cumulative"}
    if seed % 2:
        links[0]["to_equipment"] = "two"
        sites["hub"]["mounts"][-1]["facing"] = {"azimuth_deg": 0, "within_deg": 45}
        outline = [[2.5, 0.9], [6, 0.9], [6, 1.5], [2.5, 1.5]]
        hall = {"id": "hall", "outline": [[20 + x, y] for x, y in outline], "height_m": 19}
        data |= {"practice": "field", "mounting_error_m": 0, "buildings": [hall]}
    return data


def all_plans(data):
    def can_stand(link):
        ends = link["from_position"], link["to_position"]
        faces_away = "east" in (link["from"], link["to"]) and tiny.mounts(data, "hub")[-1] in ends
        line = shapely.LineString([end[:2] for end in ends])
        return not any(faces_away or line.intersects(shapely.Polygon(each["outline"])) for each in halls)

    every, halls = tiny.candidates, data.get("buildings", [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiny, "clash", clash)
        patch.setattr(tiny, "candidates", lambda *given: list(filter(can_stand, every(*given))))
        return tiny.all_plans(data)


def bound(data, name, plan):
    """From this proof alone, with no floors on the sites."""
    state = state_at(data, name, plan)
    list(islice(proof.site_pair_bounds(state, None), 40))
    assert not state.outcome().warnings
    return state.lower_bounds.bound(name)


def any_plan(data):
    return search(optimiser.load(data), Settings(work_limit=20)).plan


@pytest.mark.parametrize("seed", [4, 6, 7, 10, 11])
def test_no_bound_exceeds_brute_force(kernel, monkeypatch, seed):
    data = corner(seed)
    plans, plan = all_plans(data), any_plan(data)
    least_m = {name: min(each[name] for each in plans) for name in ("separation", "max_separation")}
    coupled_m = bound(data, "separation", plan)
    assert 0.8 * least_m["separation"] < coupled_m <= least_m["separation"] + 1e-9
    assert bound(data, "max_separation", plan) <= least_m["max_separation"] + 1e-9
    # The ways that large problems take: each cluster pays a share of the hub, and windows are not listed.
    for module, name in ((proof, "_CLUSTER_BUNDLES"), (windows, "_MOST_OPERATIONS")):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, 1)
            assert 0 < bound(data, "separation", plan) <= least_m["separation"] + 1e-9


def test_bundles_at_right_angles_need_the_diagonal_of_the_corner(kernel):
    hub = [{"rail": {"from": [0, 0, 20], "to": end, "step_m": 0.9}} for end in ([3.6, 0, 20], [0, 3.6, 20])]
    sites = {
        "hub": {"mounts": hub},
        "north": {"mounts": [{"point": [east, 400, 20]} for east in (0, 1.8)]},
        "east": {"mounts": [{"point": [400, north, 20]} for north in (0, 1.8)]},
    }
    links = [
        {"name": f"L{n}", "from": "hub", "to": far, "equipment": "standard", "attenuation_db": 25}
        for n, far in enumerate(["north", "east"] * 2)
    ]
    data = problem_data(links, sites=sites)
    # Beside 1.8 m at the far end, a pair needs over 0.9 m across its way: 1.8 m of each rail.
    assert bound(data, "separation", any_plan(data)) == pytest.approx(
        2 * 1.8 + math.hypot(1.8, 1.8), abs=1e-5
    )


@pytest.mark.parametrize(("rejection_db", "channels"), [(90, 2), (0, 1)])
def test_the_second_objective_is_proven_where_fewer_channels_need_more_room(
    large_problem_path, rejection_db, channels
):
    sites = {name: tiny.rail((east, 0, 20), 0, 0.45, 9) for name, east in (("west", 0), ("east", 400))}
    sites["west"]["mounts"].append({"point": [-1, 0, 20]})
    links = [tiny._link(None, n, ("west", "east"), False) for n in range(2)]
    # An LED is case B even on one channel, so only a filter makes a second channel pay.
    kind = STANDARD | {"source": "led", "filter": {"rejection": [[0, 0], [7, 0], [8, rejection_db]]}}
    data = problem_data(links, sites=sites, channels=3) | {"equipment": {"one": kind}}
    settings = Settings(("separation", "channels"), work_limit=1, without=frozenset({"colouring"}))
    outcome = search(optimiser.load(data), settings)
    assert (outcome.objectives[1].value, outcome.objectives[1].bound) == (channels, channels)
    assert not outcome.warnings
