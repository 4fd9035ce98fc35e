"""Bounds on spreads from the crosstalk within each bundle, and from the roofs that bundles share.

Of each bundle it keeps four links at most, with their housings and pairwise crosstalk, and each pair of
mounts is seen from the far mount that suits it best. It drops all crosstalk between bundles, and asks of a
site only a place for every terminal. So every plan puts each site's terminals in some window, and each
bundle on or above a step of its frontier: the cheapest such choice of windows is a bound.

A large problem is cut into clusters of bundles. A site that several clusters use is paid for in shares.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Floats, Ints
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.pair_tables import bundles
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.bounds.site_pair.frontier import Frontier, frontier
from optimiser.search.bounds.site_pair.windows import Windows, windows
from optimiser.search.state.lower_bounds import SPREADS, LowerBounds
from optimiser.search.state.rules import SPREAD_TOLERANCE_M, Rules
from optimiser.search.state.search_state import SearchState

# In mount groups at each end. Only bundles that one level lets off too lightly go on to the next.
_EFFORTS = (3e4, 3e5, 2e6)
# CP-SAT mostly finishes a cluster of this many bundles within the first of its ever longer turns.
_CLUSTER_BUNDLES, _FIRST_SECONDS = 64, 1.0
# A cluster is solved on the way too, each time that the effort spent on it has grown this many times.
_GROWTH, _FIRST_RESULT_SECONDS = 2.5, 1.0
# How often to look whether the floors of sites have risen.
_PAUSE_SECONDS = 0.5


def site_pair_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Site floors keep rising, so clusters are solved again."""
    yield WAIT
    name = state.objective
    assert name in SPREADS
    clusters = _clusters(state, name, state.rules, state.lower_bounds)
    for effort in _EFFORTS:
        for cluster in clusters:
            yield from cluster.extend(effort)
    while clusters:
        for cluster in clusters:
            yield from cluster.solve()
        yield _PAUSE_SECONDS


def fewer_channels_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Rules out each number of channels on which the links need more room than they were given."""
    name = next(name for name in SPREADS if state.rules.cap(name) < math.inf)
    while True:
        channels = round(state.lower_bounds.bound("channels"))
        supposed = state.lower_bounds.copy()
        for cluster in _clusters(state, name, state.rules.capped("channels", channels + 0.5), supposed):
            for _ in cluster.extend(_EFFORTS[0]):
                if supposed.bound(name) > state.rules.cap(name):
                    break
                yield None
            if supposed.bound(name) > state.rules.cap(name):
                state.record("channels", np.arange(state.space.size), channels + 1)
                break
        if state.lower_bounds.bound("channels") <= channels:
            return


def _clusters(state: SearchState, name: ObjectiveName, rules: Rules, bounds: LowerBounds) -> list["_Cluster"]:
    """Those with the most to gain go first."""
    found = [_Cluster(state, name, rules, bounds, *each) for each in _neighbourhoods(state.space)]
    return sorted(found, key=lambda cluster: -cluster.promise_m())


def _neighbourhoods(space: CandidateSpace) -> Iterator[tuple[list[Ints], dict[int, float]]]:
    """Bundles that hang together by their sites, and their share of each site's bundled links."""
    left = dict(enumerate(bundles(space)))
    on_site, links_on = defaultdict(list), Counter[int]()
    for index, links in left.items():
        for site in _sites(space, links).tolist():
            on_site[site].append(index)
            links_on[site] += len(links)
    while left:
        queue, members, held = deque([next(iter(left))]), list[Ints](), Counter[int]()
        while queue and len(members) < _CLUSTER_BUNDLES:
            if (index := queue.popleft()) in left:
                members.append(links := left.pop(index))
                for site in _sites(space, links).tolist():
                    queue += on_site[site] * (site not in held)
                    held[site] += len(links)
        yield members, {site: count / links_on[site] for site, count in held.items()}


def _sites(space: CandidateSpace, links: Ints) -> Ints:
    return space.site[2 * links[0] : 2 * links[0] + 2]


