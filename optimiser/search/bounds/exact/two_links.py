"""Proves that two links cannot both stand, on sites of any shape and size.

It leaves out all other links, which can only add harm. Each terminal's mounts form a tree of balls. A choice
of one ball for each of the four terminals is ruled out when even the least crosstalk over those balls breaks
a budget on every tuning, or the housings cannot keep apart. Any other choice is split, down to single mounts,
which are judged in full. So no placement is passed over.
"""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import product

import numpy as np

from optimiser.arrays import Floats, Ints, angle_between, norm
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.cones import half_angle_rad
from optimiser.conflicts.effects import crosstalk, effects
from optimiser.geometry.room import ROOM_TOLERANCE_M, room_needed_m
from optimiser.physics.crosstalk import NEAREST_M
from optimiser.physics.extremes import lowest_sight
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.bounds.site.places import usable_mounts
from optimiser.search.state.search_state import SearchState

# Choices of balls times pairs of tunings in one step, which then takes some milliseconds.
_CELLS_AT_ONCE = 4096
# Links with more pairs of tunings than this have a great many channels, and are passed over.
_MOST_TUNING_PAIRS = 40_000
# Pairs of links under study at one time. One that fits is mostly done with in a step.
_MOST_OPEN = 8
# Keeps floating point from ruling out a placement that is exactly on its budget.
_ROUNDING = 1 + 1e-9


def two_link_proofs(state: SearchState, rng: np.random.Generator) -> Steps:
    """Takes up the pairs of links that break a rule by themselves, and still do after a pause."""
    space, graph = state.space, state.graph
    studied: set[Hashable] = set()
    searches: deque[Steps] = deque()
    before = _failing_edges(state)
    while True:
        if not searches:
            yield WAIT
            now = _failing_edges(state)
            for edge in np.intersect1d(before, now).tolist():
                links = np.array([graph.first[edge], graph.second[edge]])
                key = tuple(map(space.likeness, links.tolist()))
                if key not in studied and len(searches) < _MOST_OPEN:
                    studied.add(key)
                    searches.append(refute_pair(state, links, int(graph.ways[edge]), rng))
            before = now
        elif next(searches[0], False) is False:
            searches.popleft()
        else:
            searches.rotate(-1)
            yield None


def _failing_edges(state: SearchState) -> Ints:
    layout, graph = state.layout, state.graph
    links = np.column_stack([graph.first[layout.edge], graph.second[layout.edge]]).repeat(2, axis=1)
    over = (layout.shares > state.rules.proof_limit[links]).any(axis=1)
    return np.asarray(layout.edge[layout.clash | over])


