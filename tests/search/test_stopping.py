"""When a search ends before its limit, and the reason that it gives."""

import pytest

import optimiser
from optimiser.queries.solve import UnstatedLimit
from optimiser.results.outcome import Outcome, Settings
from optimiser.search import engine
from optimiser.search.state import stopping
from optimiser.search.state.stopping import StoppingRule
from tests.benchmarks import generators
from tests.builders import corridor


def test_a_gap_ends_the_search_early(kernel):
    problem = optimiser.load(generators.campus(30))
    result = optimiser.solve(problem, work_limit=1e6, gap=0.6, objective="separation")
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert 0 < result.objectives[0].gap <= 0.6
    assert result.to_dict()["stop_reason"] == "gap"


@pytest.mark.parametrize(("links", "reason"), [(2, "proven"), (12, "limit")])
def test_a_search_says_why_it_ended(kernel, links, reason):
    outcome = engine.search(
        optimiser.load(corridor(links)),
        Settings(("separation",), work_limit=0.1 if reason == "limit" else 30),
    )
    assert outcome.stop_reason == reason


@pytest.mark.parametrize("gap", [-0.1, 5, "wide"])
def test_a_gap_is_a_share(gap):
    with pytest.raises(optimiser.InputError, match="gap"):
        optimiser.solve(optimiser.load(corridor(1)), gap=gap)


@pytest.mark.parametrize(
    ("limits", "stops"),
    [
        ({}, True),
        ({"time_limit": UnstatedLimit(9)}, True),
        ({"time_limit": 30}, False),
        ({"work_limit": 30}, False),
    ],
)
def test_only_a_run_with_no_stated_limit_stops_on_a_stall(monkeypatch, limits, stops):
    asked = []
    monkeypatch.setattr(
        engine, "search", lambda _, settings: asked.append(settings) or Outcome("unknown", interrupted=True)
    )
    optimiser.solve(optimiser.load(corridor(1)), **limits)
    assert asked[0].stop_when_stalled == stops


def test_a_stalled_search_ends(kernel, monkeypatch):
    monkeypatch.setattr(stopping, "_FIRST_PATIENCE_S", 0.02)
    settings = Settings(("separation",), work_limit=1e6, stop_when_stalled=True)
    outcome = engine.search(optimiser.load(generators.campus(30)), settings)
    assert (outcome.status, outcome.stop_reason) == ("feasible", "stalled")


def test_progress_in_the_value_or_the_bound_renews_the_patience():
    rule = StoppingRule(when_stalled=True)
    history = [(100, 50, 0), (99, 50, 4), (99, 51, 8), (99, 51, 13), (98.99, 51.01, 15)]
    assert [rule.reason(*moment) for moment in history] == [None] * 4 + ["stalled"]
