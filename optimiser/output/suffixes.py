"""A file's format, from its name."""

import os
from collections.abc import Collection
from pathlib import Path

from optimiser.errors import Fault, InputError


def known_suffix(path: str | os.PathLike[str], known: Collection[str]) -> str:
    """The path's ending in lower case, if it is one of `known`."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        cure = f"End it in one of {', '.join(known)}."
        raise InputError(Fault("the name does not say which format to write", cure, file=os.fspath(path)))
    return suffix
