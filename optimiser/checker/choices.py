"""Whether a plan chose only what its problem allows: mounts, channels and pins."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import norm
from optimiser.checker.plan_arrays import PlanArrays, place_tolerance_m
from optimiser.model.choices import beam_channels, channel_choices, mount_points
from optimiser.model.fields.base import ChannelChoice
from optimiser.results.verdict import Violation
from optimiser.wording import some_of


def position_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Pinned terminals that have moved, and free ones that stand on no mount of their site."""
    problem = arrays.problem
    tolerance_m = place_tolerance_m(problem)
    on_site: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, (link, positions) in enumerate(zip(problem.links, arrays.ends.tolist(), strict=True)):
        for end, (site, given) in enumerate(((link.from_, link.from_position), (link.to, link.to_position))):
            off_m = math.inf if given is None else math.dist(given, positions[end])
            if off_m <= tolerance_m:
                continue
            if site is not None and (given is None or link.movable):
                on_site[site].append((index, end))
                continue
            kept = "today's position, and has no site to move on" if link.movable else "where it is pinned"
            message = f"The plan puts {arrays.terminal(index, end)} {off_m:.3f} m from {kept}."
            yield Violation("mount" if link.movable else "pin", (link.name,), message)
    for site, terminals in on_site.items():
        mounts = np.concatenate([mount_points(problem, mount) for mount in problem.sites[site].mounts])
        for index, end in terminals:
            off_m = float(norm(mounts - arrays.ends[index, end]).min(initial=math.inf))
            if off_m > tolerance_m:
                message = (
                    f"The plan puts {arrays.terminal(index, end)} {off_m:.3f} m "
                    f"from the nearest mount of site {site}."
                )
                yield Violation("mount", (arrays.name(index),), message)


def channel_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links tuned away from their pin, or to what their equipment does not offer."""
    for index in np.flatnonzero(~arrays.channel_allowed):
        link, placed = arrays.problem.links[index], arrays.plan.links[index]
        tuning = f"The plan puts {link.name} on {_shown(placed.channel)}"
        if link.channel is not None and not link.movable:
            yield Violation("pin", (link.name,), f"{tuning}, but it is pinned to {_shown(link.channel)}.")
        else:
            offered = some_of([_shown(choice) for choice in channel_choices(arrays.problem, link)])
            message = f"{tuning}, but equipment {link.equipment} offers only {offered}."
            yield Violation("channel", (link.name,), message)


def group_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """Links of a `different_channels` group that have a channel in common, in either direction."""
    problem = arrays.problem
    index_of = {link.name: index for index, link in enumerate(problem.links)}
    sharing: dict[tuple[int, ...], dict[str, None]] = defaultdict(dict)
    for group in problem.different_channels:
        users: dict[str, set[int]] = defaultdict(set)
        for index in map(index_of.__getitem__, group):
            for channel in beam_channels(arrays.plan.links[index].channel, problem.links[index].duplex):
                users[channel].add(index)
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
