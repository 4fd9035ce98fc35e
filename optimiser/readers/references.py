"""Reading the short forms of a problem file, and finding the files that they name."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from optimiser.errors import InputError
from optimiser.model.fields.base import Frozen
from optimiser.model.fields.faults import as_faults
from optimiser.model.fields.messages import key_faults_of
from optimiser.readers.document import Document, KeyPath

_Form = TypeVar("_Form", bound=Frozen)


def names_file(value: Any) -> bool:
    """Whether the value is a path or `{file: path}`, and not a mapping with an entry called "file"."""
    return isinstance(value, str) or (isinstance(value, dict) and isinstance(value.get("file"), str))


def read_form(document: Document, path: KeyPath, value: Any, form: type[_Form]) -> _Form:
    """The value as a form. A bare path stands for `{file: path}`."""
    if isinstance(value, str) and "file" in form.model_fields:
        value = {"file": value}
    try:
        return form.model_validate(value)
    except ValidationError as error:
        key_faults = (key_fault.under(*path) for key_fault in key_faults_of(error, form))
        raise InputError(*as_faults(key_faults, document.locate)) from None


def find_file(document: Document, path: KeyPath, name: str) -> Path:
    """The file that the document names at `path`, noted as one of its sources."""
    # A problem written on Windows should load elsewhere.
    file = document.folder / name.replace("\\", "/")
    try:
        found = file.is_file()
    except (OSError, ValueError):
        found = False
    if not found:
        cure = "Give the path from the folder of the file that names it."
        raise InputError(document.locate(path, f"there is no file {str(file)!r}", cure))
    if file not in document.sources:
        document.sources.append(file)
    return file
