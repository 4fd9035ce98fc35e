"""Pydantic's errors in a planner's words."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from optimiser.model.fields.faults import KeyFault, KeyFaultError, KeyPath, nearest, shown, suggestion

_LIST = "a list", "Write [a, b], or start each item's line with '- '."
_MAPPING = "keys with values", "Write 'key: value', with a space after the colon, and check the indentation."
_FLAG = "true or false", "Write true or false."
_RANGE_CURE = "Write {min: 5, max: 8}, with the same figure twice if it never varies."
_ANGLE_CURE = (
    "It matters a lot, so it is not assumed. Give the full angle, and its level as angles_at: "
    "an angle at 50% needs half as much spacing again as the same figure at 1/e2."
)
# For the figures that datasheets often leave out.
_MISSING_CURES = {
    "divergence_mrad": _ANGLE_CURE,
    "acceptance_mrad": _ANGLE_CURE,
    "pointing_error_mrad": "It matters a lot, so it is not assumed. Aiming by hand gives about 1 mrad.",
    "width_nm": "It tells which channels overlap, so it is not assumed. Include the source's drift.",
    "bandwidth_ghz": "Add it, or give data_rate_gbps.",
}
_EXPECTED = {
    "tuple_type": _LIST,
    "dict_type": _MAPPING,
    "mapping_type": _MAPPING,
    "model_type": _MAPPING,
    "bool_type": _FLAG,
    "bool_parsing": _FLAG,
}


def key_faults_of(error: ValidationError, root: type[BaseModel]) -> list[KeyFault]:
    """Every error as a fault. A misspelt key is one fault, not an unknown key and a missing one."""
    details = error.errors(include_url=False)
    meant: dict[tuple[type[BaseModel] | None, str], str | None] = {}
    misspelt: set[KeyPath] = set()
    for detail in details:
        if detail["type"] == "extra_forbidden" and len(meant) < 1000:
            parent, key = detail["loc"][:-1], str(detail["loc"][-1])
            model = _model_at(root, parent)
            if (model, key) not in meant:
                meant[model, key] = nearest(key, _keys(model))
            misspelt.add((*parent, meant[model, key] or ""))
    wanted = (detail for detail in details if detail["type"] != "missing" or detail["loc"] not in misspelt)
    return [key_fault for detail in wanted for key_fault in _faults(detail, root)]


def _faults(detail: ErrorDetails, root: type[BaseModel]) -> Iterator[KeyFault]:
    kind, value = detail["type"], detail["input"]
    path = detail["loc"][:-1] if detail["loc"][-1:] == ("[key]",) else detail["loc"]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, KeyFaultError):
        yield from (key_fault.under(*path) for key_fault in cause.key_faults)
    elif kind == "missing":
        yield KeyFault(path, f"the key {path[-1]!r} is missing", _MISSING_CURES.get(str(path[-1]), "Add it."))
    elif kind in ("extra_forbidden", "invalid_key"):
        key = str(path[-1])
        yield KeyFault(path, f"unknown key {shown(key)}", partial(_key_cure, key, value, root, path[:-1]))
    elif kind in _EXPECTED:
        expected, cure = _EXPECTED[kind]
        if kind == "model_type":
            keys = list(_keys(_model_at(root, path)))
            cure = _RANGE_CURE if keys == ["min", "max"] else f"{cure} The keys are: {', '.join(keys)}."
        yield KeyFault(path, f"expected {expected}, found {shown(value)}", cure)
    else:
        message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
        yield KeyFault(path, f"{message}, not {shown(value)}", "Check the value.")


def _key_cure(key: str, value: Any, root: type[BaseModel], parent: KeyPath) -> str:
    if value is None and key.isdigit():
        return "Write numbers with a decimal point: a comma starts a new key."
    if value is None and ":" in key:
        return "Put a space after the colon."
    keys = _keys(_model_at(root, parent))
    if key in keys or key == "center":
        return "It is given twice, in two spellings. Keep one."
    inner = [outer for outer in keys if key in _keys(_model_in(keys[outer].annotation)[0])]
    if nearest(key, keys) is None:
        if inner:
            return f"If it belongs under {' or '.join(inner)}, indent it further."
        if any(key in _keys(_model_at(root, parent[:end])) for end in range(len(parent))):
            return "If it belongs further out, indent it less."
    return suggestion(key, keys)


def _keys(model: type[BaseModel] | None) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()} if model else {}


def _model_at(root: type[BaseModel], path: KeyPath) -> type[BaseModel] | None:
    """The model whose keys are read at this path, if there is one."""
    model: type[BaseModel] | None = root
    in_collection = False
    for step in path:
        if in_collection:
            in_collection = False
        elif field := _keys(model).get(str(step)):
            model, in_collection = _model_in(field.annotation)
        else:
            return None
    return None if in_collection else model


def _model_in(annotation: Any) -> tuple[type[BaseModel] | None, bool]:
    """The model that a field holds, and whether it holds a collection of them."""
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation, False
    for argument in get_args(annotation):
        model, in_collection = _model_in(argument)
        if model:
            return model, in_collection or get_origin(annotation) in (tuple, Mapping)
    return None, False
