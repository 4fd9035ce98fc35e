"""Files written for version 1 keep their meaning. Add files to v1/; never change those that are there."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from optimiser import check, load, load_plan
from optimiser.model.choices import site_points

V1 = Path(__file__).parent / "v1"


@pytest.fixture(scope="module")
def problem():
    return load(V1 / "problem.yaml")


def test_settings_and_links(problem):
    assert (problem.name, problem.warnings) == ("Zürich, three roofs", ())
    assert (problem.budget_db, problem.aggregation) == (0.5, "cumulative")
    assert (problem.mounting_error_m, problem.clearance_m, problem.weather.visibility_m) == (0.01, 0.1, 300)
    assert (problem.objective, problem.different_channels) == (("separation", "channels"), (("L1", "L3"),))
    assert [(building.id, building.ground_m + building.height_m) for building in problem.buildings] == [
        ("17", 20),
        ("crane", 62),
    ]
    free, pinned, movable = problem.links
    assert (free.from_, free.duplex, free.movable, free.attenuation_db, free.budget_db) == (
        "café",
        True,
        False,
        25,
        0.4,
    )
    assert (pinned.from_position, pinned.channel) == ((0, 3, 20), ("cwdm1551", "cwdm1531"))
    assert (movable.from_position, movable.duplex, movable.movable) == ((0, 0, 30), False, True)


def test_equipment_and_its_defaults(problem):
    standard, measured = problem.equipment.values()
    assert (standard.angles_at, standard.threshold, standard.source) == ("1/e2", "average", "laser")
    assert (standard.housing_m, standard.aperture_m, standard.channels, standard.filter) == (
        0.3,
        0,
        None,
        None,
    )
    optics = measured._optics()
    assert (optics.min_power_mw, optics.max_power_mw, optics.extinction) == approx((1, 10, 10))
    # A full angle at 50 % is √(2 / ln 2) = 1.69864 times wider at 1/e².
    assert (optics.divergence_mrad, optics.min_divergence_mrad) == approx((5.0959, 3.3973), abs=1e-4)
    assert optics.optimised_threshold and optics.led and optics.rejection[2] == (13.5, 12)


def test_mounts(problem):
    def mounts(site):
        return {tuple(point) for point in site_points(problem, site).round(3).tolist()}

    assert mounts("café") == {(0, -3, 20), *((0, north, up) for north in (0, 1.5, 3) for up in (20, 20.6))}
    # floor(2π × 1.5 / 2.3) = 4.
    assert mounts("east") == {(401.5, 0, 25), (400, 1.5, 25), (398.5, 0, 25), (400, -1.5, 25)}
    # The building's southern corners, 1 m in and 3 m up, and the outline's four.
    corners = {(east, north, 22) for east in (20, 24) for north in (395, 399)}
    assert {(-4, 396, 23), (4, 396, 23), *corners} <= mounts("north")
    assert max(north for _, north, _ in mounts("north")) < 402


def test_the_plan_that_solve_wrote(problem):
    plan = load_plan(V1 / "plan.json", problem)
    # L2 is pinned at [0, 3, 20] on two channels. The nearest other mount is 0.6 m above it.
    assert [(each.name, each.value) for each in plan.objectives] == [
        ("separation", approx(0.6)),
        ("channels", 2),
    ]
    assert [link.from_position for link in plan.links] == [(0, 3, 20.6), (0, 3, 20), (0, 0, 30)]
    assert plan.links[1].channel == ("cwdm1551", "cwdm1531")
    assert plan.problem_hash == problem.fingerprint()
    verdict = check(problem, plan)
    assert verdict.ok and len(verdict.receivers) == 5


def test_a_plan_for_a_changed_problem_is_warned_of(problem):
    plan = load_plan(V1 / "plan.json")
    added = set(check(problem.replace(budget_db=0.6), plan).warnings) - set(check(problem, plan).warnings)
    assert len(added) == 1


def test_a_plan_needs_only_its_links(problem):
    links = json.loads((V1 / "plan.json").read_text(encoding="utf-8"))["links"]
    bare = [{key: link[key] for key in ("name", "from_position", "to_position", "channel")} for link in links]
    assert load_plan({"links": bare}, problem) == load_plan(V1 / "plan.json")


def test_example_3_in_json():
    receivers = {receiver.link: receiver for receiver in check(load(V1 / "pinned.json")).receivers}
    found = [(receivers[link].interferers[0].crosstalk_db, receivers[link].ok) for link in ("L1", "L2")]
    assert found == [(approx(-39.74, abs=0.005), True), (approx(-30.16, abs=0.005), False)]


def test_a_problem_that_names_other_files():
    problem = load(V1 / "with-files.yaml")
    assert (len(problem.sources), problem.warnings) == (6, ())
    assert {name: (band.min_nm, band.max_nm) for name, band in problem.channels.items()} == {
        "cwdm1531": (1524.5, 1537.5),
        "cwdm1551": (1544.5, 1557.5),
    }
    assert problem.equipment["standard"].beam_pattern == ((0, 0), (2, -9), (4, -28))
    assert [(building.id, building.height_m) for building in problem.buildings] == [("depot", approx(15.24))]
    # Along the equator, whose radius is 6,378,137 m.
    assert site_points(problem, "east").tolist() == [
        approx([6_378_137 * math.radians(0.004), 0, 24], abs=1e-3)
    ]
    assert [(link.from_, link.to, link.equipment) for link in problem.links] == [("west", "east", "standard")]
