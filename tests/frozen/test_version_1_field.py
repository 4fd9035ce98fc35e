"""The keys of field practice, link budgets and maps keep their meaning. Never change v1-field/."""

from pathlib import Path

import pytest
from pytest import approx

from optimiser import check, load, load_plan

FOLDER = Path(__file__).parent / "v1-field"


@pytest.mark.parametrize("name", ["field", "siting"])
def test_a_plan_still_passes_its_problem(name):
    problem = load(FOLDER / f"{name}.yaml")
    assert check(problem, load_plan(FOLDER / f"{name}-plan.json", problem)).ok


def test_field_keys():
    problem = load(FOLDER / "field.yaml")
    assert (problem.practice, problem.allow_crossing) == ("field", False)
    assert (problem.mounting_error_m, problem.headroom_m) == (0.02, 2)
    assert (problem.channels["c1"].min_nm, problem.channels["c1"].max_nm) == (1540, 1560)
    assert problem.weather.records == (approx((2414.016, 2.54, 1)), approx((16093.44, 0, 1)))
    assert (problem.weather.availability_percent, problem.weather.cn2) == (50, 1e-16)
    near, far = problem.equipment.values()
    assert (near.power_dbm.min, near.power_dbm.max, near.bandwidth_ghz, near.extinction_db) == (7, 7, 1.25, 6)
    assert (near.fade_margin.db, near.fade_margin.at_m, near.system_loss_db) == (10, 1000, 1)
    assert (near.source, near.stray_light_db, near.filter.absolute) == ("low_coherence", -40, True)
    assert (near.divergence_half_angle, near.receiver_pointing_error_mrad) == (True, 0.5)
    assert (far.divergence_mrad, far.sensitivity_dbm) == (4, -30)
    assert (problem.links[0].from_equipment, problem.links[0].to_equipment) == ("near", "far")
    assert [site.mounts[0].point[2] for site in problem.sites.values()] == approx(
        [110 * 0.3048, 100 * 0.3048]
    )
    assert [building.ground_m + building.height_m for building in problem.buildings] == [12]


def test_siting_keys():
    problem = load(FOLDER / "siting.yaml")
    assert (problem.practice, problem.headroom_m, len(problem.terrain)) == (None, 2, 1)
    hall, window = (site.mounts[0].facing for site in problem.sites.values())
    assert (hall, window.azimuth_deg, window.within_deg) == ("outward", 270, 30)
    assert problem.fingerprint() == load_plan(FOLDER / "siting-plan.json").problem_hash
