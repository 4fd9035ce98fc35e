"""The link budget and availability, against the contract's figures and calculations by hand."""

import math

import pytest
from pytest import approx

from optimiser import check, load, load_plan
from tests.builders import corridor, pinned_link, problem_data

REFERENCE = {"aperture_m": 0.1, "sensitivity_dbm": -36}
AT_1540_NM = {"c1": {"min_nm": 1540, "max_nm": 1560}}


def one_link(length_m, optics=REFERENCE, attenuation_db=None, **settings):
    link = pinned_link("L", (0, 0, 20), (length_m, 0, 20), attenuation_db=attenuation_db)
    return {**problem_data([link], optics=optics, **settings), "channels": AT_1540_NM}


def receiver(*arguments, **settings):
    return check(load(one_link(*arguments, **settings))).receivers[0]


@pytest.mark.parametrize("practice", ["g640", "field"])
@pytest.mark.parametrize(("length_m", "dbm", "margin_db"), [(400, -17.669, 17.831), (1000, -25.606, 9.894)])
def test_the_reference_link(practice, length_m, dbm, margin_db):
    found = receiver(length_m, practice=practice, mounting_error_m=0)
    assert (found.received_dbm, found.fade_margin_db) == approx((dbm, margin_db), abs=5e-4)
    assert found.closes and found.availability_percent is None
    # With no weather stated, crosstalk must hold in all that the link survives.
    assert found.attenuation_db == approx(margin_db, abs=5e-4)


@pytest.mark.parametrize(("cn2", "loss_db"), [(1e-16, 0.39), (1e-14, 3.87), (1e-13, 12.25)])
def test_scintillation(cn2, loss_db):
    data = one_link(1000, weather={"cn2": cn2}) | {"channels": {"c1": {"min_nm": 1550, "max_nm": 1550}}}
    verdict = check(load(data))
    assert verdict.receivers[0].fade_margin_db == approx(9.894 - loss_db, abs=6e-3)
    assert verdict.ok == (loss_db < 9.894)


@pytest.mark.parametrize(("length_m", "hours_out"), [(400, 35), (1000, 181)])
def test_availability_at_jfk(shared, length_m, hours_out):
    records = {"file": str(shared / "data" / "nyc-weather-2013.csv"), "where": {"origin": "JFK"}}
    records |= {"visibility": "visib", "visibility_unit": "mi", "rain": "precip", "rain_unit": "in"}
    found = receiver(length_m, weather={"records": records})
    assert found.availability_percent == approx(100 * (1 - hours_out / 8706))


def test_availability_counts_fog_rain_and_no_visibility():
    # With 9.894 dB for 1 km: 2 km of sight loses 4.3 dB, 400 m 42 dB, and 25 and 30 mm/h 9.3 and 10.5 dB.
    records = [[2000, 0, 90], [400, 0, 1], [20_000, 25, 5], [20_000, 30, 3], [0, 0, 1]]
    assert receiver(1000, weather={"records": records}).availability_percent == approx(95)
    assert receiver(1000, weather={"records": records, "availability_percent": 95}).closes
    assert not receiver(1000, weather={"records": records, "availability_percent": 95.1}).closes


def test_a_link_that_does_not_close_is_a_violation_that_gives_the_range():
    assert check(load(one_link(400, attenuation_db=17.83))).ok
    verdict = check(load(one_link(1000, attenuation_db=17.83)))
    (violation,) = verdict.violations
    assert (violation.kind, violation.links, violation.pinned) == ("power", ("L",), True)
    assert "up to 400 m" in violation.message
    assert [each["closes"] for each in verdict.to_dict()["receivers"]] == [False, False]


@pytest.mark.parametrize("lens", [{}, {"aperture_m": 0.1}])
def test_a_vendors_margin_is_scaled_by_the_same_law(lens):
    optics = {"fade_margin": {"db": 27, "at_m": 1000}, **lens}
    # The crosstalk budget of 0.5 dB comes out of it.
    assert receiver(1000, optics).fade_margin_db == approx(26.5)
    nearer = receiver(400, optics)
    assert nearer.fade_margin_db == approx(
        26.5 + (17.831 - 9.894 if lens else 20 * math.log10(2.5)), abs=1e-3
    )
    assert nearer.received_dbm == (approx(-17.669, abs=5e-4) if lens else None)


