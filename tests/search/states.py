"""Searches stopped at a chosen layout, for tests that drive one part by hand."""

import numpy as np

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules
from optimiser.search.state.search_state import SearchState


def state_at(data, objectives, places=()):
    """A search that starts from a plan, or with the first links at these (from, to) positions."""
    space = CandidateSpace(optimiser.load(data))
    start = places
    if not isinstance(start, optimiser.Plan):
        start = optimiser.Plan(
            tuple(optimiser.Placement(f"L{n + 1}", *ends, "c1") for n, ends in enumerate(places))
        )
    layout = first_layout(space, screen(space), start, np.random.default_rng(0))
    objectives = (objectives,) if isinstance(objectives, str) else objectives
    return SearchState(layout, Rules(space), objectives, Clock(None, 60))


def across(west_m, east_m):
    return (0, west_m, 20), (400, east_m, 20)
