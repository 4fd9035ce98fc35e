"""What every part of a problem shares: immutability and the kinds of value it may hold."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from optimiser.errors import InputError
from optimiser.limits import MAX_COORDINATE_M
from optimiser.model.fields.faults import KeyFault, KeyFaultError, as_faults, shown
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.fields.values import (
    Range,
    at_least,
    listed,
    read_channel_choice,
    read_name,
    row,
    tidy_name,
)

_Value = TypeVar("_Value")


class Frozen(BaseModel):
    """Validated once, then unchangeable. Unknown keys are errors, and every error is an InputError."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(*as_faults(key_faults_of(error, type(self)))) from None

    # Keeps pydantic from calling __init__ for nested parts, whose errors it must gather with their paths.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """`null` means "not given", for every key that has a default."""
        if not isinstance(given, dict) or all(value is not None for value in given.values()):
            return given
        fields = cls.model_fields.items()
        optional = {key for name, field in fields if not field.is_required() for key in (name, field.alias)}
        return {key: value for key, value in given.items() if value is not None or key not in optional}

    def model_post_init(self, context: Any, /) -> None:
        if key_faults := tuple(self._faults()):
            raise KeyFaultError(*key_faults)

    def _faults(self) -> Iterable[KeyFault]:
        """What is wrong between the fields, once each is valid by itself."""
        return ()

    def _exactly_one(self, *keys: str) -> Iterator[KeyFault]:
        given = [key for key in keys if getattr(self, key) is not None]
        if not given:
            yield KeyFault((), f"needs {', '.join(keys[:-1])} or {keys[-1]}", "Add one.")
        elif len(given) > 1:
            yield KeyFault((given[1],), f"{given[0]} and {given[1]} cannot both be given here", "Keep one.")


class FrozenDict(dict[str, _Value]):
    """A dict that refuses every change."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a problem cannot be changed in place; use Problem.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)


def _distinct_names(entries: Any) -> Any:
    """The keys 17 and '17' are one name, and neither may silently win."""
    counts = Counter(map(tidy_name, entries if isinstance(entries, Mapping) else ()))
    if twice := [name for name, count in counts.items() if count > 1]:
        raise KeyFaultError(
            *(KeyFault((), f"the name {shown(name)} is given twice", "Keep one.") for name in twice)
        )
    return entries


Name = Annotated[str, BeforeValidator(read_name)]
Named = Annotated[Mapping[Name, _Value], BeforeValidator(_distinct_names), AfterValidator(FrozenDict)]
Positive = Annotated[float, Range(1e-9, MAX_COORDINATE_M)]
NonNegative = Annotated[float, Range(0, MAX_COORDINATE_M)]
Coordinate = Annotated[float, Range(-MAX_COORDINATE_M, MAX_COORDINATE_M, "Give it in metres.")]
Position = Annotated[tuple[Coordinate, Coordinate, Coordinate], row("east", "north", "up")]
"""East, north and up, in metres."""
Corner = Annotated[tuple[Coordinate, Coordinate], row("east", "north")]
Outline = Annotated[tuple[Corner, ...], Field(fail_fast=True), at_least(3, "corners")]
"""A polygon's corners, east and north in metres."""
Heights = Annotated[tuple[Coordinate, ...], Field(fail_fast=True), at_least(1, "height"), listed()]
ChannelChoice = Annotated[str | tuple[str, str], BeforeValidator(read_channel_choice)]
"""One channel for both directions, or (forward, reverse)."""
