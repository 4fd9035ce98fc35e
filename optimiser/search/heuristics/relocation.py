"""Long moves to where there is a line of sight, which random moves seldom find on a large roof."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import Candidates
from optimiser.search.state.layout import Layout

# Spots compared, and mounts looked at around them: enough to find a good spot in a few milliseconds.
_SPOTS, _MOST_MOUNTS = 60, 3000
# Mounts of the far end tried for a line of sight.
_FAR_TRIES = 4
# How often a far end moves although it shares its site, whose other terminals must then follow.
_FAR_MOVE_SHARE = 0.2


def unblocked(layout: Layout, links: Ints, rng: np.random.Generator) -> Layout:
    """The layout, with those of the links that are blocked on some clear line, if one is known."""
    mount, blocked = layout.mount.copy(), links[layout.blocked[links]]
    for terminal in (2 * blocked + rng.integers(2, size=len(blocked))).tolist():
        near, far = layout.space.visibility.partners(terminal)
        if len(near):
            pick = rng.integers(len(near))
            mount[terminal], mount[terminal ^ 1] = near[pick], far[pick]
    return layout.changed(Candidates.chosen(blocked, mount, layout.tuning))


def relocated(layout: Layout, site: int, rng: np.random.Generator) -> Candidates:
    """The site's links around a spot from which all see their far ends. Other rules may break."""
    space = layout.space
    terminals = space.site_terminals[site]
    loose = terminals[space.count[terminals] > 1]
    mount = layout.mount.copy()
    if len(loose):
        places = rng.permutation(np.arange(space.site_start[site], space.site_start[site + 1]))[:_MOST_MOUNTS]
        views = [_view(layout, terminal, places, rng) for terminal in loose.tolist()]
        pinned = space.points[mount[np.setdiff1d(terminals, loose)]]
        spots = space.points[places[:_SPOTS]] if not len(pinned) else pinned.mean(axis=0, keepdims=True)
        distance_m: Floats = norm(spots[:, None] - space.points[places])
        reach_m = np.max([np.where(sees, distance_m, np.inf).min(axis=1) for sees, _ in views], axis=0)
        # The spots come in random order, so among equals this is any of them.
        from_spot_m = distance_m[reach_m.argmin()]
        for terminal, (sees, far) in zip(loose.tolist(), views, strict=True):
            pick = np.where(sees, from_spot_m, from_spot_m + 1e6).argmin()
            mount[terminal], mount[terminal ^ 1], from_spot_m[pick] = places[pick], far[pick], 1e5
    return Candidates.chosen(np.unique(terminals // 2), mount, layout.tuning)


def _view(layout: Layout, terminal: int, places: Ints, rng: np.random.Generator) -> tuple[Bools, Ints]:
    """Which places see the far end, and on which mount; it may move if it has a site to itself."""
    space, other = layout.space, terminal ^ 1
    far = np.full(len(places), layout.mount[other])
    sees = np.zeros(len(places), dtype=bool)
    alone = space.site[other] < 0 or len(space.site_terminals[space.site[other]]) == 1
    for attempt in range(_FAR_TRIES if alone or rng.random() < _FAR_MOVE_SHARE else 1):
        if attempt:
            far[~sees] = rng.choice(space.mounts(other))
        ends = (places[~sees], far[~sees])
        sees[~sees] = ~space.blocked(terminal // 2, *ends[:: -1 if terminal % 2 else 1])
    return sees, far
