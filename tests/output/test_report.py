"""The report's words, and the commands that write documents."""

import json
import re
from dataclasses import replace

import pytest

from optimiser import __version__
from optimiser.errors import InputError
from optimiser.model.plan import Objective
from optimiser.output.report.page import report
from optimiser.readers.problem import load
from optimiser.results.result import Result
from tests.builders import corridor, parallel, pinned_link, problem_data
from tests.output.cases import AWKWARD, example_3, on_rails


@pytest.fixture
def words(tmp_path):
    """The text of a report, as read without its script."""

    def read(problem, plan=None):
        report(problem, plan, tmp_path / "a.html")
        page = (tmp_path / "a.html").read_text(encoding="utf-8")
        return " ".join(re.sub("<[^>]*>", " ", page[page.index("<main>") : page.index("</main>")]).split())

    return read


def solved(status="feasible", value=4.2, bound=3.15):
    """Two links 2.1 m apart on two roofs, as a search might have claimed them."""
    problem, plan = on_rails(["L1", "L2"])
    claims = (Objective("separation", value, bound),)
    return problem, replace(plan, problem_hash=problem.fingerprint(), status=status, objectives=claims)


def test_verdict_comes_first_and_the_small_print_is_there(words):
    problem = example_3()
    text = words(problem)
    assert (
        text.index("Fails: unsafe")
        < text.index("receiver of L2")
        < text.index("Objectives")
        < text.index("Map")
    )
    for fact in (problem.fingerprint(), __version__, "IEC 60825-12", "18.75 to 25 dB", "extinction 10 dB"):
        assert fact in text


def test_bounds_are_shown_while_they_hold(words):
    problem, plan = solved()
    assert "4.200 m 3.150 m 25 %" in words(problem, plan)
    result = Result(
        problem=problem, status="optimal", plan=plan, objectives=(Objective("separation", 4.2, 4.2),)
    )
    assert "proved this plan optimal" in words(problem, result)
    assert "optimal" not in words(problem.replace(budget_db=0.6), result)


@pytest.mark.parametrize(
    "claims",
    [{"value": 3.6}, {"bound": 5.0}, {"status": "optimal"}],
    ids=["edited", "bound too high", "unproven"],
)
def test_claims_that_do_not_match_the_plan_are_left_out(words, claims):
    text = words(*solved(**claims))
    assert "4.200 m" in text and "no longer match" in text
    assert "Gap" not in text and "optimal" not in text


def test_a_plans_own_status_never_makes_it_pass(words):
    problem, plan = on_rails(["L1", "L2"], spacing_m=0.9)
    claims = (Objective("separation", 1.8, 1.8),)
    text = words(
        problem, replace(plan, problem_hash=problem.fingerprint(), status="optimal", objectives=claims)
    )
    assert "Fails: unsafe" in text and "optimal" not in text


def test_changes_to_installed_links_are_listed(words):
    problem, plan = on_rails(["L1", "L2"], channels=2)
    today = {"from_position": (0, 0.6, 20), "to_position": (400, 2.1, 20), "channel": "c2", "movable": True}
    text = words(problem.replace(links=(problem.links[0], problem.links[1].model_copy(update=today))), plan)
    assert "L2: move its terminal at west by 1.500 m. L2: retune from c2 to c1." in text


def test_a_problem_without_links_has_nothing_to_report(words):
    with pytest.raises(InputError, match="no links"):
        words(load(corridor(0)))


