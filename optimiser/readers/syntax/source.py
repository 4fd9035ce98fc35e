"""A YAML or JSON file, or a mapping made in code, as a located document."""

import gc
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FILE_BYTES, MAX_NESTING
from optimiser.model.fields.faults import KeyFaultError, as_faults, shown
from optimiser.model.fields.values import read_version
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.files.text import read_text
from optimiser.readers.syntax.guards import nesting_fault
from optimiser.readers.syntax.json_parser import parse_json

Source = str | PathLike[str] | Mapping[str, Any]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes no cycles, so the collector would only walk the growing data again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@collector_paused()
def read_document(
    path: str | PathLike[str], *, only: Collection[str] | None = None, max_bytes: int = MAX_FILE_BYTES
) -> Document:
    """Bad syntax raises; a repeated key is left in `faults`. Top-level keys not in `only` may lose values."""
    document = Document(None, str(path), Path(path).parent, sources=[Path(path)])
    text = read_text(path, warn=document.warnings.append, max_bytes=max_bytes)
    if not text or text.isspace():
        return document
    if re.match(r"\s*```", text):
        cure = "Delete the lines of backticks."
        raise InputError(Fault("the text is wrapped in a Markdown code fence", cure, document.file, 1))
    named_json = Path(path).suffix.lower() == ".json"
    if named_json or re.match(r"\s*[{\[]", text):
        try:
            parse_json(text, document, only)
        except InputError:
            # YAML may be written in brackets too.
            if named_json:
                raise
        else:
            return document
    from optimiser.readers.syntax.yaml_parser import parse_yaml

    parse_yaml(text, document)
    return document


def open_document(
    source: Source, *, only: Collection[str] | None = None, max_bytes: int = MAX_FILE_BYTES
) -> Document:
    """The document of a file or a mapping. A mapping is copied, so readers may change the data."""
    if isinstance(source, str | PathLike):
        return read_document(source, only=only, max_bytes=max_bytes)
    if not isinstance(source, Mapping):
        raise InputError(Fault(f"a {type(source).__name__} cannot be read", "Give a path or a mapping."))
    document = Document(None)
    kept = {key: value if only is None or key in only else None for key, value in source.items()}
    document.data = _plain(kept, (), document)
    return document


def _plain(value: Any, path: KeyPath, document: Document) -> Any:
    """The value in the types that a file gives: dicts with text keys, lists and scalars."""
    if value is None or isinstance(value, str | float | int):
        return value
    if len(path) >= MAX_NESTING:
        raise InputError(
            document.locate(path[:2], nesting_fault("").message, "Check that nothing holds itself.")
        )
    if isinstance(value, list | tuple):
        return [_plain(item, (*path, index), document) for index, item in enumerate(value)]
    if isinstance(value, Mapping):
        entries = {}
        for key, item in value.items():
            if str(key) in entries:
                document.reject_repeat((*path, str(key)), None, None)
            entries[str(key)] = _plain(item, (*path, str(key)), document)
        return entries
    if isinstance(value, PathLike):
        return str(value)
    # Arrays and scalars of numpy and pandas.
    return _plain(value.tolist(), path, document) if hasattr(value, "tolist") else value


def top_level(document: Document, kind: str, keys: str) -> dict[str, Any]:
    """The document's keys, once it is known to have some, in a version that this program reads."""
    data = document.data
    if not isinstance(data, dict):
        message = "the file is empty" if data is None else f"expected a {kind}, found {shown(data)}"
        raise InputError(document.locate((), message, f"A {kind} file gives {keys}, as 'key: value'."))
    try:
        read_version(data.get("version", 1))
    except KeyFaultError as error:
        # Reported alone: the other keys of an unknown version cannot be judged.
        raise InputError(*as_faults([error.key_faults[0].under("version")], document.locate)) from None
    return data
