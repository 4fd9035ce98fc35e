"""Plain data on its way from a file to the model, remembering where each value was written."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FAULTS_SHOWN
from optimiser.model.fields.faults import KeyFault, KeyPath, as_faults, key_text
from optimiser.model.provenance import Provenance

__all__ = ["Document", "KeyPath", "Place"]


@dataclass(frozen=True, slots=True)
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
    # The paths that were left as written, for a fault that is already among `faults`.
    unresolved: set[KeyPath] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    # Every file read for this document, so that no output overwrites one.
    sources: list[Path] = field(default_factory=list)
    provenance: Provenance = field(default_factory=Provenance)
    # For values not in `places`. JSON is read too quickly to note lines on the way.
    find_line: Callable[[KeyPath], int] | None = None

    def place(self, path: KeyPath) -> Place:
        """The place of the value, or of the nearest enclosing value whose place is known."""
        for end in range(len(path), -1, -1):
            if path[:end] in self.places:
                return self.places[path[:end]]
        return Place(self.file, self.find_line(path) if self.find_line else None)

    def locate(self, path: KeyPath, message: str, cure: str = "") -> Fault:
        """A fault at a value's place."""
        place = self.place(path)
        return Fault(message, cure, place.file, place.line, place.label or key_text(path))

    def reject(self, path: KeyPath, message: str, cure: str = "") -> None:
        """Note a fault and read on, so that the user sees all of them at once."""
        self.faults.append(self.locate(path, message, cure))

    @contextmanager
    def attempt(self, *paths: KeyPath) -> Iterator[None]:
        """Note a step's faults, which leave these paths unresolved, and go on to the next file."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults
            self.unresolved.update(paths)

    def reject_repeat(self, path: KeyPath, first_line: int | None, line: int | None) -> None:
        """Note a key that its mapping already holds."""
        message = f"the key is given twice, first on line {first_line}" if first_line else "given twice"
        self.faults.append(Fault(message, "Keep one, or rename one.", self.file, line, key_text(path)))

    def warn(self, path: KeyPath, message: str, cure: str = "") -> None:
        """Note a probable mistake that does not stop the work."""
        self.warnings.append(str(self.locate(path, message, cure)))

    def error(self, key_faults: Iterable[KeyFault] = ()) -> InputError:
        """The faults noted so far and these faults, in the order of their lines."""
        noted = list(dict.fromkeys(self.faults))
        if (left := len(noted) - MAX_FAULTS_SHOWN) > 0:
            noted[MAX_FAULTS_SHOWN:] = [Fault(f"{left:,} more are not shown", "Mend these first.")]
        faults = [*noted, *as_faults(key_faults, self.locate)]
        faults.sort(key=lambda fault: (not fault.file, fault.file != self.file, fault.file, fault.line or 0))
        return InputError(*faults)
