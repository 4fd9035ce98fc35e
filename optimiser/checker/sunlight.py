"""`sun`: on which days a plan's receivers look into the sun."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np

from optimiser.checker.plan_arrays import DIRECTIONS, Beams, PlanArrays, beams_of, plan_arrays
from optimiser.checker.resolve import plan_of
from optimiser.errors import Fault, InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.model.scene import aims, geographic_points
from optimiser.physics.sun import Views, sun_in_view
from optimiser.results.result import Result
from optimiser.results.sunlight import SunEvent, Sunlight
from optimiser.wording import counted, some_of

_YEARS = range(1900, 2201)
# The sun's path is the same each year to within a day, and a verdict must not depend on when it is made.
_ANY_YEAR = 2028


def sun(problem: Problem, plan: Plan | Result | None = None, *, year: int | None = None) -> Sunlight:
    """Each time in a year, by default this one, that the sun's disc enters a receiver's view."""
    year = datetime.now(UTC).year if year is None else year
    arrays = plan_arrays(problem, plan_of(problem, plan))
    if not isinstance(year, int) or year not in _YEARS:
        cure = f"Give a year from {_YEARS[0]} to {_YEARS[-1]}."
        raise InputError(Fault(f"{year!r} is not a year that can be worked out", cure, key="year"))
    if problem.origin is None:
        cure = "Add origin: {lat: ..., lon: ...}."
        file = str(problem.sources[0]) if problem.sources else ""
        raise InputError(Fault("the sun cannot be placed without an origin", cure, file))
    beams, new_year = beams_of(arrays), datetime(year, 1, 1, tzinfo=UTC)
    passages = zip(*(column.tolist() for column in sun_in_view(_views(problem, beams), year)), strict=True)
    events = (
        SunEvent(
            arrays.name(beams.link[beam]),
            DIRECTIONS[beams.reverse[beam]],
            new_year + timedelta(seconds=math.floor(86_400 * start)),
            new_year + timedelta(seconds=math.ceil(86_400 * end)),
        )
        for beam, start, end in passages
    )
    return Sunlight(year, tuple(events))


def sun_warnings(arrays: PlanArrays, beams: Beams) -> Iterator[str]:
    """One warning for all receivers that meet the sun."""
    if arrays.problem.origin is not None:
        lit = np.unique(sun_in_view(_views(arrays.problem, beams), _ANY_YEAR)[0])
        if len(lit):
            links = some_of(map(arrays.name, np.unique(beams.link[lit])))
            yield (
                f"The sun shines into {counted(len(lit), 'receiver')} of {links} on some days of each year, "
                "which blinds a receiver and can burn it. 'fso-optimiser sun' lists the times."
            )


def _views(problem: Problem, beams: Beams) -> Views:
    if not len(beams):
        return Views(*np.zeros((5, 0)))
    lat, lon = np.radians(geographic_points(problem, beams.receiver)[:, :2]).T
    azimuth, elevation = np.radians(aims(problem, beams.receiver, beams.transmitter)).T
    reach_mrad = np.array([kind.acceptance_mrad / 2 + kind.receiver_pointing_mrad for kind in beams.optics])
    return Views(lat, lon, azimuth, elevation, reach_mrad[beams.kind] / 1000)
