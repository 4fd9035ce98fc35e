"""Plain data on its way from a file to the model, remembering where each value was written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optimiser.errors import Fault

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Place:
    """Where a value stands. `label` names it in place of its key path, such as a table's row and column."""

    file: str
    line: int | None = None
    label: str = ""


@dataclass
class Document:
    """Scalars from YAML and tables stay text: only the model knows whether `010` is a number or a name."""

    data: Any
    file: str = ""
    folder: Path = field(default_factory=Path)
    places: dict[KeyPath, Place] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Every file read for this document, so that no output overwrites one.
    sources: list[Path] = field(default_factory=list)

    def locate(self, path: KeyPath, message: str, cure: str = "") -> Fault:
        """A fault at the nearest enclosing value whose place is known."""
        known = (self.places[path[:end]] for end in range(len(path), -1, -1) if path[:end] in self.places)
        place = next(known, Place(self.file))
        key = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        return Fault(message, cure, place.file, place.line, place.label or key)

    def reject(self, path: KeyPath, message: str, cure: str = "") -> None:
        """Note a fault and read on, so that the user sees all of them at once."""
        self.faults.append(self.locate(path, message, cure))

    def warn(self, path: KeyPath, message: str, cure: str = "") -> None:
        """Note a likely slip that does not stop the work."""
        self.warnings.append(str(self.locate(path, message, cure)))
