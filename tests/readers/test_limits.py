"""Past each stated limit there is a refusal that names it."""

import json
import os
import zipfile

import pytest

from optimiser import Problem, limits, load, load_plan
from tests.builders import STANDARD, corridor
from tests.readers.samples import CLEAN, changed, faults_of


def refusal(source, read=load):
    (fault,) = faults_of(source, read)
    return fault.message


@pytest.mark.parametrize(
    ("read", "most"), [(load, limits.MAX_FILE_BYTES), (load_plan, limits.MAX_PLAN_BYTES)]
)
def test_file_size(saved, read, most):
    path = saved(CLEAN)
    os.truncate(path, most + 1)
    assert f"limit of {most // 10**6} MB" in refusal(path, read)


@pytest.mark.parametrize("depth", [40, 100_000])
@pytest.mark.parametrize(
    ("opening", "closing", "name"), [("[", "]", "p.json"), ("[", "]", "p.yaml"), ("- ", "", "p.yaml")]
)
def test_nesting(saved, depth, opening, closing, name):
    assert "limit of 32 levels" in refusal(saved(opening * depth + "1" + closing * depth, name))


def test_nesting_through_aliases_and_in_mappings(saved):
    chain = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 2000))
    assert "limit of 32 levels" in refusal(saved(chain))
    loop = {}
    loop["sites"] = loop
    assert "limit of 32 levels" in refusal(loop)


def test_alias_expansion(saved):
    text = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 10}]\n" for n in range(1, 20))
    assert "aliases expand to more than the limit of 1,000,000" in refusal(saved(text))


@pytest.mark.parametrize(("name", "read"), [("p.yaml", load), ("p.json", load), ("p.json", load_plan)])
def test_values(saved, name, read):
    text = '{"links": [' + "1," * limits.MAX_VALUES + "1]}"
    assert "limit of 5,000,000 values" in refusal(saved(text, name), read)


@pytest.mark.parametrize(("key", "most"), [("links", limits.MAX_LINKS), ("sites", limits.MAX_SITES)])
def test_long_sections(saved, key, most):
    entries = [0] * (most + 1) if key == "links" else dict.fromkeys(map(str, range(most + 1)))
    data = corridor(0) | {key: entries}
    for source in (data, saved(json.dumps(data), "p.json"), saved("# YAML\n" + json.dumps(data))):
        assert f"limit of {most:,}" in refusal(source)


@pytest.mark.parametrize(
    ("key", "most"),
    [
        ("channels", limits.MAX_CHANNELS),
        ("equipment", limits.MAX_EQUIPMENT),
        ("buildings", limits.MAX_BUILDINGS),
    ],
)
def test_other_counts(key, most):
    data = corridor(0) | {key: dict.fromkeys(range(most + 1))}
    assert f"limit of {most:,}" in refusal(data, lambda fields: Problem(**fields))


def test_curve_points_and_name_length():
    curve = [[n / 100, -n / 100] for n in range(limits.MAX_CURVE_POINTS + 1)]
    assert "limit of 10,000" in refusal(corridor(0, equipment={"a": STANDARD | {"beam_pattern": curve}}))
    assert "limit of 200" in refusal(corridor(0, name="x" * 201))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("step_m: 0.3", "step_m: 1e-7"),
        ("step_m: 0.4", "step_m: 1e-7"),
        (
            "ring: {centre: [400, 0, 24], radius_m: 1.5, step_m: 0.4}",
            "roof: {outline: [[0, 0], [9, 0], [9, 9]], z_m: 9, step_m: 1e-7}",
        ),
    ],
)
def test_mounts_on_a_site(saved, old, new):
    assert "over the limit of 100,000" in refusal(saved(changed(old, new)))


def test_mounts_in_all():
    # 99,999 steps of 1 m give 100,000 mounts, so 50 such sites are just within both limits.
    site = {"mounts": [{"rail": {"from": [0, 0, 0], "to": [99_999, 0, 0], "step_m": 1}}]}
    assert len(load(corridor(0) | {"sites": dict.fromkeys(range(50), site)}).sites) == 50
    assert "5,100,000 mounts" in refusal(corridor(0) | {"sites": dict.fromkeys(range(51), site)})


def test_a_city_is_within_the_limits():
    assert len(load(corridor(12_000)).links) == 12_000


@pytest.mark.parametrize("indent", ["", "  "])
def test_links_in_block_yaml_are_counted_before_they_are_parsed(saved, indent):
    # Each entry has a tag, at which the parser would stop.
    entry = f"{indent}- !x\n{indent}  - 1\n"
    text = "links: # all\n\n" + entry * limits.MAX_LINKS
    assert "tag" in refusal(saved(text + f"other:\n{entry}"))
    (fault,) = faults_of(saved(text + entry), load)
    assert "limit of 30,000" in fault.message and fault.line == 3 + 2 * limits.MAX_LINKS


@pytest.mark.parametrize(
    ("key", "rows", "most"),
    [("links", 40_000, "30,000"), ("sites", 120_001, "120,000")],
)
def test_a_workbooks_rows_are_counted_before_they_are_parsed(tmp_path, key, rows, most):
    with zipfile.ZipFile(tmp_path / "long.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", "<row><c><v>1</v></c></row>" * rows)
    assert f"limit of {most}" in refusal(corridor(0) | {key: str(tmp_path / "long.xlsx")})
