"""What `solve` says without a plan, on problems whose cause is known because it was put there."""

import json
import time

import pytest

import optimiser
from optimiser.output.console.explanation import show_explanation
from optimiser.output.console.streams import make_console
from optimiser.queries.explanation.explain import explain
from optimiser.results.outcome import Outcome
from tests.builders import corridor, parallel, pinned_link

FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 60]]}
BLOCK = {"id": "silo", "outline": [[200, -9], [210, -9], [210, 9], [200, 9]], "height_m": 23}


def few_channels():
    """Three installed links within 1.66 m of each other, with good filters and two channels."""
    data = parallel(3, 0.5, channels=2, optics={"filter": FILTER})
    return data | {"links": [link | {"channel": None} for link in data["links"]]}


def clashing_pins():
    data = corridor(2)
    for link, north in zip(data["links"], (0, 0.9), strict=True):
        link |= {"from_position": [0, north, 20], "to_position": [400, north, 20]}
    return data


def with_bystanders(data):
    far = [pinned_link(f"far{n}", (0, 900 + 50 * n, 20), (400, 900 + 50 * n, 20)) for n in range(3)]
    return optimiser.load(data | {"links": [far[0], *data["links"], *far[1:]]})


# The problem, its cause, how many links clash, words of the message, and remedies that must be offered.
CASES = {
    "too few channels": (few_channels(), "channels", 3, "too few channels", {"channel", "drop"}),
    "a rule on channels": (
        corridor(3, step_m=1.5, channels=2, different_channels=[["L1", "L2", "L3"]]),
        *("channels", 3, "different_channels", {"channel", "different_channels"}),
    ),
    "too short a rail": (corridor(2, rail_m=1.5), "space", 2, "rails are too short", {"rail", "budget"}),
    "no room for housings": (corridor(2, rail_m=0.2, step_m=0.1), "space", 2, "housings", {"rail", "height"}),
    "two clashing pins": (clashing_pins(), "pins", 2, "pins of L1 and L2", {"pin", "move"}),
    "no line of sight": (corridor(1, buildings=[BLOCK]), "line_of_sight", 1, "silo", {"height", "drop"}),
    "only cumulative": (parallel(3, 1.661), "cumulative", 3, "adds up", {"budget", "move"}),
}


