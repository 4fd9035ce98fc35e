"""Copies a neighbourhood into the kernel's memory, runs the kernel, and reads the result back."""

import math
import time

import numpy as np

from optimiser.arrays import Floats, Ints, norm, record_table
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.physics.scalar import faint_reach, kind_table
from optimiser.search.heuristics.annealing import buffers as records
from optimiser.search.heuristics.annealing.buffers import KernelBuffers, Records
from optimiser.search.heuristics.annealing.kernel import run
from optimiser.search.heuristics.annealing.moves import NEARBY
from optimiser.search.heuristics.annealing.parameters import CoolingSchedule
from optimiser.search.heuristics.annealing.sight import sight_buffers
from optimiser.search.heuristics.pool import Pool
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock

# What one unit of the kernel's work counter takes on a typical core.
_SECONDS_PER_WORK = 1e-8
# A timed search corrects that from runs long enough to measure: by this share of the difference, and
# trusting no run that was more than this many times as slow, as another thread may have held it up.
_MEASURABLE_SECONDS, _CORRECTION, _MOST_SLOWDOWN = 0.01, 0.3, 3
# What filling and reading the buffers takes.
_SETUP_SECONDS = 1e-3
# Arrangements that a run may hand to the pool for each site. The later ones are mostly near copies.
_SNAPSHOTS = 16
# Up to this many mounts, sorting all distances is quicker than importing a k-d tree.
_FEW_MOUNTS = 400


def _starts(counts: Ints) -> Ints:
    return np.asarray(np.cumsum(counts) - counts)


