"""What pairs of candidates do to each other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups, norm
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.geometry.crossing import lines_cross
from optimiser.geometry.room import ROOM_TOLERANCE_M, distance_to_segment_m, room_needed_m
from optimiser.physics.crosstalk import NEAREST_M, Sight, coupling, sight
from optimiser.physics.penalty import eye_share
from optimiser.physics.spectrum import is_case_a


class ChannelTerms(NamedTuple):
    """The inputs of equation 6-3 that depend on the two channels."""

    attenuation_db: Floats
    haze_db_per_m: Floats
    filter_ratio: Floats
    in_band: Bools


@dataclass(frozen=True)
class Leak:
    """Light from one terminal in another link's receiver.

    `receiver` counts the first link's two terminals, then the second's.
    """

    receiver: int
    crosstalk: Floats
    case_a: Bools
    share: Floats


@dataclass(frozen=True)
class Effects:
    """`shares[..., receiver]` is the eye closed at each of the four terminals, at most 1 from each beam."""

    shares: Floats
    housing: Bools
    blocked_beam: Bools
    same_channel: Bools
    crossing: Bools

    @property
    def clash(self) -> Bools:
        """Whether a rule other than the budget is broken."""
        return self.housing | self.blocked_beam | self.same_channel | self.crossing


def effects(space: CandidateSpace, first: Candidates, second: Candidates, ways: Ints | int) -> Effects:
    """Judge each pair in the `ways` that it can meet. Everything broadcasts."""
    shape = np.broadcast_shapes(*(np.shape(column) for column in (*first.columns, *second.columns)))
    any_way = int(np.bitwise_or.reduce(ways, axis=None))
    shares = np.zeros((*shape, 4))
    for leak in leaks(space, first, second, any_way):
        combine = np.add if space.cumulative else np.maximum
        shares[..., leak.receiver] = combine(shares[..., leak.receiver], np.minimum(leak.share, 1))
    housing, blocked_beam, same_channel, crossing = np.zeros((4, *shape), dtype=bool)
    ours, theirs = _ends(space, first), _ends(space, second)
    housing_m = space.end_housing_m.reshape(-1, 2)
    for end, other_end in product((0, 1), repeat=2):
        if any_way & contacts.between(contacts.HOUSING, end, other_end):
            needed = room_needed_m(
                housing_m[first.link, end], housing_m[second.link, other_end], space.error_m
            )
            housing |= norm(ours[end] - theirs[other_end]) < needed - ROOM_TOLERANCE_M
        if any_way & contacts.RIVALS:
            channel = space.sends[first.tuning, end]
            shared = (channel >= 0) & (channel == space.sends[second.tuning, other_end])
            same_channel |= shared & (ways & contacts.RIVALS > 0)
    for bit, blocker, terminals, link, line in (
        (contacts.FIRST_BLOCKS, first.link, ours, second.link, theirs),
        (contacts.SECOND_BLOCKS, second.link, theirs, first.link, ours),
    ):
        for end in (0, 1):
            if any_way >> (bit + end) & 1:
                needed = room_needed_m(housing_m[blocker, end], space.aperture_m[link], space.error_m)
                blocked_beam |= distance_to_segment_m(terminals[end], *line) < needed - ROOM_TOLERANCE_M
    if any_way & contacts.CROSSING:
        points = (np.moveaxis(point, -1, 0) for point in (*ours, *theirs))
        crossing |= lines_cross(*points) & (ways & contacts.CROSSING > 0)
    return Effects(shares, housing, blocked_beam, same_channel, crossing)


def leaks(space: CandidateSpace, first: Candidates, second: Candidates, ways: int) -> Iterator[Leak]:
    """The crosstalk both ways between each two terminals that can face each other."""
    ours, theirs = _ends(space, first), _ends(space, second)
    for end, other_end in product((0, 1), repeat=2):
        if not ways & contacts.between(contacts.CROSSTALK, end, other_end):
            continue
        seen = sight(ours[1 - end], ours[end], theirs[other_end], theirs[1 - other_end], space.error_m)
        # The other way round, the same two angles swap roles.
        length_m = norm(theirs[1] - theirs[0]) + 2 * space.error_m
        back = replace(
            seen,
            transmit_angle_rad=seen.receive_angle_rad,
            receive_angle_rad=seen.transmit_angle_rad,
            wanted_length_m=length_m,
        )
        one, other = 2 * first.link + end, 2 * second.link + other_end
        heard, sent = space.sends[first.tuning, 1 - end], space.sends[second.tuning, other_end]
        yield Leak(end, *crosstalk(space, one, heard, other, sent, seen))
        heard, sent = space.sends[second.tuning, 1 - other_end], space.sends[first.tuning, end]
        yield Leak(2 + other_end, *crosstalk(space, other, heard, one, sent, back))


def beam_share(
    space: CandidateSpace, mount: Ints, receiver: Ints, sender: Ints, heard: Ints, sent: Ints
) -> Floats:
    """The share of the eye, not capped at 1, that one terminal closes at another. Everything broadcasts."""
    at = space.points[mount]
    seen = sight(at[receiver ^ 1], at[receiver], at[sender], at[sender ^ 1], space.error_m)
    return crosstalk(space, receiver, heard, sender, sent, seen)[2]


def crosstalk(
    space: CandidateSpace, receiver: Ints, heard: Ints, sender: Ints, sent: Ints, seen: Sight
) -> tuple[Floats, Bools, Floats]:
    """Crosstalk, case and share of the eye, for terminals that hear and send on these channels."""
    kind, link = space.heard_kind[receiver], receiver // 2
    # A layout under repair may have both ends of a link on one mount.
    seen = replace(seen, wanted_length_m=np.maximum(seen.wanted_length_m, NEAREST_M))
    loss_db = space.loss_db[link]
    if space.weathered.any():
        loss_db = loss_db + space.weathered[link] * space.fog_db_per_m[heard] * seen.wanted_length_m
    haze = space.haze_db_per_m[heard, sent] if space.most_haze_db_per_m else np.zeros(())
    ratio = space.filter_ratio[kind, heard, sent] * ((heard >= 0) & (sent >= 0))
    channels = ChannelTerms(loss_db, haze, ratio, space.in_band[kind, heard, sent])
    return by_kinds(space, kind, space.sent_kind[sender], seen, channels)


def by_kinds(
    space: CandidateSpace, kind: Ints, other_kind: Ints, seen: Sight, channels: ChannelTerms
) -> tuple[Floats, Bools, Floats]:
    """The physics takes one pair of kinds at a time, so mixed arrays are split up."""
    pairs = np.asarray(kind * len(space.optics) + other_kind)
    if pairs.size and pairs.min() == pairs.max():
        wanted, interferer = (space.optics[index] for index in divmod(int(pairs.flat[0]), len(space.optics)))
        coupled = coupling(wanted, interferer, seen, channels.attenuation_db, channels.haze_db_per_m)
        leaked, case_a = (
            coupled.crosstalk * channels.filter_ratio,
            is_case_a(channels.in_band, wanted, interferer),
        )
        return leaked, case_a, eye_share(leaked, case_a, wanted)
    columns = np.broadcast_arrays(pairs, *channels, *vars(seen).values())
    shape = columns[0].shape
    keys, *flat = (column.ravel() for column in columns)
    leaked, case_a, share = np.zeros(keys.size), np.zeros(keys.size, dtype=bool), np.zeros(keys.size)
    for key, rows in groups(keys):
        part = [column[rows] for column in flat]
        kinds = np.divmod(key, len(space.optics))
        leaked[rows], case_a[rows], share[rows] = by_kinds(
            space, *kinds, Sight(*part[len(channels) :]), ChannelTerms(*part[: len(channels)])
        )
    return leaked.reshape(shape), case_a.reshape(shape), share.reshape(shape)


def _ends(space: CandidateSpace, chosen: Candidates) -> tuple[Floats, Floats]:
    return space.points.take(chosen.start, axis=0), space.points.take(chosen.end, axis=0)