def refute_pair(state: SearchState, links: Ints, ways: int, rng: np.random.Generator) -> Steps:
    """Ends at the first placement that keeps the rules. If there is none, the links are refuted."""
    space, clock = state.space, state.clock
    if len(space.tunings[links[0]]) * len(space.tunings[links[1]]) > _MOST_TUNING_PAIRS:
        return
    pair = _LinkPair(space, links, ways, state.rules.proof_limit[links].repeat(2))
    mounts = [usable_mounts(space, terminal, clock) for terminal in pair.terminals.tolist()]
    if len(pair.tunings) and all(map(len, mounts)):
        batch = max(1, _CELLS_AT_ONCE // len(pair.tunings))
        if pair.any_fits(np.column_stack([rng.choice(each, batch) for each in mounts])):
            return
        balls, roots = _Balls.forest(space.points, mounts)
        stack = roots[None]
        while len(stack):
            stack, nodes = stack[:-batch], stack[-batch:]
            clock.pairs_judged(4 * len(nodes) * len(pair.tunings))
            load = pair.least_load(balls.centre[nodes], balls.radius_m[nodes])
            # The most promising go on top of the stack, so that a placement that fits is met early.
            nodes = nodes[np.argsort(-load, kind="stable")[np.count_nonzero(load > _ROUNDING) :]]
            if pair.any_fits(balls.mount[nodes]):
                return
            stack = np.concatenate([stack, balls.split(nodes)])
            yield None
    state.refute(links)


@dataclass(frozen=True)
class _Balls:
    """Binary trees of mounts. A node's halves are `child` and the next; `mount` is one of its own."""

    centre: Floats
    radius_m: Floats
    mount: Ints
    child: Ints

    @classmethod
    def forest(cls, points: Floats, mount_lists: list[Ints]) -> tuple["_Balls", Ints]:
        """A tree for each list, and their roots."""
        levels, roots, size = [], [], 0
        for mounts in mount_lists:
            depth = (len(mounts) - 1).bit_length()
            mounts = mounts[np.arange(1 << depth) * len(mounts) >> depth]
            roots.append(size)
            for level in range(depth + 1):
                runs = mounts.reshape(1 << level, -1)
                places, rows = points[runs], np.arange(len(runs))
                centre = (places.min(axis=1) + places.max(axis=1)) / 2
                size += len(runs)
                levels.append(
                    (centre, norm(places - centre[:, None]).max(axis=1), runs[:, 0], size + 2 * rows)
                )
                along = places[rows, :, np.ptp(places, axis=1).argmax(axis=1)]
                mounts = np.take_along_axis(runs, np.argsort(along, axis=1, kind="stable"), axis=1)
        return cls(*map(np.concatenate, zip(*levels, strict=True))), np.array(roots)

    def split(self, nodes: Ints) -> Ints:
        """Each row twice, with each half of its largest ball. Rows of single places are dropped."""
        nodes = nodes[self.radius_m[nodes].any(axis=1)].repeat(2, axis=0)
        rows, largest = np.arange(len(nodes)), self.radius_m[nodes].argmax(axis=1)
        nodes[rows, largest] = self.child[nodes[rows, largest]] + rows % 2
        return nodes


class _LinkPair:
    """Arrays have a column for each terminal: the first link's two, then the second's."""

    def __init__(self, space: CandidateSpace, links: Ints, ways: int, limit: Floats) -> None:
        self._space, self._links, self._ways, self._limit = space, links, ways, limit
        self.terminals = (2 * links[:, None] + np.arange(2)).ravel()
        facing = [
            (end, 2 + other_end)
            for end, other_end in product((0, 1), repeat=2)
            if ways & contacts.between(contacts.CROSSTALK, end, other_end)
        ]
        # Each receiver with a sender that can reach it.
        self._leaks = facing + [ends[::-1] for ends in facing]
        self.tunings = self._distinct_tunings()

    def _distinct_tunings(self) -> Ints:
        """One allowed pair of tunings for each way in which two can disturb each other."""
        space = self._space
        tunings = np.stack(np.meshgrid(*(space.tunings[link] for link in self._links)), axis=-1).reshape(
            -1, 2
        )
        if self._ways & contacts.RIVALS:
            ours, theirs = space.sends[tunings[:, 0], :, None], space.sends[tunings[:, 1], None]
            tunings = tunings[~((ours == theirs) & (ours >= 0)).any(axis=(1, 2))]
        sends, terms = space.sends[tunings].reshape(-1, 4), [np.zeros(len(tunings))]
        for receiver, sender in self._leaks:
            at = space.heard_kind[self.terminals[receiver]], sends[:, receiver ^ 1], sends[:, sender]
            terms += [space.in_band[at], space.filter_ratio[at], space.weather_key(*at[1:])]
        return np.asarray(tunings[np.unique(np.column_stack(terms), axis=0, return_index=True)[1]])

    def any_fits(self, mounts: Ints) -> bool:
        """Whether any of these placements keeps every rule on some tuning."""
        if not len(mounts):
            return False
        first, second = (
            Candidates(link, mounts[:, 2 * side, None], mounts[:, 2 * side + 1, None], self.tunings[:, side])
            for side, link in enumerate(self._links)
        )
        pair = effects(self._space, first, second, self._ways)
        mounts = mounts[(~pair.clash & (pair.shares <= self._limit).all(axis=2)).any(axis=1)]
        for side, link in enumerate(self._links.tolist()):
            mounts = mounts[~self._space.blocked(link, mounts[:, 2 * side], mounts[:, 2 * side + 1])]
        return len(mounts) > 0

    def least_load(self, centre: Floats, radius_m: Floats) -> Floats:
        """For each row of balls, a floor on the worst receiver's load as a multiple of its limit."""
        space, terminals = self._space, self.terminals
        sends = space.sends[self.tunings].reshape(-1, 4)
        distance_m = norm(centre[:, :, None] - centre[:, None])[..., None]
        radii_m = (radius_m[:, :, None] + radius_m[:, None])[..., None]
        least_m, most_m = np.maximum(distance_m - radii_m, NEAREST_M), distance_m + radii_m + NEAREST_M

        def most_angle_rad(apex: int, one: int, other: int) -> Floats:
            """Moving a ray's end turns that ray. Moving the apex turns both, and mostly alike."""
            angle = angle_between(centre[:, one] - centre[:, apex], centre[:, other] - centre[:, apex])
            ends = sum(
                half_angle_rad(radius_m[:, end, None], distance_m[:, apex, end]) for end in (one, other)
            )
            rays = least_m[:, apex, one] * least_m[:, apex, other]
            both = radius_m[:, apex, None] * most_m[:, one, other] / rays
            return np.asarray(np.minimum(angle[:, None] + ends + both, np.pi))

        load = np.zeros((4, len(centre), len(sends)))
        for receiver, sender in self._leaks:
            seen = lowest_sight(
                most_angle_rad(sender, sender ^ 1, receiver),
                most_angle_rad(receiver, receiver ^ 1, sender),
                least_m[:, receiver, receiver ^ 1],
                (least_m[:, receiver, sender], most_m[:, receiver, sender]),
            )
            share = crosstalk(
                space, terminals[receiver], sends[:, receiver ^ 1], terminals[sender], sends[:, sender], seen
            )[2]
            load[receiver] = np.maximum(load[receiver], np.minimum(share, 1) / self._limit[receiver])
        housing_m = space.end_housing_m[terminals]
        needed_m = room_needed_m(housing_m[:2, None], housing_m[2:], space.error_m) - ROOM_TOLERANCE_M
        cramped = (most_m[:, :2, 2:, 0] < needed_m).any(axis=(1, 2))
        return np.where(cramped, np.inf, load.max(axis=0).min(axis=1))


TWO_LINKS = Proof("two links", two_link_proofs, lambda state: 0.5 * (state.best is None))
