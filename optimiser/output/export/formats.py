"""`export`: a plan in the format that a file's name asks for."""

import os
from collections.abc import Callable

from optimiser.errors import Fault, InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.checked_plan import CheckedPlan, check_afresh
from optimiser.output.export.graphml import as_graphml
from optimiser.output.export.maps import as_geojson, as_kml
from optimiser.output.export.pinned import as_pinned_yaml
from optimiser.output.export.tables import as_csv, as_xlsx
from optimiser.output.files import ensure_writable, write_atomic, writing
from optimiser.output.suffixes import known_suffix
from optimiser.results.result import Result
from optimiser.results.verdict import Verdict

_WRITERS: dict[str, Callable[[CheckedPlan], str | bytes]] = {
    ".csv": as_csv,
    ".xlsx": as_xlsx,
    ".kml": as_kml,
    ".geojson": as_geojson,
    ".graphml": as_graphml,
    ".yaml": as_pinned_yaml,
    ".yml": as_pinned_yaml,
}


def export(problem: Problem, plan: Plan | Result | None, path: str | os.PathLike[str]) -> Verdict:
    """Check the plan and write it as .csv, .xlsx, .kml, .geojson, .graphml or .yaml.

    A plan of None stands for the problem's own pins. A plan that fails is written too, marked unsafe.
    """
    suffix = known_suffix(path, _WRITERS)
    checked = check_afresh(problem, plan)
    if suffix in (".kml", ".geojson") and problem.origin is None:
        raise InputError(
            Fault(
                f"a {suffix} file needs latitudes and longitudes, and the problem has no origin",
                "Add origin: {lat: ..., lon: ...} for the point where east and north are 0, or export .csv.",
                file=str(problem.sources[0]) if problem.sources else "",
            )
        )
    ensure_writable(path, inputs=problem.sources)
    # A workbook is put together in scratch files.
    with writing(path):
        write_atomic(path, _WRITERS[suffix](checked))
    return checked.verdict
