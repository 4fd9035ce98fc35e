"""From whatever a caller passes as a plan to one sound placement for each link, in the problem's order."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator

from optimiser.errors import Fault, InputError
from optimiser.geometry.room import ROOM_TOLERANCE_M
from optimiser.model.choices import channel_choices, site_points
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.plan import Placement, Plan, about_origin
from optimiser.model.problem import Problem, require_problem
from optimiser.results.result import Result
from optimiser.wording import some_of

# Far beyond any map, and far inside what floating point can square.
_FARTHEST_M = 1e9


def plan_of(problem: Problem, plan: Plan | Result | None = None) -> Plan:
    """The plan with its links in the problem's order. None stands for the problem's own pins."""
    require_problem(problem)
    if plan is None:
        plan = _own_pins(problem)
    elif isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(Fault(f"the result holds no plan: it is {plan.status}", "See its explanation."))
        plan = dataclasses.replace(plan.plan, origin=plan.problem.origin)
    elif not isinstance(plan, Plan):
        raise TypeError(f"expected a Plan or a Result, not {type(plan).__name__}; see optimiser.load_plan")
    if faults := list(_faults(problem, plan)):
        raise InputError(*faults)
    plan = about_origin(plan, problem.origin)
    placements = {placement.name: placement for placement in plan.links}
    return dataclasses.replace(plan, links=tuple(placements[link.name] for link in problem.links))


def _own_pins(problem: Problem) -> Plan:
    placements = {link.name: _settled(problem, link) for link in problem.links}
    if undecided := [name for name, placement in placements.items() if placement is None]:
        raise InputError(
            Fault(
                f"no plan is given, and a position or channel is left open for {some_of(undecided)}",
                "Give a plan from solve (--plan), or pin from_position, to_position and channel.",
                file=str(problem.sources[0]) if problem.sources else "",
            )
        )
    return Plan(tuple(filter(None, placements.values())))


def _settled(problem: Problem, link: Link) -> Placement | None:
    """The link's placement, if it is pinned or has only one to choose from."""
    channels = (link.channel,) if link.channel else channel_choices(problem, link)
    start = link.from_position or _only_mount(problem, link.from_)
    end = link.to_position or _only_mount(problem, link.to)
    return Placement(link.name, start, end, channels[0]) if start and end and len(channels) == 1 else None


def _only_mount(problem: Problem, site: str | None) -> Position | None:
    if site is None or len(points := site_points(problem, site)) != 1:
        return None
    east, north, up = points[0].tolist()
    return east, north, up


def _faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    counts = Counter(placement.name for placement in plan.links)
    known = dict.fromkeys(link.name for link in problem.links)
    cure = "Use the plan made for this problem, or solve again."
    if missing := [name for name in known if name not in counts]:
        yield Fault(f"the plan does not place {some_of(missing)}", cure)
    if unknown := [name for name in counts if name not in known]:
        yield Fault(f"the plan places {some_of(unknown)}, which the problem does not have", cure)
    if repeated := [name for name, count in counts.items() if count > 1]:
        yield Fault(
            f"the plan places {some_of(repeated)} more than once", "Keep one placement for each link."
        )
    for placement in plan.links:
        key = f"link {placement.name}"
        ends = placement.from_position, placement.to_position
        # Written so that NaN fails: it would pass every later comparison with a limit.
        if not all(len(end) == 3 and all(abs(metres) < _FARTHEST_M for metres in end) for end in ends):
            yield Fault(
                "a position is not three finite numbers", "Give [east, north, up] in metres.", key=key
            )
        elif math.dist(*ends) < ROOM_TOLERANCE_M:
            yield Fault("both ends stand in one place", "Give each end its own position.", key=key)
        single = isinstance(placement.channel, str)
        channels = [placement.channel] if single else list(placement.channel)
        if not (single or len(channels) == 2) or any(name not in problem.channels for name in channels):
            yield Fault(
                f"the problem has no channel {placement.channel!r}",
                f"Use a name or a [forward, reverse] pair from {some_of(list(problem.channels))}.",
                key=key,
            )
