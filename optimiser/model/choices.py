"""What a problem leaves open for each link, and what it settles."""

from collections.abc import Hashable

import numpy as np

from optimiser.arrays import Floats
from optimiser.geometry.mounts import at_heights, distinct, rail_points, ring_points
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem
from optimiser.model.sites import Mount


def mount_points(problem: Problem, mount: Mount) -> Floats:
    """Every place that one mount offers."""
    if rail := mount.rail:
        return at_heights(rail_points(rail.from_, rail.to, rail.step_m), rail.heights_m)
    if ring := mount.ring:
        return at_heights(ring_points(ring.centre, ring.radius_m, ring.step_m), ring.heights_m)
    if mount.roof:
        from optimiser.model.scene import roof_points

        return roof_points(problem, mount.roof)
    return np.array([mount.point], dtype=float)


def site_points(problem: Problem, site: str) -> Floats:
    """Every place that a site offers, each once."""
    return distinct(np.concatenate([mount_points(problem, mount) for mount in problem.sites[site].mounts]))


def beam_channels(choice: ChannelChoice, duplex: bool) -> tuple[str, ...]:
    """The channel of each of a link's beams: forward, then reverse."""
    both = (choice, choice) if isinstance(choice, str) else choice
    return both if duplex else both[:1]


def equipment_choices(problem: Problem, equipment: str, duplex: bool) -> tuple[ChannelChoice, ...]:
    """Every way to tune a link of this equipment. A one-way link may use either half of a pair."""
    choices: list[ChannelChoice] = []
    for listed in problem.equipment[equipment].channels or problem.channels:
        if isinstance(listed, str):
            choices.append(listed)
        elif duplex and listed[0] != listed[1]:
            choices += [listed, (listed[1], listed[0])]
        else:
            choices += listed
    return tuple(dict.fromkeys(choices))


def channel_choices(problem: Problem, link: Link) -> tuple[ChannelChoice, ...]:
    """Every way that the search may tune this link."""
    if link.channel is not None and not link.movable:
        return (link.channel,)
    offered = equipment_choices(problem, link.equipment, link.duplex)
    # Equipment that lists no channels may be pinned to any pair, so a movable link may stay on its own.
    if isinstance(link.channel, tuple) and problem.equipment[link.equipment].channels is None:
        return (*offered, link.channel)
    return offered


def choices_key(link: Link) -> Hashable:
    """Equal for links that have the same `channel_choices`."""
    today = None if link.movable and isinstance(link.channel, str) else link.channel
    return link.equipment, link.duplex, today, link.movable and today is not None


def end_equipment(link: Link) -> tuple[str, str]:
    """The names of the equipment at the link's `from` end and at its `to` end."""
    return link.equipment, link.equipment


def budget_db(problem: Problem, link: Link) -> float:
    """The most penalty that each of the link's receivers may suffer."""
    return problem.budget_db if link.budget_db is None else link.budget_db


def weather_loss(problem: Problem, link: Link, channel: str) -> tuple[float, float]:
    """The loss that a beam must survive, as a fixed part in dB and a part in dB per metre."""
    if link.attenuation_db is not None or problem.weather is None:
        return link.attenuation_db or 0.0, 0.0
    return 0.0, problem.weather._db_per_km(problem.channels[channel]) / 1000


def with_links(problem: Problem, links: tuple[Link, ...]) -> Problem:
    """The problem with only these of its links, and only the sites and rules that still concern them."""
    names = {link.name for link in links}
    used = {site for link in links for site in (link.from_, link.to)}
    groups = (tuple(name for name in group if name in names) for group in problem.different_channels)
    return problem.replace(
        links=links,
        sites={name: site for name, site in problem.sites.items() if name in used},
        different_channels=tuple(group for group in groups if len(group) > 1),
    )
