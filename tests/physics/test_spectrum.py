import dataclasses
from types import SimpleNamespace

import pytest

from optimiser.physics.optics import Optics
from optimiser.physics.spectrum import gap_ghz, is_case_a, overlap_tables

LASER = Optics(5, 8, 4, 4, 5, 1, 1, 6.6, 1.25)
LED = dataclasses.replace(LASER, led=True)
FILTERED = dataclasses.replace(LASER, rejection=((0, 0), (6.5, 0), (13.5, 12), (33.5, 30)))
C1531, C1551, C1611 = (1524.5, 1537.5), (1544.5, 1557.5), (1604.5, 1617.5)


def overlap(wanted, wanted_band, interferer, interferer_band):
    in_band, ratio = overlap_tables(wanted, [wanted_band, interferer_band])
    return SimpleNamespace(
        case_a=bool(is_case_a(in_band, wanted, interferer)[0, 1]), filter_ratio=ratio[0, 1]
    )


def test_the_gap_is_between_the_ranges_in_frequency():
    # c/1537.5 nm = 194,986.96 GHz and c/1544.5 nm = 194,103.24 GHz.
    assert gap_ghz(C1531, C1551) == gap_ghz(C1551, C1531) == pytest.approx(883.72, abs=0.01)
    assert gap_ghz((1500, 1600), C1551) == gap_ghz(C1531, (1537.5, 1540)) == 0


@pytest.mark.parametrize(("gap_nm", "case_a"), [(0.009, True), (0.011, False)])
def test_case_b_starts_at_the_wanted_receivers_bandwidth(gap_nm, case_a):
    # 1.25 GHz is 0.010 nm at 1550 nm.
    wide_band = dataclasses.replace(LASER, bandwidth_ghz=100)
    assert overlap(LASER, (1549, 1550), wide_band, (1550 + gap_nm, 1551)).case_a is case_a


@pytest.mark.parametrize("pair", [(LED, LASER), (LASER, LED), (FILTERED, LED)])
def test_an_led_is_case_b_and_unfiltered_on_its_own_channel(pair):
    found = overlap(pair[0], C1551, pair[1], C1551)
    assert (found.case_a, found.filter_ratio) == (False, 1)


@pytest.mark.parametrize(
    ("wanted", "interferer", "ratio_db"),
    [(C1531, C1551, -12), (C1551, C1531, -12), (C1531, C1611, -30), (C1531, (1554.5, 1560), -21)],
)
def test_the_filter_ratio_takes_the_interferers_nearest_edge(wanted, interferer, ratio_db):
    assert overlap(FILTERED, wanted, LASER, interferer).filter_ratio == pytest.approx(10 ** (ratio_db / 10))


def test_the_filter_ratio_counts_a_leak_inside_the_range_and_the_wanted_signals_own_loss():
    leaky = dataclasses.replace(LASER, rejection=((0, 1), (3, 2), (6.5, 1), (13, 30), (20, 9), (27, 30)))
    assert overlap(leaky, C1531, LASER, C1551).filter_ratio == pytest.approx(10 ** (-(9 - 2) / 10))


def test_only_the_wanted_receivers_filter_counts():
    assert overlap(LASER, C1531, FILTERED, C1551).filter_ratio == 1


@pytest.mark.parametrize(
    ("rejection", "absolute", "ratios_db"),
    [
        (((-13.5, 20), (-6.5, 0), (6.5, 0), (13.5, 5)), False, (-20, -5)),
        (((1537.5, 20), (1544.5, 0), (1557.5, 0), (1604.5, 5)), True, (-20, -5)),
    ],
)
def test_a_filter_may_be_lopsided_or_given_against_wavelength(rejection, absolute, ratios_db):
    optics = dataclasses.replace(LASER, rejection=rejection, absolute_filter=absolute)
    found = [overlap(optics, C1551, LASER, other).filter_ratio for other in (C1531, C1611)]
    assert found == pytest.approx([10 ** (db / 10) for db in ratios_db])
