"""Naming a clash's cause, in a planner's words."""

from collections.abc import Mapping

from optimiser.checker.judge import judge
from optimiser.geometry.room import spread_m
from optimiser.model.choices import beam_channels, budget_db, channel_choices, end_equipment, site_points
from optimiser.model.facing import site_sectors
from optimiser.model.problem import Problem
from optimiser.queries.explanation.ends import ends_of, is_placed, shared_sites
from optimiser.queries.explanation.sight_causes import lost_sight, sight_cause
from optimiser.results.explanation import Cause, Rule
from optimiser.wording import counted, some_of

Eased = Mapping[Rule, bool | None]
"""Whether the links have a plan without each rule; None if the search could not tell."""

# The mildest first: a beam that only lacks headroom would be freed by taking the buildings away too.
_SIGHT_CAUSES: dict[Rule, Cause] = {
    "headroom": "headroom",
    "buildings": "line_of_sight",
    "terrain": "terrain",
}


def cause_and_message(part: Problem, eased: Eased) -> tuple[Cause, str]:
    """Often several changes would help. The cause is the one thing that a planner would look at first."""
    names = some_of([link.name for link in part.links])
    lost = (cause for rule, cause in _SIGHT_CAUSES.items() if eased.get(rule))
    if cause := next(lost, None) or sight_cause(part):
        return cause, lost_sight(part, cause, names)
    if eased.get("facing"):
        return "facing", _wrong_facing(part, names)
    if eased.get("crossing"):
        return "crossing", f"{names} have a plan only if they cross, which allow_crossing forbids."
    if eased.get("cumulative"):
        layouts = "" if _is_settled(part) else " Whatever the layout, that or a single pair is over budget."
        return "cumulative", (
            f"Taken a pair at a time, as G.640 takes them, {names} can pass. But a receiver suffers all its "
            f"interferers at once, and their crosstalk adds up to more than {_budget(part)}.{layouts}"
            f"{_findings(part)}"
        )
    if eased.get("stray_light"):
        return "stray_light", (
            f"Stray light leaves no plan for {names}: they would have one if their receivers took in less "
            f"light from outside their field of view.{_findings(part)}"
        )
    if _lacks_channels(part, eased):
        if eased.get("different_channels"):
            reason = "different_channels forbids them to share one"
        else:
            place = "where they stand" if is_placed(part) else "wherever they stand"
            reason = f"{place}, sharing leaves a receiver over {_budget(part)}"
        return (
            "channels",
            f"There are too few channels for {names}: they have {_channels(part)}, and {reason}.",
        )
    if eased.get("pins") or all(pin for link in part.links for _, pin in ends_of(link)):
        pinned = _pinned(part)
        effect = "cannot all hold" if len(pinned) == len(part.links) else f"leave no way to place {names}"
        reason = f".{findings}" if (findings := _findings(part)) else f"{_because(part, eased)}."
        return "pins", f"The pins of {some_of(pinned)} {effect}{reason}"
    if all(helps is None for rule, helps in eased.items() if rule != "cumulative") and len(part.links) > 1:
        return "unexplained", f"There is no plan for {names}, even with all other links gone."
    return "space", _no_space(part, names, eased)


def _lacks_channels(part: Problem, eased: Eased) -> bool:
    if not eased.get("channels"):
        return False
    if eased.get("different_channels"):
        return True
    several = any(len(channel_choices(part, link)) > 1 for link in part.links)
    if is_placed(part):
        return several or not eased.get("pins")
    # Where terminals can move, channels are to blame only in a design that parts its links by wavelength.
    return several and any(part.equipment[kind].filter for link in part.links for kind in end_equipment(link))


def _wrong_facing(part: Problem, names: str) -> str:
    free = dict.fromkeys(site for link in part.links for site, pin in ends_of(link) if site and pin is None)
    sites = some_of([site for site in free if site_sectors(part, site) is not None])
    if len(part.links) > 1:
        return f"Too few mounts at {sites} face the right way to keep {names} apart."
    return f"The facing of the mounts at {sites} lets {names} use no pair of them."


def _no_space(part: Problem, names: str, eased: Eased) -> str:
    if len(part.links) == 1:
        return f"The two ends of {names} have no pair of mounts that it can use."
    free = list(
        dict.fromkeys(site for link in part.links for site, pin in ends_of(link) if site and pin is None)
    )
    free = [site for site in free if site in shared_sites(part)] or free
    extents = []
    for site in free:
        points = site_points(part, site)
        span = f" over {spread_m(points):.3g} m" if len(points) > 1 else ""
        extents.append(f"{site} ({counted(len(points), 'mount')}{span})")
    on_rails = all(mount.rail for site in free for mount in part.sites[site].mounts)
    lack = "The rails are too short" if on_rails else "There is too little room"
    return f"{lack} for {names} at {some_of(extents)}{_because(part, eased)}."


def _because(part: Problem, eased: Eased) -> str:
    if eased.get("budget"):
        return f": on {_channels(part)}, every layout leaves a receiver over {_budget(part)}"
    if eased.get("different_channels"):
        return ": different_channels forbids them to share a channel"
    if eased.get("budget") is False and not eased.keys() & {
        "different_channels",
        "facing",
        "crossing",
        *_SIGHT_CAUSES,
    }:
        return ": even without crosstalk, their housings overlap or stand in each other's beams"
    return ""


def _findings(part: Problem) -> str:
    """What `check` says, where there is only one layout to judge."""
    violations = judge(part).violations if _is_settled(part) else ()
    return f" {violations[0].message}" if violations else ""


def _budget(part: Problem) -> str:
    budgets_db = {budget_db(part, link) for link in part.links}
    return f"the budget of {min(budgets_db):g} dB" if len(budgets_db) == 1 else "its budget"


def _channels(part: Problem) -> str:
    offered = {
        channel
        for link in part.links
        for choice in channel_choices(part, link)
        for channel in beam_channels(choice, link.duplex)
    }
    return counted(len(offered), "channel")


def _pinned(part: Problem) -> list[str]:
    return [
        link.name
        for link in part.links
        if (link.channel and not link.movable) or any(pin for _, pin in ends_of(link))
    ]


def _is_settled(part: Problem) -> bool:
    return is_placed(part) and all(len(channel_choices(part, link)) == 1 for link in part.links)
