"""Taking back whatever part of a change its plan does not use."""

import math

import numpy as np

from optimiser.arrays import Bools, Floats, norm
from optimiser.checker.judge import check
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import beam_channels, budget_db, mount_points, site_points
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.model.sites import Mount, Site
from optimiser.queries.explanation.growth import with_length

_MOST_OWN_BUDGETS = 4


def trimmed(original: Problem, changed: Problem, plan: Plan) -> Problem:
    """The least of the change with which the plan still passes `check`."""
    for trim in (_pins, _channels, _mounts, _budgets):
        leaner = trim(original, changed, plan)
        if leaner != changed and check(leaner, plan).ok:
            changed = leaner
    return changed


def _pins(original: Problem, changed: Problem, plan: Plan) -> Problem:
    before = {link.name: link for link in original.links}
    links = []
    for link, placed in zip(changed.links, plan.links, strict=True):
        pins = {key: getattr(before[link.name], key) for key in ("from_position", "to_position", "channel")}
        links.append(
            link.model_copy(update={key: pin for key, pin in pins.items() if pin == getattr(placed, key)})
        )
    return changed.replace(links=tuple(links))


def _channels(original: Problem, changed: Problem, plan: Plan) -> Problem:
    tuned: dict[str, set[str]] = {name: set() for name in changed.equipment}
    for link, placed in zip(changed.links, plan.links, strict=True):
        tuned[link.equipment].update(beam_channels(placed.channel, link.duplex))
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
        on_new = positions[~_among(positions, site_points(original, name))]
        before = original.sites[name].mounts
        mounts = [
            _lean_mount(changed, mount, before[index] if index < len(before) else None, on_new)
            for index, mount in enumerate(site.mounts)
        ]
        sites[name] = Site(mounts=tuple(filter(None, mounts)))
    return changed.replace(sites=sites)


def _lean_mount(problem: Problem, mount: Mount, before: Mount | None, positions: Floats) -> Mount | None:
    """The mount as it was if none of the positions is on it; else a rail ends at the last of them."""
    points = mount_points(problem, mount)
    used = np.flatnonzero(_among(points, positions))
    if not len(used):
        return before
    if mount.rail is None or (before and before.rail and before.rail.to == mount.rail.to):
        return mount
    length_m = int((used % (len(points) // len(mount.rail.heights_m))).max()) * mount.rail.step_m
    if before and before.rail:
        length_m = max(length_m, math.dist(before.rail.from_, before.rail.to))
    return Mount(rail=with_length(mount.rail, length_m))


def _among(points: Floats, others: Floats) -> Bools:
    return np.asarray((norm(points[:, None] - others) <= SAME_PLACE_M).any(axis=1))


def _budgets(original: Problem, changed: Problem, plan: Plan) -> Problem:
    """A few links get budgets of their own. If many need more, or all, the problem's is raised."""
    if changed.budget_db == original.budget_db:
        return changed
    before = {link.name: link for link in original.links}
    needed_db: dict[str, float] = {}
    for receiver in check(changed, plan).receivers:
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
