"""The rules between the parts of a problem: what names refer to, and that every link can exist."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.definition import Link, ProblemDefinition
from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.model.fields.faults import KeyFault, KeyPath, unknown
from optimiser.model.validation.mounts import mount_faults, only_place

_KINDS = {"channels": "channel", "equipment": "equipment", "sites": "site", "links": "link"}


@dataclass(frozen=True)
class Draft:
    """The valid parts of a problem, so that the rules can be tried even while other parts are at fault."""

    problem: ProblemDefinition
    # Where each of the problem's links stood in the input.
    link_indices: Sequence[int]
    # The names that each section gives, valid or not. A section that could not be read is absent.
    names: Mapping[str, Collection[str]]
    all_buildings: bool

    @classmethod
    def whole(cls, problem: ProblemDefinition) -> "Draft":
        """A problem whose parts are all valid."""
        names: dict[str, Collection[str]] = {
            "channels": problem.channels,
            "equipment": problem.equipment,
            "sites": problem.sites,
            "links": dict.fromkeys(link.name for link in problem.links),
        }
        return cls(problem, range(len(problem.links)), names, all_buildings=True)

    def unknown(self, path: KeyPath, section: str, *names: str | None) -> list[KeyFault]:
        """A fault for each name that the section surely lacks."""
        known = self.names.get(section)
        return [
            unknown(path, _KINDS[section], name, known, f"Add it under {section}, or mend the name.")
            for name in names
            if known is not None and name is not None and name not in known
        ]


def end_equipment(link: Link) -> tuple[str, str]:
    """The names of the equipment at the link's `from` end and at its `to` end."""
    return link.from_equipment or link.equipment, link.to_equipment or link.equipment


def broken_rules(draft: Draft, checked: ProblemDefinition | None = None) -> Iterator[KeyFault]:
    """Every broken rule. What the draft shares with `checked`, a valid problem, is not tried again."""
    problem = draft.problem
    for name, equipment in problem.equipment.items():
        for index, choice in enumerate(equipment.channels or ()):
            yield from draft.unknown(("equipment", name, "channels", index), "channels", *_names(choice))
    if checked is None or checked.sites != problem.sites or checked.buildings != problem.buildings:
        yield from mount_faults(problem, with_buildings=draft.all_buildings)
    first: dict[str, int] = {}
    places = {name: only_place(site) for name, site in problem.sites.items()}
    for index, link in zip(draft.link_indices, problem.links, strict=True):
        if first.setdefault(link.name, index) != index:
            message = f"link number {first[link.name] + 1} is also called {link.name!r}"
            yield KeyFault(("links", index, "name"), message, "Give each link its own name.")
        yield from _end_faults(draft, ("links", index), link, places)
        yield from _equipment_faults(draft, ("links", index), link)
        if link.channel is not None:
            yield from _channel_faults(draft, ("links", index, "channel"), link, link.channel)
    for index, group in enumerate(problem.different_channels):
        yield from draft.unknown(("different_channels", index), "links", *group)


def _end_faults(
    draft: Draft, path: KeyPath, link: Link, places: Mapping[str, Position | None]
) -> Iterator[KeyFault]:
    ends = []
    for key, site, position in (("from", link.from_, link.from_position), ("to", link.to, link.to_position)):
        if site is None and position is None:
            cure = f"Name a site with '{key}', or pin the end with '{key}_position'."
            yield KeyFault((*path, key), f"the '{key}' end has neither a site nor a position", cure)
        elif site is not None and site not in places:
            yield from draft.unknown((*path, key), "sites", site)
        ends.append(position or places.get(site or ""))
    start, end = ends
    if start and end and math.dist(start, end) < SAME_PLACE_M:
        yield KeyFault(path, "the link has zero length: its ends are at one place", "Move one end.")


def _equipment_faults(draft: Draft, path: KeyPath, link: Link) -> Iterator[KeyFault]:
    known = draft.problem.equipment
    # Where only the ends are given, `equipment` repeats one of them.
    keys = {getattr(link, key): key for key in ("equipment", "to_equipment", "from_equipment")}
    for name, key in keys.items():
        if name is not None and name not in known:
            yield from draft.unknown((*path, key), "equipment", name)
    one, other = end_equipment(link)
    if one != other and one in known and other in known:
        ours, theirs = known[one].channels, known[other].channels
        wanted = ours if link.duplex else [name for choice in ours or () for name in _names(choice)]
        if wanted and not any(_offers(theirs, choice, link.duplex) for choice in wanted):
            message = f"equipment {one!r} and {other!r} have no channel in common"
            yield KeyFault((*path, keys[other]), message, "List one channel, or one pair, under both.")


def _channel_faults(draft: Draft, path: KeyPath, link: Link, pin: ChannelChoice) -> Iterator[KeyFault]:
    if missing := draft.unknown(path, "channels", *_names(pin)):
        yield from missing
    elif not link.duplex and not isinstance(pin, str):
        yield KeyFault(
            path, "a one-way link has one channel, not a pair", "Give one name, or make it duplex."
        )
    # A movable link may be on a channel today that it has to leave.
    elif not link.movable:
        for name in dict.fromkeys(end_equipment(link)):
            if (kind := draft.problem.equipment.get(name)) and not _offers(kind.channels, pin, link.duplex):
                written = repr(pin) if isinstance(pin, str) else f"the pair [{pin[0]}, {pin[1]}]"
                cure = "Pin one of the equipment's channels, or add this to its 'channels'."
                yield KeyFault(path, f"equipment {name!r} does not offer {written}", cure)


def _offers(listed: Sequence[ChannelChoice] | None, pin: ChannelChoice, duplex: bool) -> bool:
    if listed is None:
        return True
    if not duplex:
        return any(pin in _names(choice) for choice in listed)
    return pin in listed or (not isinstance(pin, str) and pin[::-1] in listed)


def _names(choice: ChannelChoice) -> tuple[str, ...]:
    return (choice,) if isinstance(choice, str) else choice
