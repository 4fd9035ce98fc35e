"""Which arrangements of a bundle's two ends its links can join, and how.

The two may come from different runs, so identical links are matched to the far mounts and tuned anew.
Crosstalk from other bundles is left out: the recombined layout is judged in full afterwards.
"""

from typing import NamedTuple

import numpy as np

from optimiser.arrays import Bools, Ints
from optimiser.conflicts.candidates import Candidates
from optimiser.search.compiler.jit import entry, inner
from optimiser.search.heuristics.annealing.buffers import INFEASIBILITY, TRIED, KernelBuffers
from optimiser.search.heuristics.annealing.evaluation import aim
from optimiser.search.heuristics.annealing.pair import judge_edge
from optimiser.search.heuristics.annealing.sight import is_blocked
from optimiser.search.heuristics.pool import Arrangements
from optimiser.search.heuristics.recombination.combinations import placed
from optimiser.search.state.clock import Clock

# Tunings tried for a link: the one that it was met with, and those that follow on its list.
_TUNINGS = 4
# Placements tried for two arrangements, for each link of the bundle. Four links seldom need more.
_TRIES_PER_LINK = 60
# What one try takes, for each link of the bundle, and what setting a bundle up does.
_TRY_SECONDS, _BUNDLE_SECONDS = 8e-8, 1e-4


class Matchings(NamedTuple):
    """The kernel's memory for one bundle. Terminals are numbered as in its `KernelBuffers`."""

    # The terminals at the near end, and the edge between the links of each two, or -1.
    terminals: Ints
    edges: Ints
    # By arrangement and terminal: the mounts of each end, and what the near ones were met with.
    near: Ints
    far: Ints
    met_far_mount: Ints
    met_tuning: Ints
    # For each link, the choices that it has tried, and the column of `far` that it holds.
    tried: Ints
    held: Ints
    # The results, by near and far arrangement and then by terminal.
    joinable: Bools
    far_mount: Ints
    tuning: Ints

    def links(self, terminals: Ints, near: int, far: int) -> Candidates:
        """The bundle, placed between two arrangements."""
        return placed(terminals, self.near[near], self.far_mount[near, far], self.tuning[near, far])


def match(
    buffers: KernelBuffers, free: Ints, near: Arrangements, far: Arrangements, clock: Clock
) -> Matchings:
    """Try every two arrangements. The bundle's links are among the `free` ones of the `buffers`."""
    links, size = np.searchsorted(free, near.terminals // 2), len(near.terminals)
    within = np.flatnonzero(np.isin(buffers.edges["first"], links) & np.isin(buffers.edges["second"], links))
    first, second = (np.searchsorted(links, buffers.edges[side][within]) for side in ("first", "second"))
    edges = np.full((size, size), -1)
    edges[first, second] = edges[second, first] = within
    found = Matchings(
        terminals=2 * links + near.terminals % 2,
        edges=edges,
        near=np.ascontiguousarray(near.mount),
        far=np.ascontiguousarray(far.mount),
        met_far_mount=np.ascontiguousarray(near.far_mount),
        met_tuning=np.ascontiguousarray(near.tuning),
        tried=np.zeros(size, dtype=np.int64),
        held=np.zeros(size, dtype=np.int64),
        joinable=np.zeros((len(near), len(far)), dtype=bool),
        far_mount=np.zeros((len(near), len(far), size), dtype=np.int64),
        tuning=np.zeros((len(near), len(far), size), dtype=np.int64),
    )
    clock.charge(_BUNDLE_SECONDS + _TRY_SECONDS * size * _match_all(buffers, found))
    return found


@entry
def _match_all(buffers: KernelBuffers, bundle: Matchings) -> int:
    """Depth first through each link's far mounts and tunings. Returns the number of tries."""
    size, all_tries = len(bundle.terminals), 0
    for near in range(len(bundle.near)):
        for far in range(len(bundle.far)):
            at = tries = bundle.tried[0] = 0
            while 0 <= at < size and tries < _TRIES_PER_LINK * size and not buffers.halted[0]:
                if not _place_next(buffers, bundle, near, far, at):
                    at -= 1
                    continue
                tries += 1
                if _fits(buffers, bundle, at):
                    at += 1
                    bundle.tried[at % size] = 0
            bundle.joinable[near, far] = at == size
            all_tries += tries
    return all_tries


@inner
def _place_next(buffers: KernelBuffers, bundle: Matchings, near: int, far: int, at: int) -> bool:
    """Give a link its next choice, beginning with the one most like what it was met with. False if none."""
    size, terminal, ends = len(bundle.terminals), bundle.terminals[at], buffers.terminals
    link = buffers.links[terminal >> 1]
    tunings, nearest, least, met = min(link.tunings, _TUNINGS), 0, np.inf, 0
    for column in range(size):
        squared = 0.0
        for axis in range(3):
            there = buffers.points[bundle.far[far, column], axis]
            squared += (there - buffers.points[bundle.met_far_mount[near, at], axis]) ** 2
        if squared < least:
            nearest, least = column, squared
    for rank in range(link.tunings):
        if buffers.tunings[link.first_tuning + rank] == bundle.met_tuning[near, at]:
            met = rank
    while bundle.tried[at] < size * tunings:
        column, rank = (nearest + bundle.tried[at] // tunings) % size, met + bundle.tried[at] % tunings
        bundle.tried[at] += 1
        usable = ends[bundle.terminals[column]].role == ends[terminal].role
        for before in range(at):
            usable &= bundle.held[before] != column
        if usable:
            bundle.held[at], ends[terminal].mount = column, bundle.near[near, at]
            bundle.far_mount[near, far, at] = ends[terminal ^ 1].mount = bundle.far[far, column]
            link.tuning = buffers.tunings[link.first_tuning + rank % link.tunings]
            bundle.tuning[near, far, at] = link.tuning
            aim(buffers, terminal >> 1)
            return True
    return False


@inner
def _fits(buffers: KernelBuffers, bundle: Matchings, at: int) -> bool:
    """Whether a link can stand where it is, and all keep the rules once it joins those before it."""
    for edge in bundle.edges[at, :at]:
        if edge >= 0:
            judge_edge(buffers, buffers.state[0], edge)
            if buffers.effects[edge, TRIED + INFEASIBILITY] > 0:
                return False
            # Most tries end here, before the other edges are judged.
            for column in range(TRIED, TRIED + INFEASIBILITY):
                if buffers.effects[edge, column] > 1:
                    return False
    for one in range(at + 1):
        start_load = end_load = 0.0
        for edge in bundle.edges[one, : at + 1]:
            if edge >= 0:
                own = TRIED + 2 * (buffers.edges[edge].first != bundle.terminals[one] >> 1)
                start_load += buffers.effects[edge, own]
                end_load += buffers.effects[edge, own + 1]
        if max(start_load, end_load) > 1:
            return False
    link = bundle.terminals[at] >> 1
    return not is_blocked(buffers.sight, link, buffers.terminals[2 * link], buffers.terminals[2 * link + 1])
