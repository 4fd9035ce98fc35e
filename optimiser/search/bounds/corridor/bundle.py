"""The links between two rails, and their pair tables."""

import numpy as np

from optimiser.arrays import Ints, norm
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.search.bounds.corridor.lattice import Lattice, Offsets
from optimiser.search.bounds.pair_tables import PairTables, reach_rad
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules

# Offsets on a rail that runs nearly along the links are tabulated as if it were at this sine to them.
_LEAST_SINE = 0.2


class Bundle(PairTables):
    """Links between two lattices, ranked by their offsets in columns and rows."""

    def __init__(
        self,
        space: CandidateSpace,
        links: Ints,
        rules: Rules,
        lattices: list[Lattice],
        offsets: list[Offsets],
    ) -> None:
        super().__init__(space, links, rules, offsets)
        self.lattices, self.offsets = lattices, offsets

    @classmethod
    def build(cls, space: CandidateSpace, links: Ints, rules: Rules, clock: Clock) -> "Bundle | None":
        """None unless both sites are lattices of a workable size."""
        mounts = [space.mounts(2 * int(links[0]) + end) for end in (0, 1)]
        lattices = [lattice for end in mounts if (lattice := Lattice.fit(space.points, end))]
        if len(lattices) < 2:
            return None
        length_m = float(norm(space.points[mounts[0][0]] - space.points[mounts[1][0]]))
        reach_m = (
            max(reach_rad(space, links) * length_m, float(space.housing_m[links].max())) + 4 * space.error_m
        )
        stray_light = any(
            space.optics[kind].stray_gain for kind in space.sent_kind.reshape(-1, 2)[links].flat
        )
        offsets = []
        for lattice, far in zip(lattices, mounts[::-1], strict=True):
            line = space.points[far].mean(axis=0) - space.points[lattice.mount[lattice.mount >= 0]].mean(
                axis=0
            )
            # On a skewed rail the same angle takes more steps.
            stretch = 1 / max(
                float(norm(np.cross(lattice.direction, line)) / max(float(norm(line)), 1e-9)), _LEAST_SINE
            )
            measured = Offsets.measure(
                lattice, space.points, space.points[far], reach_m * stretch, space.error_m, clock, stray_light
            )
            if measured is None:
                return None
            offsets.append(measured)
        return cls(space, links, rules, lattices, offsets)
