"""A problem file, or a mapping in the same form, as a Problem."""

from collections.abc import Collection
from typing import Any

from pydantic import ValidationError

from optimiser.errors import InputError
from optimiser.model.fields.faults import KeyFault, KeyPath, as_faults
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.problem import Problem
from optimiser.model.validation.references import broken_rules
from optimiser.model.validation.warnings import input_warnings
from optimiser.readers.document import Document
from optimiser.readers.expand import expand
from optimiser.readers.salvage import salvage
from optimiser.readers.syntax.source import Source, collector_paused, open_document, top_level

_MAY_BE_BLANK = ("buildings", "obstacles", "terrain", "sites", "links", "different_channels")


@collector_paused()
def load(source: Source) -> Problem:
    """Read a problem from a YAML or JSON file, or from a mapping. InputError lists all its faults."""
    document = open_document(source)
    data = top_level(document, "problem", "channels, equipment and links")
    if "equipment" not in data and "channels" not in data and ("status" in data or "receivers" in data):
        raise InputError(document.locate((), "this is a plan, not a problem", "Give the problem file here."))
    document.data = {key: value for key, value in data.items() if not _is_aside(key, value)}
    expand(document)
    try:
        problem = Problem.model_validate(document.data)
    except ValidationError as error:
        raise document.error(_faults(document, error, document.unresolved)) from None
    if problem.terrain:
        from optimiser.readers.terrain.placement import check_placement

        check_placement(document, problem)
    if document.faults:
        raise document.error()
    likely = as_faults(input_warnings(problem), document.locate)
    warnings = [*document.warnings, *map(str, likely)]
    return problem._noting(warnings, dict.fromkeys(document.sources), document.provenance)


def _is_aside(key: str, value: Any) -> bool:
    """An editor's schema, a home for anchors, or a heading with nothing under it."""
    return key == "$schema" or key.startswith("x-") or (value is None and key in _MAY_BE_BLANK)


def _faults(document: Document, error: ValidationError, unread: Collection[KeyPath]) -> list[KeyFault]:
    """The model's faults, without those that only follow from a value already rejected."""
    key_faults = key_faults_of(error, Problem)
    # The rules between parts are tried only once every part is valid, and fail at the problem itself.
    rules_tried = error.error_count() == 1 and error.errors()[0]["loc"] == ()
    if unread or not rules_tried:
        key_faults = [] if rules_tried else key_faults
        key_faults += broken_rules(
            salvage(document.data, [*(key_fault.path for key_fault in key_faults), *unread])
        )
    return [
        key_fault
        for key_fault in key_faults
        if not any(key_fault.path[:end] in unread for end in range(len(key_fault.path) + 1))
    ]
