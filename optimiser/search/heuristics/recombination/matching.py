"""Which arrangements of two sites the links between them can join, and how.

The two may come from different runs, so identical links are matched to the far mounts anew. Crosstalk from
other bundles is left out: the recombined layout is judged in full afterwards.
"""

from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import Candidates
from optimiser.conflicts.effects import effects
from optimiser.search.heuristics.recombination.pool import Arrangements
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

# Partial matchings kept for each two arrangements: those most like the one that the near site was met with.
# This covers all matchings of three links.
_BEAM_WIDTH = 6
# What a round of array work takes, and each element of it.
_ROUND_SECONDS, _ELEMENT_SECONDS = 3e-4, 2e-7


@dataclass(frozen=True)
class Matchings:
    """Row by row, an arrangement of each site, and the bundle's links placed between the two."""

    near: Ints
    far: Ints
    placed: Candidates


def _placed(terminal: Ints, mount: Ints, far_mount: Ints, tuning: Ints) -> Candidates:
    """The links of these terminals, whichever end each is."""
    start, end = np.where(terminal % 2, far_mount, mount), np.where(terminal % 2, mount, far_mount)
    return Candidates(*np.broadcast_arrays(terminal // 2, start, end, tuning))


class Matcher:
    """A beam search over the matchings of one bundle, for every two arrangements at once."""

    def __init__(self, layout: Layout, rules: Rules, role: Ints, clock: Clock) -> None:
        self._space, self._graph, self._rules = layout.space, layout.graph, rules
        self._role, self._clock = role, clock

    def match(self, terminals: Ints, near_site: Arrangements, far_site: Arrangements) -> Matchings:
        """`terminals` are the bundle's at the near site, whose arrangements also give the tunings."""
        space, links, size = self._space, terminals // 2, len(terminals)
        near, far = near_site.of(terminals), far_site.of(terminals ^ 1)
        # Indexed by the near arrangement and terminal, then the far ones.
        options, option = self._options(near, far)
        usable = ~space.visibility.each_blocked(options.link, options.start, options.end)[option]
        usable &= (self._role[terminals, None] == self._role[terminals])[:, None]
        usable &= self._unobstructed(near_site, near, far.mount)
        usable &= self._unobstructed(far_site, far, near.mount).transpose(2, 3, 0, 1)
        # Within the bundle, where each link landed before and where it may land now.
        before, now = (space.points[mounts] for mounts in (near.far_mount, far.mount))
        before, now = before - before.mean(axis=1, keepdims=True), now - now.mean(axis=1, keepdims=True)

        pairs = np.all(usable.any(axis=3), axis=1)
        ours, theirs = np.nonzero(pairs & np.eye(len(near), dtype=bool) if near_site is far_site else pairs)
        ends, load = np.zeros((len(ours), 0), dtype=np.int64), np.zeros((len(ours), 0, 2))
        drift_m = np.zeros(len(ours))
        for at in range(size):
            untaken = usable[ours, at, theirs]
            np.put_along_axis(untaken, ends, False, axis=1)
            row, end = np.nonzero(untaken)
            ours, theirs, ends = ours[row], theirs[row], np.column_stack([ends[row], end])
            drift_m = drift_m[row] + norm(before[ours, at] - now[theirs, end])
            chosen = option[ours[:, None], np.arange(at + 1), theirs[:, None], ends]
            load, fits = self._with_last(links[: at + 1], options, chosen, load[row])
            kept = np.flatnonzero(fits)
            width = _BEAM_WIDTH if at < size - 1 else 1
            kept = kept[_least(ours[kept] * len(far) + theirs[kept], drift_m[kept], width)]
            ours, theirs, ends = ours[kept], theirs[kept], ends[kept]
            load, drift_m = load[kept], drift_m[kept]
            self._clock.charge(_ROUND_SECONDS + _ELEMENT_SECONDS * chosen.size)
        return Matchings(
            ours,
            theirs,
            _placed(terminals, near.mount[ours], far.mount[theirs[:, None], ends], near.tuning[ours]),
        )

    def _options(self, near: Arrangements, far: Arrangements) -> tuple[Candidates, Ints]:
        """The distinct ways to place a link, and which one each near and far terminal make."""
        role = self._role[near.terminals]
        keys = (role * len(self._space.points) + near.mount) * len(self._space.sends) + near.tuning
        _, first, near_id = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        far_mounts, far_id = np.unique(far.mount.ravel(), return_inverse=True)
        row, column = np.divmod(first[:, None], len(role))
        table = _placed(role[column], near.mount[row, column], far_mounts, near.tuning[row, column])
        option = near_id.reshape(*keys.shape, 1, 1) * len(far_mounts) + far_id.reshape(far.mount.shape)
        return Candidates(*(each.ravel() for each in table.columns)), option

    def _unobstructed(self, site: Arrangements, bundle: Arrangements, far_mount: Ints) -> Bools:
        """Whether each terminal's beam to each far mount passes the site's other bundles."""
        rest = site.of(site.terminals[(site.terminals[:, None] // 2 != bundle.terminals // 2).all(axis=1)])
        mounts, index = np.unique(far_mount.ravel(), return_inverse=True)
        beams = _placed(bundle.terminals[:, None], bundle.mount[..., None], mounts, bundle.tuning[..., None])
        others = _placed(rest.terminals, rest.mount, rest.far_mount, rest.tuning)
        clash = effects(
            self._space, beams[..., None], others[:, None, None], 3 << contacts.SECOND_BLOCKS
        ).clash
        self._clock.charge(_ROUND_SECONDS + _ELEMENT_SECONDS * clash.size)
        return np.asarray(~clash.any(axis=3))[:, :, index.reshape(far_mount.shape)]

    def _with_last(
        self, links: Ints, options: Candidates, chosen: Ints, load: Floats
    ) -> tuple[Floats, Bools]:
        """The loads once the last link of each row joins those before it, and whether the row still fits."""
        space, graph, last = self._space, self._graph, int(links[-1])
        load = np.concatenate([load, np.zeros((len(load), 1, 2))], axis=1)
        edges = graph.edges_at(last)
        edges = edges[(graph.across(last, edges)[:, None] == links[:-1]).any(axis=1)]
        if not len(edges) or not len(chosen):
            return load, np.ones(len(chosen), dtype=bool)
        met = np.searchsorted(links, graph.across(last, edges))
        keys = chosen[:, -1:] * len(options) + chosen[:, met]
        distinct, first, index = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        ways = graph.ways_from(last, edges)[first % len(edges)]
        pair = effects(space, options[distinct // len(options)], options[distinct % len(options)], ways)
        self._clock.pairs_judged(len(distinct))
        index = index.reshape(keys.shape)
        shares = pair.shares[index]
        combine = np.add if space.cumulative else np.maximum
        load[:, -1], load[:, met] = (
            combine.reduce(shares[..., :2], axis=1),
            combine(load[:, met], shares[..., 2:]),
        )
        within = (load <= self._rules.limit[links, None]).all(axis=(1, 2))
        return load, np.asarray(within & ~pair.clash[index].any(axis=1))


def _least(group: Ints, value: Floats, count: int) -> Ints:
    """The rows with the `count` least values of each group."""
    order = np.lexsort((value, group))
    return order[np.arange(len(order)) - np.searchsorted(group[order], group[order]) < count]
