"""Many short searches under one deadline. No plan comes out that has not passed `check`."""

import dataclasses
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from optimiser.checker.judge import check_seconds, judge, plan_of
from optimiser.model.choices import with_links
from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.support.arguments import effort, search_seed, worker_count
from optimiser.queries.support.interrupts import interrupts_held
from optimiser.results.outcome import Outcome, Settings

# A search cannot do anything useful in less.
_LEAST_S = 0.25


class Trials:
    """Runs searches until the deadline or Ctrl-C, and after that answers "unknown" at once."""

    def __init__(self, deadline: float, seed: int, workers: int) -> None:
        self._deadline, self._seed, self._workers = deadline, seed, workers
        self._runs = 0
        with interrupts_held() as interrupt:
            from optimiser.search.engine import search

        self._search = search
        self.interrupted = interrupt.is_set()

    @classmethod
    def within(cls, time_limit: float, seed: int, workers: int | None) -> "Trials":
        """Trials for a caller's own arguments, with the clock started now."""
        deadline = time.monotonic() + effort("time_limit", time_limit)
        trials = cls(deadline, search_seed(seed), worker_count(workers))
        # Loading the solver can eat a short limit whole.
        trials._deadline = max(deadline, time.monotonic() + _LEAST_S)
        return trials

    @property
    def left_s(self) -> float:
        """The time that remains."""
        return 0.0 if self.interrupted else max(self._deadline - time.monotonic(), 0.0)

    @contextmanager
    def only(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for a while, so that one step leaves time for the next."""
        deadline = self._deadline
        self._deadline = min(deadline, time.monotonic() + seconds)
        try:
            yield
        finally:
            self._deadline = deadline

    @contextmanager
    def until_interrupted(self) -> Iterator[None]:
        """Note Ctrl-C between searches, so that the caller can return what it has."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    def run(
        self,
        problem: Problem,
        seconds: float,
        *,
        start: Plan | None = None,
        objectives: tuple[ObjectiveName, ...] = (),
        max_channels: int | None = None,
    ) -> Outcome:
        """Search for at most this long. `start` may hold links and channels that the problem lacks."""
        if not problem.links and not objectives:
            return Outcome("optimal", Plan(()))
        if not self.left_s:
            return Outcome("unknown")
        self._runs += 1
        spare_s = min(check_seconds(problem), self.left_s / 2)
        settings = Settings(
            objectives=objectives,
            deadline=min(time.monotonic() + max(seconds, _LEAST_S), self._deadline - spare_s),
            # A search that is run again must not repeat itself.
            seed=(self._seed + self._runs - 1) % 2**31,
            workers=self._workers,
            start=start and _usable(problem, start),
            max_channels=max_channels,
        )
        outcome = self._search(problem, settings)
        self.interrupted |= outcome.interrupted
        if outcome.plan is None:
            return outcome
        with interrupts_held() as interrupt:
            plan = dataclasses.replace(plan_of(problem, outcome.plan), origin=problem.origin)
            safe = judge(problem, plan).ok
        self.interrupted |= interrupt.is_set()
        return dataclasses.replace(outcome, plan=plan) if safe else Outcome("unknown", nearest_miss=plan)


def part_of(problem: Problem, names: Collection[str]) -> Problem:
    """The problem with only the named links."""
    wanted = set(names)
    return with_links(problem, tuple(link for link in problem.links if link.name in wanted))


def merged(*plans: Plan | None) -> Plan:
    """Every link's placement in the last plan that has one."""
    return Plan(tuple({link.name: link for plan in plans if plan for link in plan.links}.values()))


def _usable(problem: Problem, start: Plan) -> Plan | None:
    names = {link.name for link in problem.links}
    placements = tuple(
        link
        for link in start.links
        if link.name in names
        and problem.channels.keys()
        >= ({link.channel} if isinstance(link.channel, str) else set(link.channel))
    )
    return Plan(placements) if placements else None
