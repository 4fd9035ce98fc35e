"""Equipment as datasheets state it, and the terminals that ship with the package."""

import pytest
from pytest import approx

from optimiser import InputError, check, load
from optimiser.readers.terminals import shipped_terminals
from tests.builders import STANDARD, cwdm, problem_data


def link(equipment, length_m=100, name="L", north_m=0):
    ends = {"from_position": [0, north_m, 9], "to_position": [length_m, north_m, 9]}
    return {"name": name, "equipment": equipment, **ends}


@pytest.mark.parametrize("name", shipped_terminals())
def test_a_link_may_name_a_shipped_terminal(name):
    problem = load({"links": [link(name)]})
    assert problem.warnings == ()
    assert problem.equipment[name].datasheet and problem.equipment[name].assumed
    assert load(problem.to_dict()) == problem == load({"equipment": name, "links": [link(name)]})


@pytest.mark.parametrize("name", ["koruza-pro", "ronja-tetrapolis"])
def test_a_real_terminal_says_that_the_level_of_its_angles_is_assumed(name):
    assert "matters a lot" in load({"equipment": name}).equipment[name].assumed["angles_at"]


def test_the_example_terminal_is_the_reference_equipment():
    assert check(load({"links": [link("g640-example", 400)]})).receivers[0].fade_margin_db == approx(
        17.831, abs=5e-4
    )


def test_a_users_figure_replaces_the_librarys_and_its_assumption():
    own = {"like": "koruza-pro", "power_mw": 2, "angles_at": "1/e2"}
    kind = load({"equipment": {"mine": own}}).equipment["mine"]
    assert (kind.power_mw.max, kind.power_dbm, kind.angles_at, kind.sensitivity_dbm) == (2, None, "1/e2", -23)
    assert not {"angles_at", "power_dbm"} & kind.assumed.keys()


def test_a_terminals_channels_are_not_offered_to_other_equipment():
    problem = load(
        problem_data([link("standard"), link("ronja-tetrapolis", name="R", north_m=9)], channels=2)
    )
    assert list(problem.channels) == ["c1", "c2", "nm625"]
    assert problem.equipment["standard"].channels == ("c1", "c2")


def test_the_problems_own_kind_goes_before_a_shipped_one():
    problem = load(
        {"channels": cwdm(1), "equipment": {"koruza-pro": STANDARD}, "links": [link("koruza-pro")]}
    )
    assert problem.equipment["koruza-pro"].divergence_mrad == 4


def test_what_matters_little_is_assumed_and_listed():
    datasheet = {"power_dbm": 3, "data_rate_gbps": 10, "divergence_mrad": 2, "acceptance_mrad": 5}
    problem = load({"channels": cwdm(1), "equipment": {"t": {**datasheet, "pointing_error_mrad": 1}}})
    kind = problem.equipment["t"]
    assert (kind.extinction_db, kind.bandwidth_ghz) == (6, 10)
    assert {"extinction_db", "bandwidth_ghz"} <= kind.assumed.keys()
    assert load(problem.to_dict()) == problem
    assert "Give angles_at" in problem.warnings[0]


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("koruza", "Did you mean 'koruza-pro'"),
        ({"like": 7}, "no terminal"),
        ({**STANDARD, "divergence_mrad": None}, "divergence_mrad"),
        (
            {key: value for key, value in STANDARD.items() if key != "acceptance_mrad"},
            "its level as angles_at",
        ),
        ({key: value for key, value in STANDARD.items() if key != "bandwidth_ghz"}, "data_rate_gbps"),
        ({**STANDARD, "sensitivity_dbm": -30, "fade_margin": {"db": 9, "at_m": 9}}, "Keep one"),
        ({**STANDARD, "assumed": {"colour": "red"}}, "no key of the equipment"),
    ],
)
def test_what_matters_a_lot_is_refused(kind, words):
    with pytest.raises(InputError, match=words):
        load({"channels": cwdm(1), "equipment": {"t": kind}})


@pytest.mark.parametrize("key", ["centre_nm", "center_nm", "wavelength_nm"])
def test_a_channel_may_be_a_wavelength_with_a_width(key):
    channel = load({"channels": {"red": {key: 625, "width_nm": 100}}, "equipment": {"t": STANDARD}}).channels[
        "red"
    ]
    assert (channel.min_nm, channel.max_nm) == (575, 675)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"centre_nm": 625}, "channels.red.width_nm: the key 'width_nm' is missing"),
        ({"centre_nm": 625, "width_nm": -1}, "channels.red.width_nm: must be at least 0"),
        ({"centre_nm": 625, "width_nm": 9, "min_nm": 600}, "in two ways"),
    ],
)
def test_half_a_channel_is_refused(channel, words):
    with pytest.raises(InputError, match=words):
        load({"channels": {"red": channel}, "equipment": {"t": STANDARD}})
