"""Reading the short forms of a problem file, and finding the files that they name."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from optimiser.errors import Fault, InputError
from optimiser.model.base import Frozen
from optimiser.readers.document import Document, KeyPath

_Form = TypeVar("_Form", bound=Frozen)


def names_file(value: Any) -> bool:
    """Whether the value is a path or `{file: path}`, and not a mapping with an entry called "file"."""
    return isinstance(value, str) or (isinstance(value, dict) and isinstance(value.get("file"), str))


def read_form(document: Document, path: KeyPath, value: Any, form: type[_Form]) -> _Form:
    """The value as a form. Bare text stands for the form's first key."""
    if isinstance(value, str):
        value = {next(iter(form.model_fields)): value}
    try:
        return form.model_validate(value)
    except ValidationError as error:
        raise InputError(*(_fault(document, path, form, entry) for entry in error.errors())) from None


def _fault(document: Document, path: KeyPath, form: type[Frozen], entry: Any) -> Fault:
    path = (*path, *entry["loc"])
    if entry["type"] == "extra_forbidden":
        return document.locate(path, "unknown key", choose_from(str(path[-1]), form.model_fields))
    if entry["type"] == "missing":
        return document.locate(path, "this is missing", "Add it.")
    if entry["type"] == "model_type":
        return document.locate(path, "keys are needed here", choose_from("", form.model_fields))
    message = entry["msg"].removeprefix("Value error, ").replace("Input should", "this should")
    return document.locate(path, message, "Correct the value.")


def find_file(document: Document, path: KeyPath, name: str) -> Path:
    """The file that the document names at `path`, noted as one of its sources."""
    # A problem written on Windows should load elsewhere.
    file = document.folder / name.replace("\\", "/")
    try:
        found = file.is_file()
    except OSError:
        found = False
    if not found:
        cure = "Give the path from the folder of the file that names it."
        raise InputError(document.locate(path, f"there is no file {str(file)!r}", cure))
    if file not in document.sources:
        document.sources.append(file)
    return file


def choose_from(word: str, known: Iterable[str]) -> str:
    """A cure: the known word nearest to this one, or else a list of them."""
    known = list(known)
    near = get_close_matches(word, known, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Use one of {some(known, 16)}."


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    shown = ", ".join(map(repr, names[:most]))
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
