"""Rails as lattices: what two links do to each other depends almost only on their offsets at the two ends."""

from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.geometry.crossing import lines_cross
from optimiser.geometry.room import distance_to_segment_m
from optimiser.physics.crosstalk import NEAREST_M, least_angle
from optimiser.search.bounds.pair_tables import Ranks
from optimiser.search.state.clock import Clock

# Beyond these, the corridor model is too large to prove anything.
_MOST_ROWS, _MOST_MOUNTS, _MOST_RANKS = 4, 1500, 40
# Two mounts of one end with each far mount: about two seconds of work.
_MOST_TRIPLES = 3e7
# Stray light's amplitude falls as 1/φ, so ranks this far apart understate it by a sixth at most.
_STRAY_RANK_RATIO, _MOST_STRAY_RANKS = 1.2, 8
# Terminals farther apart than this seldom stand in each other's beam.
_CLOSE_M = 0.75


@dataclass(frozen=True)
class Lattice:
    """Mounts in evenly stepped rows: one rail at one or more heights. `mount[row, column]` is −1 at a gap."""

    mount: Ints
    step_m: float
    direction: Floats
    # Pairs of rows that lie alike share a `gap`. No two mounts are closer than `least_m[gap, columns apart]`.
    gap: Ints
    least_m: Floats
    # No two mounts up to so many columns apart are farther than this.
    most_m: Floats

    @classmethod
    def fit(cls, points: Floats, mounts: Ints) -> "Lattice | None":
        """None if the mounts lie otherwise."""
        if not 1 < len(mounts) <= _MOST_MOUNTS:
            return None
        offsets = points[mounts] - points[mounts[0]]
        # Measured over the whole first row, so that the rounding of one step does not add up.
        strays = np.flatnonzero(norm(offsets - np.outer(np.arange(len(mounts)), offsets[1])) > 1e-5)
        last = strays[0] - 1 if len(strays) else len(mounts) - 1
        step = offsets[last] / last
        column = np.rint(offsets @ step / (step @ step)).astype(np.int64)
        rest = offsets - np.outer(column, step)
        leaders, row = np.unique((norm(rest[:, None] - rest) < 2e-8).argmax(axis=1), return_inverse=True)
        column -= column.min()
        if len(leaders) > _MOST_ROWS or column.max() > 2 * _MOST_MOUNTS:
            return None
        mount = np.full((len(leaders), column.max() + 1), -1)
        mount[row, column] = mounts
        between = (rest[leaders][:, None] - rest[leaders])[:, :, None]
        along = np.outer(np.arange(column.max() + 1), step)
        least_m = np.minimum(norm(between + along), norm(between - along))
        least_m = np.minimum.accumulate(least_m[..., ::-1], axis=-1)[..., ::-1].reshape(len(leaders) ** 2, -1)
        _, kinds, gap = np.unique(least_m.round(7), axis=0, return_index=True, return_inverse=True)
        most_m = np.maximum.accumulate(norm(between + along).max(axis=(0, 1)))
        gap = gap.reshape(len(leaders), -1)
        return cls(mount, float(norm(step)), step / norm(step), gap, least_m[kinds], most_m)


@dataclass(frozen=True)
class Offsets(Ranks):
    """Two terminals of one end are *within rank k* when at most `columns[gap, k]` columns apart."""

    columns: Ints

    @classmethod
    def measure(
        cls,
        lattice: Lattice,
        points: Floats,
        far: Floats,
        reach_m: float,
        error_m: float,
        clock: Clock,
        stray_light: bool = False,
    ) -> "Offsets | None":
        """Ranks go out to `reach_m`, and thinly beyond for stray light. None if that is too much work."""
        every_m = np.unique(lattice.least_m.round(7)) + 2e-7
        levels_m = every_m[every_m <= reach_m + 2e-7]
        levels_m = levels_m[np.unique(np.linspace(0, len(levels_m) - 1, _MOST_RANKS).round().astype(int))]
        row, column = np.nonzero(lattice.mount >= 0)
        one, other = np.triu_indices(len(row))
        apart_m = lattice.least_m[lattice.gap[row[one], row[other]], abs(column[one] - column[other])]
        for step in range(1, 1 + _MOST_STRAY_RANKS * stray_light):
            level_m = every_m[every_m <= reach_m * _STRAY_RANK_RATIO**step + 2e-7][-1]
            if (apart_m <= level_m).sum() * len(far) <= _MOST_TRIPLES:
                levels_m = np.union1d(levels_m, level_m)
        rank = np.searchsorted(levels_m, apart_m)
        near = rank < len(levels_m)
        if near.sum() * len(far) > _MOST_TRIPLES:
            return None
        places = points[lattice.mount[row, column]]
        one, other, rank = one[near], other[near], rank[near]
        best = np.full((4, len(levels_m)), -np.inf)
        batch = max(1, 30_000 // len(far))
        for at in range(0, len(rank), batch):
            ours, theirs = places[one[at : at + batch], None], places[other[at : at + batch], None]
            angle = least_angle(ours - far, theirs - far, error_m)
            ratio = np.maximum(norm(ours - far), NEAREST_M) / np.maximum(norm(theirs - far), NEAREST_M)
            distance_m = norm(ours - theirs)[:, 0]
            # Taking distant pairs as clear can only weaken the bound, and saves most of the work.
            clearance_m, close = np.full(len(ours), np.inf), distance_m < _CLOSE_M
            pair = ours[close], theirs[close]
            clearance_m[close] = np.minimum(
                *(distance_to_segment_m(*ends, far).max(axis=1) for ends in (pair, pair[::-1]))
            )
            cases = (angle.max(axis=1), np.maximum(ratio, 1 / ratio).max(axis=1), distance_m, clearance_m)
            for figures, case in zip(best, cases, strict=True):
                np.maximum.at(figures, rank[at : at + batch], case)
            clock.pairs_judged(angle.size // 3)
        angle, farness, distance_m, clearance_m = np.maximum.accumulate(best, axis=1)
        columns = (lattice.least_m[:, :, None] <= levels_m).sum(axis=1) - 1
        return cls(angle, 1 / farness, distance_m, clearance_m, columns)


def keeps_order(near: Lattice, far: Lattice, points: Floats) -> bool:
    """Whether any two links that swap their order between the two rails cross, one way round or the other."""
    if any(len(lattice.mount) > 1 or lattice.mount.min() < 0 for lattice in (near, far)):
        return False
    # Wider swaps lie farther to the same sides of the same lines, so swaps of neighbours decide.
    ours, theirs = points[near.mount[0]].T[:, :, None], points[far.mount[0]].T[:, None]
    return any(
        lines_cross(ours[:, :-1], ends[..., 1:], ours[:, 1:], ends[..., :-1]).all()
        for ends in (theirs, theirs[..., ::-1])
    )
