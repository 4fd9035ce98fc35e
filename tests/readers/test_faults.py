"""Bad input is refused with its file, line, key and cure, and with nothing that merely follows from it."""

import json

import pytest
import yaml

from optimiser import load
from tests.builders import corridor
from tests.readers.samples import CLEAN, changed, faults_of

KIND = "equipment.standard"
RAIL, RING = "sites.west.mounts[0]", "sites.east.mounts[0]"
HOUSING = "housing_m: 0.3"
A_RING = "ring: {centre: [400, 0, 24], radius_m: 1.5, step_m: 0.4}"
SQUARE = "[[0, 0], [4, 0], [4, 4], [0, 4]]"

# What is replaced, by what, and the line, key and words of the one fault.
SLIPS = [
    ("divergence_mrad", "divergance_mrad", 9, f"{KIND}.divergance_mrad", "Did you mean 'divergence_mrad'?"),
    ("step_m: 0.3", "step_mm: 300", 18, f"{RAIL}.rail.step_mm", "Did you mean 'step_m'?"),
    ("sites:", "site:", 15, "site", "Did you mean 'sites'?"),
    ("channels:", "chanels:", 3, "chanels", "Did you mean 'channels'?"),
    (HOUSING, "aggregation: pairwise", 14, f"{KIND}.aggregation", "indent it less"),
    ("0.4}\n", "0.4}\n      heights_m: [1]\n", 22, f"{RING}.heights_m", "indent it further"),
    ("attenuation_db: 10", "attenuation_db: 10,5", 23, "links[0].5", "decimal point"),
    ("8.2", "8,2", 11, f"{KIND}.extinction_db", "decimal point"),
    ("8.2", "8.2 dB", 11, f"{KIND}.extinction_db", "number alone"),
    ("8.2", "1:10", 11, f"{KIND}.extinction_db", "expected a number"),
    ("8.2", "true", 11, f"{KIND}.extinction_db", "expected a number"),
    ("acceptance_mrad: 5", "acceptance_mrad:", 10, f"{KIND}.acceptance_mrad", "found nothing"),
    ("8.2", ".nan", 11, f"{KIND}.extinction_db", "not a finite number"),
    ("8.2", "1e999", 11, f"{KIND}.extinction_db", "not a finite number"),
    ("8.2", "0", 11, f"{KIND}.extinction_db", "above 0"),
    ("8.2", "4000", 11, f"{KIND}.extinction_db", "at most 100"),
    ("    acceptance_mrad: 5\n", "", 7, f"{KIND}.acceptance_mrad", "missing"),
    (HOUSING, "extinction_db: 9", 14, f"{KIND}.extinction_db", "twice, first on line 11"),
    ("min: 5", "min: -5", 8, f"{KIND}.power_mw.min", "power_dbm"),
    ("min: 5", "min: 9", 8, f"{KIND}.power_mw.min", "above max"),
    (HOUSING, "power_dbm: {min: 1, max: 2}", 14, f"{KIND}.power_dbm", "cannot both"),
    ("    power_mw: {min: 5, max: 8}\n", "", 7, KIND, "needs power_mw or power_dbm"),
    (HOUSING, "min_divergence_mrad: 5", 14, f"{KIND}.min_divergence_mrad", "above divergence_mrad"),
    (HOUSING, "threshold: optimsed", 14, f"{KIND}.threshold", "Did you mean 'optimised'?"),
    (HOUSING, "channels: []", 14, f"{KIND}.channels", "at least 1"),
    (HOUSING, "channels: [a, [a, c]]", 14, f"{KIND}.channels[1]", "no channel called 'c'"),
    (HOUSING, "beam_pattern: [[0, 0]]", 14, f"{KIND}.beam_pattern", "at least 2"),
    (HOUSING, "beam_pattern: [[0, 0], [2, -9], [1, -3]]", 14, f"{KIND}.beam_pattern[2]", "must rise"),
    (HOUSING, "beam_pattern: [[0, 0], [2, 9]]", 14, f"{KIND}.beam_pattern[1][1]", "at most 0"),
    (HOUSING, "acceptance_pattern: [[0, -3], [2, -9]]", 14, f"{KIND}.acceptance_pattern[0]", "0 dB"),
    (HOUSING, "beam_pattern: absent.csv", 14, f"{KIND}.beam_pattern", "no file"),
    (HOUSING, "filter: {rejection: [[-5, 9], [0, 0]]}", 14, f"{KIND}.filter.rejection[0][0]", "one side"),
    (HOUSING, "filter: {rejection: [[0, 0], [5, -9]]}", 14, f"{KIND}.filter.rejection[1][1]", "minus"),
    (HOUSING, "filter: {rejection: [[0, 0], [0, 9]]}", 14, f"{KIND}.filter.rejection[1]", "must rise"),
    ("1524.5", "1540", 4, "channels.a.min_nm", "above max_nm"),
    ("[0, 0, 20]", "[0, 0]", 18, f"{RAIL}.rail.from", "expected 3 numbers"),
    ("step_m: 0.3", "step_m: 0.3, heights_m: []", 18, f"{RAIL}.rail.heights_m", "at least 1"),
    ("step_m: 0.4", "step_m: 10", 21, f"{RING}.ring.step_m", "no mount"),
    ("radius_m", "center: [0, 0, 0], radius_m", 21, f"{RING}.ring.center", "two spellings"),
    ("0.4}\n", "0.4}\n      point: [1, 2, 3]\n", 21, f"{RING}.ring", "its own item"),
    (f"\n    - {A_RING}", " []", 20, "sites.east.mounts", "at least 1"),
    (A_RING, "roof: {building: 7, step_m: 1}", 21, f"{RING}.roof.building", "no building called '7'"),
    (A_RING, f"roof: {{outline: {SQUARE}, step_m: 1}}", 21, f"{RING}.roof.z_m", "needs z_m"),
    (A_RING, "roof: {step_m: 1}", 21, f"{RING}.roof", "needs building or outline"),
    (A_RING, f"roof: {{outline: {SQUARE}, z_m: 9, step_m: 1, setback_m: 3}}", 21, f"{RING}.roof", "no room"),
    (
        A_RING,
        f"roof: {{outline: {SQUARE}, z_m: 9, step_m: 1, setback_m: 1, keep_out: [{SQUARE}]}}",
        21,
        f"{RING}.roof.keep_out",
        "covers every mount",
    ),
    ("name: L2", "name: L1", 24, "links[1].name", "also called 'L1'"),
    ("name: L2", "name: ''", 24, "links[1].name", "empty"),
    ("name: L2", 'name: "L\\e2"', 24, "links[1].name", "control character"),
    ("L2, from: west", "L2, from: wets", 24, "links[1].from", "Did you mean 'west'?"),
    ("L2, from: west", "L2", 24, "links[1].from", "neither a site nor a position"),
    ("standard}", "Standard}", 24, "links[1].equipment", "Did you mean 'standard'?"),
    ("L2, ", "L2, from_position: [1, 2, 3], to_position: [1, 2, 3], ", 24, "links[1]", "zero length"),
    ("L2, ", "L2, channel: c, ", 24, "links[1].channel", "Use one of: a, b."),
    ("L2, ", "L2, channel: [a, b, a], ", 24, "links[1].channel", "a channel or a pair"),
    ("L2, ", "L2, channel: [a, b], duplex: no, ", 24, "links[1].channel", "one-way"),
    ("L2, ", "L2, duplex: 2, ", 24, "links[1].duplex", "true or false"),
    ("version: 1", "different_channels: [[L1, L3]]", 1, "different_channels[0]", "no link called 'L3'"),
    ("version: 1", "different_channels: [[L1, L1]]", 1, "different_channels[0]", "twice"),
    ("version: 1", "objective: []", 1, "objective", "at least 1"),
    ("version: 1", "objective: [moves, moves]", 1, "objective", "twice"),
    ("version: 1", "objective: seperation", 1, "objective[0]", "Did you mean 'separation'?"),
    ("version: 1", "weather: {}", 1, "weather", "needs visibility_m or attenuation_db_per_km"),
    ("version: 1", "version: one", 1, "version", "version: 1"),
    ("version: 1", "version: 2\nnew_key: 1\nname: again", 1, "version", "Upgrade"),
]


