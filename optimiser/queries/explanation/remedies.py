"""Remedies: changes that are found on a few links, and then solved and checked on the whole problem."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from optimiser.checker.judge import judge
from optimiser.errors import InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.explanation.clashes import PART_S, shrink
from optimiser.queries.explanation.edits.sentences import as_written, edits_between
from optimiser.queries.explanation.relaxations.kinds import RELAXATIONS, RelaxationKind
from optimiser.queries.explanation.relaxations.relaxation import Relaxation
from optimiser.queries.explanation.relaxations.weather import weather_that_closes
from optimiser.queries.explanation.trimming import MILDER_S, trimmed
from optimiser.queries.support.trials import Trials, merged, part_of
from optimiser.results.explanation import Cause, Clash, Remedy
from optimiser.results.outcome import Outcome

_FIRST_TRIED: dict[Cause, tuple[RelaxationKind, ...]] = {
    "channels": ("channel", "different_channels"),
    "space": ("rail", "height", "channel"),
    "pins": ("pin", "move", "channel"),
    "line_of_sight": ("height", "pin", "move", "rail"),
    "headroom": ("height", "pin", "move", "rail"),
    "terrain": ("height", "pin", "move", "rail"),
    "facing": ("rail", "height", "facing"),
    "crossing": ("rail", "height", "crossing", "pin"),
    "stray_light": ("rail", "height", "move", "channel", "stray_light"),
    "power": ("rail", "height"),
    "cumulative": ("budget", "channel", "rail", "move"),
}
# Shares of the time left. The first remedy matters most, but must leave time for dropping links.
_FIRST_REMEDY_SHARE, _LATER_REMEDY_SHARE = 0.6, 0.5
# A search of the whole problem, or for a milder step, must leave time for several more.
_SEARCH_SHARE, _SHRINK_SHARE = 1 / 3, 1 / 4
# A kind of remedy is seldom found in less.
_LEAST_TURN_S = 4.0
# Most changes work at their first steps or only near their last.
_STEP_FACTOR = 4


@dataclass(frozen=True)
class _Unplanned:
    """Links that have no plan, and the kinds of change to try if the remedy's own does not help them."""

    links: Sequence[str]
    fallbacks: tuple[RelaxationKind, ...]


def remedies_for(
    trials: Trials, problem: Problem, clashes: Sequence[Clash], start: Plan | None, give_up: float
) -> Iterator[Remedy]:
    """A remedy built on each kind of change that works. Past `give_up`, one is enough."""
    known = [
        _Unplanned(clash.links, tuple(dict.fromkeys((*_FIRST_TRIED.get(clash.cause, ()), *RELAXATIONS))))
        for clash in clashes
    ]
    told: set[tuple[str, ...]] = set()
    kinds = known[0].fallbacks if known else ()
    if clashes and clashes[0].cause == "power":
        # Nothing on a roof makes a link shorter by much.
        kinds = ("weather", "drop")
    for kind in kinds:
        spare_s = give_up - time.monotonic()
        # Dropping links is the remedy of last resort.
        if told and (spare_s <= 0 or kind == "several") and kind != "drop":
            continue
        if told:
            seconds = min(
                _LATER_REMEDY_SHARE * trials.left_s, max(_LATER_REMEDY_SHARE * spare_s, _LEAST_TURN_S)
            )
        else:
            seconds = trials.left_s if kind == "drop" else _FIRST_REMEDY_SHARE * trials.left_s
        with trials.only(seconds):
            found = _least_change(trials, problem, kind, known, start, may_mix=not told)
        if found is None:
            continue
        changed, plan = found
        edits = list(edits_between(problem, changed, [name for clash in clashes for name in clash.links]))
        changes = tuple(dict.fromkeys(text for _, text in edits))
        if changes and changes not in told and judge(changed, plan).ok:
            told.add(changes)
            yield Remedy(tuple(dict.fromkeys(each for each, _ in edits)), changes, changed, plan)


def _least_change(
    trials: Trials,
    problem: Problem,
    kind: RelaxationKind,
    known: Sequence[_Unplanned],
    start: Plan | None,
    *,
    may_mix: bool,
) -> tuple[Problem, Plan] | None:
    # The change may pass a limit, such as the number of mounts or the edge of the map that was read.
    with suppress(InputError):
        found = _RemedySearch(trials, problem, may_mix=may_mix).run(kind, known, start)
        # Doing without every link is no remedy.
        if found is not None and found[0].links:
            return trimmed(trials, problem, *found)
    return None


