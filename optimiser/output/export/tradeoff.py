"""A trade-off's plans, as one plan file for each number of channels."""

from pathlib import Path

from optimiser.errors import Fault, InputError
from optimiser.model.problem import Problem
from optimiser.output.files import ensure_writable, write_atomic
from optimiser.output.json_text import json_text
from optimiser.queries.tradeoff import Tradeoff
from optimiser.results.result import link_records


def prepare_folder(folder: Path, problem: Problem) -> None:
    """Make the folder, and find out before the search whether every plan can be written."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        message = f"cannot be used as a folder: {error.strerror}"
        raise InputError(Fault(message, "Choose another.", file=str(folder))) from error
    for channels in range(1, len(problem.channels) + 1):
        ensure_writable(_path(folder, channels), inputs=problem.sources)


def write_plans(folder: Path, answer: Tradeoff) -> None:
    """A point that is optimal for its channels may not be for the problem, so each file says "feasible"."""
    header: dict[str, object] = {
        "version": 1,
        "status": "feasible",
        "problem_hash": answer.problem.fingerprint(),
    }
    header["origin"] = answer.problem.origin and answer.problem.origin.model_dump()
    for point in answer.points:
        if point.plan is not None:
            links = link_records(answer.problem, point.plan.links)
            write_atomic(_path(folder, point.channels), json_text({**header, "links": links}))


def _path(folder: Path, channels: int) -> Path:
    return folder / f"channels-{channels}.json"