@pytest.mark.parametrize(("old", "new", "line", "key", "words"), SLIPS)
def test_one_slip_gives_one_located_fault(saved, old, new, line, key, words):
    path = saved(changed(old, new))
    (fault,) = faults_of(path)
    assert (fault.file, fault.line, fault.key) == (str(path), line, key)
    assert words in str(fault) and fault.cure


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("    housing_m", "\thousing_m", 14, "tab"),
        ("max: 8}", "max: 8", 9, "starts on line 8"),
        ("Zürich", "roofs: two", 2, "quote any text"),
        ("Zürich", '"C:\\Users"', 2, "forward slashes"),
        ("Zürich", "*nowhere", 2, "no anchor"),
        ("Zürich", "&self [*self]", 2, "no anchor"),
        ("Zürich", "!include other.yaml", 2, "tag"),
        ("Zürich", "a\x07", 2, "control character"),
        ("links:", "---\nlinks:", 22, "second YAML document"),
        ("links:", "[links]:", 22, "plain text"),
        ("version: 1", "```yaml", 1, "code fence"),
    ],
)
def test_bad_yaml(saved, old, new, line, words):
    (fault,) = faults_of(saved(changed(old, new)))
    assert fault.line == line and words in str(fault)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('{\n"a": [1,\n2,]}', 3, "Remove the comma"),
        ('{\n// note\n"a": 1}', 2, "no comments"),
        ("{\n'a': 1}", 2, "double quotes"),
        ('{\n"links": [', 2, "ends too soon"),
    ],
)
def test_bad_json(saved, text, line, words):
    (fault,) = faults_of(saved(text, "p.json"))
    assert fault.line == line and words in str(fault)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("8.2", "NaN", "not a finite number"),
        ("8.2", "true", "expected a number, found true"),
        ("8.2", "9" * 5000, "not a finite number"),
        ('"housing_m": 0.3', '"extinction_db": 9', "given twice"),
        ('"L2"', '"\\ud800"', "control character"),
        ('"L2"', "false", "expected a name"),
    ],
    ids=lambda text: text[:20],
)
def test_json_faults_have_lines(saved, old, new, words):
    text = json.dumps(yaml.safe_load(CLEAN), indent=1)
    (fault,) = faults_of(saved(changed(old, new, text), "p.json"))
    assert fault.line == text[: text.index(old)].count("\n") + 1 and words in fault.message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("# nothing yet\n", "empty"),
        ("- a\n- b\n", "found a list of 2"),
        ("status: optimal\nlinks: []\n", "a plan, not a problem"),
        (b"PK\x03\x04 a spreadsheet", "not a text file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_files_that_hold_no_problem(saved, content, words):
    (fault,) = faults_of(saved(content))
    assert words in fault.message


def test_paths_that_are_no_file(tmp_path):
    assert "no such file" in faults_of(tmp_path / "absent.yaml")[0].message
    assert "folder" in faults_of(tmp_path)[0].message
    assert "path or a mapping" in faults_of(17)[0].cure


def test_all_faults_come_at_once_in_order_of_line(saved):
    text = "buildings: absent.geojson\n" + changed("version: 1\n", "")
    text = changed(A_RING, "roof: {building: 7, step_m: 1}", text)
    for old, new in (("8.2", "x"), ("step_m: 0.3", "step_m: 0"), ("L2, from: west", "L2, from: south")):
        text = changed(old, new, text)
    # Nothing about the roof's building, nor about the links that use the faulty equipment and site.
    assert [fault.line for fault in faults_of(saved(text))] == [1, 11, 18, 24]


def test_an_unread_table_causes_no_unknown_sites(saved):
    text = CLEAN[: CLEAN.index("sites:")] + "sites: absent.csv\n" + CLEAN[CLEAN.index("links:") :]
    faults = faults_of(saved(changed("standard}", "other}", text)))
    assert [fault.key for fault in faults] == ["sites", "links[1].equipment"]


def test_a_slip_repeated_down_a_list_is_counted(saved):
    more = "".join(f"- {{name: M{n}, from: west, to: south, equipment: standard}}\n" for n in range(50))
    faults = faults_of(saved(CLEAN + more))
    assert len(faults) == 3 and "47 more" in faults[2].message


def test_a_flood_of_faults_is_cut_short(saved):
    more = "".join(f"- {{name: M{n}, from: west, to: s{n}, equipment: standard}}\n" for n in range(150))
    faults = faults_of(saved(CLEAN + more))
    assert len(faults) == 101 and "50 more" in faults[-1].message


def test_one_wrong_figure_for_the_power_is_one_fault():
    data = corridor(1)
    data["equipment"] = {name: {**kind, "power_mw": -5} for name, kind in data["equipment"].items()}
    (fault,) = faults_of(data)
    assert "power_mw" in fault.key and "-5" in fault.message


@pytest.mark.parametrize(
    ("position", "warned"),
    [([35.531, 139.702, 20], True), ([139.7, 35.53, 20], True), ([35, 139, 20], False)],
)
def test_one_position_in_degrees_among_metres_is_warned_of(position, warned):
    data = corridor(1) | {"origin": {"lat": 35.53, "lon": 139.7}}
    data["links"][0]["from_position"] = position
    assert any("look like the origin's" in warning for warning in load(data).warnings) is warned
