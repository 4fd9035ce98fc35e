"""From links that have no plan to a few that have none, and the rules that hold them."""

from collections.abc import Iterator, Sequence
from typing import Any

from optimiser.model.choices import site_points
from optimiser.model.problem import Problem
from optimiser.queries.explanation.causes import cause_and_message, sites_of
from optimiser.queries.explanation.relaxations.kinds import RELAXATIONS, unpinned
from optimiser.queries.support.trials import Trials, part_of
from optimiser.results.explanation import Clash, Rule

# A small part of a problem is settled well within this, or not for a long time.
PART_S = 1.5
# Optics that couple into nothing off their own axis.
_NO_CROSSTALK = {
    "divergence_mrad": 1e-5,
    "min_divergence_mrad": None,
    "acceptance_mrad": 1e-5,
    "pointing_error_mrad": 0.0,
    "beam_pattern": None,
    "acceptance_pattern": None,
}


def find_clash(trials: Trials, problem: Problem, culprits: Sequence[str]) -> Clash:
    """`culprits` are proven to have no plan."""
    with trials.only(trials.left_s / 2):
        part, minimal = shrink(trials, part_of(problem, culprits))
    adds_up = problem.aggregation == "cumulative" and len(part.links) > 1
    pairwise = adds_up and _has_plan(trials, _pairwise(part))
    if pairwise and len(part.links) < len(problem.links):
        # Adding up interferers is not the root of it if links beside these fail even pair by pair.
        with trials.only(trials.left_s / 3):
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
            outcome = trials.run(rest, min(PART_S, trials.left_s / 8))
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
    outcome = trials.run(part, min(PART_S, trials.left_s / 6))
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
    if len(names) > 1:
        # No budget forgives a closed eye, so it is the crosstalk that is taken away.
        yield "budget", equipped(_NO_CROSSTALK)
        yield "housing", equipped({"housing_m": 0.0, "aperture_m": 0.0})
        yield "channels", next(RELAXATIONS["channel"](part, names)).fullest(part)
    if part.different_channels:
        yield "different_channels", part.replace(different_channels=())
    if (freed := unpinned(part, names)) != part:
        yield "pins", freed
    # The last of each kind changes every site.
    roomier = [last for kind in ("rail", "height") for last in list(RELAXATIONS[kind](part, names))[-1:]]
    if roomier and any(None in (link.from_position, link.to_position) for link in part.links):
        yield "mounts", roomier[0].fullest(part)
    if part.mounting_error_m:
        yield "mounting_error", part.replace(mounting_error_m=0.0)


def _without_buildings(part: Problem) -> Problem:
    """A roof's mounts come from its building, so they stay behind as points."""
    sites = {
        name: {"mounts": [{"point": point} for point in site_points(part, name).tolist()]}
        for name, site in part.sites.items()
        if any(mount.roof for mount in site.mounts)
    }
    return part.replace(buildings=(), sites={**part.sites, **sites})
