"""What a problem leaves open for each link, and what it settles."""

from collections.abc import Hashable

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.geometry.mounts import at_heights, distinct, rail_points, ring_points
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.parts.sites import Mount
from optimiser.model.problem import Problem
from optimiser.model.validation.references import end_equipment as end_equipment
from optimiser.physics.optics import Optics
from optimiser.physics.weather import haze_db_per_m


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
    ours, theirs = (_offered(problem, name, link) for name in end_equipment(link))
    return tuple(filter(set(theirs).__contains__, ours))


def _offered(problem: Problem, equipment: str, link: Link) -> tuple[ChannelChoice, ...]:
    offered = equipment_choices(problem, equipment, link.duplex)
    if problem.equipment[equipment].channels is not None:
        return offered
    # Equipment that lists no channels can take any pair: the other end's, or the one that it is on today.
    others = [name for name in end_equipment(link) if name != equipment]
    pairs = [choice for name in others for choice in equipment_choices(problem, name, link.duplex)]
    return tuple(dict.fromkeys([*offered, *pairs, *filter(None, [link.channel])]))


def choices_key(link: Link) -> Hashable:
    """Equal for links that have the same `channel_choices`."""
    today = None if link.movable and isinstance(link.channel, str) else link.channel
    return end_equipment(link), link.duplex, today, link.movable and today is not None


def beam_optics(problem: Problem, link: Link, direction: int) -> Optics:
    """The figures of the link's forward (0) or reverse (1) beam, under the problem's practice."""
    ends = [problem.equipment[name]._optics(problem.practice) for name in end_equipment(link)]
    return ends[direction].into(ends[1 - direction])


def beam_kinds(problem: Problem) -> tuple[list[Optics], Ints]:
    """The kinds of beam in use, and for each link the index of its forward and of its reverse one."""
    found: dict[tuple[str, ...], int] = {}
    kinds: list[Optics] = []
    rows = []
    for link in problem.links:
        ends = end_equipment(link)
        for direction, names in enumerate((ends, ends[::-1])):
            if names not in found:
                found[names] = len(kinds)
                kinds.append(beam_optics(problem, link, direction))
            rows.append(found[names])
    return kinds, np.array(rows, dtype=np.int64).reshape(-1, 2)


def end_widths_m(problem: Problem) -> tuple[Floats, Floats]:
    """The housing at each end of each link, and each link's wider lens, which its line of sight must fit."""
    ends = [problem.equipment[name] for link in problem.links for name in end_equipment(link)]
    housing_m, aperture_m = np.array([(end.housing_m, end.aperture_m) for end in ends]).reshape(-1, 2).T
    return housing_m.reshape(-1, 2).copy(), aperture_m.reshape(-1, 2).max(axis=1)


def channel_haze_db_per_m(problem: Problem, used: Ints) -> Floats:
    """The most by which haze dims each `used` channel (row) more than each other (column); 0 for the rest."""
    haze = np.zeros((len(problem.channels), len(problem.channels)))
    if problem.practice == "field" and len(used):
        wavelengths_nm = np.array([channel.min_nm for channel in problem.channels.values()])
        haze[np.ix_(used, used)] = haze_db_per_m(wavelengths_nm[used])
    return haze


def uncrossed_groups(problem: Problem) -> list[Ints]:
    """Groups of links that may not cross each other: those between the same two sites, if any."""
    between: dict[frozenset[str], list[int]] = {}
    for index, link in enumerate(() if problem.allow_crossing else problem.links):
        if link.from_ and link.to and link.from_ != link.to:
            between.setdefault(frozenset((link.from_, link.to)), []).append(index)
    return [np.array(links) for links in between.values() if len(links) > 1]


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
    if problem.headroom_m:
        # Beams must clear a roof's outline whether or not a link stands on it.
        used |= {
            name
            for name, site in problem.sites.items()
            if any(each.roof and each.roof.outline for each in site.mounts)
        }
    groups = (tuple(name for name in group if name in names) for group in problem.different_channels)
    return problem.replace(
        links=links,
        sites={name: site for name, site in problem.sites.items() if name in used},
        different_channels=tuple(group for group in groups if len(group) > 1),
    )
