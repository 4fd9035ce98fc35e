"""Problems built in code are as safe as files."""

import copy
import pickle

import numpy as np
import pytest

from optimiser import InputError, Problem, load
from optimiser.model.definition import Link
from tests.builders import STANDARD, corridor, pinned_link, problem_data
from tests.readers.samples import CLEAN, FROZEN, changed, faults_of

BUILDERS = {
    "constructor": lambda data: Problem(**data),
    "load": load,
    "replace": lambda data: load(corridor(1)).replace(**data),
}


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
@pytest.mark.parametrize(
    ("data", "key"),
    [
        (corridor(1, budget_db=float("nan")), "budget_db"),
        (corridor(1, budget_db=True), "budget_db"),
        (corridor(1, budget_db=10**400), "budget_db"),
        (corridor(1, budgt_db=1), "budgt_db"),
        (corridor(1, version=2), "version"),
        (corridor(1, optics={"divergence_mrad": -1}), "equipment.standard.divergence_mrad"),
        (corridor(1, different_channels=[["L1", "L9"]]), "different_channels[0]"),
        (problem_data([pinned_link("A", (0, 0, 0), (0, 0, 0))]), "links[0]"),
        (
            problem_data([pinned_link("A", (0, 0, 0), (9, 0, 0), from_position={0, 1, 2})]),
            "links[0].from_position",
        ),
    ],
)
def test_every_way_in_raises_input_error(build, data, key):
    assert [fault.key for fault in faults_of(data, build)] == [key]


def test_a_part_raises_input_error_too():
    with pytest.raises(InputError, match="attenuation_db: must be at least 0"):
        Link(name="A", equipment="standard", attenuation_db=-1)


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_one_name_in_two_types_is_a_repeat(build):
    data = corridor(0)
    data["sites"] = {17: data["sites"]["west"], "17": data["sites"]["east"]}
    assert "twice" in faults_of(data, build)[0].message


@pytest.mark.parametrize(
    "mount",
    [
        {"point": [5, 0, 21]},
        {"rail": {"from": [5, 0, 20], "to": [5, 0.2, 20], "step_m": 0.3, "heights_m": [1]}},
        {"ring": {"centre": [4, 0, 21], "radius_m": 1, "step_m": 6}},
    ],
)
def test_a_link_whose_ends_can_only_be_one_point(mount):
    link = {"name": "A", "from": "mast", "to_position": [5, 0, 21], "equipment": "standard"}
    (fault,) = faults_of(problem_data([link], sites={"mast": {"mounts": [mount]}}))
    assert "zero length" in fault.message
    assert load(problem_data([link], sites={"mast": {"mounts": [mount, {"point": [9, 0, 0]}]}})).links


@pytest.mark.parametrize(
    ("offered", "pin", "settings", "allowed"),
    [
        (None, ["c1", "c2"], {}, True),
        (["c1"], "c1", {}, True),
        (["c1"], ["c1", "c1"], {"duplex": False}, True),
        (["c1"], "c2", {}, False),
        (["c1"], "c2", {"movable": True}, True),
        (["c1", "c2"], ["c1", "c2"], {}, False),
        ([["c1", "c2"]], ["c2", "c1"], {}, True),
        ([["c1", "c2"]], "c1", {}, False),
        ([["c1", "c2"]], "c2", {"duplex": False}, True),
    ],
)
def test_a_pinned_channel_must_be_on_offer(offered, pin, settings, allowed):
    link = pinned_link("A", (0, 0, 0), (9, 0, 0), pin, **settings)
    data = problem_data([link], channels=2, optics={"channels": offered})
    if allowed:
        assert load(data).links[0].channel is not None
    else:
        assert "does not offer" in faults_of(data)[0].message


def test_a_pinned_end_need_not_be_on_a_mount():
    data = corridor(1)
    data["links"][0]["from_position"] = np.array([0, -7.25, 20])
    assert load(data).links[0].from_position == Problem(**data).links[0].from_position == (0, -7.25, 20)


def test_a_problem_cannot_be_changed_and_owns_its_data():
    data = corridor(1)
    before = copy.deepcopy(data)
    problem = load(data)
    assert data == before
    data["sites"].clear()
    assert list(problem.sites) == ["west", "east"]
    with pytest.raises(TypeError):
        problem.sites["north"] = problem.sites["west"]
    with pytest.raises(ValueError, match="frozen"):
        problem.budget_db = 3


def test_origins_are_kept_by_copies_and_are_no_part_of_equality(saved):
    path = saved(changed("1.25", "1250"))
    problem = load(path)
    for other in (
        problem.replace(budget_db=0.5),
        pickle.loads(pickle.dumps(problem)),
        copy.deepcopy(problem),
    ):
        assert (other, other.sources, other.warnings) == (problem, (path,), problem.warnings)
    in_code = Problem(**problem.to_dict())
    assert (in_code, hash(in_code), in_code.sources) == (problem, hash(problem), ())
    assert "megahertz" in in_code.warnings[0]


def test_replace_tries_the_rules_again():
    problem = load(FROZEN / "problem.yaml")
    assert "no building" in faults_of((), lambda none: problem.replace(buildings=none))[0].message
    assert (
        "no equipment" in faults_of({"new": STANDARD}, lambda new: problem.replace(equipment=new))[0].message
    )


def test_to_dict_is_read_back():
    problem = load(FROZEN / "problem.yaml")
    assert load(problem.to_dict()) == problem


def test_the_fingerprint_follows_content_only(saved):
    fingerprint = load(saved(CLEAN)).fingerprint()
    first, second = CLEAN.splitlines(keepends=True)[3:5]
    assert (
        load(saved("# note\nbudget_db: .50\n" + changed(first + second, second + first))).fingerprint()
        == fingerprint
    )
    assert load(saved(changed("8.2", "8.21"))).fingerprint() != fingerprint
