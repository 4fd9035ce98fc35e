"""Copies a neighbourhood into the kernel's memory, runs the kernel, and reads the result back."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.physics.scalar import faint_reach, kind_table
from optimiser.search.heuristics.annealing import buffers as records
from optimiser.search.heuristics.annealing.buffers import KernelBuffers, Records
from optimiser.search.heuristics.annealing.kernel import run
from optimiser.search.heuristics.annealing.moves import NEARBY
from optimiser.search.heuristics.annealing.sight import sight_buffers
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock

# What one unit of the kernel's work counter takes on a typical core.
_SECONDS_PER_WORK = 1e-8


@dataclass(frozen=True)
class Schedule:
    """Temperature is in units of the cost, and a price is what one unit of infeasibility costs."""

    seconds: float
    first_temperature: float
    last_temperature: float
    first_price: float
    last_price: float


def _table(dtype: np.dtype[Any], size: int, **columns: object) -> Records:
    table = np.zeros(size, dtype)
    for name, column in columns.items():
        table[name] = column
    return table


def _starts(counts: Ints) -> Ints:
    return np.asarray(np.cumsum(counts) - counts)


class Annealer:
    """Holds what all neighbourhoods of one problem share. Several threads may use it at once."""

    def __init__(self, space: CandidateSpace, clock: Clock) -> None:
        self._space, self._clock = space, clock
        self._kinds, self._knots = kind_table(space.optics)
        self._reach = faint_reach(space.optics)
        self._root_ratio = np.sqrt(space.filter_ratio)
        self._nearby = np.arange(len(space.points)).repeat(NEARBY).reshape(-1, NEARBY)
        self._surveyed = np.zeros(space.site_count, dtype=bool)
        self._seconds_per_work = _SECONDS_PER_WORK

    def anneal(self, subproblem: Subproblem, schedule: Schedule, rng: np.random.Generator) -> Candidates:
        """The best placement of the free links that one cooling run meets."""
        buffers = self.buffers(subproblem, schedule, int(rng.integers(1 << 62)))
        started = time.monotonic()
        run(buffers)
        seconds, work = time.monotonic() - started, int(buffers.state["work"][0])
        self._clock.charge(work * _SECONDS_PER_WORK + 1e-3)
        if not self._clock.reproducible and work * _SECONDS_PER_WORK > 0.01:
            self._seconds_per_work += 0.3 * (
                min(seconds / work, 3 * self._seconds_per_work) - self._seconds_per_work
            )
        free = len(subproblem.free)
        best = buffers.terminals["best_mount"][: 2 * free]
        return Candidates(subproblem.free, best[::2], best[1::2], buffers.links["best_tuning"][:free])

    def buffers(self, subproblem: Subproblem, schedule: Schedule, seed: int) -> KernelBuffers:
        """The free links, the links that they can meet and those that share their sites."""
        space, layout, graph, free = self._space, subproblem.layout, subproblem.layout.graph, subproblem.free
        edge, sites = graph.edges_touching(free), space.sites_of(free)
        links = np.concatenate([free, graph.bystanders(space, free)])
        local = np.zeros(space.size, dtype=np.int64)
        local[links] = np.arange(len(links))
        edges = _table(
            records.EDGE,
            len(edge),
            first=local[graph.first[edge]],
            second=local[graph.second[edge]],
            ways=graph.ways[edge],
        )
        owners = np.concatenate([edges["first"], edges["second"]])
        members = [space.site_terminals[site] for site in sites.tolist()]
        on_sites = np.concatenate([sites[:0], *members])
        crowd = np.array([len(terminals) for terminals in members], dtype=np.int64)
        terminals = self._terminals(subproblem, links, sites)
        link_table, tunings = self._links(subproblem, links, np.bincount(owners, minlength=len(links)))
        movers = np.flatnonzero((terminals["count"] > 1) | (terminals["home"] >= 0))
        movers = movers[movers < 2 * len(free)]
        self._survey(sites)
        state = _table(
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
            sites=_table(records.SITE, len(sites), first=_starts(crowd), count=crowd, one=-1),
            edges=edges,
            kinds=self._kinds,
            effects=np.zeros((len(edge), 2 * records.TRIED)),
            link_edges=np.argsort(owners, kind="stable") % max(len(edge), 1),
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
        )

    def _terminals(self, subproblem: Subproblem, links: Ints, sites: Ints) -> Records:
        space = self._space
        terminal, link = (2 * links[:, None] + np.arange(2)).ravel(), links.repeat(2)
        site = space.site[terminal]
        per_limit = 1 / subproblem.rules.limit[link]
        return _table(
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
        )

    def _links(self, subproblem: Subproblem, links: Ints, degrees: Ints) -> tuple[Records, Ints]:
        space, tuning = self._space, subproblem.layout.tuning[links]
        table = _table(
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
    if len(points) <= 400:
        return np.argsort(norm(queries[:, None] - points), axis=1, kind="stable")[:, ranks]
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(queries, k=NEARBY + 1)[1][:, ranks])
