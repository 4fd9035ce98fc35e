"""From links that have no plan to a few that have none, and the rules that hold them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Literal

from optimiser.errors import InputError
from optimiser.model.parts.sites import Mount
from optimiser.model.problem import Problem
from optimiser.model.scene import roof_points
from optimiser.queries.explanation.causes import cause_and_message
from optimiser.queries.explanation.ends import sites_of
from optimiser.queries.explanation.relaxations.kinds import RELAXATIONS, RelaxationKind, unpinned
from optimiser.queries.support.trials import Trials, part_of
from optimiser.results.explanation import Clash, Rule

# A small part of a problem is settled well within this, or not for a long time.
PART_S = 1.5
# Shares of the time left: to cut a clash down, to do so pair by pair, to drop links, and to ease a rule.
_SHRINK_SHARE, _PAIRWISE_SHARE, _DROP_SHARE, _EASING_SHARE = 1 / 2, 1 / 3, 1 / 8, 1 / 6
# What a change that cannot be made in full is divided by.
_SMALLER_CHANGE = 10
# Each is both a rule that a clash names and the kind of relaxation that lifts it.
_RULES_OF_PRACTICE: tuple[Literal["headroom", "facing", "crossing", "stray_light"], ...] = (
    "headroom",
    "facing",
    "crossing",
    "stray_light",
)
# Optics that couple into nothing off their own axis.
_NO_CROSSTALK = {
    "divergence_mrad": 1e-5,
    "min_divergence_mrad": None,
    "acceptance_mrad": 1e-5,
    "pointing_error_mrad": 0.0,
    "receiver_pointing_error_mrad": None,
    "beam_pattern": None,
    "sensitivity_dbm": None,
    "fade_margin": None,
    "acceptance_pattern": None,
}


def find_clash(trials: Trials, problem: Problem, culprits: Sequence[str]) -> Clash:
    """`culprits` are proven to have no plan."""
    with trials.only(_SHRINK_SHARE * trials.left_s):
        part, minimal = shrink(trials, part_of(problem, culprits))
    adds_up = problem.aggregation == "cumulative" and len(part.links) > 1
    pairwise = adds_up and _has_plan(trials, _pairwise(part))
    if pairwise and len(part.links) < len(problem.links):
        # Adding up interferers is not the root of it if links beside these fail even pair by pair.
        with trials.only(_PAIRWISE_SHARE * trials.left_s):
            outcome = trials.run(_pairwise(problem), trials.left_s)
            wider = part_of(problem, outcome.culprits)
            if outcome.status == "infeasible" and _meet(part, wider):
                smaller, _ = shrink(trials, _pairwise(wider))
                part = smaller.replace(aggregation=problem.aggregation)
                minimal = pairwise = False
    eased = {rule: _has_plan(trials, changed) for rule, changed in _easings(part)}
    eased["cumulative"] = pairwise
    cause, message = cause_and_message(part, eased)
    return Clash(
        cause=cause,
        message=message,
        links=tuple(link.name for link in part.links),
        sites=sites_of(part),
        rules=tuple(sorted(rule for rule, helps in eased.items() if helps)),
        minimal=minimal,
    )


def shrink(trials: Trials, part: Problem) -> tuple[Problem, bool]:
    """Drops links, many at a time at first, whenever a new search proves that the rest still have no plan.

    Also says whether each link that is left was shown to be needed.
    """
    minimal = True
    size = len(part.links) // 2
    while size >= 1:
        waiting = [link.name for link in part.links]
        while waiting and trials.left_s:
            waiting, dropped = waiting[:-size], waiting[-size:]
            rest = part_of(part, {link.name for link in part.links} - set(dropped))
            outcome = trials.run(rest, min(PART_S, _DROP_SHARE * trials.left_s))
            if outcome.status == "infeasible":
                part = part_of(rest, outcome.culprits) if outcome.culprits else rest
                waiting = [link.name for link in part.links if link.name in waiting]
            elif size == 1 and outcome.plan is None:
                minimal = False
        if waiting:
            return part, False
        size = 0 if size == 1 else max(1, min(size, len(part.links)) // 2)
    return part, minimal


def _meet(one: Problem, other: Problem) -> bool:
    names = {link.name for link in one.links}
    return any(link.name in names for link in other.links) or bool(one.sites.keys() & other.sites.keys())


def _pairwise(problem: Problem) -> Problem:
    return problem.replace(aggregation="pairwise")


def _has_plan(trials: Trials, part: Problem) -> bool | None:
    """None if the search could not tell."""
    outcome = trials.run(part, min(PART_S, _EASING_SHARE * trials.left_s))
    return None if outcome.status == "unknown" else outcome.plan is not None


def _easings(part: Problem) -> Iterator[tuple[Rule, Problem]]:
    """The part without each rule that applies to it."""

    def equipped(change: dict[str, Any]) -> Problem:
        return part.replace(
            equipment={name: kind.model_copy(update=change) for name, kind in part.equipment.items()}
        )

    names = [link.name for link in part.links]
    if part.buildings:
        yield "buildings", _without_buildings(part)
    if part.terrain:
        yield "terrain", part.replace(terrain=())
    for rule in _RULES_OF_PRACTICE:
        yield from ((rule, eased) for eased in _fullest(rule, part))
    if len(names) > 1:
        # No budget forgives a closed eye, so it is the crosstalk that is taken away.
        yield "budget", equipped(_NO_CROSSTALK)
        yield "housing", equipped({"housing_m": 0.0, "aperture_m": 0.0})
        yield "channels", next(RELAXATIONS["channel"](part, names)).fullest(part)
    if part.different_channels:
        yield "different_channels", part.replace(different_channels=())
    if (freed := unpinned(part, names)) != part:
        yield "pins", freed
    if any(None in (link.from_position, link.to_position) for link in part.links):
        yield from (("mounts", eased) for eased in _fullest("rail", part) or _fullest("height", part))
    if part.mounting_error_m:
        yield "mounting_error", part.replace(mounting_error_m=0.0)


def _fullest(kind: RelaxationKind, part: Problem) -> list[Problem]:
    """The part with all of this kind of change, if it applies. The last relaxation goes furthest."""
    relaxations = list(RELAXATIONS[kind](part, [link.name for link in part.links]))
    for last in relaxations[-1:]:
        # The most of it may pass a limit, such as the number of mounts or the edge of the map.
        for step in (last.steps, math.ceil(last.steps / _SMALLER_CHANGE)):
            with suppress(InputError):
                return [last.at(part, step)]
    return []


def _without_buildings(part: Problem) -> Problem:
    """A roof's mounts come from its building, so its outline stays behind."""

    def on_outlines(mount: Mount) -> list[Mount]:
        if not (mount.roof and mount.roof.building):
            return [mount]
        outlines = (
            {"building": None, "outline": each.outline, "z_m": each.ground_m + each.height_m}
            for each in part.buildings
            if each.id == mount.roof.building
        )
        roofs = (mount.roof.model_copy(update=outline) for outline in outlines)
        return [mount.model_copy(update={"roof": roof}) for roof in roofs if len(roof_points(part, roof))]

    sites = {
        name: site.model_copy(update={"mounts": tuple(chain.from_iterable(map(on_outlines, site.mounts)))})
        for name, site in part.sites.items()
    }
    return part.replace(buildings=(), sites=sites)
