"""Where and how a problem's parts were written, so that advice can be given in the file's own terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from optimiser.model.fields.faults import KeyPath


@dataclass(frozen=True)
class TableRow:
    """A row of a table. `headings` gives each key's heading as written, and the metres in its unit."""

    file: str
    number: int
    headings: Mapping[str, tuple[str, float]]
    # As read, over the table's defaults. Lengths are in metres.
    values: Mapping[str, Any]


@dataclass
class Provenance:
    """Empty for a problem built in code."""

    # The file that a top-level key names, or the name of its grid of channels.
    named: dict[str, str] = field(default_factory=dict)
    # Under ("sites", NAME, "mounts", INDEX) and ("links", INDEX).
    rows: dict[KeyPath, TableRow] = field(default_factory=dict)
    # The positions that were not written in local metres.
    geographic: set[KeyPath] = field(default_factory=set)
    # What heights count from, where the files tell.
    datum: Literal["sea", "ground"] | None = None