class Annealer:
    """Holds what all neighbourhoods of one problem share. Several threads may use it at once."""

    def __init__(self, space: CandidateSpace, clock: Clock, pool: Pool | None = None) -> None:
        self._space, self._clock, self._pool = space, clock, pool or Pool(space)
        self._kinds, self._knots = kind_table(space.optics)
        self._reach = faint_reach(space.optics)
        self._root_ratio = np.sqrt(space.filter_ratio)
        self._nearby = np.arange(len(space.points)).repeat(NEARBY).reshape(-1, NEARBY)
        self._surveyed = np.zeros(space.site_count, dtype=bool)
        self._seconds_per_work = _SECONDS_PER_WORK

    def anneal(
        self, subproblem: Subproblem, schedule: CoolingSchedule, rng: np.random.Generator
    ) -> Candidates:
        """The best placement of the free links that one cooling run meets."""
        buffers = self.buffers(subproblem, schedule, int(rng.integers(1 << 62)))
        started = time.monotonic()
        run(buffers)
        seconds, work = time.monotonic() - started, int(buffers.state["work"][0])
        self._clock.charge(work * _SECONDS_PER_WORK + _SETUP_SECONDS)
        if not self._clock.reproducible and work * _SECONDS_PER_WORK > _MEASURABLE_SECONDS:
            measured = min(seconds / work, _MOST_SLOWDOWN * self._seconds_per_work)
            self._seconds_per_work += _CORRECTION * (measured - self._seconds_per_work)
        free = len(subproblem.free)
        if subproblem.cost == "separation":
            self._fill_pool(self._space.sites_of(subproblem.free), buffers)
        best = buffers.terminals["best_mount"][: 2 * free]
        return Candidates(subproblem.free, best[::2], best[1::2], buffers.links["best_tuning"][:free])

    def buffers(self, subproblem: Subproblem, schedule: CoolingSchedule, seed: int) -> KernelBuffers:
        """The free links, the links that they can meet and those that share their sites."""
        space, layout, graph, free = self._space, subproblem.layout, subproblem.layout.graph, subproblem.free
        edge, sites = graph.edges_touching(free), space.sites_of(free)
        links = np.concatenate([free, graph.bystanders(space, free)])
        local = np.zeros(space.size, dtype=np.int64)
        local[links] = np.arange(len(links))
        edges = record_table(
            records.EDGE,
            len(edge),
            first=local[graph.first[edge]],
            second=local[graph.second[edge]],
            ways=graph.ways[edge],
        )
        owners = np.concatenate([edges["first"], edges["second"]])
        # A link's edges within its bundle are judged first, as they are the likeliest to refuse a move.
        within_bundle = self._pool.bundle[graph.first[edge]] == self._pool.bundle[graph.second[edge]]
        members = [space.site_terminals[site] for site in sites.tolist()]
        on_sites = np.concatenate([sites[:0], *members])
        crowd = np.array([len(terminals) for terminals in members], dtype=np.int64)
        terminals = self._terminals(subproblem, links, sites)
        link_table, tunings = self._links(subproblem, links, np.bincount(owners, minlength=len(links)))
        movers = np.flatnonzero((terminals["count"] > 1) | (terminals["home"] >= 0))
        movers = movers[movers < 2 * len(free)]
        self._survey(sites)
        state = record_table(
            records.STATE,
            1,
            error_m=space.error_m,
            margin_m=self._reach.margin_m(space.error_m),
            hazy=space.most_haze_db_per_m > 0,
            cumulative=space.cumulative,
            spread_weight=subproblem.cost == "separation",
            move_weight=subproblem.cost == "moves",
            spread_cap=subproblem.rules.cap("max_separation"),
            total_cap=subproblem.rules.cap("separation"),
            moves_cap=subproblem.rules.cap("moves"),
            total=layout.spread_m.sum() - layout.spread_m[sites].sum(),
            moves=layout.moves.sum() - layout.moves[free].sum(),
            best_infeasibility=math.inf,
            free=len(free),
            movers=len(movers),
            random=seed,
            work_limit=schedule.seconds / self._seconds_per_work,
            **{name: value for name, value in vars(schedule).items() if name != "seconds"},
        )
        return KernelBuffers(
            state=state,
            terminals=terminals,
            links=link_table,
            sites=record_table(records.SITE, len(sites), first=_starts(crowd), count=crowd, one=-1),
            edges=edges,
            kinds=self._kinds,
            effects=np.zeros((len(edge), 2 * records.TRIED)),
            link_edges=np.lexsort((np.tile(~within_bundle, 2), owners)) % max(len(edge), 1),
            site_terminals=2 * local[on_sites // 2] + on_sites % 2,
            tunings=tunings,
            sight=sight_buffers(space, free),
            knots=self._knots,
            movers=movers,
            changed=np.zeros(len(free), dtype=np.int64),
            touched=np.zeros(len(terminals), dtype=np.int64),
            resized=np.zeros(len(sites), dtype=np.int64),
            points=space.points,
            nearby=self._nearby,
            sends=space.sends,
            in_band=space.in_band,
            root_ratio=self._root_ratio,
            fog_db_per_m=space.fog_db_per_m,
            haze_db_per_m=space.haze_db_per_m,
            halted=self._clock.halted,
            snapshots=record_table(records.SNAPSHOT, (_SNAPSHOTS, len(sites)), score=np.inf),
            snapshot_places=np.zeros((_SNAPSHOTS, len(on_sites), 3), dtype=np.int64),
        )

    def _fill_pool(self, sites: Ints, buffers: KernelBuffers) -> None:
        places = np.split(buffers.snapshot_places, buffers.sites["first"][1:], axis=1)
        for site, snapshots, place in zip(sites.tolist(), buffers.snapshots.T, places, strict=False):
            self._pool.add(site, snapshots["key"], snapshots["score"], snapshots["spread"], place)

    def _terminals(self, subproblem: Subproblem, links: Ints, sites: Ints) -> Records:
        space = self._space
        terminal, link = (2 * links[:, None] + np.arange(2)).ravel(), links.repeat(2)
        site = space.site[terminal]
        per_limit = 1 / subproblem.rules.limit[link]
        return record_table(
            records.TERMINAL,
            len(terminal),
            load=subproblem.base_load[terminal] * per_limit * space.cumulative,
            per_limit=per_limit,
            loss_db=space.loss_db[link],
            weathered=space.weathered[link],
            housing=space.end_housing_m[terminal],
            aperture=space.aperture_m[link],
            sent_kind=space.sent_kind[terminal],
            heard_kind=space.heard_kind[terminal],
            send_tan=np.tan(self._reach.send_rad)[space.sent_kind[terminal]],
            see_tan=np.tan(self._reach.see_rad)[space.heard_kind[terminal]],
            mount=subproblem.layout.mount[terminal],
            old_mount=subproblem.layout.mount[terminal],
            site=np.where(np.isin(site, sites), np.searchsorted(sites, site), -1),
            first=space.first[terminal],
            count=space.count[terminal],
            home=space.home[terminal],
            spread=np.append(subproblem.layout.spread_m, 0)[site],
            spread_share=self._pool.spread_share[terminal],
            role=self._pool.role[terminal],
        )

    def _links(self, subproblem: Subproblem, links: Ints, degrees: Ints) -> tuple[Records, Ints]:
        space, tuning = self._space, subproblem.layout.tuning[links]
        table = record_table(
            records.LINK,
            len(links),
            tuning=tuning,
            old_tuning=tuning,
            home_tuning=space.home_tuning[links],
            first_edge=_starts(degrees),
            edges=degrees,
        )
        free = table[: len(subproblem.free)]
        # Links with the same tunings share one list, which tells the kernel that they may swap channels.
        menus: dict[bytes, int] = {}
        tunings: list[int] = []
        for record, link in zip(free, subproblem.free.tolist(), strict=True):
            menu = subproblem.tunings(link)
            if menu.tobytes() not in menus:
                menus[menu.tobytes()] = len(tunings)
                tunings += menu.tolist()
            record["first_tuning"], record["tunings"] = menus[menu.tobytes()], len(menu)
        return table, np.array(tunings, dtype=np.int64)

    def _survey(self, sites: Ints) -> None:
        """List the nearest mounts of each mount and each pin on these sites, once."""
        space = self._space
        for site in sites[~self._surveyed[sites]].tolist():
            offered = np.arange(space.site_start[site], space.site_start[site + 1])
            terminals = space.site_terminals[site]
            places = np.union1d(offered, np.maximum(space.home[terminals], space.first[terminals]))
            if len(offered) > 1:
                ranks = 1 + np.arange(NEARBY) % (len(offered) - 1)
                self._nearby[places] = offered[_nearest(space.points[offered], space.points[places], ranks)]
            self._surveyed[site] = True


def _nearest(points: Floats, queries: Floats, ranks: Ints) -> Ints:
    if len(points) <= _FEW_MOUNTS:
        return np.argsort(norm(queries[:, None] - points), axis=1, kind="stable")[:, ranks]
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(queries, k=NEARBY + 1)[1][:, ranks])