@pytest.mark.parametrize(
    ("command", "output"), [("report", "a.html"), ("export", "a.csv"), ("figure", "a.svg")]
)
@pytest.mark.parametrize(("spacing_m", "code"), [(1.7, 0), (1.6, 1)])
def test_commands_write_the_file_and_exit_with_the_verdict(cli, tmp_path, command, output, spacing_m, code):
    data = parallel(2, spacing_m)
    data["links"][0]["name"] = AWKWARD[2]
    (tmp_path / "p.json").write_text(json.dumps(data))
    run = cli(command, "p.json", "-o", output)
    assert run.exit_code == code
    assert f"Wrote {output}{', marked UNSAFE' * code}." in run.stdout
    assert "[red]" in (tmp_path / output).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "output", "message"),
    [
        ("export", "p.yaml", "would destroy it"),
        ("export", "plan.yaml", "would destroy it"),
        ("report", "plan.yaml", "would destroy it"),
        ("report", "missing/a.html", "folder does not exist"),
        ("export", "a.pdf", "End it in one of .csv"),
        ("figure", "a.jpg", "End it in one of .png"),
    ],
)
def test_commands_refuse_an_output_that_they_cannot_or_must_not_write(
    cli, tmp_path, command, output, message
):
    data = parallel(1, 2.0)
    files = {"p.yaml": json.dumps(data), "plan.yaml": json.dumps({"links": data["links"]})}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run = cli(command, "p.yaml", "--plan", "plan.yaml", "-o", output)
    assert run.exit_code == 2 and message in run.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_solve_writes_the_report_that_its_plan_file_gives(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(corridor(2, rail_m=3)))
    assert cli("solve", "p.json", "-o", "plan.json", "--report", "a.html").exit_code == 0
    assert cli("report", "p.json", "--plan", "plan.json", "-o", "b.html").exit_code == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "proved this plan optimal" in page
    assert page == (tmp_path / "b.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "ends",
    [
        [((0, 0, 0), (0, 0, 50)), ((2, 0, 0), (2, 0, 50))],
        [((0, 0, 9), (3, 0, 9)), ((3, 1, 9), (0, 1, 9))],
        [((0, 0, 9), (400, 0, 9))] * 2,
        [((0, 0, 9), (400, 0, 9)), ((0, 0, 10), (-400, 0, 9))],
        [((5e5, 4e6, 9), (5e5, 4.001e6, 9)), ((5e5 + 2, 4e6, 9), (5e5 + 2, 4.001e6, 9))],
    ],
    ids=["upright", "within one roof", "coincident", "back to back on a mast", "far from zero"],
)
def test_odd_plans_are_drawn(tmp_path, ends):
    links = [pinned_link(f"{'long name ' * 15}{n}", *pair) for n, pair in enumerate(ends)]
    report(load(problem_data(links)), None, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    data = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])
    drawings = [drawing for part in data["sites"] + data["corridors"] for drawing in part["drawings"]]
    assert sum(len(site["terminals"]) for site in data["sites"]) == 4
    for drawing in (data["map"], data["graph"], *data["margins"], *drawings):
        assert all(drawing[axis]["low"] < drawing[axis]["high"] for axis in "xy")


def test_a_later_objective_that_is_not_proven_has_no_gap(words):
    problem, plan = solved()
    plan = replace(plan, objectives=(Objective("channels", 1, 1), *plan.objectives))
    text = words(problem, plan)
    assert "Channels in use 1 1 proven Separation, summed over sites 4.200 m not proven" in text
    assert "25 %" not in text


@pytest.mark.parametrize(
    ("spacing_m", "practice", "opening", "verdicts", "over"),
    [
        # Two links need 1.660 m under G.640, and 1.722 m in the field.
        (1.7, None, "Passes G.640, but would fail in the field", "passes fails", "0 of 4 4 of 4"),
        (1.7, "field", "Fails: unsafe", "passes fails", "0 of 4 4 of 4"),
        (1.7, "g640", "Passes Every receiver", "passes fails", "0 of 4 4 of 4"),
        (1.73, None, "Passes Every receiver", "passes passes", "0 of 4 0 of 4"),
        (1.65, "g640", "Fails: unsafe", "fails fails", "4 of 4 4 of 4"),
    ],
)
def test_both_verdicts_stand_side_by_side(words, spacing_m, practice, opening, verdicts, over):
    text = words(load(parallel(2, spacing_m, practice=practice, mounting_error_m=0)))
    assert opening in text
    assert f"Verdict {verdicts} Receivers over budget {over}" in text
    assert ("Field this report" in text) is (practice == "field")


def test_assumptions_name_the_practice_and_every_figure_that_was_assumed(words):
    text = words(load(parallel(2, 3, practice="field", optics={"extinction_db": None})))
    for fact in (
        "Practice Field",
        "up to 0.02 m",
        "2 m above every",
        "extinction_db: 6 Not given",
        "light_db: -35",
    ):
        assert fact in text
    assert "Assumed for" not in words(load(parallel(2, 3)))
