"""Files as people type and save them give the clean file's problem."""

import json

import pytest
import yaml

from optimiser import load
from optimiser.readers.files.text import read_text
from optimiser.readers.syntax import yaml_parser
from tests.readers.samples import CLEAN, changed, faults_of

AS_JSON = json.dumps(yaml.safe_load(CLEAN), indent="\t", ensure_ascii=False)


@pytest.fixture
def clean():
    return load(yaml.safe_load(CLEAN))


@pytest.mark.parametrize(("text", "name"), [(CLEAN, "p.yaml"), (AS_JSON, "p.json"), (AS_JSON, "p.txt")])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(saved, clean, text, name, newline, encoding):
    problem = load(saved(text.replace("\n", newline).encode(encoding), name))
    assert (problem, problem.name, problem.warnings) == (clean, "Zürich", ())


@pytest.mark.parametrize(
    ("name", "page"),
    [("Zürich", "cp1252"), ("Гети Гелуну", "cp1251"), ("川崎の屋上にあるアンテナ", "cp932")],
)
def test_a_code_page_is_read_with_a_warning(saved, name, page):
    problem = load(saved(changed("Zürich", name).encode(page)))
    assert problem.name == name
    (warning,) = problem.warnings
    assert ":2:" in warning and page in warning


def test_a_code_page_is_never_guessed_silently(saved):
    path = saved("a\nZürich".encode("cp1252"))
    assert faults_of(path, read_text)[0].line == 2
    assert read_text(path, encoding="cp1252") == "a\nZürich"
    assert "not a known encoding" in faults_of(path, lambda p: read_text(p, encoding="morse"))[0].message


def test_a_stray_byte_does_not_make_utf8_a_code_page(saved):
    (fault,) = faults_of(saved(CLEAN.encode() + b"# \xb5\n"))
    assert (fault.line, fault.message) == (25, "the text is not valid UTF-8")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("step_m: 0.3", "step_m: 3e-1"),
        ("step_m: 0.3", "step_m: '.3'"),
        ("attenuation_db: 10", "attenuation_db: 010"),
        ("[0, 0, 20]", "[−0, +0, 2_0]"),
        ("centre", "center"),
        ("version: 1\n", "---\n"),
        ("version: 1", "version: 1.0\nobjective: Separation, channels\n$schema: s.json\ndifferent_channels:"),
        ("name: Zürich", "name: >\n  Zu\u0308rich"),
        ("from: west", "from: ' west '"),
        ("step_m: 0.4", "step_m: 0.4, heights_m: 0"),
        ("housing_m: 0.3", "angles_at: 1/e²"),
        ("    housing_m: 0.3", "\xa0\xa0\xa0\xa0housing_m:\xa00.3"),
        ("standard}\n", "standard, duplex: Yes, movable: off, channel: ~}\n---\n\x1a"),
    ],
)
def test_other_ways_to_type_the_same(saved, clean, old, new):
    problem = load(saved(changed(old, new)))
    assert (problem, problem.fingerprint()) == (clean, clean.fingerprint())


def test_either_spelling_of_optimised(saved):
    problem = load(saved(changed("housing_m: 0.3", "threshold: optimized")))
    assert problem.equipment["standard"].threshold == "optimised"


@pytest.mark.parametrize("name", ["no", "17", "045", "1:10", "1e3", "2024-01-02", "屋上-é"])
def test_names_stay_as_written(saved, name):
    problem = load(saved(changed("west", name)))
    assert (list(problem.sites), problem.links[0].from_) == ([name, "east"], name)


def test_a_name_may_be_a_number_in_json_or_a_mapping(saved):
    from_json = load(saved(changed('"west"', '"17"', changed(': "west"', ": 17", AS_JSON)), "p.json"))
    assert from_json == load(yaml.safe_load(changed("west", "17")))
    assert from_json.links[0].from_ == "17"


def test_anchors_and_merges(saved):
    text = CLEAN[: CLEAN.index("links:")] + (
        "x-usual: &usual {from: west, to: east, equipment: standard, attenuation_db: 10}\n"
        "x-foggy: &foggy {attenuation_db: 30}\n"
        "links:\n"
        "- {name: own, attenuation_db: 5, <<: *usual}\n"
        "- {name: first, <<: [*foggy, *usual]}\n"
        "- {<<: *usual, name: plain}\n"
    )
    assert [link.attenuation_db for link in load(saved(text)).links] == [5, 30, 10]


def test_an_aliased_map_position_is_converted_each_time(saved):
    text = changed("from: west", "from_position: *pin")
    problem = load(saved("origin: {lat: 47, lon: 8}\nx-pin: &pin {lat: 47, lon: 8, alt_m: 9}\n" + text))
    assert [link.from_position for link in problem.links] == [(0, 0, 9)] * 2


def test_yaml_in_brackets(saved, clean):
    assert load(saved(yaml.safe_dump(yaml.safe_load(CLEAN), default_flow_style=True))) == clean


def test_without_libyaml(saved, clean, monkeypatch):
    monkeypatch.setattr(yaml_parser, "_Loader", yaml.BaseLoader)
    assert load(saved(CLEAN)) == clean
    assert faults_of(saved(changed("8.2", "[8.2")))[0].line == 12


@pytest.mark.parametrize(
    ("old", "new", "line", "hint"),
    [
        ("divergence_mrad: 4", "divergence_mrad: 0.004", 9, "radians"),
        ("pointing_error_mrad: 1", "pointing_error_mrad: 1e-3", 12, "radians"),
        ("housing_m: 0.3", "beam_pattern: [[0, 0], [0.004, -30]]", 14, "radians"),
        ("1524.5, max_nm: 1537.5", "1.5245, max_nm: 1.5375", 4, "micrometres"),
        ("1524.5, max_nm: 1537.5", "193.1, max_nm: 193.2", 4, "frequencies"),
        ("1.25", "1250", 13, "megahertz"),
        ("housing_m: 0.3", "housing_m: 30", 14, "centimetres"),
        ("housing_m: 0.3", "filter: {rejection: [[13.5, 12]]}", 14, "[0, 0]"),
        ("version: 1", "weather: {visibility_m: 0.3}", 1, "kilometres"),
        ("version: 1", "mounting_error_m: 5", 1, "centimetres"),
        ("version: 1", "different_channels: [[L1]]", 1, "one list"),
        ("version: 1", "origin: {lat: -73.99, lon: 40.72}", 1, "swapped"),
        ("L2, from: west", "L2, from: east", 24, "one site"),
        ("L2, ", "L2, from_position: [47.37, 8.54, 20], to_position: [47.373, 8.541, 24], ", 24, "degrees"),
    ],
)
def test_likely_slips_are_warned_of(saved, old, new, line, hint):
    (warning,) = load(saved(changed(old, new))).warnings
    assert f"problem.yaml:{line}: " in warning and hint in warning


def test_the_shared_problems_load_without_warnings(shared):
    for path in sorted((shared / "problems").glob("*.yaml")):
        problem = load(path)
        assert (problem.name, problem.warnings, problem.sources[0]) == (path.stem, (), path)
