"""What follows without a solver: pins that already fail, links with no line of sight, room for housings.

Each looks at one rule over all candidates, and drops the others, which can only ask for more.
"""

from collections.abc import Hashable

import numpy as np

from optimiser.arrays import Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.geometry.room import spread_m
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.bounds.site.housings import least_spread_m
from optimiser.search.bounds.site.places import site_places
from optimiser.search.state.search_state import SearchState

# Some hundredths of a second of work.
_LINES_AT_ONCE = 1 << 16
# Sites of one shape share a figure, to within the rounding of their key.
_KEY_DIGITS, _KEY_SLACK_M = 8, 3e-8


def direct_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Each of these takes moments, so they come first."""
    _settled_links(state)
    if state.best is None or state.objective in ("separation", "max_separation"):
        yield from _housings(state)
    # Most blocked links are only badly placed, so the search gets a moment first.
    yield WAIT
    cleared: set[Hashable] = set()
    for link in np.flatnonzero(state.layout.blocked).tolist():
        key = state.space.visibility.key(link)
        if state.layout.blocked[link] and key not in cleared:
            yield from _line_of_sight(state, link)
            cleared.add(key)


def _settled_links(state: SearchState) -> None:
    """Links with one candidate suffer from each other whatever the rest do."""
    space, layout = state.space, state.layout
    settled = space.candidate_counts == 1
    links = np.flatnonzero(settled)
    if not len(links):
        return
    alone = layout.without(np.flatnonzero(~settled))
    clashing = alone.edge[alone.clash][:1]
    over = np.flatnonzero(alone.load > state.rules.proof_limit.repeat(2)) // 2
    if layout.blocked[links].any():
        state.refute(links[layout.blocked[links]][:1])
    elif len(clashing):
        state.refute(np.concatenate([state.graph.first[clashing], state.graph.second[clashing]]))
    elif len(over):
        state.refute(np.append(over[0], alone.partners(int(over[0]))))
    else:
        state.record("penalty", links, alone.value("penalty"))
        state.record("channels", links, layout.value("channels", links))


def _housings(state: SearchState) -> Steps:
    space = state.space
    known: dict[Hashable, float] = {}
    for site, terminals in enumerate(space.site_terminals):
        if len(terminals) < 2 or state.lower_bounds.site_floor[site] > 0:
            continue
        pinned = terminals[(space.count[terminals] == 1) & (space.home[terminals] < 0)]
        floor = spread_m(space.points[space.first[pinned]])
        if len(pinned) < len(terminals):
            places, gap_m = site_places(space, site)
            points = space.points[places]
            key = (len(terminals), gap_m, ((points - points[:1]).round(_KEY_DIGITS) + 0.0).tobytes())
            if key not in known:
                known[key] = least_spread_m(points, len(terminals), gap_m, state.clock)
                yield None
            floor = max(floor, known[key])
        if floor == np.inf:
            state.refute(np.unique(terminals // 2))
            return
        state.lower_bounds.raise_site(site, floor - _KEY_SLACK_M)
    state.review()


def _line_of_sight(state: SearchState, link: int) -> Steps:
    """Try every placement of a link until one is clear."""
    space = state.space
    starts, ends = (_scrambled(space.mounts(2 * link + end)) for end in (0, 1))
    rows = max(1, _LINES_AT_ONCE // len(ends))
    for row in range(0, len(starts), rows):
        start, end = (grid.ravel() for grid in np.meshgrid(starts[row : row + rows], ends))
        clear = np.flatnonzero(~space.blocked(link, start, end))[:1]
        state.clock.pairs_judged(len(start))
        if len(clear):
            state.offer(Candidates(np.array([link]), start[clear], end[clear], state.layout.tuning[[link]]))
            return
        yield None
    state.refute(np.array([link]))


def _scrambled(mounts: Ints) -> Ints:
    return np.random.default_rng(0).permutation(mounts)


# Its steps take moments, so it never waits its turn.
DIRECT = Proof("direct", direct_bounds, lambda state: 1e6)
