"""`separation`: the least spacing of parallel links."""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from optimiser.checker.judge import check, plan_of
from optimiser.checker.plan_arrays import beams_of, plan_arrays
from optimiser.checker.terms import geometry, work_out
from optimiser.geometry.room import room_needed_m
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem
from optimiser.queries.support.row import RowOptions, row_problem, spaced
from optimiser.results.verdict import Receiver, Verdict

Limit = Literal["crosstalk", "housing", "aperture"]

_MICRONS_PER_M = 1e6
# The same row, laid out elsewhere on a map, has other rounding errors and must still pass.
_ROUNDING_MARGIN = 1 - 1e-8


@dataclass(frozen=True, kw_only=True)
class Separation:
    """`separation_m` is between neighbours, and passes `check`. It is None if no spacing is enough.

    `crosstalk_m` and `room_m` are what each rule asks for alone. `problem` is the row at that spacing (or at
    the widest tried, the links' length), and `verdict` is its check.
    """

    separation_m: float | None
    limited_by: Limit
    crosstalk_m: float | None
    room_m: float
    problem: Problem = field(repr=False)
    verdict: Verdict = field(repr=False)

    @property
    def width_m(self) -> float | None:
        """From the first link's axis to the last's."""
        gaps = len(self.problem.links) - 1
        return None if self.separation_m is None else round(gaps * self.separation_m, 9)

    @property
    def receiver(self) -> Receiver:
        """The receiver with the least margin. Its interferers hold the working."""
        return min(self.verdict.receivers, key=lambda receiver: round(receiver.margin_db, 9))

    def to_dict(self) -> dict[str, Any]:
        """What `separation --json` prints."""
        return {
            "version": 1,
            "separation_m": self.separation_m,
            "width_m": self.width_m,
            "limited_by": self.limited_by,
            "crosstalk_m": self.crosstalk_m,
            "room_m": self.room_m,
            "aggregation": self.problem.aggregation,
            "receiver": self.receiver.to_dict(),
            "warnings": list(self.verdict.warnings),
        }


def separation(
    problem: Problem | None = None,
    *,
    length_m: float,
    equipment: str | Sequence[str] | None = None,
    datasheet: Mapping[str, Any] | None = None,
    links: int = 2,
    channels: str | Sequence[ChannelChoice] | None = None,
    other_length_m: float | None = None,
    attenuation_db: float | None = None,
    duplex: bool = True,
    budget_db: float | None = None,
    aggregation: str | None = None,
    mounting_error_m: float | None = None,
    practice: str | None = None,
) -> Separation:
    """The least even spacing of `links` parallel links.

    `equipment` names one of the problem's kinds, or two that alternate. `datasheet` holds figures under a
    problem file's keys: they replace the equipment's, or without a problem describe it, on the CWDM grid.
    The links take `channels` in rotation, or all share one. With `other_length_m`, every second link has that
    length, and the `to` ends share a roof. `attenuation_db` is the weather's loss over `length_m`.
    """
    options = RowOptions(
        length_m=length_m,
        equipment=equipment,
        datasheet=datasheet,
        links=links,
        channels=channels,
        other_length_m=other_length_m,
        attenuation_db=attenuation_db,
        duplex=duplex,
        budget_db=budget_db,
        aggregation=aggregation,
        mounting_error_m=mounting_error_m,
        practice=practice,
    )
    return least_spacing(row_problem(problem, options))


def least_spacing(row: Problem) -> Separation:
    """The answer for a row from `row_problem`."""
    room_m, room_rule = _room_m(row)
    # Links further apart than they are long no longer share a roof.
    widest_m = max(link.to_position[0] for link in row.links if link.to_position)
    crosstalk_m = _least_safe_m(_within_budget(row), widest_m)
    separation_m = None if crosstalk_m is None else max(crosstalk_m, room_m)
    answer = spaced(row, widest_m if separation_m is None else separation_m)
    verdict = check(answer)
    if separation_m is not None and not verdict.ok:
        raise RuntimeError(f"a defect: {separation_m} m fails its check. {verdict.violations[0].message}")
    return Separation(
        separation_m=separation_m,
        limited_by="crosstalk" if crosstalk_m is None or crosstalk_m > room_m else room_rule,
        crosstalk_m=crosstalk_m,
        room_m=room_m,
        problem=answer,
        verdict=verdict,
    )


def _room_m(row: Problem) -> tuple[float, Limit]:
    """What neighbours need. Links two apart then have enough as well."""
    kinds = [row.equipment[link.equipment] for link in row.links]
    housings_m, beams_m = [], []
    for one, other in pairwise(kinds):
        housings_m.append(room_needed_m(one.housing_m, other.housing_m, row.mounting_error_m))
        beams_m.append(room_needed_m(one.housing_m, other.aperture_m, row.mounting_error_m))
        beams_m.append(room_needed_m(other.housing_m, one.aperture_m, row.mounting_error_m))
    housing_m, beam_m = round(float(np.max(housings_m)), 9), round(float(np.max(beams_m)), 9)
    return (beam_m, "aperture") if beam_m > housing_m else (housing_m, "housing")


def _within_budget(row: Problem) -> Callable[[float], bool]:
    """Whether every receiver is within budget at a spacing. Widening the row never hurts."""
    beams = beams_of(plan_arrays(row, plan_of(row)))
    wanted, interferer = np.nonzero(beams.link[:, None] != beams.link)
    combine = np.add if row.aggregation == "cumulative" else np.maximum

    def at(spacing_m: float) -> bool:
        stretch = np.array([1, spacing_m, 1])
        spread = dataclasses.replace(
            beams, transmitter=beams.transmitter * stretch, receiver=beams.receiver * stretch
        )
        terms = work_out(spread, wanted, interferer, geometry(spread, wanted, interferer))
        shares = np.zeros(len(beams))
        combine.at(shares, wanted, terms.share)
        return bool((shares <= beams.share_limit * _ROUNDING_MARGIN).all())

    return at


def _least_safe_m(within_budget: Callable[[float], bool], widest_m: float) -> float | None:
    """To the micrometre above. Importing scipy's root finders would double the time of the whole command."""
    microns = range(math.floor(widest_m * _MICRONS_PER_M) + 1)
    least = bisect_left(microns, True, key=lambda spacing: within_budget(spacing / _MICRONS_PER_M))
    return least / _MICRONS_PER_M if least in microns else None
