"""What two links between the same two sites do to each other, as tables that never overstate the harm."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.pairs import alike
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.physics.crosstalk import NEAREST_M
from optimiser.physics.extremes import Reach, lowest_in_proportion
from optimiser.physics.penalty import eye_share
from optimiser.physics.spectrum import is_case_a
from optimiser.search.state.rules import Rules

# A receiver's limit in the tables' units. Shares are rounded down.
LIMIT = 256
MOST_VARIANTS = 24
# Offsets are tabulated out to where the beam or the acceptance has fallen this far.
_FAINT = 1e-10


@dataclass(frozen=True)
class Ranks:
    """Grades of how far apart two terminals of one end stand, each with its best case over all far mounts."""

    most_angle_rad: Floats
    least_nearness: Floats
    most_distance_m: Floats
    # From one terminal to the other's beam, for whichever of the two is nearer.
    most_clearance_m: Floats


@dataclass(frozen=True)
class Variant:
    """A group of identical links on one tuning, or with `tuning` −1 on whichever all the others have."""

    group: int
    tuning: int


@dataclass(frozen=True)
class PairTable:
    """Tables over the ranks at the two ends. `shares[link][end]` is what each receiver suffers."""

    forbidden: Bools
    shares: Ints


def bundles(space: CandidateSpace) -> list[Ints]:
    """Groups of two or more links that are free to go anywhere on the same two sites, the largest first."""
    free = ((space.count > 1) & (space.home < 0)).reshape(-1, 2).all(axis=1) & (space.home_tuning < 0)
    sites = np.sort(space.site.reshape(-1, 2), axis=1)
    links = np.flatnonzero(free & (sites[:, 0] < sites[:, 1]))
    found = [
        links[rows] for _, rows in groups(sites[links] @ np.array([space.site_count, 1])) if len(rows) > 1
    ]
    return sorted(found, key=len, reverse=True)


def reach_rad(space: CandidateSpace, links: Ints) -> float:
    """The angle that holds these links' beams and fields of view. Only stray light is heard beyond it."""
    kinds = [
        replace(space.optics[kind], stray_gain=0) for kind in np.unique(space.sent_kind.reshape(-1, 2)[links])
    ]
    reach = Reach.at(kinds, _FAINT)
    blur_rad = reach.blur_m / _lengths_m(space, int(links[0]))[1]
    return float(max(reach.send_rad.max(), reach.see_rad.max())) + blur_rad


def tuning_count(space: CandidateSpace, links: Ints, rules: Rules) -> int:
    """The most tunings that these links can spread over."""
    tunings = np.unique(np.concatenate([space.tunings[link] for link in links]))
    forward, reverse = space.sends[tunings].T
    one_channel_each = (forward == reverse).all() or (reverse < 0).all()
    return min(len(tunings), rules.most_channels) if one_channel_each else len(tunings)


