"""Plan free-space optical links that share rooftops, to ITU-T G.640.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optimiser.version import __version__ as __version__

if TYPE_CHECKING:
    from optimiser.checker.judge import check
    from optimiser.checker.sunlight import sun
    from optimiser.conflicts.graph import conflict_graph
    from optimiser.errors import Fault, InputError
    from optimiser.model.plan import Objective, Placement, Plan
    from optimiser.model.problem import Problem
    from optimiser.output.export.formats import export
    from optimiser.output.figures.files import figure
    from optimiser.output.report.page import report
    from optimiser.queries.capacity import Capacity, capacity
    from optimiser.queries.link_range import LinkRange, link_range
    from optimiser.queries.mend import Mend, mend
    from optimiser.queries.separation import Separation, separation
    from optimiser.queries.solve import solve
    from optimiser.queries.sweep import Sweep, sweep
    from optimiser.queries.tolerance import Tolerance, tolerance
    from optimiser.queries.tradeoff import Tradeoff, tradeoff
    from optimiser.readers.plan import load_plan
    from optimiser.readers.problem import load
    from optimiser.results.changes import Change
    from optimiser.results.explanation import Clash, Explanation, Remedy
    from optimiser.results.result import Result
    from optimiser.results.sunlight import SunEvent, Sunlight
    from optimiser.results.verdict import Interferer, Receiver, Verdict, Violation

# Loaded on first use, so that `--help` and quick queries do not pay for the solver.
_HOMES = {
    "Capacity": "queries.capacity",
    "Change": "results.changes",
    "Clash": "results.explanation",
    "Explanation": "results.explanation",
    "Fault": "errors",
    "InputError": "errors",
    "Interferer": "results.verdict",
    "LinkRange": "queries.link_range",
    "Mend": "queries.mend",
    "Objective": "model.plan",
    "Placement": "model.plan",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Receiver": "results.verdict",
    "Remedy": "results.explanation",
    "Result": "results.result",
    "Separation": "queries.separation",
    "SunEvent": "results.sunlight",
    "Sunlight": "results.sunlight",
    "Sweep": "queries.sweep",
    "Tolerance": "queries.tolerance",
    "Tradeoff": "queries.tradeoff",
    "Verdict": "results.verdict",
    "Violation": "results.verdict",
    "capacity": "queries.capacity",
    "check": "checker.judge",
    "conflict_graph": "conflicts.graph",
    "export": "output.export.formats",
    "figure": "output.figures.files",
    "link_range": "queries.link_range",
    "load": "readers.problem",
    "load_plan": "readers.plan",
    "mend": "queries.mend",
    "report": "output.report.page",
    "separation": "queries.separation",
    "solve": "queries.solve",
    "sun": "checker.sunlight",
    "sweep": "queries.sweep",
    "tolerance": "queries.tolerance",
    "tradeoff": "queries.tradeoff",
}

__all__ = [
    "Capacity",
    "Change",
    "Clash",
    "Explanation",
    "Fault",
    "InputError",
    "Interferer",
    "LinkRange",
    "Mend",
    "Objective",
    "Placement",
    "Plan",
    "Problem",
    "Receiver",
    "Remedy",
    "Result",
    "Separation",
    "SunEvent",
    "Sunlight",
    "Sweep",
    "Tolerance",
    "Tradeoff",
    "Verdict",
    "Violation",
    "capacity",
    "check",
    "conflict_graph",
    "export",
    "figure",
    "link_range",
    "load",
    "load_plan",
    "mend",
    "report",
    "separation",
    "solve",
    "sun",
    "sweep",
    "tolerance",
    "tradeoff",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'optimiser' has no attribute {name!r}")
    return getattr(import_module(f"optimiser.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
