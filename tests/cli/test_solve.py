"""What `solve` promises whatever the search does: first with a scripted search, then with the real one."""

import json
import math
import signal
import time
from pathlib import Path

import pytest

from optimiser.checker.judge import check
from optimiser.errors import InputError
from optimiser.model.plan import Objective, Placement, Plan
from optimiser.output import files
from optimiser.queries.solve import solve
from optimiser.readers.plan import load_plan
from optimiser.readers.problem import load
from optimiser.results.outcome import Outcome
from tests.builders import corridor, parallel


def side_by_side(spacing_m, **fields):
    """Two links on the rails of `corridor(2)`. They need 1.66 m."""
    links = tuple(
        Placement(f"L{n + 1}", (0, n * spacing_m, 20), (400, n * spacing_m, 20), "c1") for n in range(2)
    )
    return Outcome("feasible", Plan(links), (Objective("separation", 2 * spacing_m, 1.2),), **fields)


LOOSE, TIGHT, UNSAFE = side_by_side(3.0), side_by_side(1.8), side_by_side(0.9)


@pytest.fixture
def script(monkeypatch):
    """Replaces the search. It reports each outcome, calls each function, and returns the last outcome."""

    def install(*steps):
        asked = []

        def search(problem, settings):
            asked.append(settings)
            for step in steps[:-1]:
                step() if callable(step) else settings.on_progress(step)
            return steps[-1]

        monkeypatch.setattr("optimiser.search.engine.search", search)
        return asked

    return install


@pytest.fixture
def problem_file(cli):
    Path("problem.json").write_text(json.dumps(corridor(2)))
    return "problem.json"


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def spacing_on_disk_m():
    return load_plan("plan.json").links[1].from_position[1]


def test_a_plan_that_fails_check_never_leaves(script):
    script(UNSAFE, UNSAFE)
    told = []
    result = solve(load(corridor(2)), on_progress=told.append)
    assert (result.status, result.plan, result.objectives, told) == ("unknown", None, (), [])
    assert "failed the independent check" in result.warnings[0]


def test_the_last_safe_plan_stands_in_for_one_that_fails(script):
    script(LOOSE, UNSAFE, UNSAFE)
    told = []
    result = solve(load(corridor(2)), on_progress=told.append)
    assert (result.status, result.plan, result.objectives) == ("feasible", LOOSE.plan, LOOSE.objectives)
    assert {each.plan for each in told} == {LOOSE.plan}


def test_an_interrupt_that_escapes_the_search_keeps_its_latest_plan(script):
    script(LOOSE, TIGHT, ctrl_c, LOOSE)
    result = solve(load(corridor(2)))
    assert (result.interrupted, result.plan, result.verdict.ok) == (True, TIGHT.plan, True)


@pytest.mark.parametrize(
    ("limits", "seconds"), [({}, 30), ({"time_limit": 5, "work_limit": 1}, 5), ({"work_limit": 1}, None)]
)
def test_only_a_work_limit_alone_lifts_the_time_limit(script, limits, seconds):
    asked = script(TIGHT)
    before = time.monotonic()
    solve(load(corridor(2)), objective="channels, penalty", **limits)
    assert asked[0].objectives == ("channels", "penalty")
    if seconds is None:
        assert asked[0].deadline is None
    else:
        assert before + seconds - 0.1 < asked[0].deadline < time.monotonic() + seconds


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"time_limit": "soon"},
        {"work_limit": -1},
        {"work_limit": math.inf},
        {"seed": -1},
        {"seed": 1.5},
        {"workers": 0},
        {"objective": "seperation"},
        {"objective": []},
    ],
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(load(corridor(2)), **option)


def test_the_gap_is_shown_and_the_json_is_the_plan_file(cli, problem_file, script):
    script(TIGHT)
    assert "separation 3.600 m (bound 1.200 m, gap 66.7 %)" in cli("solve", problem_file).stdout
    run = cli("solve", problem_file, "--json", "-o", "plan.json")
    assert (run.exit_code, run.stdout) == (0, Path("plan.json").read_text())
    found = json.loads(run.stdout)
    assert (found["version"], found["status"], len(found["receivers"])) == (1, "feasible", 4)
    assert found["objectives"] == [
        {"name": "separation", "value": 3.6, "bound": 1.2, "gap": pytest.approx(2 / 3)}
    ]
    assert found["links"][1] == {
        "name": "L2",
        "from_position": [0, 1.8, 20],
        "to_position": [400, 1.8, 20],
        "channel": "c1",
        "from_aim": {"azimuth_deg": 90, "elevation_deg": 0},
        "to_aim": {"azimuth_deg": 270, "elevation_deg": 0},
    }


