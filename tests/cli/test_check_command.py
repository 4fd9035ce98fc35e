import json
from pathlib import Path

import pytest

from tests.builders import corridor, parallel


def saved(data, name="problem.json"):
    Path(name).write_text(json.dumps(data))
    return name


@pytest.mark.parametrize(("spacing_m", "code", "word"), [(1.7, 0, "PASS"), (1.6, 1, "FAIL")])
def test_the_verdict_is_the_first_word_and_the_exit_code(cli, spacing_m, code, word):
    run = cli("check", saved(parallel(2, spacing_m, practice="g640")))
    assert (run.exit_code, run.stdout[:4], run.stderr) == (code, word, "")


def test_failures_come_first_with_the_terms_to_follow_by_hand(cli):
    cli("example", "g640-example-3")
    rows = [
        line.split() for line in cli("check", "g640-example-3.yaml").stdout.splitlines() if line[:1] == "L"
    ]
    assert [(row[0], row[-1]) for row in rows[:2]] == [("L2", "FAIL"), ("L1", "ok")]
    assert rows[2][:11] == ["L2", "fwd", "L1", "fwd", "A", "2.00", "4.67", "0.9", "0.0", "-30.16", "-32.59"]


def test_json_is_one_object_and_warnings_go_to_standard_error_once(cli):
    data = parallel(2, 1.7, practice="g640", optics={"bandwidth_ghz": 1250})
    del data["links"][0]["attenuation_db"]
    run = cli("check", saved(data), "--json")
    found = json.loads(run.stdout)
    assert (found["ok"], found["violations"], len(found["warnings"])) == (True, [], 2)
    receiver = found["receivers"][0]
    assert {"link", "direction", "budget_db", "worst_pair_db", "total_db", "ok"} <= receiver.keys()
    assert {"link", "direction", "case", "crosstalk_db", "penalty_db"} <= receiver["interferers"][0].keys()
    assert (run.stderr.count("Clear sky"), run.stderr.count("megahertz")) == (1, 1)


def test_a_plan_needs_only_its_links(cli):
    plan = {
        "links": [{"name": "L1", "from_position": [0, 0, 20], "to_position": [400, 3, 20], "channel": "c1"}]
    }
    assert cli("check", saved(corridor(1)), "--plan", saved(plan, "plan.json")).exit_code == 0


def test_a_large_result_opens_with_a_summary_and_does_not_flood_the_console(cli):
    problem = saved(parallel(150, 1.7))
    lines = cli("check", problem).stdout.splitlines()
    assert lines[0] == "FAIL: 296 of 300 receivers over budget. Link budget not assessed."
    assert len(lines) < 130
    assert cli("check", problem, "--all").stdout.count("  FAIL\n") == 296


@pytest.mark.parametrize("name", ["[red]", "[/b]", ":smile:", "</script><b>", "屋上-é"])
def test_names_are_printed_as_they_are(cli, name):
    data = parallel(2, 1.5)
    data["links"][0]["name"] = name
    assert f"receiver of {name} suffers" in cli("check", saved(data)).stdout
    data["links"][0]["equipment"] = name
    assert name in cli("check", saved(data)).stderr


@pytest.mark.parametrize(
    "words", [("check", "absent.yaml"), ("check", "."), ("check",), ("check", "--plam"), ("chekc",), ()]
)
def test_bad_input_and_bad_usage_exit_with_2(cli, words):
    run = cli(*words)
    assert run.exit_code == 2
    assert "Traceback" not in run.output


def test_practice_overrides_the_file_both_ways(cli):
    # 1.67 m is over Example 1's 1.660 m, but not once field's 2 cm of mounting error is taken off each end.
    codes = [
        cli("check", saved(parallel(2, 1.67, practice=stated)), *flag).exit_code
        for stated in ("g640", "field")
        for flag in ((), ("--practice", "g640"), ("--practice", "field"))
    ]
    assert codes == [0, 0, 1, 1, 0, 1]
    assert cli("check", "problem.json", "--practice", "roof").exit_code == 2


@pytest.mark.parametrize("words", [("report", "-o", "r.html"), ("export", "-o", "s.csv"), ("solve",)])
def test_every_command_that_judges_takes_the_practice(cli, words):
    assert cli(words[0], saved(parallel(2, 1.67)), *words[1:], "--practice", "field").exit_code == 1


def test_another_practice_is_not_mistaken_for_a_changed_problem(cli):
    cli("solve", saved(parallel(2, 2)), "-o", "plan.json")
    same, other = (
        cli("check", "problem.json", "--plan", "plan.json", "--practice", name) for name in ("g640", "field")
    )
    assert same.stderr == ""
    assert other.stderr == "warning: This plan was made under practice g640, and is now judged under field.\n"
