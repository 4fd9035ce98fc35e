"""Equipment libraries, measured patterns and channel grids."""

import pytest

from tests.builders import STANDARD, cwdm

CURVE = ((0, 0), (2, -9.5), (4, -28))


def test_a_library_finds_its_patterns_beside_itself(load_with):
    library = {"channels": "cwdm", "equipment": {"shared": {**STANDARD, "beam_pattern": "beam.csv"}}}
    files = {"kit/library.json": library, "kit/beam.csv": "0,0\n2,-9.5\n4,-28"}
    problem = load_with(files, channels=None, equipment={"file": "kit\\library.json", "own": STANDARD})
    assert list(problem.equipment) == ["shared", "own"]
    assert problem.equipment["shared"].beam_pattern == CURVE
    assert len(problem.channels) == 18
    assert {path.name for path in problem.sources} == {"problem.json", "library.json", "beam.csv"}


def test_a_fault_in_a_library_is_placed_there(refusal):
    lines = [f"  {key}: {value}" for key, value in STANDARD.items()]
    library = "\n".join(["standard:", *lines, "  housing_m: wide"])
    assert "kit.yaml:8: equipment.standard.housing_m" in refusal({"kit.yaml": library}, equipment="kit.yaml")


@pytest.mark.parametrize(
    "table",
    [
        "Bench test\n\nAngle (mrad);Level (dB)\n0;0\n2;−9,5\n4;-28\n",
        "angle_urad\tdB\n0\t0\n2000\t-9.5\n4000\t-28",
    ],
)
def test_patterns_as_people_save_them(load_with, table):
    problem = load_with(
        {"p.csv": table}, equipment={"e": {**STANDARD, "acceptance_pattern": {"file": "p.csv"}}}
    )
    assert problem.equipment["e"].acceptance_pattern == CURVE


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("0,0\n2,-9\nfour,-28", "p.csv:3"),
        ("mrad,dB\n0,0\n2,0.1", "p.csv:3"),
        ("O,0\n2,-9\n4,-28", "p.csv:1"),
        ("dB,mrad\n0,0\n-9,2", "Put the angle first"),
        ("0,0,0\n2,-9,-8", "two numbers"),
        ("", "no rows"),
    ],
)
def test_a_wrong_pattern_is_refused(refusal, table, words):
    assert words in refusal({"p.csv": table}, equipment={"e": {**STANDARD, "beam_pattern": "p.csv"}})


def test_cwdm(load_with):
    whole = load_with(channels="CWDM").channels
    assert list(whole) == [f"cwdm{1271 + 20 * n}" for n in range(18)]
    assert (whole["cwdm1471"].min_nm, whole["cwdm1471"].max_nm) == (1464.5, 1477.5)
    part = load_with(channels=[{"grid": "cwdm", "from_nm": 1550, "to_nm": 1570}, cwdm(1)]).channels
    assert list(part) == ["cwdm1551", "cwdm1571", "c1"]


@pytest.mark.parametrize(
    "ends",
    [
        {"from_thz": 193.1, "to_thz": 193.2},
        {"from_channel": 31, "to_channel": 32},
        {"from_nm": 1551.72, "to_nm": 1552.52},
    ],
)
def test_dwdm_in_part(load_with, ends):
    channels = load_with(channels={"grid": "dwdm", "spacing_ghz": 50, **ends}).channels
    assert list(channels) == ["dwdm193.1", "dwdm193.15", "dwdm193.2"]
    anchor = channels["dwdm193.1"]
    # G.694.1 lists 193.1125 THz as 1552.42 nm and 193.0875 THz as 1552.62 nm.
    assert (anchor.min_nm, anchor.max_nm) == pytest.approx((1552.42, 1552.62), abs=0.006)


def test_dwdm_whole_is_the_c_band(load_with):
    first, *_, last = load_with(channels="dwdm").channels
    assert (first, last) == ("dwdm191.6", "dwdm195.9")


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ("cwmd", "Did you mean 'cwdm'"),
        ({"grid": "cwdm", "from_nm": 1.47, "to_nm": 1.61}, "no channel"),
        ({"grid": "cwdm", "spacing_ghz": 50}, "belongs to the DWDM grid"),
        ({"grid": "dwdm", "spacing_ghz": 33}, "no 33 GHz grid"),
        ({"grid": "dwdm", "from_nm": 1540, "to_thz": 194}, "two units"),
        ({"grid": "dwdm", "from_nm": 1}, "outside 1260 to 1675"),
        (["cwdm", {"cwdm1471": {"min_nm": 1470, "max_nm": 1472}}], "given twice"),
    ],
)
def test_a_wrong_grid_is_refused(refusal, channels, words):
    assert words in refusal(channels=channels)
