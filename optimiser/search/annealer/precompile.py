"""Fills the kernel's cache by annealing a one-link problem. Run as a module."""

import numpy as np

from optimiser.conflicts.screening import screen
from optimiser.conflicts.space import Space
from optimiser.model.problem import Problem
from optimiser.search.annealer.cache import mark_ready
from optimiser.search.annealer.driver import Annealer, Schedule
from optimiser.search.clock import Clock
from optimiser.search.layout import Layout
from optimiser.search.rules import Rules
from optimiser.search.task import Task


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
    space = Space(problem)
    layout = Layout.of(space, screen(space), space.candidates(0))
    task = Task(layout, np.arange(1), Rules(space), np.ones(1, dtype=bool), None)
    Annealer(space, Clock(None, None)).anneal(task, Schedule(1e-6, 1, 1, 1, 1), np.random.default_rng(0))
    mark_ready()


if __name__ == "__main__":
    precompile()
