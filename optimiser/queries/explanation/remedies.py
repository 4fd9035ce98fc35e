"""Remedies: changes that are found on a few links, and then solved and checked on the whole problem."""

import time
from collections.abc import Iterator, Sequence

from optimiser.checker.judge import check
from optimiser.errors import InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.explanation.clashes import PART_S, shrink
from optimiser.queries.explanation.edits import edits_between
from optimiser.queries.explanation.relaxations import LEVERS, Lever, Relaxation
from optimiser.queries.explanation.trimming import trimmed
from optimiser.queries.support.trials import Trials, merged, part_of
from optimiser.results.explanation import Cause, Clash, Remedy

_FIRST_TRIED: dict[Cause, tuple[Lever, ...]] = {
    "channels": ("channel", "different_channels"),
    "space": ("rail", "height", "channel"),
    "pins": ("pin", "move", "channel"),
    "line_of_sight": ("height", "pin", "move", "rail"),
    "cumulative": ("budget", "channel", "rail", "move"),
}
# Once a change is known to work, a milder one is worth only a short search.
_MILDER_S = 0.4
_LEAST_TURN_S = 4.0
_MOVE_S = 0.5

Trouble = tuple[Sequence[str], tuple[Lever, ...]]
"""Links that have no plan, and the kinds of remedy to try on them, in order."""


def remedies_for(
    trials: Trials, problem: Problem, clashes: Sequence[Clash], start: Plan | None, give_up: float
) -> Iterator[Remedy]:
    """A remedy built on each kind of change that works. Past `give_up`, one is enough."""
    troubles = [
        (clash.links, tuple(dict.fromkeys((*_FIRST_TRIED.get(clash.cause, ()), *LEVERS))))
        for clash in clashes
    ]
    kinds = troubles[0][1] if troubles else ()
    told: set[tuple[str, ...]] = set()
    for kind in kinds:
        patience_s = give_up - time.monotonic()
        # Dropping links is the remedy of last resort.
        if told and (patience_s <= 0 or kind == "several") and kind != "drop":
            continue
        seconds = min(trials.left_s / 2, max(patience_s / 2, _LEAST_TURN_S)) if told else 0.6 * trials.left_s
        with trials.only(trials.left_s if kind == "drop" and not told else seconds):
            found = _mended(trials, problem, kind, troubles, start)
            found = found and _with_links_back(trials, problem, *found)
        # Doing without every link mends nothing.
        if found is not None and found[0].links:
            changed, plan = trimmed(problem, *found), found[1]
            edits = list(edits_between(problem, changed))
            changes = tuple(text for _, text in edits)
            if changes and changes not in told and check(changed, plan).ok:
                told.add(changes)
                yield Remedy(tuple(dict.fromkeys(each for each, _ in edits)), changes, changed, plan)


def _mended(
    trials: Trials, problem: Problem, kind: Lever, known: Sequence[Trouble], start: Plan | None
) -> tuple[Problem, Plan] | None:
    """Mends one trouble after another until the whole has a plan.

    The first must yield to this kind of change. The others get it if it helps them, else whatever does.
    """
    troubles: list[Trouble] = [(known[0][0], ()), *known[1:]]
    while trials.left_s:
        for turn, (names, fallbacks) in enumerate(troubles):
            # A new channel or budget that mended one trouble may have mended the next as well.
            if turn and (mended := trials.run(part_of(problem, names), _MILDER_S).plan):
                start = merged(start, mended)
                continue
            eased = (_eased(trials, problem, names, each) for each in dict.fromkeys((kind, *fallbacks)))
            if (found := next(filter(None, eased), None)) is None:
                return None
            problem, start = found[0], merged(start, found[1])
        outcome = trials.run(problem, trials.left_s / 3, start=start)
        if outcome.plan is not None:
            return problem, outcome.plan
        start = outcome.nearest_miss or start
        if outcome.status == "infeasible":
            names = outcome.culprits or [link.name for link in problem.links]
            with trials.only(trials.left_s / 4):
                names = [link.name for link in shrink(trials, part_of(problem, names))[0].links]
        elif outcome.nearest_miss is not None:
            violations = check(problem, outcome.nearest_miss).violations
            names = list(dict.fromkeys(name for violation in violations for name in violation.links))
        else:
            names = []
        # More of the same trouble calls for more of the same change, not for a mixture.
        is_same = bool(part_of(problem, names).sites.keys() & part_of(problem, known[0][0]).sites.keys())
        is_same |= bool(set(names) & set(known[0][0]))
        troubles = [(names, () if is_same else known[0][1])] if names else []
    return None


def _with_links_back(trials: Trials, original: Problem, changed: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """Links are dropped one trouble at a time, so a later drop can make room for an earlier one."""
    kept = {link.name: link for link in changed.links}
    dropped = [link for link in original.links if link.name not in kept]
    for back in dropped if len(dropped) > 1 else ():
        if not trials.left_s:
            break
        links = {**kept, back.name: back}
        wider = changed.replace(
            links=tuple(links[link.name] for link in original.links if link.name in links),
            different_channels=part_of(original, links).different_channels,
        )
        if fuller := trials.run(wider, _MILDER_S, start=plan).plan:
            kept, changed, plan = links, wider, fuller
    return changed, plan


def _eased(
    trials: Trials, problem: Problem, names: Sequence[str], kind: Lever
) -> tuple[Problem, Plan] | None:
    """The problem with the mildest change of this kind that gives these links a plan, and that plan."""
    # Working out a move cannot be cut short.
    if trials.left_s < (_MOVE_S if kind == "move" else 0.01):
        return None
    part = part_of(problem, names)
    for relaxation in LEVERS[kind](problem, names):
        if not trials.left_s:
            break
        try:
            if found := _lowest_rung(trials, part, relaxation):
                return relaxation.at(problem, found[0]), found[1]
        except InputError:
            # The change would pass a limit, such as the number of mounts on a site.
            continue
    return None


def _lowest_rung(trials: Trials, part: Problem, relaxation: Relaxation) -> tuple[int, Plan] | None:
    """Climbs in growing strides until a step works, then halves the gap to the last that did not."""
    fails, works = 0, 1
    while (
        plan := trials.run(
            relaxation.at(part, works), PART_S if works == relaxation.steps else _MILDER_S
        ).plan
    ) is None:
        if works == relaxation.steps or not trials.left_s:
            return None
        fails, works = works, min(4 * works, relaxation.steps)
    with trials.only(trials.left_s / 3):
        while works - fails > 1 and trials.left_s:
            middle = (fails + works) // 2
            if milder := trials.run(relaxation.at(part, middle), _MILDER_S).plan:
                works, plan = middle, milder
            else:
                fails = middle
    return works, plan