def test_with_an_origin_a_plan_gives_map_positions(script):
    script(TIGHT)
    link = solve(load(corridor(2, origin={"lat": 0, "lon": 10}))).to_dict()["links"][0]
    assert link["from_geographic"] == pytest.approx({"lat": 0, "lon": 10, "alt_m": 20})
    # A degree of the equator is 111,319.49 m.
    assert link["to_geographic"]["lon"] == pytest.approx(10 + 400 / 111_319.49, abs=1e-8)


def test_the_result_lists_what_moves_and_what_is_retuned(cli, script):
    data = corridor(2, channels=2)
    data["links"][1].update(
        movable=True, from_position=[0, 1.8005, 20], to_position=[400, 1.2, 20], channel="c2"
    )
    Path("problem.json").write_text(json.dumps(data))
    script(TIGHT)
    move, retune = solve(load(data)).changes
    assert (move.link, move.kind, move.end, move.distance_m) == ("L2", "move", "to", pytest.approx(0.6))
    assert (retune.kind, retune.before, retune.after) == ("retune", "c2", "c1")
    assert "1 terminal moved, 1 link retuned" in cli("solve", "problem.json").stdout


def test_the_best_safe_plan_so_far_is_on_disk_during_the_run(cli, problem_file, script):
    seen = []
    script(LOOSE, UNSAFE, lambda: seen.append(spacing_on_disk_m()), TIGHT)
    cli("solve", problem_file, "-o", "plan.json")
    assert [*seen, spacing_on_disk_m()] == [3.0, 1.8]


def test_a_second_ctrl_c_while_writing_does_not_lose_the_plan(cli, problem_file, script, monkeypatch):
    replace = files._replace
    monkeypatch.setattr(files, "_replace", lambda *arguments: ctrl_c() or replace(*arguments))
    script(side_by_side(1.8, interrupted=True))
    run = cli("solve", problem_file, "-o", "plan.json")
    assert (run.exit_code, spacing_on_disk_m()) == (130, 1.8)
    assert "feasible (interrupted)" in run.stdout


def test_a_plan_that_cannot_be_saved_is_still_printed(cli, problem_file, script):
    Path("out").mkdir()
    script(Path("out").rmdir, LOOSE, TIGHT)
    run = cli("solve", problem_file, "-o", "out/plan.json", "--json")
    assert (run.exit_code, json.loads(run.stdout)["objectives"][0]["value"]) == (2, 3.6)


@pytest.mark.parametrize(
    ("outcome", "code"), [(Outcome("unknown"), 3), (Outcome("unknown", interrupted=True), 130)]
)
def test_a_result_without_a_plan_never_replaces_a_plan(cli, problem_file, script, outcome, code):
    script(outcome)
    assert cli("solve", problem_file, "-o", "plan.json", "--time-limit", 0.1).exit_code == code
    assert json.loads(Path("plan.json").read_text())["status"] == "unknown"
    script(TIGHT)
    cli("solve", problem_file, "-o", "plan.json")
    script(outcome)
    run = cli("solve", problem_file, "-o", "plan.json", "--time-limit", 0.1)
    assert (run.exit_code, spacing_on_disk_m(), "left as it was" in run.stderr) == (code, 1.8, True)


@pytest.mark.parametrize(
    "flags",
    [
        ("-o", "problem.json"),
        ("-o", "absent/plan.json"),
        ("--report", "./problem.json"),
        ("-o", "same", "--report", "same"),
        ("--start", "absent.json"),
        ("--time-limit", "0"),
        ("--objective", "speed"),
    ],
)
def test_bad_flags_are_found_before_the_search(cli, problem_file, script, flags):
    asked = script(TIGHT)
    assert (cli("solve", problem_file, *flags).exit_code, asked) == (2, [])
    assert [path.name for path in Path().iterdir()] == [problem_file]
    assert load(problem_file) == load(corridor(2))


def test_solve_check_continue_in_place_and_report(cli, problem_file):
    Path(problem_file).write_text(json.dumps(corridor(2, step_m=2)))
    assert (
        cli("solve", problem_file, "-o", "plan.json", "--objective", "penalty", "--work-limit", 1).exit_code
        == 0
    )
    checked = cli("check", problem_file, "--plan", "plan.json")
    assert (checked.exit_code, checked.stderr) == (0, "")
    again = cli("solve", problem_file, "--start", "plan.json", "-o", "plan.json", "--report", "plan.html")
    assert (again.exit_code, load_plan("plan.json").status) == (0, "optimal")
    assert "<html" in Path("plan.html").read_text(encoding="utf-8")
    Path(problem_file).write_text(json.dumps(corridor(2, step_m=2, budget_db=1)))
    assert "has changed since" in cli("check", problem_file, "--plan", "plan.json").stderr


