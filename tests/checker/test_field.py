"""Field practice against its reference values, and the second opinion."""

import math

import pytest

from optimiser.checker.judge import check, judge, verdict_under
from optimiser.errors import InputError
from optimiser.readers.problem import load
from tests.builders import STANDARD, cwdm, parallel, pinned_link, problem_data

NARROW = {
    **STANDARD,
    "power_mw": 1,
    "divergence_mrad": 0.05,
    "acceptance_mrad": 10,
    "pointing_error_mrad": 0.01,
    "aperture_m": 0.05,
}
LENS = {**STANDARD, "aperture_m": 0.1}


def side_by_side(first, second, length_m, spacing_m, **settings):
    links = [
        pinned_link(name, (0, north, 20), (length_m, north, 20), equipment=name, attenuation_db=0)
        for name, north in (("first", 0), ("second", spacing_m))
    ]
    equipment = {"first": first, "second": second}
    return {"channels": cwdm(1), "equipment": equipment, "links": links, "mounting_error_m": 0, **settings}


@pytest.mark.parametrize(
    ("first", "second", "length_m", "g640_m", "field_m"),
    [
        (STANDARD, STANDARD, 400, 1.6601, 1.7221),
        (LENS, LENS, 400, 1.6601, 1.7283),
        (NARROW, NARROW, 150, 0.0109, 0.0865),
        (NARROW, STANDARD, 150, 0.6042, 0.6067),
    ],
)
def test_the_least_spacing(first, second, length_m, g640_m, field_m):
    for practice, spacing_m in (("g640", g640_m), ("field", field_m)):
        for more_m in (-6e-5, 6e-5):
            verdict = check(
                load(side_by_side(first, second, length_m, spacing_m + more_m, practice=practice))
            )
            assert all(receiver.ok for receiver in verdict.receivers) == (more_m > 0)


@pytest.mark.parametrize(("kind", "loss_db"), [(STANDARD, 3.561), (LENS, 3.536)])
def test_the_wanted_links_aim_and_the_terms_that_add_up_to_c(kind, loss_db):
    (found,) = check(load(side_by_side(kind, kind, 400, 1.7, practice="field"))).receivers[0].interferers
    assert found.aim_loss_db == pytest.approx(loss_db, abs=5e-4)
    gains_db = found.filter_db + found.beam_gain_db + found.acceptance_gain_db + found.aim_loss_db
    assert found.crosstalk_db == pytest.approx(10 * math.log10(found.density_ratio) + gains_db)
    assert (found.lens_blur, found.stray_light) == (kind is LENS, False)


def test_a_range_of_divergence_is_mis_aimed_at_the_end_that_delivers_less():
    # At 1 mrad off, a beam 1 mrad wide delivers e^-8 / 1², and one 4 mrad wide e^-0.5 / 4².
    focusing = {**STANDARD, "min_divergence_mrad": 1}
    (found,) = (
        check(load(side_by_side(focusing, STANDARD, 400, 2, practice="field"))).receivers[0].interferers
    )
    assert found.aim_loss_db == pytest.approx(10 * math.log10(math.exp(8 + 8 / 25)))
    assert found.density_ratio == pytest.approx(1.6 / 16, rel=1e-4)


def test_no_receiver_collects_more_than_is_sent():
    verdict = check(load(side_by_side(NARROW, STANDARD, 150, 0.33)))
    assert verdict.receivers[0].total_db == math.inf
    # The beam counts as 0.577 mrad wide, not 0.05.
    assert verdict.receivers[0].interferers[0].density_ratio == pytest.approx(8 * (1 / 3) / 16, rel=1e-4)


@pytest.mark.parametrize("skew_m", [0.001, -0.001])
def test_level_curves_have_no_cliff_at_a_right_angle(skew_m):
    curves = {
        "beam_pattern": [[0, 0], [2, -9], [4, -28], [6, -45], [8, -45]],
        "acceptance_pattern": [[0, 0], [2.5, -1], [3.5, -20], [5, -40], [7, -40]],
    }
    links = [
        pinned_link("L1", (0, 0, 20), (400, skew_m, 20), attenuation_db=24),
        pinned_link("L2", (0, 2.5, 20), (400, 2.5 - skew_m, 20), attenuation_db=24),
    ]
    verdict = check(load(problem_data(links, optics=curves)))
    assert verdict.ok
    assert max(receiver.total_db for receiver in verdict.receivers) < 0.01


