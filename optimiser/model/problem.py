"""A deployment to plan, once it has passed every rule."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from pydantic import (
    PrivateAttr,
    ValidationError,
    model_validator,
)

from optimiser.errors import InputError
from optimiser.model.definition import ProblemDefinition
from optimiser.model.fields.faults import KeyFault, KeyFaultError, as_faults
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.provenance import Provenance
from optimiser.model.scene import buildings_json
from optimiser.model.validation.mapped_area import mapped_area_faults
from optimiser.model.validation.references import Draft, broken_rules
from optimiser.model.validation.warnings import input_warnings


class Problem(ProblemDefinition):
    """A validated, immutable problem. Positions are local, and every referenced file is already read."""

    # None for a problem built in code, whose warnings are worked out when they are asked for.
    _warnings: tuple[str, ...] | None = PrivateAttr(default=None)
    _sources: tuple[Path, ...] = PrivateAttr(default=())
    _provenance: Provenance = PrivateAttr(default_factory=Provenance)

    @model_validator(mode="after")
    def _obey_rules(self) -> Self:
        if key_faults := self._broken_rules(None):
            raise KeyFaultError(*key_faults)
        return self

    def _broken_rules(self, checked: "Problem | None") -> tuple[KeyFault, ...]:
        return tuple(broken_rules(Draft.whole(self), checked)) or tuple(mapped_area_faults(self))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Probable mistakes in the input that do not stop the work."""
        return tuple(map(str, as_faults(input_warnings(self)))) if self._warnings is None else self._warnings

    @property
    def sources(self) -> tuple[Path, ...]:
        """Every file that was read, the problem file first."""
        return self._sources

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        # What stays is valid already, and reading it all again would take seconds on a large problem.
        required = {"channels": self.channels, "equipment": self.equipment}
        try:
            given = ProblemDefinition.model_validate({**required, **changes})
        except ValidationError as error:
            raise InputError(*as_faults(key_faults_of(error, type(self)))) from None
        stated = {
            key: value for key, value in self.__dict__.items() if key not in {*self._unstated, *changes}
        }
        changed: Self = self.model_construct(  # type: ignore[assignment]
            **stated | {key: getattr(given, key) for key in given.model_fields_set}
        )
        if key_faults := changed._broken_rules(self):
            raise InputError(*as_faults(key_faults))
        rewritten = bool(changes.keys() & {"sites", "links"})
        return changed._noting(self._warnings, self._sources, None if rewritten else self._provenance)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `load` reads back to an equal problem. It names no file but the terrain's."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=set(self._defaults))
        margins = {
            key: value for key, usual in self._defaults.items() if (value := getattr(self, key)) != usual
        }
        return {"version": 1, **margins, **data}

    def fingerprint(self) -> str:
        """The SHA-256 of `to_dict()`. Layout, the order of keys and stated defaults do not count."""
        data = self.model_copy(update={"buildings": ()}).to_dict()
        # A raster counts by its content, wherever it is kept.
        for layer in data.get("terrain", ()):
            del layer["file"]
        texts = {key: json.dumps(value, sort_keys=True, separators=(",", ":")) for key, value in data.items()}
        # A city's text takes seconds to make, so copies of a problem share it.
        if self.buildings:
            texts["buildings"] = buildings_json(self)
        text = ",".join(f'"{key}":{texts[key]}' for key in sorted(texts))
        return hashlib.sha256(f"{{{text}}}".encode()).hexdigest()

    def _noting(
        self, warnings: Iterable[str] | None, sources: Iterable[Path], provenance: Provenance | None = None
    ) -> Self:
        self._provenance = provenance or self._provenance
        self._warnings = None if warnings is None else tuple(warnings)
        self._sources = tuple(sources)
        return self

    def __eq__(self, other: object) -> bool:
        """Where a problem was read from is no part of it."""
        return self.__dict__ == other.__dict__ if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))


def require_problem(problem: object) -> None:
    """Catch a path given in place of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem, not {type(problem).__name__}; read one with optimiser.load")
