"""Naming a clash's cause, in a planner's words."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from optimiser.arrays import Floats
from optimiser.checker.judge import judge
from optimiser.geometry.room import spread_m
from optimiser.model.choices import beam_channels, budget_db, channel_choices, end_equipment, site_points
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.model.scene import skyline
from optimiser.results.explanation import Cause, Rule
from optimiser.wording import counted, some_of

Eased = Mapping[Rule, bool | None]
"""Whether the links have a plan without each rule; None if the search could not tell."""

# Mounts at each end that are looked from to name what is in the way.
_MOST_SAMPLED = 30


def sites_of(part: Problem) -> tuple[str, ...]:
    """The sites that the links stand on."""
    return tuple(dict.fromkeys(site for link in part.links for site in (link.from_, link.to) if site))


def shared_sites(part: Problem) -> list[str]:
    """The sites on which more than one of the links stand."""
    links = Counter(site for link in part.links for site in {link.from_, link.to} if site)
    return [site for site in sites_of(part) if links[site] > 1]


def cause_and_message(part: Problem, eased: Eased) -> tuple[Cause, str]:
    """Often several changes would help. The cause is the one thing that a planner would look at first."""
    names = some_of([link.name for link in part.links])
    if eased.get("buildings"):
        return "line_of_sight", _no_sight(part, names)
    if eased.get("cumulative"):
        layouts = "" if _is_settled(part) else " Whatever the layout, that or a single pair is over budget."
        return "cumulative", (
            f"Taken a pair at a time, as G.640 takes them, {names} can pass. But a receiver suffers all its "
            f"interferers at once, and their crosstalk adds up to more than {_budget(part)}.{layouts}"
            f"{_findings(part)}"
        )
    if _lacks_channels(part, eased):
        if eased.get("different_channels"):
            reason = "different_channels forbids them to share one"
        else:
            place = "where they stand" if _is_placed(part) else "wherever they stand"
            reason = f"{place}, sharing leaves a receiver over {_budget(part)}"
        return (
            "channels",
            f"There are too few channels for {names}: they have {_channels(part)}, and {reason}.",
        )
    if eased.get("pins") or all(pin for link in part.links for _, pin in _ends(link)):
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
    if _is_placed(part):
        return several or not eased.get("pins")
    # Where terminals can move, channels are to blame only in a design that parts its links by wavelength.
    return several and any(part.equipment[kind].filter for link in part.links for kind in end_equipment(link))


def _no_sight(part: Problem, names: str) -> str:
    in_the_way: Counter[str] = Counter()
    for link in part.links:
        starts, ends = (_places(part, *end) for end in _ends(link))
        starts, ends = (points[:: -(-len(points) // _MOST_SAMPLED)] for points in (starts, ends))
        lines = np.repeat(starts, len(ends), axis=0), np.tile(ends, (len(starts), 1))
        in_the_way.update(building for blockers in skyline(part).blockers(*lines) for building in blockers)
    worst = [building for building, _ in in_the_way.most_common()]
    buildings = f"building {worst[0]} is" if len(worst) == 1 else f"buildings {some_of(worst)} are"
    margin_m = part.clearance_m + part.mounting_error_m
    margin = f", counting {margin_m:g} m of clearance" if margin_m else ""
    if len(part.links) > 1:
        return f"Too few lines of sight are clear to keep {names} apart: {buildings} in the way{margin}."
    where = "between its ends" if _is_placed(part) else "from any of its mounts"
    return f"{names} has no line of sight {where}: {buildings} in the way{margin}."


def _no_space(part: Problem, names: str, eased: Eased) -> str:
    if len(part.links) == 1:
        return f"The two ends of {names} have no pair of mounts that it can use."
    free = list(
        dict.fromkeys(site for link in part.links for site, pin in _ends(link) if site and pin is None)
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
    if eased.get("budget") is False and not part.different_channels and not part.buildings:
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


def _ends(link: Link) -> tuple[tuple[str | None, Position | None], ...]:
    """Each end's site and position. A movable end counts as free if it has a site to move on."""
    ends = (link.from_, link.from_position), (link.to, link.to_position)
    return tuple((site, None if link.movable and site else position) for site, position in ends)


def _places(part: Problem, site: str | None, pin: Position | None) -> Floats:
    return site_points(part, site) if site and pin is None else np.array([pin], dtype=float)


def _pinned(part: Problem) -> list[str]:
    return [
        link.name
        for link in part.links
        if (link.channel and not link.movable) or any(pin for _, pin in _ends(link))
    ]


def _is_placed(part: Problem) -> bool:
    """Whether every terminal has only one place."""
    return all(len(_places(part, *end)) == 1 for link in part.links for end in _ends(link))


def _is_settled(part: Problem) -> bool:
    return _is_placed(part) and all(len(channel_choices(part, link)) == 1 for link in part.links)