def test_further_losses_and_a_range_of_divergence():
    assert receiver(400, REFERENCE | {"system_loss_db": 3}).received_dbm == approx(-20.669, abs=5e-4)
    # A 1 mrad beam that is 1 mrad off delivers far less than the 4 mrad one.
    width_m2 = 0.4**2 + 0.03
    share = 0.02 / width_m2 * math.exp(-8 * 0.4**2 / width_m2) * math.exp(-8 / 25)
    narrow = receiver(400, REFERENCE | {"min_divergence_mrad": 1})
    assert narrow.received_dbm == approx(10 * math.log10(5 * share))


def test_each_beam_of_unlike_ends_has_its_own_budget():
    data = one_link(400)
    data["equipment"]["deaf"] = data["equipment"]["standard"] | {"sensitivity_dbm": -16}
    data["links"][0]["to_equipment"] = "deaf"
    forward, reverse = check(load(data)).receivers
    assert (forward.fade_margin_db, reverse.fade_margin_db) == approx((-2.169, 17.831), abs=5e-4)
    assert (forward.closes, reverse.closes) == (False, True)


def test_the_loss_that_crosstalk_must_survive_does_not_depend_on_the_plan():
    data = corridor(1, rail_m=300, step_m=300, optics=REFERENCE)
    del data["links"][0]["attenuation_db"]
    plan = {
        "links": [{"name": "L1", "from_position": [0, 0, 20], "to_position": [400, 300, 20], "channel": "c1"}]
    }
    found = check(load(data), load_plan(plan)).receivers[0]
    assert found.attenuation_db == approx(17.831, abs=5e-4)
    assert found.fade_margin_db < 16 and found.closes


@pytest.mark.parametrize("optics", [{}, {"sensitivity_dbm": -36}])
def test_without_the_figures_the_verdict_says_so(optics):
    verdict = check(load(one_link(400, optics, attenuation_db=110)))
    assert verdict.ok and "not assessed" in verdict.summary()
    figures = verdict.to_dict()["receivers"][0]
    assert [figures[key] for key in ("received_dbm", "fade_margin_db", "closes", "availability_percent")] == [
        None
    ] * 4
    assert any("needs aperture_m" in warning for warning in verdict.warnings) == bool(optics)


@pytest.mark.parametrize("deaf_end", ["from_equipment", "to_equipment"])
def test_unlike_ends_survive_the_greater_margin_whichever_way_round(deaf_end):
    data = one_link(400)
    data["equipment"]["deaf"] = data["equipment"]["standard"] | {"sensitivity_dbm": -26}
    data["links"][0][deaf_end] = "deaf"
    assert [each.attenuation_db for each in check(load(data)).receivers] == approx([17.831] * 2, abs=5e-4)


def test_stray_light_gives_the_wanted_signal_nothing():
    # At 4 mrad off, the receiver's Gaussian is under the stray light.
    optics = REFERENCE | {"receiver_pointing_error_mrad": 4, "stray_light_db": -10}
    lost_db = 10 * math.log10(math.e) * 8 * (16 - 1) / 25
    assert receiver(400, optics).received_dbm == approx(-17.669 - lost_db, abs=5e-4)


@pytest.mark.parametrize("key", ["beam_pattern", "acceptance_pattern"])
def test_a_wanted_signal_may_sit_in_the_dip_of_a_curve(key):
    level, dipped = (
        receiver(400, REFERENCE | {key: [[0, 0], [0.5, dip_db], [1.5, 0], [5, -40]]}) for dip_db in (0, -6)
    )
    assert level.received_dbm - dipped.received_dbm == approx(6)


@pytest.mark.parametrize(
    ("length_m", "lens_m", "warned"), [(100, 0, True), (100, 0.1, False), (200, 0, False)]
)
def test_a_vendors_margin_needs_the_lens_where_the_beam_is_narrow(length_m, lens_m, warned):
    optics = {"fade_margin": {"db": 5, "at_m": 1000}, "aperture_m": lens_m}
    warnings = check(load(one_link(length_m, optics))).warnings
    assert any("Give aperture_m" in warning for warning in warnings) == warned


def test_a_vanishing_lens_does_not_close():
    assert receiver(400, REFERENCE | {"aperture_m": 1e-300}).closes is False
