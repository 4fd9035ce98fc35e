"""`sweep`: how the least spacing follows one figure."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Unpack

from optimiser.model.fields.faults import suggestion
from optimiser.model.problem import Problem
from optimiser.queries.separation import Separation, least_spacing
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S, number, refused
from optimiser.queries.support.deadline import Deadline, OutOfTimeError
from optimiser.queries.support.row import RowOptions, row_problem
from optimiser.wording import some_of

MOST_VALUES = 1000
# Each figure that can be swept, as people call it and with its unit.
FIGURES = {
    "length_m": ("length", "m"),
    "budget_db": ("budget", "dB"),
    "pointing_error_mrad": ("pointing error", "mrad"),
    "divergence_mrad": ("divergence", "mrad"),
    "attenuation_db": ("attenuation", "dB"),
    "acceptance_mrad": ("acceptance", "mrad"),
    "stray_light_db": ("stray light", "dB"),
    "mounting_error_m": ("mounting error", "m"),
}
# A measured curve stands in for these figures.
_CURVES = {"divergence_mrad": "beam_pattern", "acceptance_mrad": "acceptance_pattern"}
_ON_DATASHEET = ("pointing_error_mrad", "divergence_mrad", "acceptance_mrad", "stray_light_db")
_FLAT = (
    "The weather does not set this spacing. Fog only favours a nearer interferer (see other_length_m), "
    "and a nearer parallel link is also seen at wider angles."
)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`points` holds a full answer for each of `values`. If `timed_out`, the later values are left out."""

    over: str
    values: tuple[float, ...]
    points: tuple[Separation, ...] = field(repr=False)
    warnings: tuple[str, ...]
    timed_out: bool = False

    @property
    def separations_m(self) -> tuple[float | None, ...]:
        """The spacing for each value; None where no spacing is enough."""
        return tuple(point.separation_m for point in self.points)

    def to_dict(self) -> dict[str, Any]:
        """What `sweep --json` prints."""
        points = [
            {
                self.over: value,
                "separation_m": point.separation_m,
                "width_m": point.width_m,
                "limited_by": point.limited_by,
            }
            for value, point in zip(self.values, self.points, strict=True)
        ]
        return {
            "version": 1,
            "over": self.over,
            "timed_out": self.timed_out,
            "points": points,
            "warnings": list(self.warnings),
        }


def sweep(
    problem: Problem | None = None,
    *,
    over: str,
    values: Iterable[float],
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    **options: Unpack[RowOptions],
) -> Sweep:
    """`separation` for each of `values` of one figure. `options` are the arguments of `separation`.

    `over` is length_m, budget_db, pointing_error_mrad, divergence_mrad, attenuation_db, acceptance_mrad,
    stray_light_db or mounting_error_m.
    """
    if unknown := options.keys() - RowOptions.__annotations__.keys():
        raise TypeError(f"sweep() got an unexpected keyword argument {min(unknown)!r}")
    deadline = Deadline(time_limit)
    figure = figure_key(over)
    if isinstance(values, str):
        raise refused("values", "this is text", "Give a list of numbers.")
    numbers = tuple(
        number("values", value, *value_range(figure)) for value in islice(values, MOST_VALUES + 1)
    )
    if not 0 < len(numbers) <= MOST_VALUES:
        raise refused("values", "there are none, or too many", f"Give 1 to {MOST_VALUES:,} values.")
    # Each figure has one range, so its extremes show a bad value before any work is done.
    rows = [row_problem(problem, _with(options, figure, value)) for value in (min(numbers), max(numbers))]
    if figure in _CURVES and any(getattr(kind, _CURVES[figure]) for kind in rows[0].equipment.values()):
        message = f"the equipment's measured {_CURVES[figure]} does not follow its {FIGURES[figure][0]}"
        raise refused("over", message, "Sweep another figure, or remove the curve.")
    points = []
    with suppress(OutOfTimeError):
        for value in numbers:
            points.append(least_spacing(row_problem(problem, _with(options, figure, value))))
            if len(points) < len(numbers):
                deadline.checkpoint()
    warnings = [warning for point in points for warning in point.verdict.warnings]
    if unclosed := [
        f"{value:g}" for value, point in zip(numbers, points, strict=False) if point._power_violation
    ]:
        warnings.append(f"The links do not close where {figure} is {some_of(unclosed)}.")
    if deadline.passed:
        warnings.append(f"The time limit ended the sweep after {len(points):,} of {len(numbers):,} values.")
    numbers = numbers[: len(points)]
    spacings_m = {point.separation_m and round(point.separation_m, 3) for point in points}
    if figure == "attenuation_db" and len(spacings_m) == 1 < len(set(numbers)):
        warnings.append(_FLAT)
    return Sweep(
        over=figure,
        values=numbers,
        points=tuple(points),
        warnings=tuple(dict.fromkeys(warnings)),
        timed_out=deadline.passed,
    )


def value_range(figure: str) -> tuple[float, float]:
    """The least and most that is read as a value. The row judges it further."""
    return (-1000, 0) if figure == "stray_light_db" else (0, 1e6)


def figure_key(over: str) -> str:
    """The figure's key, which may be written with hyphens or without its unit."""
    word = str(over).strip().lower().replace("-", "_").replace(" ", "_")
    for key in FIGURES:
        if word in (key, key.rpartition("_")[0]):
            return key
    raise refused("over", f"{over!r} cannot be swept", suggestion(word, FIGURES))


def _with(options: RowOptions, figure: str, value: float) -> RowOptions:
    change: Any = {figure: value}
    if figure in _ON_DATASHEET:
        change = {"datasheet": {**(options.get("datasheet") or {}), **change}}
    changed = options.copy()
    changed.update(change)
    return changed
