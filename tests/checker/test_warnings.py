import dataclasses

import pytest

from optimiser.checker.judge import check, plan_of
from optimiser.readers.plan import load_plan
from optimiser.readers.problem import load
from tests.builders import parallel


def warns(data, words):
    return any(words in warning for warning in check(load(data)).warnings)


def test_a_fully_stated_problem_has_no_warning():
    assert check(load(parallel(2, 1.7, practice="g640"))).warnings == ()


def test_clear_sky_is_warned_of_only_without_any_weather():
    data = parallel(2, 1.7)
    del data["links"][1]["attenuation_db"]
    assert warns(data, "Clear sky is assumed for L2,")
    assert not warns({**data, "weather": {"visibility_m": 300}}, "Clear sky")


@pytest.mark.parametrize(
    ("aperture_m", "spacing_m", "warned"), [(0.2, 1.7, True), (0.1, 1.7, False), (0.9, 8, False)]
)
def test_apertures_are_warned_of_where_the_verdict_rests_on_the_spacing(aperture_m, spacing_m, warned):
    assert warns(parallel(2, spacing_m, optics={"aperture_m": aperture_m}), "aperture widths") is warned


@pytest.mark.parametrize(("spacing_m", "warned"), [(0.05, True), (0.2, False)])
def test_the_near_field_is_warned_of_where_it_turns_a_pass_into_a_failure(spacing_m, warned):
    # At 1464.5 nm, 2D²/λ is 3,414 m for 5 cm. As a point the beam is 2 cm wide on arrival.
    narrow = {"divergence_mrad": 0.05, "pointing_error_mrad": 0.01, "aperture_m": 0.05, "housing_m": 0}
    data = parallel(2, spacing_m, optics=narrow)
    assert check(load(data)).ok
    assert warns(data, "Rayleigh distance 2D²/λ (up to 3,414 m") is warned
    assert not warns({**data, "practice": "field"}, "Rayleigh")


@pytest.mark.parametrize("spacing_m", [1.661, 1.7, 5])
def test_an_ordinary_plan_inside_the_rayleigh_distance_is_not_warned_of(spacing_m):
    assert not warns(parallel(2, spacing_m, optics={"aperture_m": 0.1}), "Rayleigh")


@pytest.mark.parametrize("key", ["beam_pattern", "acceptance_pattern"])
@pytest.mark.parametrize(
    ("last_mrad", "spacing_m", "warned"), [(2, 1.7, True), (4, 1.7, False), (4, 9, False)]
)
def test_extrapolation_is_warned_of_where_the_verdict_rests_on_it(key, last_mrad, spacing_m, warned):
    data = parallel(2, spacing_m, optics={key: [[0, 0], [last_mrad, -7 * last_mrad]]})
    assert warns(data, "extrapolating") is warned


def test_the_problems_own_warnings_are_passed_on():
    assert warns(parallel(2, 1.7, optics={"divergence_mrad": 0.004}), "radians")


def test_a_plan_for_a_problem_that_has_changed_is_warned_of_and_judged_afresh():
    problem = load(parallel(2, 1.7, practice="g640"))
    plan = dataclasses.replace(plan_of(problem), problem_hash=problem.fingerprint())
    assert check(problem, plan).warnings == ()
    verdict = check(problem.replace(budget_db=0.1), plan)
    assert not verdict.ok
    assert "has changed since" in verdict.warnings[0]


@pytest.mark.parametrize(("last_db", "warned"), [(-30, True), (-60, False)])
def test_a_screened_plan_is_warned_of_extrapolation_only_where_it_rests_on_it(last_db, warned):
    # Links 300 m apart are screened out. Levelled, C is about twice last_db; 1 % of the budget is -73 dB.
    curve = [[0, 0], [4, last_db]]
    data = parallel(101, 300, optics={"beam_pattern": curve, "acceptance_pattern": curve})
    assert warns(data, "extrapolating") is warned


@pytest.mark.parametrize(("lat", "warned"), [(40.001, True), (40, False)])
def test_a_plan_made_about_another_origin_is_said_to_be_measured_again(lat, warned):
    data = parallel(1, 0, origin={"lat": 40, "lon": 8})
    problem, written = load(data), {"links": data["links"], "origin": {"lat": lat, "lon": 8}}
    for plan in (load_plan(written), load_plan(written, problem)):
        verdict = check(problem, plan)
        assert verdict.ok != warned
        assert any("another origin, lat 40.001, lon 8" in text for text in verdict.warnings) == warned