def test_the_same_seed_and_work_limit_give_the_same_file(cli):
    Path("problem.json").write_text(json.dumps(corridor(5, rail_m=9)))
    for name in ("first.json", "second.json"):
        assert cli("solve", "problem.json", "--work-limit", 0.3, "--seed", 7, "-o", name).exit_code == 0
    assert Path("first.json").read_bytes() == Path("second.json").read_bytes()


def test_a_problem_with_no_plan_is_explained_and_exits_with_1(cli):
    Path("problem.json").write_text(json.dumps(corridor(2, rail_m=0.9)))
    run = cli("solve", "problem.json", "--json", "--report", "plan.html")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["status"], found["links"]) == (1, "infeasible", [])
    assert sorted(found["explanation"]["clashes"][0]["links"]) == ["L1", "L2"]
    assert not Path("plan.html").exists()


def test_a_result_can_be_checked_and_continued():
    problem = load(corridor(2, step_m=2))
    first = solve(problem)
    assert check(problem, first) == first.verdict
    assert solve(problem, start=first).objectives == first.objectives


def test_a_start_may_come_from_before_a_link_was_added(cli):
    for count, flags in ((2, ()), (3, ("--start", "plan.json"))):
        Path("problem.json").write_text(json.dumps(corridor(count, step_m=2)))
        run = cli("solve", "problem.json", "-o", "plan.json", *flags)
    assert (run.exit_code, len(load_plan("plan.json").links)) == (0, 3)
    assert "has changed since plan.json was made" in run.stderr


@pytest.mark.parametrize("listener", [None, lambda result: None])
def test_where_checks_are_slow_an_interrupt_keeps_the_last_plan_that_passed(script, monkeypatch, listener):
    monkeypatch.setattr("optimiser.queries.solve._MOST_LINKS_CHECKED_QUICKLY", 1)
    script(LOOSE, side_by_side(1.8, interrupted=True))
    result = solve(load(corridor(2)), on_progress=listener)
    assert (result.interrupted, result.plan, result.verdict.ok) == (True, LOOSE.plan, True)
    script(LOOSE, TIGHT)
    assert solve(load(corridor(2)), on_progress=listener).plan == TIGHT.plan


def test_a_bad_value_is_named_by_its_flag(cli, problem_file):
    run = cli("solve", problem_file, "--time-limit", "inf")
    assert (run.exit_code, run.stderr.split(": ")[1]) == (2, "--time-limit")


@pytest.mark.parametrize(("flag", "name"), [("-o", "plan.csv"), ("--report", "plan.pdf")])
def test_nothing_is_written_under_the_name_of_another_format(cli, problem_file, flag, name):
    run = cli("solve", problem_file, flag, name)
    assert (run.exit_code, "not written as" in run.stderr, Path(name).exists()) == (2, True, False)


def test_a_limit_that_reading_uses_up_is_named(cli):
    Path("late.json").write_text(json.dumps(parallel(2, 2, practice="g640")))
    run = cli("solve", "late.json", "--time-limit", "1e-6", "--json")
    assert run.stderr.count("longer than the time limit of 1e-06 s") == 1
    assert "Raise --time-limit" in json.loads(run.stdout)["warnings"][-1]
    assert "time limit" not in cli("solve", "late.json", "--time-limit", "1000").stderr


@pytest.mark.parametrize(
    ("flags", "gap", "stalls"), [((), None, True), (("--gap", "5%", "--time-limit", 9), 0.05, False)]
)
def test_the_gap_and_whether_a_limit_was_stated_reach_the_search(cli, monkeypatch, flags, gap, stalls):
    asked = []

    def search(problem, settings):
        asked.append((settings.gap, settings.stop_when_stalled))
        return side_by_side(1.8, stop_reason="stalled")

    monkeypatch.setattr("optimiser.search.engine.search", search)
    Path("two.json").write_text(json.dumps(corridor(2)))
    assert "Give --time-limit to search longer" in cli("solve", "two.json", *flags).stdout
    assert asked == [(gap, stalls)]
    assert cli("solve", "two.json", "--gap", "500").exit_code == 2
