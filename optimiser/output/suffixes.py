"""A file's format, from its name."""

import os
from collections.abc import Collection
from pathlib import Path

from optimiser.errors import Fault, InputError

_FORMATS = (".json", ".html", ".csv", ".xlsx", ".kml", ".geojson", ".graphml", ".png", ".svg", ".pdf")


def known_suffix(path: str | os.PathLike[str], known: Collection[str]) -> str:
    """The path's ending in lower case, if it is one of `known`."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        cure = f"End it in one of {', '.join(known)}."
        raise InputError(Fault("the name does not say which format to write", cure, file=os.fspath(path)))
    return suffix


def refuse_other_format(path: str | os.PathLike[str], own: str, contents: str) -> None:
    """For an output with one format, which takes any name but one that promises another."""
    suffix = Path(path).suffix.lower()
    if suffix != own and suffix in _FORMATS:
        cure = f"End the name in {own}. `export` and `figure` write other formats, and a browser prints PDF."
        raise InputError(Fault(f"{contents} is not written as {suffix}", cure, file=os.fspath(path)))
