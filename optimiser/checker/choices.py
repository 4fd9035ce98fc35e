"""Whether a plan chose only what its problem allows: mounts, their facing, channels and pins."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, norm
from optimiser.checker.plan_arrays import PlanArrays, place_tolerance_m
from optimiser.geometry.sightlines import FACING_TOLERANCE_RAD
from optimiser.model.choices import beam_channels, channel_choices, end_equipment, mount_points
from optimiser.model.facing import site_sectors
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem
from optimiser.results.verdict import Violation
from optimiser.wording import some_of

# Places that differ only by rounding are equally near.
_TIE_M = 1e-8


def position_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Pinned terminals that have moved, and free ones on no mount or facing the wrong way from it."""
    problem = arrays.problem
    tolerance_m = place_tolerance_m(problem)
    on_site: dict[str, list[tuple[int, int, float]]] = defaultdict(list)
    for index, (link, positions) in enumerate(zip(problem.links, arrays.ends.tolist(), strict=True)):
        for end, (site, given) in enumerate(((link.from_, link.from_position), (link.to, link.to_position))):
            off_m = math.inf if given is None else math.dist(given, positions[end])
            if site is not None and (given is None or (link.movable and off_m > 0)):
                on_site[site].append((index, end, off_m))
            elif off_m > tolerance_m:
                kept = (
                    "today's position, and has no site to move on" if link.movable else "where it is pinned"
                )
                message = f"The plan puts {arrays.terminal(index, end)} {off_m:.3f} m from {kept}."
                yield Violation("mount" if link.movable else "pin", (link.name,), message)
    for site, terminals in on_site.items():
        places = _Places(problem, site)
        for index, end, from_today_m in terminals:
            here, far = arrays.ends[index, end], arrays.ends[index, 1 - end]
            off_m, nearest = places.nearest(here)
            if from_today_m <= min(tolerance_m, off_m + _TIE_M):
                continue
            if off_m > tolerance_m:
                message = (
                    f"The plan puts {arrays.terminal(index, end)} {off_m:.3f} m "
                    f"from the nearest mount of site {site}."
                )
                yield Violation("mount", (arrays.name(index),), message)
            elif excess_deg := places.past_facing_deg(nearest, far - here):
                message = (
                    f"The plan turns {arrays.terminal(index, end)} {math.ceil(10 * excess_deg) / 10:g}° "
                    f"further than the facing of its mount on site {site} allows."
                )
                yield Violation("facing", (arrays.name(index),), message)


def faces(problem: Problem, site: str, points: Floats, far: Floats) -> Bools:
    """Whether the mount of the site that is nearest to each point lets a terminal look at its far point."""
    places = _Places(problem, site)
    if places.sectors is None:
        return np.ones(len(points), dtype=bool)
    looks = zip(points, far - points, strict=True)
    return np.array([not places.past_facing_deg(places.nearest(at)[1], axis) for at, axis in looks], bool)


class _Places:
    """The places of all of a site's mounts. One that two mounts share may face as either allows."""

    def __init__(self, problem: Problem, site: str) -> None:
        self._points = np.concatenate([mount_points(problem, mount) for mount in problem.sites[site].mounts])
        self.sectors = site_sectors(problem, site)

    def nearest(self, point: Floats) -> tuple[float, Bools]:
        distance_m = norm(self._points - point)
        least_m = float(distance_m.min(initial=math.inf))
        return least_m, distance_m <= least_m + _TIE_M

    def past_facing_deg(self, places: Bools, axis: Floats) -> float:
        """0 if some of these places may look along the axis. An upright link has no azimuth to object to."""
        if self.sectors is None or not axis[:2].any():
            return 0.0
        bearing, within = self.sectors[places].T
        turn = np.abs((math.atan2(axis[0], axis[1]) - bearing + math.pi) % math.tau - math.pi)
        excess = float((turn - within).min())
        return math.degrees(excess) if excess > FACING_TOLERANCE_RAD else 0.0


def channel_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links tuned away from their pin, or to what their equipment does not offer."""
    for index in np.flatnonzero(~arrays.channel_allowed):
        link, placed = arrays.problem.links[index], arrays.plan.links[index]
        tuning = f"The plan puts {link.name} on {_shown(placed.channel)}"
        if link.channel is not None and not link.movable:
            yield Violation("pin", (link.name,), f"{tuning}, but it is pinned to {_shown(link.channel)}.")
        else:
            offered = some_of([_shown(choice) for choice in channel_choices(arrays.problem, link)])
            equipment = " with ".join(dict.fromkeys(end_equipment(link)))
            message = f"{tuning}, but equipment {equipment} offers only {offered}."
            yield Violation("channel", (link.name,), message)


def group_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links of a `different_channels` group that have a channel in common, in either direction."""
    problem = arrays.problem
    index_of = {link.name: index for index, link in enumerate(problem.links)}
    sharing: dict[tuple[int, ...], dict[str, None]] = defaultdict(dict)
    placed = zip(problem.links, arrays.plan.links, strict=True)
    sent = {link.name: dict.fromkeys(beam_channels(each.channel, link.duplex)) for link, each in placed}
    for group in problem.different_channels:
        # A colouring problem has a great many pairs.
        if len(group) == 2 and sent[group[0]].keys().isdisjoint(sent[group[1]]):
            continue
        users: dict[str, set[int]] = defaultdict(set)
        for name in group:
            for channel in sent[name]:
                users[channel].add(index_of[name])
        for channel, links in users.items():
            if len(links) > 1:
                sharing[tuple(sorted(links))][channel] = None
    for indices, channels in sharing.items():
        names = tuple(map(arrays.name, indices))
        yield Violation(
            "different_channels",
            names,
            f"Links {some_of(names)} share {some_of(list(channels))}, which different_channels forbids.",
            pinned=bool(arrays.channel_pinned[list(indices)].all()),
        )


def _shown(choice: ChannelChoice) -> str:
    return choice if isinstance(choice, str) else f"[{', '.join(choice)}]"