def test_haze_dims_the_shorter_wavelength_more():
    links = [
        pinned_link(name, (0, north, 20), (2000, north, 20), name, attenuation_db=None)
        for name, north in (("short", 0), ("long", 5.83))
    ]
    data = problem_data(links, weather={"visibility_m": 1000}, mounting_error_m=0)
    data["channels"] = {"short": {"min_nm": 850, "max_nm": 855}, "long": {"min_nm": 1550, "max_nm": 1555}}
    problem = load(data)
    assert check(problem).ok
    assert "in the field" in check(problem).warnings[-1]
    field = verdict_under("field", problem)
    assert not field.ok
    ratios_db = [10 * math.log10(each.interferers[0].density_ratio / 1.6) for each in field.receivers]
    assert ratios_db == pytest.approx([2 * 3.54] * 2 + [0] * 2, abs=0.01)


def test_the_second_opinion_says_how_many_the_worst_and_what_to_add():
    problem = load(parallel(2, 1.7))
    (warning,) = check(problem).warnings
    assert "4 of 4 receivers would be over budget (worst: L1 forward, 0." in warning
    assert "Add 'practice: field'" in warning
    assert judge(problem).warnings == ()


def test_the_second_opinion_counts_the_beams_that_lack_headroom():
    roof = {"id": "hall", "outline": [[100, -5], [120, -5], [120, 5], [100, 5]], "height_m": 18.8}
    (warning,) = check(load(parallel(2, 9, buildings=[roof]))).warnings
    assert "field 2 of 4 beams would lack headroom (worst: L1, 1.2 m above a roof)." in warning


@pytest.mark.parametrize("data", [parallel(2, 1.7, practice="g640"), parallel(2, 2), parallel(2, 1.6)])
def test_no_second_opinion_if_a_practice_is_stated_or_both_verdicts_agree(data):
    assert check(load(data)).warnings == ()


def test_a_map_too_tight_for_the_fields_margins_still_gets_a_second_opinion():
    area = [[-0.01, -0.01], [400.01, -0.01], [400.01, 1.71], [-0.01, 1.71]]
    roof = {"id": "hall", "outline": [[100, 0], [120, 0], [120, 1]], "height_m": 18.8}
    verdict = check(load(parallel(2, 1.7, mapped_area=[area], buildings=[roof])))
    assert verdict.ok
    assert "would lack headroom" in verdict.warnings[-1]


def test_each_end_has_its_own_housing():
    data = side_by_side(STANDARD, {**STANDARD, "housing_m": 7.8}, 400, 4)
    data["links"][1] |= {"from_equipment": "first"}
    (violation,) = check(load(data)).violations
    assert "the 'to' terminal of first and the 'to' terminal of second" in violation.message


@pytest.mark.parametrize(
    ("link", "optics", "key", "words"),
    [
        ({"to_equipment": "third"}, {}, "links[0].to_equipment", "no equipment called"),
        (
            {"to_equipment": "second", "channel": None},
            {"channels": "c2"},
            "links[0].to_equipment",
            "in common",
        ),
        ({}, {"stray_light_db": 35}, "equipment.second.stray_light_db", "minus sign"),
        (
            {},
            {"receiver_pointing_error_mrad": -1},
            "equipment.second.receiver_pointing_error_mrad",
            "least 0",
        ),
        ({}, {"divergence_at": "3dB"}, "equipment.second.divergence_at", "not a choice"),
        ({}, {"power_mw": 0}, "equipment.second.power_mw", "above 0"),
        (
            {},
            {"filter": {"rejection": [[0, 0], [9, 20]], "absolute": True}},
            "equipment.second.filter.rejection[0][0]",
            "not a wavelength",
        ),
    ],
)
def test_a_bad_value_gets_one_located_fault(link, optics, key, words):
    data = side_by_side({**STANDARD, "channels": "c1"}, STANDARD | optics, 400, 4, channels=cwdm(2))
    data["links"] = [data["links"][0] | link]
    with pytest.raises(InputError) as caught:
        load(data)
    (fault,) = caught.value.faults
    assert (fault.key, words in str(fault)) == (key, True)
