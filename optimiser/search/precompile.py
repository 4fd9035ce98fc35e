"""Fills the kernel's cache by annealing a one-link problem. Run as a module."""

import numpy as np

from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.model.problem import Problem
from optimiser.search.compiler.cache import mark_ready
from optimiser.search.heuristics.annealing.annealer import Annealer, Schedule
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules


def precompile() -> None:
    """Compile the kernel, or load it if that is done already."""
    figures = ("divergence_mrad", "acceptance_mrad", "extinction_db", "pointing_error_mrad", "bandwidth_ghz")
    problem = Problem.model_validate(
        {
            "channels": {"any": {"min_nm": 1540, "max_nm": 1560}},
            "equipment": {"any": {"power_mw": {"min": 1, "max": 1}, **dict.fromkeys(figures, 1)}},
            "links": [
                {"name": "any", "equipment": "any", "from_position": [0, 0, 0], "to_position": [100, 0, 0]}
            ],
        }
    )
    space = CandidateSpace(problem)
    layout = Layout.of(space, screen(space), space.candidates(0))
    subproblem = Subproblem(layout, np.arange(1), Rules(space), np.ones(1, dtype=bool), None)
    Annealer(space, Clock(None, None)).anneal(
        subproblem, Schedule(1e-6, 1, 1, 1, 1), np.random.default_rng(0)
    )
    mark_ready()


if __name__ == "__main__":
    precompile()
