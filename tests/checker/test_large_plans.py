"""The shortcuts for large plans, against working out every pair."""

import pytest

from optimiser.checker.crosstalk import pair_selection
from optimiser.checker.crosstalk.terms import geometry, work_out
from optimiser.checker.judge import check
from optimiser.checker.plan_arrays import beams_of, plan_arrays
from optimiser.checker.resolve import plan_of
from optimiser.checker.siting import room
from optimiser.readers.problem import load
from tests.builders import parallel, pinned_link
from tests.checker.layouts import random_layout, with_positions

FALLING = [[0, 0], [2, -9], [4, -28], [6, -45]]
FLAT = [[0, 0], [3, -30], [6, -50], [9, -50]]
VARIANTS = {
    "gaussian": ({}, {}),
    "mounting error": ({"mounting_error_m": 0.3}, {}),
    "apertures": ({}, {"aperture_m": 0.5}),
    "falling curves": ({}, {"beam_pattern": FALLING, "acceptance_pattern": FALLING}),
    "flat beam tail": ({"mounting_error_m": 0.05}, {"beam_pattern": FLAT}),
    "flat tails": ({}, {"beam_pattern": FLAT, "acceptance_pattern": FLAT}),
    "field": ({"practice": "field"}, {"aperture_m": 0.3}),
    "field, curves": ({"practice": "field"}, {"aperture_m": 0.3, "beam_pattern": FALLING}),
    "one kind with stray light": ({}, {"stray_light_db": -30}),
    "wide optics": ({}, {"divergence_mrad": 150, "acceptance_mrad": 400}),
}


def town(seed, variant):
    settings, optics = VARIANTS[variant]
    data = random_layout(seed, 70, width_m=25, headings=5)
    if seed % 2:
        # Stood on end, so that the order by azimuth helps least.
        data = with_positions(data, lambda position: position[::-1])
    data["equipment"]["a"].update(optics)
    data["links"].append(pinned_link("upright", (0, 5, 0), (0, 5, 90), equipment="a"))
    return load({**data, **settings})


def force_shortcuts(monkeypatch):
    monkeypatch.setattr(pair_selection, "MOST_BEAMS_UNSCREENED", 0)
    monkeypatch.setattr(pair_selection, "_BLOCK", 4)
    monkeypatch.setattr(pair_selection, "_BATCH", 50)
    monkeypatch.setattr(room, "MOST_LINKS_UNINDEXED", 0)


def shares(problem):
    beams = beams_of(plan_arrays(problem, plan_of(problem)))
    found = {}
    for wanted, interferer in pair_selection.pair_batches(beams):
        terms = work_out(beams, wanted, interferer, geometry(beams, wanted, interferer))
        found.update(zip(zip(wanted.tolist(), interferer.tolist(), strict=True), terms.share, strict=True))
    return found


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(4))
def test_screening_drops_only_negligible_pairs(seed, variant, monkeypatch):
    problem = town(seed, variant)
    every = shares(problem)
    force_shortcuts(monkeypatch)
    dropped = every.keys() - shares(problem).keys()
    assert len(dropped) > len(every) / 4
    assert max(every[pair] for pair in dropped) < 1e-13


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_shortcuts_give_the_same_verdict(variant, monkeypatch):
    problem = town(0, variant)
    full = check(problem)
    force_shortcuts(monkeypatch)
    quick = check(problem)
    assert quick.violations == full.violations
    assert {"budget", "blocked_beam"} <= {violation.kind for violation in full.violations}
    for found, expected in zip(quick.receivers, full.receivers, strict=True):
        assert found.total_db == pytest.approx(expected.total_db, abs=1e-10)


def test_one_bad_pair_is_found_among_a_thousand_links():
    data = parallel(1000, 20)
    data["links"].append(pinned_link("intruder", (0, 10_001, 20), (400, 10_001, 20)))
    verdict = check(load(data))
    assert {receiver.link for receiver in verdict.receivers if not receiver.ok} == {"L501", "intruder"}
