import pytest

from optimiser.search import methods
from optimiser.search.bounds import agenda


@pytest.fixture(scope="session")
def kernel():
    """The compiled annealer, which takes some seconds to build on a first run."""
    from optimiser.search.annealer.precompile import precompile

    precompile()


@pytest.fixture
def large_problem_path(kernel, monkeypatch):
    """Treat every problem as too large to solve whole, so that only relaxations can prove anything."""
    monkeypatch.setattr(agenda, "solve_parts", lambda board: iter(()))
    monkeypatch.setattr(agenda, "solve_subsets", lambda board, rng: iter(()))
    monkeypatch.setattr(methods, "_SMALL_LINKS", 0)
