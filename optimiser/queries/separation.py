"""`separation`: the least spacing of parallel links."""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any, Literal

import numpy as np

from optimiser.arrays import Floats
from optimiser.checker.crosstalk.terms import geometry, work_out
from optimiser.checker.judge import judge, plan_of
from optimiser.checker.plan_arrays import beams_of, plan_arrays
from optimiser.geometry.room import room_needed_m
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem
from optimiser.queries.support.row import RowOptions, row_problem, spaced
from optimiser.queries.support.stresses import without_blame
from optimiser.results.verdict import Receiver, Verdict, Violation

Limit = Literal["crosstalk", "housing", "aperture"]

_MICRONS_PER_M = 1e6
# Spacings are scanned down to a millimetre. Haze changes crosstalk slowly, so each may be half the last.
_FIRST_SCANNED_MICRONS, _SCAN_FACTOR = 1000, 2
# The same row, laid out elsewhere on a map, has other rounding errors and must still pass.
_ROUNDING_MARGIN = 1 - 1e-8


@dataclass(frozen=True, kw_only=True)
class Separation:
    """`separation_m` is between neighbours, and is safe. It is None if no spacing is enough.

    `crosstalk_m` and `room_m` are what each rule asks for alone. `problem` is the row at that spacing (or at
    the widest tried, the links' length), and `verdict` is its check. Where no practice is stated,
    `field_separation_m` is the second opinion: the spacing under field.
    """

    separation_m: float | None
    limited_by: Limit
    crosstalk_m: float | None
    room_m: float
    field_separation_m: float | None = None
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

    @property
    def _power_violation(self) -> Violation | None:
        """No spacing cures it, and the spacing still holds in any weather that the links do survive."""
        return next((each for each in self.verdict.violations if each.kind == "power"), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The verdict's, and one if the links are too long to close."""
        unclosed = [without_blame(self._power_violation).message] if self._power_violation else []
        return (*self.verdict.warnings, *unclosed)

    def to_dict(self) -> dict[str, Any]:
        """What `separation --json` prints."""
        return {
            "version": 1,
            "separation_m": self.separation_m,
            "field_separation_m": self.field_separation_m,
            "width_m": self.width_m,
            "limited_by": self.limited_by,
            "crosstalk_m": self.crosstalk_m,
            "room_m": self.room_m,
            "aggregation": self.problem.aggregation,
            "receiver": self.receiver.to_dict(),
            "warnings": list(self.warnings),
        }


def separation(
    problem: Problem | None = None,
    *,
    length_m: float,
    equipment: str | Sequence[str] | None = None,
    to_equipment: str | Sequence[str] | None = None,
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

    `equipment` names one of the problem's kinds or a shipped terminal, or two that alternate; `to_equipment`
    likewise, where the `to` ends differ. `datasheet` holds figures under a problem file's keys: they replace
    the equipment's, or without a name or a problem describe it, on the CWDM grid.
    The links take `channels` in rotation, or all share one. With `other_length_m`, every second link has that
    length, and the `to` ends share a roof. `attenuation_db` is the weather's loss over `length_m`.
    """
    options = RowOptions(
        length_m=length_m,
        equipment=equipment,
        to_equipment=to_equipment,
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
    answer = least_spacing(row_problem(problem, options))
    if answer.problem.practice is not None:
        return answer
    options["practice"] = "field"
    return dataclasses.replace(
        answer, field_separation_m=least_spacing(row_problem(problem, options)).separation_m
    )


def least_spacing(row: Problem) -> Separation:
    """The answer for a row from `row_problem`."""
    room_m, room_rule = _room_m(row)
    # Links further apart than they are long no longer share a roof.
    widest_m = max(link.to_position[0] for link in row.links if link.to_position)
    crosstalk_m, fails_m = _least_safe_m(_within_budget(row), widest_m)
    separation_m = None if crosstalk_m is None else max(crosstalk_m, room_m)
    answer = spaced(row, widest_m if separation_m is None else separation_m)
    verdict = judge(answer)
    if broken := [violation for violation in verdict.violations if violation.kind != "power"]:
        if separation_m is not None and fails_m is None:
            raise RuntimeError(f"a defect: {separation_m} m fails its check. {broken[0].message}")
        separation_m = None
    warnings = list(verdict.warnings)
    if separation_m is not None and fails_m is not None:
        warnings.append(
            f"Wider is not always safer here: at {fails_m:.3g} m, haze puts a receiver over budget."
        )
    return Separation(
        separation_m=separation_m,
        limited_by="crosstalk" if crosstalk_m is None or crosstalk_m > room_m else room_rule,
        crosstalk_m=crosstalk_m,
        room_m=room_m,
        problem=answer,
        verdict=dataclasses.replace(verdict, warnings=tuple(warnings)),
    )


def _room_m(row: Problem) -> tuple[float, Limit]:
    """The spacing that housings and beams need. The row repeats after two links, so its first four tell."""
    arrays = plan_arrays(row, plan_of(row))
    east_m, housing_m, error_m = arrays.ends[:4, :, 0], arrays.end_housing_m, row.mounting_error_m
    needed_m: dict[Limit, float] = {"housing": 0.0, "aperture": 0.0}
    for one, other in permutations(range(len(east_m)), 2):
        for end in (0, 1):
            here_m, body_m = east_m[one, end], housing_m[one, end]
            rules: dict[Limit, tuple[Floats, Floats]] = {
                "housing": (room_needed_m(body_m, housing_m[other], error_m), here_m - east_m[other]),
                "aperture": (
                    room_needed_m(body_m, arrays.aperture_m[other], error_m),
                    here_m - np.clip(here_m, *east_m[other]),
                ),
            }
            for rule, (room_m, ahead_m) in rules.items():
                aside_m = math.sqrt(max(np.max(room_m**2 - ahead_m**2), 0))
                needed_m[rule] = max(needed_m[rule], round(aside_m / abs(one - other), 9))
    rule = max(needed_m, key=needed_m.__getitem__)
    return needed_m[rule], rule


def _within_budget(row: Problem) -> Callable[[float], bool]:
    """Whether every receiver is within budget at a spacing."""
    beams = beams_of(plan_arrays(row, plan_of(row)))
    wanted, interferer = np.nonzero(beams.link[:, None] != beams.link)
    # The row repeats, so one pair stands for all that are of the same two kinds of beam and as far apart.
    traits = np.column_stack([beams.kind, beams.channel, beams.transmitter[:, 0], beams.receiver[:, 0]])
    alike = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    pairing = (alike[wanted] * len(beams) + alike[interferer]) * len(beams)
    _, first, standing_for = np.unique(
        pairing + np.abs(beams.link[wanted] - beams.link[interferer]), return_index=True, return_inverse=True
    )
    pairs = wanted[first], interferer[first]
    combine = np.add if row.aggregation == "cumulative" else np.maximum

    def at(spacing_m: float) -> bool:
        stretch = np.array([1, spacing_m, 1])
        spread = dataclasses.replace(
            beams, transmitter=beams.transmitter * stretch, receiver=beams.receiver * stretch
        )
        terms = work_out(spread, *pairs, geometry(spread, *pairs))
        shares = np.zeros(len(beams))
        combine.at(shares, wanted, terms.share[standing_for])
        return bool((shares <= beams.share_limit * _ROUNDING_MARGIN).all())

    return at


def _least_safe_m(
    within_budget: Callable[[float], bool], widest_m: float
) -> tuple[float | None, float | None]:
    """The start of the last range of safe spacings, to the micrometre above, and a wider one that fails.

    Haze dims the wanted beam more over a longer path, so crosstalk may rise again. Hence a scan comes first.
    """
    most = math.floor(widest_m * _MICRONS_PER_M)
    count = max(math.ceil(math.log(most / _FIRST_SCANNED_MICRONS, _SCAN_FACTOR)), 1) + 1
    scanned = np.geomspace(most, _FIRST_SCANNED_MICRONS, count).round().astype(int).tolist()

    def is_safe(microns: int) -> bool:
        return within_budget(microns / _MICRONS_PER_M)

    widest_safe = next((index for index, microns in enumerate(scanned) if is_safe(microns)), None)
    if widest_safe is None:
        return None, None
    fails = next((index for index in range(widest_safe + 1, count) if not is_safe(scanned[index])), count)
    between = range(scanned[fails] if fails < count else 0, scanned[fails - 1] + 1)
    # Importing scipy's root finders would double the time of the whole command.
    least = between[bisect_left(between, True, key=is_safe)]
    return least / _MICRONS_PER_M, scanned[widest_safe - 1] / _MICRONS_PER_M if widest_safe else None
