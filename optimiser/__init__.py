"""Plan free-space optical links that share rooftops, to ITU-T G.640.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optimiser.errors import InputError
    from optimiser.model.plan import Placement, Plan
    from optimiser.model.problem import Problem

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and quick queries do not pay for the solver.
_HOMES = {
    "InputError": "errors",
    "Objective": "model.outcome",
    "Placement": "model.plan",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Result": "model.result",
    "Verdict": "model.verdict",
    "capacity": "queries.capacity",
    "check": "checker.judge",
    "conflict_graph": "conflicts.graph",
    "export": "output.export.formats",
    "figure": "output.figures.files",
    "load": "readers.problem",
    "load_plan": "readers.plan",
    "mend": "queries.mend",
    "report": "output.report.page",
    "separation": "queries.separation",
    "solve": "queries.solve",
    "sweep": "queries.sweep",
    "tolerance": "queries.tolerance",
    "tradeoff": "queries.tradeoff",
}

__all__ = ["InputError", "Placement", "Plan", "Problem"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'optimiser' has no attribute {name!r}")
    return getattr(import_module(f"optimiser.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
