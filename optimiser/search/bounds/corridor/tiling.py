"""Extends the floors of small corridors to large ones, by counting how many links fit in a tile."""

from collections.abc import Mapping

import numpy as np

from optimiser.search.bounds.corridor.lattice import Lattice


def tiled_floor_m(lattices: list[Lattice], floors_m: Mapping[int, float], links: int) -> float:
    """A floor for this many links, given that any k need `floors_m[k]`. Infinite if they cannot fit.

    A tile of so many columns at each end, too small for k links, holds k − 1 at most. The
    columns that a layout spans must take enough tiles to hold all its links.
    """
    near, far = lattices
    spans = [np.arange(1, lattice.mount.shape[1] + 1) for lattice in lattices]
    roomy = np.ones((len(spans[0]), len(spans[1])), dtype=bool)
    for size, floor_m in floors_m.items():
        depths = np.searchsorted(far.most_m, floor_m - 1e-5 - near.most_m)
        # Only the widest tile of each depth matters.
        for width in np.flatnonzero(depths > np.append(depths[1:], 0)).tolist():
            tiles = np.outer(-(-spans[0] // (width + 1)), -(-spans[1] // depths[width]))
            roomy &= tiles * (size - 1) >= links
    separation_m = np.add.outer(near.least_m.min(axis=0), far.least_m.min(axis=0))
    return float(separation_m[roomy].min(initial=np.inf)) - 2e-7
