"""The limits on size and nesting that YAML, JSON and mappings share."""

from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_BUILDINGS, MAX_LINKS, MAX_NESTING, MAX_SITES, MAX_VALUES

# The model has these limits too, but reading on through a huge list would delay its refusal.
MOST_ENTRIES = {"links": MAX_LINKS, "sites": MAX_SITES, "buildings": MAX_BUILDINGS}


def check_values(text: str, signs: tuple[str, ...], file: str, limit: int = MAX_VALUES) -> None:
    """Count values by the signs that part them. That is instant, and parsing is not."""
    if len(text) > limit and sum(map(text.count, signs)) > limit:
        message = f"the file has more than the limit of {limit:,} values"
        cure = "Keep maps and tables in files of their own, and a large map in a GeoPackage."
        raise InputError(Fault(message, cure, file))


def nesting_fault(file: str, line: int | None = None) -> Fault:
    """The refusal of values that nest too deeply."""
    message = f"values nest deeper than the limit of {MAX_NESTING} levels"
    return Fault(message, "Check the brackets and the indentation.", file, line)


def entries_fault(key: str, file: str, line: int | None = None) -> Fault:
    """The refusal of one of `MOST_ENTRIES`."""
    message = f"there are more {key} than the limit of {MOST_ENTRIES[key]:,}"
    return Fault(message, "Leave some out, or split the problem.", file, line, key)


def too_deep(data: Any) -> bool:
    """Whether lists and dicts nest past the limit."""
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(MAX_NESTING):
        items = (item for outer in level for item in (outer.values() if type(outer) is dict else outer))
        level = [item for item in items if type(item) is list or type(item) is dict]
    return bool(level)
