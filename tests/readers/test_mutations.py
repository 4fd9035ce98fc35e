"""A valid file, spoilt at random, gives only a usable result or a located error."""

import json
import random
import re

import numpy as np
import pytest
import yaml

from optimiser import InputError, check, load, load_plan
from optimiser.model.choices import site_points
from tests.builders import parallel
from tests.readers.samples import CLEAN, FROZEN

ROUNDS = 250
FULL = (FROZEN / "problem.yaml").read_text(encoding="utf-8")
ODD_VALUES = [
    *(None, True, 0, -1, 1, 17, 0.001, 1e-7, 1e-320, 99, 3000, 1e6, 4e7, 1e308, 10**30, float("nan")),
    *("", " ", "x", "L1", "east", "cwdm", "1,5", "屋上", "a\0b", "\ud800", "x" * 300, "absent.csv", "."),
    *([], [[]], [None], [1, 2], [1, 2, 3], ["a", "b"], [[0, 0], [0, 0], [0, 0]], [{}]),
    *(
        {},
        {"file": "x"},
        {"file": 1},
        {"grid": "dwdm"},
        {"lat": 91, "lon": 0},
        {"lat": 1, "lon": 2, "alt_m": 3},
    ),
]
ODD_TEXT = [*"[]{},:-#&*!|>'\"%@?\t\n \\\0é", "<<: ", "&a ", "*a", "---\n", "~", "1e999", "- ", "? ", ""]


def spoil_data(data, rng):
    holders = [data]
    for holder in holders:
        items = holder.values() if isinstance(holder, dict) else holder
        holders += [item for item in items if isinstance(item, dict | list)]
    holder = rng.choice([holder for holder in holders if holder])
    key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    action = rng.random()
    if action < 0.7:
        holder[key] = json.loads(json.dumps(rng.choice(ODD_VALUES if action < 0.6 else holders)))
    elif action < 0.85 and isinstance(holder, dict):
        holder[rng.choice([key[:-1], key.upper(), "", "file", "17", "\ud800"])] = holder.pop(key)
    else:
        del holder[key]


def spoilt_json(text, rng):
    data = json.loads(text)
    for _ in range(rng.randint(1, 3)):
        spoil_data(data, rng)
    return json.dumps(data, indent=1).encode()


def spoilt_text(text, rng):
    pieces = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 2)] = [rng.choice(ODD_TEXT if rng.random() < 0.6 else pieces)]
    content = bytearray("".join(pieces).encode(rng.choice(["utf-8", "utf-8", "utf-8", "utf-16"])))
    if rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content[: rng.randrange(len(content))] if rng.random() < 0.05 else content)


def result_or_located_error(read, path):
    try:
        return read(path)
    except InputError as error:
        assert error.faults
        for fault in error.faults:
            assert fault.file and fault.cure and (fault.line or not fault.key), fault
            assert str(fault).isprintable(), fault
    return None


def as_json(text):
    return json.dumps(yaml.safe_load(text), indent=1)


@pytest.mark.parametrize(
    ("spoil", "text", "name"),
    [
        (spoilt_text, CLEAN, "p.yaml"),
        (spoilt_text, FULL, "p.yaml"),
        (spoilt_text, as_json(CLEAN), "p.json"),
        (spoilt_json, as_json(CLEAN), "p.json"),
        (spoilt_json, as_json(FULL), "p.json"),
    ],
    ids=["yaml", "full yaml", "json text", "json data", "full json data"],
)
def test_problems(saved, spoil, text, name):
    loaded = 0
    for seed in range(ROUNDS):
        if problem := result_or_located_error(load, saved(spoil(text, random.Random(seed)), name)):
            loaded += 1
            assert load(problem.to_dict()) == problem
            for site in problem.sites:
                points = site_points(problem, site)
                assert len(points) and np.isfinite(points).all()
    assert 0 < loaded < ROUNDS


@pytest.mark.parametrize("spoil", [spoilt_text, spoilt_json])
def test_plans(saved, spoil):
    problem, text = load(FROZEN / "problem.yaml"), (FROZEN / "plan.json").read_text(encoding="utf-8")
    paths = (saved(spoil(text, random.Random(seed)), "plan.json") for seed in range(ROUNDS))
    plans = [result_or_located_error(lambda path: load_plan(path, problem), path) for path in paths]
    assert any(plans) and not all(plans)
    assert all(sorted(link.name for link in plan.links) == ["L1", "L2", "L3"] for plan in plans if plan)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_ends_of_every_range_keep_the_physics_finite():
    ends = {
        "power_mw": [{"min": 1e-6, "max": 1e6}, {"min": 1e6, "max": 1e6}],
        "divergence_mrad": [1e-5, 3142],
        "min_divergence_mrad": [1e-5, None],
        "acceptance_mrad": [1e-5, 3142],
        "extinction_db": [0.01, 100],
        "pointing_error_mrad": [0, 3142],
        "bandwidth_ghz": [1e-9, 1e6],
        "threshold": ["average", "optimised"],
        "filter": [None, {"rejection": [[0, 200], [1e-9, 0]]}, {"rejection": [[0, 0], [7, 0], [8, 200]]}],
        "beam_pattern": [None, [[0, 0], [1e-9, -1000]], [[0, 0], [3142, 0]]],
    }
    for seed in range(100):
        rng = random.Random(seed)
        data = parallel(2, rng.choice([0, 1, 4e7]), channels=2, budget_db=rng.choice([1e-6, 100]))
        data["mounting_error_m"] = rng.choice([0, 1000])
        for link in data["links"]:
            data["equipment"][link["name"]] = {key: rng.choice(values) for key, values in ends.items()}
            link.update(equipment=link["name"], attenuation_db=rng.choice([0, 10_000]))
            link["to_position"][0] = rng.choice([0.001, 4e7])
        verdict = check(load(data))
        assert not any(np.isnan(receiver.total_db) for receiver in verdict.receivers)
        json.dumps(verdict.to_dict(), allow_nan=False)
