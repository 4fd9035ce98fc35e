"""Links between the same two rails, as tables over their offsets that never overstate the harm."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import product

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups, norm
from optimiser.conflicts.effects import crosstalk
from optimiser.conflicts.pairs import alike
from optimiser.conflicts.space import Space
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.physics.crosstalk import Sight
from optimiser.search.bounds.lattice import Lattice, Offsets
from optimiser.search.clock import Clock
from optimiser.search.rules import Rules

# A receiver's limit in the tables' units. Shares are rounded down.
LIMIT = 256
# Offsets are tabulated out to where the beam or the acceptance has fallen this far.
_FAINT = 1e-10


@dataclass(frozen=True)
class Variant:
    """A group of identical links on one tuning, or with `tuning` −1 on whichever all the others have."""

    group: int
    tuning: int


@dataclass(frozen=True)
class Meeting:
    """Tables over the ranks at the two ends. `shares[link][end]` is what each receiver suffers."""

    forbidden: Bools
    shares: Ints


def bundles(space: Space) -> list[Ints]:
    """Groups of two or more links that are free to go anywhere on the same two sites, the largest first."""
    free = ((space.count > 1) & (space.home < 0)).reshape(-1, 2).all(axis=1) & (space.home_tuning < 0)
    sites = np.sort(space.site.reshape(-1, 2), axis=1)
    links = np.flatnonzero(free & (sites[:, 0] < sites[:, 1]))
    found = [
        links[rows] for _, rows in groups(sites[links] @ np.array([space.site_count, 1])) if len(rows) > 1
    ]
    return sorted(found, key=len, reverse=True)


class Bundle:
    """End 0 is the site of the first link's `from`; a link that runs the other way is `flipped`."""

    def __init__(
        self, space: Space, links: Ints, rules: Rules, lattices: list[Lattice], offsets: list[Offsets]
    ) -> None:
        self.space, self.links, self.rules, self.lattices, self.offsets = (
            space,
            links,
            rules,
            lattices,
            offsets,
        )
        self.groups = alike(space, links)
        self._rivals = {frozenset(pair) for pair in space.rivals.tolist()}
        self._shares: dict[Hashable, Ints] = {}

    @classmethod
    def build(cls, space: Space, links: Ints, rules: Rules, clock: Clock) -> "Bundle | None":
        """None unless both sites are lattices of a workable size."""
        mounts = [space.mounts(2 * int(links[0]) + end) for end in (0, 1)]
        lattices = [lattice for end in mounts if (lattice := Lattice.fit(space.points, end))]
        if len(lattices) < 2:
            return None
        kinds = [space.optics[kind] for kind in np.unique(space.kind[links])]
        reach_rad = (
            max(max(kind.beam_reach_mrad(_FAINT), kind.acceptance_reach_mrad(_FAINT)) for kind in kinds)
            / 1000
        )
        length_m = float(norm(space.points[mounts[0][0]] - space.points[mounts[1][0]]))
        reach_m = max(reach_rad * length_m, float(space.housing_m[links].max())) + 4 * space.error_m
        offsets = []
        for lattice, far in zip(lattices, mounts[::-1], strict=True):
            line = space.points[far].mean(axis=0) - space.points[lattice.mount[lattice.mount >= 0]].mean(
                axis=0
            )
            # On a skewed rail the same angle takes more steps.
            stretch = 1 / max(
                float(norm(np.cross(lattice.direction, line)) / max(float(norm(line)), 1e-9)), 0.2
            )
            measured = Offsets.measure(
                lattice, space.points, space.points[far], reach_m * stretch, space.error_m, clock
            )
            if measured is None:
                return None
            offsets.append(measured)
        return cls(space, links, rules, lattices, offsets)

    def flipped(self, link: int) -> int:
        return int(self.space.site[2 * link] != self.space.site[2 * self.links[0]])

    def variants(self, one_tuning: bool) -> list[Variant]:
        """What a link of the bundle can be."""
        menus = [[-1] if one_tuning else self.space.tunings[members[0]].tolist() for members in self.groups]
        return [Variant(group, tuning) for group, menu in enumerate(menus) for tuning in menu]

    def meeting(self, first: Variant, second: Variant) -> Meeting:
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
        shape = [len(offsets.most_angle_rad) + 1 for offsets in self.offsets]
        shares = np.full((2, 2, *shape), LIMIT + 1)
        for (our_tuning, their_tuning), end in product(tunings, (0, 1)):
            sides = ((ours, our_tuning, theirs, their_tuning), (theirs, their_tuning, ours, our_tuning))
            for side, arguments in enumerate(sides):
                np.minimum(shares[side, end], self._share(end, *arguments), out=shares[side, end])
        forbidden: Bools = shares.max(axis=(0, 1)) > LIMIT
        housings_m, apertures_m = space.housing_m[[ours, theirs]], space.aperture_m[[theirs, ours]]
        apart_m = room_needed_m(housings_m[0], housings_m[1], space.error_m) - ROOM_TOLERANCE_M
        clear_m = room_needed_m(housings_m, apertures_m, space.error_m).min() - ROOM_TOLERANCE_M
        for end, offsets in enumerate(self.offsets):
            cramped = (offsets.most_distance_m < apart_m) | (offsets.most_clearance_m < clear_m)
            np.moveaxis(forbidden, end, 0)[:-1][cramped] = True
        return Meeting(forbidden, np.minimum(shares, LIMIT))

    def _share(self, end: int, wanted: int, tuning: int, interferer: int, other_tuning: int) -> Ints:
        """At the wanted link's receiver on this end, from the interferer's transmitter on the other."""
        space = self.space
        heard = space.sends[tuning, (1 - end) ^ self.flipped(wanted)]
        sent = space.sends[other_tuning, (1 - end) ^ self.flipped(interferer)]
        kind = space.kind[wanted]
        spectrum = (
            space.in_band[kind, heard, sent],
            space.filter_ratio[kind, heard, sent],
            min(heard, sent) < 0,
        )
        key = (end, wanted, space.kind[interferer], spectrum)
        if key not in self._shares:
            here, there = self.offsets[end], self.offsets[1 - end]
            # θ is set by the offset at the receivers' end; φ and the ratio of lengths by that at the other.
            seen = Sight(here.most_angle_rad[:, None], there.most_angle_rad, there.least_nearness, np.ones(1))
            share: Floats = crosstalk(space, np.array(wanted), heard, np.array(interferer), sent, seen)[2]
            units = np.minimum(share / self.rules.proof_limit[wanted], 2) * LIMIT * (1 - 1e-9)
            table = np.pad(np.where(units > LIMIT, LIMIT + 1, units).astype(np.int64), (0, 1))
            self._shares[key] = table.T if end else table
        return self._shares[key]
