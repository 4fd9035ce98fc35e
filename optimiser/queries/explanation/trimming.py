"""Taking back whatever part of a change is not needed."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from optimiser.arrays import Bools, Floats, norm
from optimiser.checker.judge import judge
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import beam_channels, budget_db, end_equipment, mount_points
from optimiser.model.parts.sites import Mount
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.queries.explanation.edits.sentences import as_written
from optimiser.queries.explanation.relaxations.mounts import length_m, shape_of, with_length
from optimiser.queries.support.trials import Trials, part_of

# Once a change is known to work, a milder one is worth only a short search.
MILDER_S = 0.4
# More lines than this are worse than one for the whole problem.
_MOST_OWN_BUDGETS = 4


def trimmed(trials: Trials, original: Problem, changed: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """The least of the change that still has a plan, and that plan."""
    changed, plan = _with_links_back(trials, original, changed, plan)
    facings = [
        partial(_facing, site=name) for name, site in changed.sites.items() if site != original.sites[name]
    ]
    trims: list[Callable[[Problem, Problem, Plan], Problem]] = [
        _pins,
        _channels,
        *facings,
        _mounts,
        _budgets,
        _crossing,
    ]
    for trim in trims:
        leaner = as_written(original, trim(original, changed, plan))
        if leaner != changed and (kept := _plan_like(trials, leaner, plan)):
            changed, plan = leaner, kept
    return _with_sites_back(trials, original, changed, plan)


def _plan_like(trials: Trials, problem: Problem, plan: Plan) -> Plan | None:
    """The plan if it still passes, or else one from a short search: rounding may have shifted its mounts."""
    return plan if judge(problem, plan).ok else trials.run(problem, MILDER_S, start=plan).plan


def _with_links_back(trials: Trials, original: Problem, changed: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """Links are dropped one clash at a time, so a later drop can make room for an earlier one."""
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
        if fuller := trials.run(wider, MILDER_S, start=plan).plan:
            kept, changed, plan = links, wider, fuller
    return changed, plan


def _with_sites_back(trials: Trials, original: Problem, changed: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """The plan may stand on new mounts that another plan can do without."""
    sites = [name for name, site in changed.sites.items() if site != original.sites[name]]
    for name in reversed(sites) if len(sites) > 1 else ():
        if not trials.left_s:
            break
        leaner = changed.replace(sites={**changed.sites, name: original.sites[name]})
        if other := trials.run(leaner, MILDER_S, start=plan).plan:
            changed, plan = leaner, other
    return changed, plan


def _pins(original: Problem, changed: Problem, plan: Plan) -> Problem:
    before = {link.name: link for link in original.links}
    links = []
    for link, placed in zip(changed.links, plan.links, strict=True):
        pins = {key: getattr(before[link.name], key) for key in ("from_position", "to_position", "channel")}
        links.append(
            link.model_copy(update={key: pin for key, pin in pins.items() if pin == getattr(placed, key)})
        )
    return changed.replace(links=tuple(links))


def _crossing(original: Problem, changed: Problem, plan: Plan) -> Problem:
    return changed.replace(allow_crossing=original.allow_crossing)


def _facing(original: Problem, changed: Problem, plan: Plan, *, site: str) -> Problem:
    pairs = zip(changed.sites[site].mounts, original.sites[site].mounts, strict=True)
    mounts = tuple(mount.model_copy(update={"facing": before.facing}) for mount, before in pairs)
    return changed.replace(
        sites={**changed.sites, site: changed.sites[site].model_copy(update={"mounts": mounts})}
    )


def _channels(original: Problem, changed: Problem, plan: Plan) -> Problem:
    tuned: dict[str, set[str]] = {name: set() for name in changed.equipment}
    for link, placed in zip(changed.links, plan.links, strict=True):
        for name in end_equipment(link):
            tuned[name].update(beam_channels(placed.channel, link.duplex))
    equipment = dict(changed.equipment)
    kept = set(original.channels).union(*tuned.values())
    for name, kind in changed.equipment.items():
        if kind.channels is not None:
            listed = original.equipment[name].channels or ()
            added = [
                each for each in kind.channels[len(listed) :] if tuned[name] & set(beam_channels(each, True))
            ]
            kept.update(channel for each in added for channel in beam_channels(each, True))
            equipment[name] = kind.model_copy(update={"channels": (*listed, *added)})
    channels = {name: band for name, band in changed.channels.items() if name in kept}
    return changed.replace(channels=channels, equipment=equipment)


def _mounts(original: Problem, changed: Problem, plan: Plan) -> Problem:
    sites = dict(changed.sites)
    for name, site in changed.sites.items():
        if site == original.sites[name]:
            continue
        standing = [
            position
            for link, placed in zip(changed.links, plan.links, strict=True)
            for on_site, position in ((link.from_, placed.from_position), (link.to, placed.to_position))
            if on_site == name
        ]
        positions = np.array(standing).reshape(-1, 3)
        mounts = [
            _lean_mount(changed, mount, before, positions)
            for mount, before in zip(site.mounts, original.sites[name].mounts, strict=True)
        ]
        sites[name] = site.model_copy(update={"mounts": tuple(mounts)})
    return changed.replace(sites=sites)


def _lean_mount(problem: Problem, mount: Mount, before: Mount, positions: Floats) -> Mount:
    """The mount without the heights, and the length of rail, that none of the positions needs."""
    if mount == before:
        return mount
    points = mount_points(problem, mount)
    used = _among(points, positions)
    if not used.any():
        return before
    if _among(points[used], mount_points(problem, before)).all():
        return before.model_copy(update={"facing": mount.facing})
    key, shape = shape_of(mount)
    was = getattr(before, key)
    used = used.reshape(len(shape.heights_m), -1)
    old_m = was.heights_m if was else [0]
    heights_m = tuple(
        each for each, row in zip(shape.heights_m, used, strict=True) if each in old_m or row.any()
    )
    if mount.rail and (was is None or was.to != mount.rail.to):
        needed_m = int(np.flatnonzero(used.any(axis=0))[-1]) * mount.rail.step_m
        shape = (
            was
            if was and needed_m <= length_m(was)
            else with_length(mount.rail, needed_m or length_m(mount.rail))
        )
    return mount.model_copy(update={key: shape.model_copy(update={"heights_m": heights_m})})


def _among(points: Floats, others: Floats) -> Bools:
    return np.asarray((norm(points[:, None] - others) <= SAME_PLACE_M).any(axis=1))


def _budgets(original: Problem, changed: Problem, plan: Plan) -> Problem:
    """A few links get budgets of their own. If many need more, or all, the problem's is raised."""
    if changed.budget_db == original.budget_db:
        return changed
    before = {link.name: link for link in original.links}
    needed_db: dict[str, float] = {}
    for receiver in judge(changed, plan).receivers:
        penalty_db = receiver.total_db if changed.aggregation == "cumulative" else receiver.worst_pair_db
        if penalty_db > budget_db(original, before[receiver.link]):
            needed_db[receiver.link] = max(
                math.ceil(100 * penalty_db + 1e-6) / 100, needed_db.get(receiver.link, 0)
            )
    common_db = original.budget_db
    if len(needed_db) > _MOST_OWN_BUDGETS or len(needed_db) == len(changed.links):
        sharing = [name for name in needed_db if before[name].budget_db is None]
        common_db = max((needed_db.pop(name) for name in sharing), default=common_db)
    links = (
        link.model_copy(update={"budget_db": needed_db.get(link.name, before[link.name].budget_db)})
        for link in changed.links
    )
    return changed.replace(budget_db=common_db, links=tuple(links))