class PairTables:
    """End 0 is the site of the first link's `from`; a link that runs the other way is `flipped`."""

    def __init__(self, space: CandidateSpace, links: Ints, rules: Rules, ranks: Sequence[Ranks]) -> None:
        self.space, self.links, self.rules, self._ranks = space, links, rules, ranks
        self.groups = alike(space, links)
        self._rivals = {frozenset(pair) for pair in space.rivals.tolist()}
        self._lengths_m = _lengths_m(space, int(links[0]))
        self._shares: dict[Hashable, Ints] = {}

    def flipped(self, link: int) -> int:
        return int(self.space.site[2 * link] != self.space.site[2 * self.links[0]])

    def variants(self, one_tuning: bool) -> list[Variant]:
        """What a link of the bundle can be."""
        menus = [[-1] if one_tuning else self.space.tunings[members[0]].tolist() for members in self.groups]
        return [Variant(group, tuning) for group, menu in enumerate(menus) for tuning in menu]

    def pair_table(self, first: Variant, second: Variant) -> PairTable:
        """The least that two links of these variants do to each other."""
        space = self.space
        ours, theirs = int(self.groups[first.group][0]), int(self.groups[second.group][0])
        tunings = [(first.tuning, second.tuning)]
        if first.tuning < 0:
            tunings = [
                (tuning, tuning)
                for tuning in np.intersect1d(space.tunings[ours], space.tunings[theirs]).tolist()
            ]
        if frozenset((ours, theirs)) in self._rivals:
            tunings = [
                pair for pair in tunings if not ({*space.sends[pair[0]]} & {*space.sends[pair[1]]}) - {-1}
            ]
        # The last rank at each end stands for any greater offset.
        shape = [len(ranks.most_angle_rad) + 1 for ranks in self._ranks]
        shares = np.full((2, 2, *shape), LIMIT + 1)
        for (our_tuning, their_tuning), end in product(tunings, (0, 1)):
            sides = ((ours, our_tuning, theirs, their_tuning), (theirs, their_tuning, ours, our_tuning))
            for side, arguments in enumerate(sides):
                np.minimum(shares[side, end], self._share(end, *arguments), out=shares[side, end])
        forbidden: Bools = shares.max(axis=(0, 1)) > LIMIT
        for end, ranks in enumerate(self._ranks):
            housings_m = space.end_housing_m[
                [2 * link + (end ^ self.flipped(link)) for link in (ours, theirs)]
            ]
            apart_m = room_needed_m(housings_m[0], housings_m[1], space.error_m) - ROOM_TOLERANCE_M
            clear_m = (
                room_needed_m(housings_m, space.aperture_m[[theirs, ours]], space.error_m).min()
                - ROOM_TOLERANCE_M
            )
            cramped = (ranks.most_distance_m < apart_m) | (ranks.most_clearance_m < clear_m)
            np.moveaxis(forbidden, end, 0)[:-1][cramped] = True
        return PairTable(forbidden, np.minimum(shares, LIMIT))

    def _share(self, end: int, wanted: int, tuning: int, interferer: int, other_tuning: int) -> Ints:
        """At the wanted link's receiver on this end, from the interferer's transmitter on the other."""
        space = self.space
        receiver = 2 * wanted + (end ^ self.flipped(wanted))
        sender = 2 * interferer + ((1 - end) ^ self.flipped(interferer))
        heard, sent = space.sends[tuning, 1 - receiver % 2], space.sends[other_tuning, sender % 2]
        kind, other_kind = space.heard_kind[receiver], space.sent_kind[sender]
        in_band, haze = space.in_band[kind, heard, sent], space.haze_db_per_m[heard, sent]
        ratio = space.filter_ratio[kind, heard, sent] * (min(heard, sent) >= 0)
        # The interferer is taken as no nearer than the wanted link, so weather counts only with haze.
        fog_db = space.weathered[wanted] * space.fog_db_per_m[heard] * self._lengths_m[0]
        loss_db = space.loss_db[wanted] + fog_db if haze else 0.0
        key = (end, wanted, other_kind, in_band, ratio, haze, loss_db)
        if key not in self._shares:
            here, there = self._ranks[end], self._ranks[1 - end]
            optics = space.optics[kind], space.optics[other_kind]
            # θ is set by the offset at the receivers' end; φ and the ratio of lengths by that at the other.
            angles_rad = here.most_angle_rad[:, None], there.most_angle_rad
            least = lowest_in_proportion(
                *optics, angles_rad, there.least_nearness, self._lengths_m, loss_db, haze
            )
            share = eye_share(ratio * least, is_case_a(in_band, *optics), optics[0])
            units = np.minimum(share / self.rules.proof_limit[wanted], 2) * LIMIT * (1 - 1e-9)
            table = np.pad(np.where(units > LIMIT, LIMIT + 1, units).astype(np.int64), (0, 1))
            self._shares[key] = table.T if end else table
        return self._shares[key]


def _lengths_m(space: CandidateSpace, link: int) -> tuple[float, float]:
    """No path between the link's two sites is shorter or longer than these, mounting error included."""
    near, far = (space.points[space.mounts(2 * link + end)] for end in (0, 1))
    line = far.mean(axis=0) - near.mean(axis=0)
    along = line / max(float(norm(line)), NEAREST_M)
    shortest_m = (far @ along).min() - (near @ along).max()
    longest_m = norm(line) + sum(norm(end - end.mean(axis=0)).max() for end in (near, far))
    return max(float(shortest_m) - 2 * space.error_m, NEAREST_M), max(float(longest_m), NEAREST_M)