@pytest.fixture(scope="module")
def explained():
    return {name: optimiser.solve(with_bystanders(case[0])) for name, case in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_the_true_cause_is_named(explained, name):
    _, cause, size, words, _ = CASES[name]
    result = explained[name]
    (clash,) = result.explanation.clashes
    assert (result.status, result.explanation.cause) == ("infeasible", cause)
    assert clash.links == tuple(f"L{n + 1}" for n in range(size)) and clash.minimal
    assert words in result.explanation.message
    assert json.loads(json.dumps(result.to_dict()))["explanation"]["cause"] == cause


@pytest.mark.parametrize("name", CASES)
def test_every_remedy_gives_a_plan(explained, name):
    remedies = explained[name].explanation.remedies
    assert CASES[name][4] <= {kind for remedy in remedies for kind in remedy.kinds}
    for remedy in remedies:
        reloaded = optimiser.load(remedy.problem.to_dict())
        assert optimiser.check(reloaded, remedy.plan).ok
        assert {"far0", "far1", "far2"} <= {link.name for link in reloaded.links}
        assert not any("far" in change for change in remedy.changes)


def changes(result, kind):
    return next(" ".join(each.changes) for each in result.explanation.remedies if each.kinds == (kind,))


def test_remedies_ask_for_no_more_than_is_needed(explained):
    # The middle of three links at 1.661 m suffers 1.06 dB; two need 1.66 m; the silo stands 3 m too high.
    assert changes(explained["only cumulative"], "budget").endswith("set its budget_db to 1.06.")
    # With 1.5 m at one end, the angles of equation 6-3 need 1.9 m at the other.
    assert "[0, 2.1, 20]" in changes(explained["too short a rail"], "rail")
    # The silo stands halfway, so one end alone must rise twice as much.
    assert "heights_m to [0, 6" in changes(explained["no line of sight"], "height")
    added = "Add a channel: under channels, new1511: {min_nm: 1504.5, max_nm: 1517.5}."
    assert changes(explained["too few channels"], "channel") == added


def test_a_remedy_mends_all_the_links_and_not_only_those_named():
    explanation = optimiser.solve(optimiser.load(corridor(4, rail_m=1.2, step_m=0.6))).explanation
    assert len(explanation.links) == 2 and "2 more like them" in explanation.message
    kept = {remedy.kinds: len(remedy.plan.links) for remedy in explanation.remedies}
    assert (kept["rail",], kept["drop",]) == (4, 1)


def test_separate_clashes_are_each_named_and_mended_together():
    data = corridor(1, buildings=[BLOCK])
    data["links"] += [
        pinned_link(name, (0, north, 20), (400, north, 20)) for name, north in (("a", 50), ("b", 51))
    ]
    explanation = optimiser.solve(optimiser.load(data)).explanation
    assert {clash.cause: clash.links for clash in explanation.clashes} == {
        "line_of_sight": ("L1",),
        "pins": ("a", "b"),
    }
    assert any(len(remedy.plan.links) == 3 for remedy in explanation.remedies)
    assert all(optimiser.check(remedy.problem, remedy.plan).ok for remedy in explanation.remedies)


def test_pins_with_no_room_at_either_end_are_shifted_whole():
    remedy = optimiser.solve(optimiser.load(parallel(2, 0))).explanation.remedies[0]
    assert remedy.kinds == ("move",)
    assert [link.from_position[1] for link in remedy.plan.links] == [0, 1.7]


def test_changes_are_combined_where_none_is_enough_alone():
    data = corridor(2, rail_m=0.9, different_channels=[["L1", "L2"]])
    for link in data["links"]:
        link |= {"from_position": [0, 0, 20]}
    remedy = optimiser.solve(optimiser.load(data)).explanation.remedies[0]
    assert {"pin", "different_channels"} < set(remedy.kinds) and len(remedy.plan.links) == 2


def test_one_new_channel_serves_two_clashes():
    data = few_channels()
    data["links"] += [
        pinned_link(f"M{n}", (0, 99 + n / 2, 20), (400, 99 + n / 2, 20), None) for n in range(3)
    ]
    explanation = optimiser.solve(optimiser.load(data)).explanation
    assert len(explanation.clashes) == 2 and len(explanation.remedies[0].problem.channels) == 3


def test_one_bad_cluster_among_1000_links_is_named():
    data = parallel(998, 10)
    data["links"][500:500] = [
        pinned_link(f"X{n}", (0, 5003.4 + 1.6 * n, 20), (400, 5003.4 + 1.6 * n, 20)) for n in range(2)
    ]
    explanation = optimiser.solve(optimiser.load(data)).explanation
    assert (explanation.cause, explanation.links) == ("pins", ("X0", "X1"))
    assert len(explanation.remedies[0].plan.links) == 1000


def test_a_long_list_of_culprits_is_cut_down():
    problem = with_bystanders(parallel(2, 1))
    outcome = Outcome("infeasible", culprits=tuple(link.name for link in problem.links))
    assert explain(problem, outcome, deadline=time.monotonic() + 60, seed=0, workers=1).links == ("L1", "L2")


def test_without_time_the_proven_links_are_still_named():
    outcome = Outcome("infeasible", culprits=("L1", "L2"))
    explanation = explain(optimiser.load(corridor(2, rail_m=1)), outcome, deadline=0, seed=0, workers=1)
    assert (explanation.cause, explanation.links, explanation.remedies) == ("unexplained", ("L1", "L2"), ())
    assert not explanation.clashes[0].minimal


def test_a_time_out_reads_differently_and_its_nearest_miss_is_marked_unsafe(capsys):
    problem = optimiser.load(corridor(2))
    miss = optimiser.Plan(
        tuple(optimiser.Placement(f"L{n + 1}", (0, 1.5 * n, 20), (400, 1.5 * n, 20), "c1") for n in range(2))
    )
    explanation = explain(problem, Outcome("unknown", nearest_miss=miss), deadline=0, seed=0, workers=1)
    told = explanation.to_dict()
    assert told["cause"] == "undecided" and told["nearest_miss"]["safe"] is False
    assert '"links"' not in json.dumps(told)
    show_explanation(make_console(), explanation)
    shown = capsys.readouterr().out
    assert "UNSAFE" in shown and "suffers" in shown and "stopped before" in shown


def test_command(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(parallel(2, 1.6)))
    shown = cli("solve", "p.json")
    assert shown.exit_code == 1 and "pins of L1 and L2" in shown.stdout and "Remedies" in shown.stdout