class _Cluster:
    """Bundles that are bounded together under these rules. What is proven goes into `bounds`."""

    def __init__(
        self,
        state: SearchState,
        name: ObjectiveName,
        rules: Rules,
        bounds: LowerBounds,
        members: list[Ints],
        weights: dict[int, float],
    ) -> None:
        self._state, self._name, self._rules, self._bounds = state, name, rules, bounds
        self._members, self._weights = members, weights
        self._bundles_on = Counter(site for links in members for site in _sites(state.space, links).tolist())
        self._frontiers: dict[int, Frontier] = {}
        # With the floor that they were listed for.
        self._windows: dict[int, tuple[float, Windows]] = {}
        # The spreads of the relaxation's best choice, once that is known.
        self._spreads_m: dict[int, float] | None = None
        self._seconds = _FIRST_SECONDS

    def promise_m(self) -> float:
        """How far the best plan stands above the floors of these sites."""
        gaps_m = self._gaps_m(np.array(list(self._weights)))
        return float(gaps_m.mean() if self._name == "separation" else -gaps_m.min())

    def _gaps_m(self, sites: Ints) -> Floats:
        assert self._state.best is not None
        spreads_m = self._state.best.spread_m[sites]
        if self._name == "separation":
            return np.asarray(spreads_m - self._bounds.site_floor[sites])
        return np.asarray(self._state.best.value(self._name) - spreads_m)

    def _wanted_m(self, sites: Ints) -> Floats:
        """For each site, a spread beyond which it is unlikely to pay."""
        best = self._state.best
        assert best is not None
        wanted_m = best.spread_m[sites].sum() if self._name == "separation" else best.value(self._name)
        if self._rules is not self._state.rules:
            # On fewer channels the site may take up all that the others leave.
            wanted_m += self._rules.cap(self._name) - self._bounds.bound(self._name)
        return np.full(2, wanted_m + 2 * SPREAD_TOLERANCE_M)

    def _needs_more(self, index: int) -> bool:
        """Whether the relaxation gets by through a spread that the bundle's frontier stops short of."""
        known = self._frontiers.get(index)
        if known is None or not known.cut_short:
            return False
        spreads_m = self._spreads_m
        return spreads_m is None or bool((known.caps_m <= [spreads_m[site] for site in known.sites]).any())

    def extend(self, effort: float) -> Steps:
        """Work out the frontiers that this effort can improve, the largest bundles first, and solve."""
        state, spent, due = self._state, 0.0, _FIRST_RESULT_SECONDS
        if not state.is_open(state.parts[self._bounds.part_of[self._members[0][0]]]):
            return
        turn = [
            index for index in range(len(self._members)) if effort == _EFFORTS[0] or self._needs_more(index)
        ]
        for index in sorted(turn, key=lambda index: -len(self._members[index])):
            began, links = state.clock.now(), self._members[index]
            sites = _sites(state.space, links)
            floors_m, wanted_m = self._bounds.site_floor[sites], self._wanted_m(sites)
            # Only a site that bundles share has windows worth telling apart.
            shared = [self._bundles_on[site] > 1 for site in sites.tolist()]
            if found := frontier(
                state.space, links, self._rules, floors_m, wanted_m, effort, state.clock, shared
            ):
                self._frontiers[index] = found
                for site in found.sites:
                    self._windows.pop(site, None)
            spent += state.clock.now() - began
            yield None
            if spent > due:
                due = _GROWTH * spent
                yield from self.solve()
        yield from self.solve()

    def solve(self) -> Steps:
        """Does nothing if the last answer was final and nothing has changed since."""
        from optimiser.search.bounds.site_pair.model import narrowest

        state, frontiers = self._state, list(self._frontiers.values())
        ends = defaultdict(list)
        for each in frontiers:
            for end, site in enumerate(each.sites):
                ends[site].append((each, end))
        for site, there in ends.items():
            floor_m = float(self._bounds.site_floor[site])
            if site not in self._windows or self._windows[site][0] != floor_m:
                self._windows[site] = floor_m, windows(state.space, site, floor_m, there, state.clock)
                self._spreads_m = None
                yield None
        if self._spreads_m is not None or not frontiers:
            return
        options = {site: self._windows[site][1] for site in ends}
        floor_m, self._spreads_m = narrowest(
            self._name, frontiers, options, self._weights, state.clock, self._seconds
        )
        if self._spreads_m is None:
            self._seconds *= 2
        # Any finite floor stands in for an infinite one, if it is past what the rules and the plan allow.
        floor_m = min(floor_m, 2 * state.layout.value("separation") + 1)
        if self._name == "separation":
            self._bounds.add_cut(tuple((site, self._weights[site]) for site in ends), floor_m)
        else:
            self._bounds.record(self._name, self._members[0], floor_m)
        state.review()
        yield None


def _fewer_channels_share(state: SearchState) -> float:
    return 0.6 * (state.aim == "channels" and any(state.rules.cap(name) < math.inf for name in SPREADS))


SITE_PAIR = Proof("site pair", site_pair_bounds, lambda state: 0.5 * (state.aim in SPREADS))
FEWER_CHANNELS = Proof("fewer channels", fewer_channels_bounds, _fewer_channels_share)
