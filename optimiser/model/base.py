"""What every part of a problem shares: immutability and the kinds of value it may hold."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

_Value = TypeVar("_Value")


class Frozen(BaseModel):
    """Validated once, then unchangeable. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)


class FrozenDict(dict[str, _Value]):
    """A dict that refuses every change."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a problem cannot be changed in place; use Problem.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return type(self), (dict(self),)


Name = Annotated[str, Field(min_length=1)]
Named = Annotated[Mapping[Name, _Value], AfterValidator(FrozenDict)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Position = tuple[float, float, float]
"""East, north and up, in metres."""
Outline = tuple[tuple[float, float], ...]
"""A polygon's corners, east and north in metres."""
ChannelChoice = Name | tuple[Name, Name]
"""One channel for both directions, or (forward, reverse)."""
