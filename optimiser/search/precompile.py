"""Compiles the kernels and keeps them on disk: `python -m optimiser.search.precompile`."""

import sys

from filelock import FileLock

from optimiser.search.compiler.background import compiler
from optimiser.search.compiler.cache import FOLDER_VARIABLE, read_kernels, writable_file, write_kernels


def precompile() -> None:
    """Returns once the kernels are on disk. Of several processes that ask at once, one does the work."""
    if read_kernels() is None:
        file = writable_file()
        if file is None:
            raise OSError(f"no folder can be written to; name one in {FOLDER_VARIABLE}")
        with FileLock(file.with_suffix(".lock")):
            if read_kernels() is None:
                from optimiser.search.compiler.jit import kernels_in_use

                _run_each_kernel()
                write_kernels(file, kernels_in_use)
    compiler.kernels = read_kernels() or {}


def _run_each_kernel() -> None:
    """On a problem of one link. Imports come late, as most callers only wait for the lock."""
    import numpy as np

    from optimiser.conflicts.candidates import CandidateSpace
    from optimiser.conflicts.screening import screen
    from optimiser.model.problem import Problem
    from optimiser.search.heuristics.annealing.annealer import Annealer
    from optimiser.search.heuristics.annealing.parameters import CoolingSchedule
    from optimiser.search.heuristics.channels.search import run_each_kernel
    from optimiser.search.heuristics.pool import Arrangements
    from optimiser.search.heuristics.recombination.matching import match
    from optimiser.search.heuristics.subproblem import Subproblem
    from optimiser.search.state.clock import Clock
    from optimiser.search.state.layout import Layout
    from optimiser.search.state.rules import Rules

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
    run_each_kernel(layout)
    subproblem = Subproblem(layout, np.arange(1), Rules(space), np.ones(1, dtype=bool), None)
    clock, schedule = Clock(None, None), CoolingSchedule(1e-6, 1, 1, 1, 1)
    annealer = Annealer(space, clock)
    annealer.anneal(subproblem, schedule, np.random.default_rng(0))
    near, far = (Arrangements.present(layout, np.array([end])) for end in (0, 1))
    match(annealer.buffers(subproblem, schedule, 0), subproblem.free, near, far, clock)


if __name__ == "__main__":
    try:
        precompile()
    except OSError as error:
        sys.exit(f"error: the compiled kernel cannot be saved: {error}")
