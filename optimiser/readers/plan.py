"""A plan file, or a mapping in the same form, as a Plan."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import ConfigDict, TypeAdapter, ValidationError

from optimiser.errors import Fault, InputError
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.limits import MAX_LINKS, MAX_PLAN_BYTES
from optimiser.model.choices import beam_channels
from optimiser.model.fields.base import ChannelChoice, Frozen, Name, Position
from optimiser.model.fields.faults import KeyFault, unknown
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.fields.values import at_most
from optimiser.model.parts.places import Origin
from optimiser.model.plan import Objective, Placement, Plan, Status, about_origin
from optimiser.model.problem import Problem, require_problem
from optimiser.readers.document import Document
from optimiser.readers.references import read_form
from optimiser.readers.syntax.source import Source, open_document, top_level
from optimiser.wording import some_quoted

_KEYS = ("version", "status", "objectives", "problem_hash", "origin", "links")
_NO_PLAN = {
    "infeasible": "Change the problem as the result's explanation suggests, and solve it again.",
    "unknown": "Solve it again with a longer time limit.",
}


class _WrittenLink(Frozen):
    model_config = ConfigDict(extra="ignore")

    name: Name
    from_position: Position
    to_position: Position
    channel: ChannelChoice


class _WrittenLinks(Frozen):
    model_config = ConfigDict(extra="ignore")

    links: Annotated[tuple[_WrittenLink, ...], at_most(MAX_LINKS, "links")]


def load_plan(source: Source, problem: Problem | None = None) -> Plan:
    """Read a plan from a JSON or YAML file, or from a mapping. With `problem`, it must fit that problem."""
    if problem is not None:
        require_problem(problem)
    document = open_document(source, only=_KEYS, max_bytes=MAX_PLAN_BYTES)
    data = top_level(document, "plan", "links")
    if document.warnings and problem is None:
        # A guessed code page is safe only where every name is then found in the problem.
        raise InputError(Fault("the text is not UTF-8", "Save the file as UTF-8.", document.file))
    status = data.get("status")
    if isinstance(status, str) and status in _NO_PLAN and not data.get("links"):
        message = f"this result holds no plan: its status is {status}"
        raise InputError(document.locate(("status",), message, _NO_PLAN[status]))
    entries, key_faults = _entries(document)
    key_faults += _misfits(entries, problem, whole=not key_faults)
    if key_faults or document.faults:
        raise document.error(key_faults)
    problem_hash = data.get("problem_hash")
    origin = data.get("origin")
    plan = Plan(
        tuple(Placement(**entry.__dict__) for entry in entries.values()),
        problem_hash=problem_hash if isinstance(problem_hash, str) else None,
        origin=None if origin is None else read_form(document, ("origin",), origin, Origin),
        status=status if status in get_args(Status) else None,
        objectives=_objectives(data.get("objectives")),
    )
    return about_origin(plan, problem.origin if problem else None)


def _entries(document: Document) -> tuple[dict[int, _WrittenLink], list[KeyFault]]:
    """The valid entries by their index, and the faults in the others."""
    try:
        return dict(enumerate(_WrittenLinks.model_validate(document.data).links)), []
    except ValidationError as error:
        key_faults = key_faults_of(error, _WrittenLinks)
    if "equipment" in document.data:
        cure = "Give the file that solve wrote with -o."
        raise InputError(document.locate((), "this is a problem, not a plan", cure))
    spoilt = {key_fault.path[:2] for key_fault in key_faults}
    links = enumerate(document.data["links"] if ("links",) not in spoilt else ())
    return {
        index: _WrittenLink.model_validate(link) for index, link in links if ("links", index) not in spoilt
    }, key_faults


def _misfits(entries: dict[int, _WrittenLink], problem: Problem | None, *, whole: bool) -> Iterator[KeyFault]:
    links = {link.name: link for link in problem.links} if problem else {}
    first: dict[str, int] = {}
    for index, entry in entries.items():
        path = ("links", index)
        if first.setdefault(entry.name, index) != index:
            message = f"link number {first[entry.name] + 1} is also called {entry.name!r}"
            yield KeyFault((*path, "name"), message, "Place each link once.")
        if math.dist(entry.from_position, entry.to_position) < SAME_PLACE_M:
            yield KeyFault(path, "the link has zero length: its ends are at one place", "Move one end.")
        if problem is None:
            continue
        if entry.name not in links:
            cure = "Check that the plan was made for this problem."
            yield unknown((*path, "name"), "link in the problem", entry.name, links.keys(), cure)
        elif not links[entry.name].duplex and not isinstance(entry.channel, str):
            yield KeyFault((*path, "channel"), "a one-way link has one channel, not a pair", "Give one name.")
        for channel in dict.fromkeys(beam_channels(entry.channel, duplex=True)):
            if channel not in problem.channels:
                cure = "Use one of the problem's channels."
                yield unknown((*path, "channel"), "channel", channel, problem.channels, cure)
    if whole and (missing := [name for name in links if name not in first]):
        message = f"the plan does not place {some_quoted(missing)}"
        yield KeyFault(("links",), message, "Add what is missing, or solve again.")


def _objectives(written: Any) -> tuple[Objective, ...]:
    """Only `links` is needed, so objectives that cannot be read are left out and are no fault."""
    try:
        objectives = TypeAdapter(tuple[Objective, ...]).validate_python(written)
    except ValidationError:
        return ()
    return objectives if all(math.isfinite(each.value + each.bound) for each in objectives) else ()
