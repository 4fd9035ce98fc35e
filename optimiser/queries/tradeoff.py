"""`tradeoff`: what each further channel buys in separation."""

from dataclasses import dataclass, field
from typing import Any, Literal

from optimiser.checker.judge import check, judge
from optimiser.model.choices import beam_channels, channel_choices
from optimiser.model.plan import Plan, Status
from optimiser.model.problem import Problem, require_problem
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S, named, refused, whole_number
from optimiser.queries.support.trials import Trials
from optimiser.results.outcome import Outcome
from optimiser.results.result import link_records

Spread = Literal["separation", "max_separation"]

# Spreads this close differ only by rounding.
_SAME_M = 1e-6
_DISPROVED = (
    "A checked plan beat a bound of the search, so that bound was dropped. "
    "This is a defect in fso-optimiser; please report it."
)


@dataclass(frozen=True, kw_only=True)
class Point:
    """The best checked plan on at most this many `channels`, whichever they are. None can beat `bound_m`."""

    channels: int
    status: Status
    separation_m: float | None = None
    bound_m: float | None = None
    channels_used: tuple[str, ...] = ()
    plan: Plan | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Tradeoff:
    """One point for each number of channels, from 1 up."""

    objective: Spread
    points: tuple[Point, ...]
    problem: Problem = field(repr=False)
    warnings: tuple[str, ...] = ()
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `tradeoff --json` prints."""
        points = [
            {
                "channels": point.channels,
                "status": point.status,
                "separation_m": point.separation_m,
                "bound_m": point.bound_m,
                "channels_used": list(point.channels_used),
                "links": link_records(self.problem, point.plan.links if point.plan else ()),
            }
            for point in self.points
        ]
        return {
            "version": 1,
            "objective": self.objective,
            "interrupted": self.interrupted,
            "warnings": list(self.warnings),
            "points": points,
        }


def tradeoff(
    problem: Problem,
    *,
    objective: Spread = "separation",
    max_channels: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
    workers: int | None = None,
) -> Tradeoff:
    """The least separation on at most 1, 2, ... of the problem's channels, up to all that the links can use.

    `time_limit` is for all points together. Ctrl-C returns the points as they stand.
    """
    require_problem(problem)
    trials = Trials.within(time_limit, seed, workers)
    named("objective", "measure of separation", objective, ("separation", "max_separation"))
    if not problem.links:
        raise refused("links", "the problem has no links", "Add the links to plan.")
    most = _most_in_use(problem)
    if max_channels is not None:
        most = min(most, whole_number("max_channels", max_channels, 1, 10_000))
    front = _Front(problem, objective, trials, most)
    with trials.until_interrupted():
        front.explore()
    points = tuple(map(front.point, range(1, most + 1)))
    # The second opinion is given once, on the tightest plan.
    plans = list(dict.fromkeys(point.plan for point in reversed(points) if point.plan))
    verdicts = [(judge if rank else check)(problem, plan) for rank, plan in enumerate(plans)]
    warnings = [*problem.warnings, *(warning for verdict in verdicts for warning in verdict.warnings)]
    warnings += [_DISPROVED] if front.disproved else []
    return Tradeoff(
        objective=objective,
        points=points,
        problem=problem,
        warnings=tuple(dict.fromkeys(warnings)),
        interrupted=trials.interrupted,
    )


def _most_in_use(problem: Problem) -> int:
    tunings = [
        [set(beam_channels(choice, link.duplex)) for choice in channel_choices(problem, link)]
        for link in problem.links
    ]
    offered = {channel for choices in tunings for choice in choices for channel in choice}
    return min(len(offered), sum(max(map(len, choices)) for choices in tunings))


class _Front:
    """A plan also serves every larger number of channels, and a proof every smaller one."""

    def __init__(self, problem: Problem, objective: Spread, trials: Trials, most: int) -> None:
        self._problem, self._objective, self._trials, self._most = problem, objective, trials, most
        self._plans: list[tuple[float, tuple[str, ...], Plan]] = []
        self._bounds_m = [0.0] * (most + 1)
        self._too_few = 0
        self.disproved = False

    def point(self, channels: int) -> Point:
        """All that is known for this number of channels."""
        if channels <= self._too_few:
            return Point(channels=channels, status="infeasible")
        bound_m = self._bounds_m[channels]
        fitting = [found for found in self._plans if len(found[1]) <= channels]
        if not fitting:
            return Point(channels=channels, status="unknown", bound_m=bound_m)
        value_m, used, plan = min(fitting, key=lambda found: (round(found[0], 9), len(found[1])))
        proven = value_m <= bound_m + _SAME_M
        return Point(
            channels=channels,
            status="optimal" if proven else "feasible",
            separation_m=value_m,
            bound_m=value_m if proven else bound_m,
            channels_used=used,
            plan=plan,
        )

    def explore(self) -> None:
        """The most channels go first: their bound holds for every point, and often settles many."""
        trials = self._trials
        order = [self._most, *range(1, self._most)]
        while trials.left_s and (waiting := [channels for channels in order if self._is_open(channels)]):
            for done, channels in enumerate(waiting):
                if trials.left_s and self._is_open(channels):
                    self._solve(channels, trials.left_s / sum(map(self._is_open, waiting[done:])))

    def _is_open(self, channels: int) -> bool:
        return self.point(channels).status in ("feasible", "unknown")

    def _solve(self, channels: int, seconds: float) -> None:
        outcome = self._trials.run(
            self._problem,
            seconds,
            start=self.point(channels).plan,
            objectives=(self._objective,),
            max_channels=channels,
        )
        if outcome.status == "infeasible":
            self._too_few = max(self._too_few, channels)
        elif outcome.plan is not None:
            self._keep(channels, outcome, outcome.plan)
        self._drop_disproved()

    def _drop_disproved(self) -> None:
        """A checked plan outranks a proof from another search."""
        for value_m, used, _ in self._plans:
            beaten = [bound_m > value_m + _SAME_M for bound_m in self._bounds_m[len(used) :]]
            if any(beaten) or len(used) <= self._too_few:
                self._bounds_m, self._too_few, self.disproved = [0.0] * (self._most + 1), 0, True

    def _keep(self, channels: int, outcome: Outcome, plan: Plan) -> None:
        problem, found = self._problem, outcome.objectives[0]
        tuned = {
            channel
            for link, placed in zip(problem.links, plan.links, strict=True)
            for channel in beam_channels(placed.channel, link.duplex)
        }
        self._plans.append((found.value, tuple(name for name in problem.channels if name in tuned), plan))
        bound_m = found.value if outcome.status == "optimal" else found.bound
        for fewer in range(channels + 1):
            self._bounds_m[fewer] = max(self._bounds_m[fewer], bound_m)