class _RemedySearch:
    """Changes a problem until it has a plan. Every problem that it tries is rounded as its file would be."""

    def __init__(self, trials: Trials, original: Problem, *, may_mix: bool) -> None:
        self._trials, self._original, self._may_mix = trials, original, may_mix

    def run(
        self, kind: RelaxationKind, known: Sequence[_Unplanned], start: Plan | None
    ) -> tuple[Problem, Plan] | None:
        """The first links must yield to this kind of change. Others get it, or whatever helps them."""
        trials, problem, first = self._trials, self._original, known[0]
        waiting = [replace(first, fallbacks=()), *known[1:]]
        # Whether links close needs no search, and they may have no plan even when they do.
        if kind == "weather" and (closing := weather_that_closes(problem, first.links)):
            problem, waiting = closing, waiting[1:]
        while trials.left_s:
            for turn, unplanned in enumerate(waiting):
                # A new channel or budget that served the links before may serve these as well.
                if turn and (plan := trials.run(part_of(problem, unplanned.links), MILDER_S).plan):
                    start = merged(start, plan)
                    continue
                kinds = dict.fromkeys((kind, *unplanned.fallbacks))
                eased = (self._eased(problem, unplanned.links, each) for each in kinds)
                if (found := next(filter(None, eased), None)) is None:
                    return None
                problem, start = found[0], merged(start, found[1])
            outcome = trials.run(problem, _SEARCH_SHARE * trials.left_s, start=start)
            if outcome.plan is not None:
                return problem, outcome.plan
            start, names = outcome.nearest_miss or start, self._failing(problem, outcome)
            # More of the same clash calls for more of the same change, unless no remedy is known yet.
            others = tuple(each for each in first.fallbacks if self._may_mix and each != "drop")
            sites = part_of(self._original, first.links).sites.keys()
            is_same = sites & part_of(problem, names).sites.keys() or set(names) & set(first.links)
            waiting = [_Unplanned(names, others if is_same else first.fallbacks)] if names else []
        return None

    def _failing(self, problem: Problem, outcome: Outcome) -> list[str]:
        """The links that keep the problem from a plan."""
        if outcome.status == "infeasible":
            names = outcome.culprits or [link.name for link in problem.links]
            with self._trials.only(_SHRINK_SHARE * self._trials.left_s):
                return [link.name for link in shrink(self._trials, part_of(problem, names))[0].links]
        violations = judge(problem, outcome.nearest_miss).violations if outcome.nearest_miss else ()
        return list(dict.fromkeys(name for violation in violations for name in violation.links))

    def _eased(
        self, problem: Problem, names: Sequence[str], kind: RelaxationKind
    ) -> tuple[Problem, Plan] | None:
        """The problem with the mildest change of this kind that gives these links a plan, and that plan.

        The mildest changes the fewest further sites, and then goes the fewest steps.
        """
        if not self._trials.left_s:
            return None
        part = part_of(problem, names)
        changed = {name for name, site in problem.sites.items() if site != self._original.sites[name]}

        def cost(relaxation: Relaxation) -> tuple[int, int]:
            return len(relaxation.sites - changed), len(relaxation.sites)

        relaxations = sorted(RELAXATIONS[kind](problem, names), key=cost)
        for _, alike in groupby(relaxations, key=cost):
            best: tuple[int, Plan, Relaxation] | None = None
            for relaxation in alike:
                most = relaxation.steps if best is None else min(relaxation.steps, best[0] - 1)
                if found := self._least_step(part, relaxation, most):
                    best = *found, relaxation
                    # Only the steps of changes to sites can be compared.
                    if not relaxation.sites:
                        break
            if best is not None:
                return as_written(self._original, best[2].at(problem, best[0])), best[1]
        return None

    def _least_step(self, part: Problem, relaxation: Relaxation, most: int) -> tuple[int, Plan] | None:
        """Tries ever larger steps until one works, then bisects back to the last that did not."""
        trials = self._trials

        @cache
        def outcome_at(step: int) -> Outcome:
            seconds = PART_S if step == relaxation.steps else MILDER_S
            try:
                return trials.run(as_written(self._original, relaxation.at(part, step)), seconds)
            except InputError:
                return Outcome("unknown")

        fails, works, plan = 0, 0, None
        while plan is None:
            if works == most or not trials.left_s:
                return None
            if works and relaxation.last_step_decides and outcome_at(most).status == "infeasible":
                return None
            fails, works = works, min(max(_STEP_FACTOR * works, 1), most)
            plan = outcome_at(works).plan
        with trials.only(_SEARCH_SHARE * trials.left_s):
            while works - fails > 1 and trials.left_s:
                middle = (fails + works) // 2
                if milder := outcome_at(middle).plan:
                    works, plan = middle, milder
                else:
                    fails = middle
        return works, plan
