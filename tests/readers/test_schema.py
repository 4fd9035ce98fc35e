"""The JSON Schema, tried with an independent validator and YAML reader."""

import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from optimiser import load
from optimiser.readers.schema import problem_schema
from optimiser.readers.terminals import shipped_terminals
from tests.readers.samples import CLEAN, FROZEN, changed

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "problems").rglob("*.yaml"))


@pytest.fixture(scope="module")
def errors():
    schema = json.loads(json.dumps(problem_schema(), allow_nan=False))
    Draft202012Validator.check_schema(schema)
    return lambda data: [error.message for error in Draft202012Validator(schema).iter_errors(data)]


@pytest.mark.parametrize("path", [*EXAMPLES, FROZEN / "problem.yaml"], ids=lambda path: path.name)
def test_examples_fit(errors, path):
    data = yaml.safe_load(path.read_text(encoding="utf-8"))
    if "links" not in data:
        pytest.skip("an equipment library, not a problem")
    assert errors(data) == errors(load(path).to_dict()) == []


def test_shared_problems_fit(errors, shared):
    for name in ("avenue-16", "g640-example-3", "kawasaki", "nyc-hub", "racks-60"):
        assert errors(yaml.safe_load((shared / "problems" / f"{name}.yaml").read_text())) == []


@pytest.mark.parametrize(
    "form",
    [
        "sites: sites.csv",
        "links: {file: net.xlsx, sheet: Links, columns: {from: A end}, defaults: {equipment: standard}}",
        "equipment: library.yaml",
        "equipment: {file: library.yaml}",
        "channels: cwdm",
        "channels: {red: {wavelength_nm: 625, width_nm: 100}}",
        "channels: [{grid: dwdm, spacing_ghz: 50}, cwdm, {own: {min_nm: 840, max_nm: 860}}]",
        "buildings: city.kmz",
        "buildings: {file: city.geojson, height: h, height_unit: ft, default_height_m: 9}",
        "obstacles: [{id: 3, center: {lat: 47, lon: 8}, radius_m: 2, height_m: 40}]",
        "origin: {lat: 47°22′N, lon: 8.5}",
        "objective: channels",
        "buildings: {file: city.gpkg, layer: houses, near_m: 200, roof: top, z: ignore}",
        "sites: {file: sites.csv, crs: 'EPSG:2263', height_unit: ft}",
        "terrain: ground.tif",
        "terrain: [{file: [a.tif, b.tif]}, {file: surface.tif, kind: surface}]",
        "weather: {records: airport.csv, availability_percent: 99.9}",
        "weather: {records: {file: airport.csv, visibility_unit: mi}}",
        "budget_db: null",
        "x-usual: {anything: 1}",
    ],
)
def test_file_forms_fit(errors, form):
    assert errors(yaml.safe_load(CLEAN) | yaml.safe_load(form)) == []


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("centre", "center", True),
        ("from: west", "from: 17", True),
        ("housing_m: 0.3", "threshold: optimized", True),
        ("housing_m: 0.3", "beam_pattern: beam.csv", True),
        ("[0, 0, 20]", "{lat: 47, lon: 8, alt_m: 20}", True),
        ("[0, 0, 20]", "{lat: 47, lon: 8}", False),
        ("[0, 0, 20]", "{lat: 47, lon: 8, above_ground_m: 20}", True),
        ("[0, 0, 20]", "{lat: 47, lon: 8, alt_m: 20, above_ground_m: 20}", False),
        ("[0, 0, 20]", "[0, 0]", False),
        ("{min: 5, max: 8}", "5", True),
        ("housing_m: 0.3", "power_dbm: null", True),
        ("step_m: 0.4", "step_m: 0.4, facing: outward", True),
        ("step_m: 0.4", "step_m: 0.4, facing: sideways", False),
        ("bandwidth_ghz", "data_rate_gbps", True),
        ("    divergence_mrad: 4\n", "", False),
        ("equipment: standard}", "from_equipment: standard, to_equipment: standard}", True),
        ("equipment: standard}", "from_equipment: standard}", False),
        ("version: 1", "weather: {visibility_m: 300, attenuation_db_per_km: 9}", False),
        ("version: 1", "weather: {}", False),
        ("housing_m", "housing", False),
        ("housing_m: 0.3", "power_dbm: {min: 1, max: 2}", False),
        ("8.2", "-8.2", False),
        ("8.2", "true", False),
        ("L2, from: west", "L2", False),
        ("version: 1", "version: 2", False),
        ("version: 1", "objective: [cost]", False),
    ],
)
def test_single_changes(errors, old, new, fits):
    assert (not errors(yaml.safe_load(changed(old, new)))) == fits


def test_shipped_terminals_fit(errors):
    name = next(iter(shipped_terminals()))
    data = yaml.safe_load(CLEAN)
    for kind in (name, {"like": name, "housing_m": 0.5}):
        assert errors(data | {"equipment": {"standard": kind}}) == []
    assert errors(data | {"equipment": {"standard": "no such terminal"}})
    assert errors({"sites": data["sites"], "links": [data["links"][0] | {"equipment": name}]}) == []
