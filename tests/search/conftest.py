import pytest

from optimiser.search.bounds import scheduler
from optimiser.search.heuristics import methods


@pytest.fixture(scope="session")
def kernel():
    """The compiled annealer, which takes some seconds to build on a first run."""
    from optimiser.search.precompile import precompile

    precompile()


@pytest.fixture
def large_problem_path(kernel, monkeypatch):
    """Treat every problem as too large to solve whole, so that only relaxations can prove anything."""
    relaxations = [proof for proof in scheduler.PROOFS if not proof.name.startswith("exact")]
    monkeypatch.setattr(scheduler, "PROOFS", relaxations)
    monkeypatch.setattr(methods, "_SMALL_LINKS", 0)
