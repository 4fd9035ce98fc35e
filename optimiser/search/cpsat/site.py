"""One site alone: can its terminals stand within a given spread, clear of each other's housings and beams?

The far ends are left free and crosstalk is ignored, so a "no" holds for the whole problem.
"""

from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Bools, Ints, dot, groups, norm
from optimiser.conflicts.space import Space
from optimiser.geometry.room import ROOM_TOLERANCE_M, distance_to_segment_m, room_needed_m, spread_m
from optimiser.search.bounds.housings import crowds, distances_m, site_places
from optimiser.search.clock import Clock
from optimiser.search.cpsat.solver import run

_LINES_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class _Team:
    """Terminals that take the same mounts and look at the same far mounts."""

    terminal: int
    size: int
    # Indices into the site's places.
    places: Ints


class SiteModel:
    """Built once for a site, then asked about one spread after another."""

    def __init__(self, space: Space, site: int, clock: Clock) -> None:
        self._space, self._clock = space, clock
        self._places, self._gap_m = site_places(space, site)
        self._points = space.points[self._places]
        self.distance_m = distances_m(self._points)
        self._crowd = crowds(self.distance_m, self._gap_m)
        terminals = space.site_terminals[site]
        self._count, self._least_housing_m = len(terminals), float(space.housing_m[terminals // 2].min())
        teams: dict[object, list[int]] = {}
        for terminal in terminals.tolist():
            teams.setdefault(
                (space.region(terminal), space.region(terminal ^ 1), space.kind[terminal // 2]), []
            ).append(terminal)
        self._teams = [
            _Team(members[0], len(members), self._usable(members[0])) for members in teams.values()
        ]

    def _usable(self, terminal: int) -> Ints:
        """The places from which the terminal sees at least one far mount."""
        space = self._space
        unsure = np.flatnonzero(np.isin(self._places, space.mounts(terminal)))
        if not len(space.walls(terminal // 2)):
            return unsure
        far, usable = np.random.default_rng(0).permutation(space.mounts(terminal ^ 1)), [unsure[:0]]
        while len(far) and len(unsure):
            batch, far = np.split(far, [max(1, _LINES_AT_ONCE // len(unsure))])
            ends = [grid.ravel() for grid in np.meshgrid(self._places[unsure], batch, indexing="ij")]
            blocked = (
                space.blocked(terminal // 2, *ends[:: -1 if terminal % 2 else 1])
                .reshape(len(unsure), -1)
                .all(axis=1)
            )
            usable.append(unsure[~blocked])
            unsure = unsure[blocked]
            self._clock.pairs_judged(len(ends[0]) // 2)
        return np.sort(np.concatenate(usable))

    def _shadow(self, team: _Team, place: Ints, other: Ints) -> Bools:
        """Whether a terminal at `other` is in the beam of one at `place`, wherever its far end stands."""
        space = self._space
        far = space.points[space.mounts(team.terminal ^ 1)]
        middle = (far.min(axis=0) + far.max(axis=0)) / 2
        axis, offset = middle - self._points[place], self._points[other] - self._points[place]
        # A beam strays from the line to the middle in proportion to the way along it.
        along = np.clip(dot(offset, axis) / np.maximum(dot(axis, axis), 1e-18), 0, 1)
        most_m = (
            distance_to_segment_m(self._points[other], self._points[place], middle)
            + along * norm(far - middle).max()
        )
        needed_m = room_needed_m(self._least_housing_m, space.aperture_m[team.terminal // 2], space.error_m)
        return np.asarray(most_m < needed_m - ROOM_TOLERANCE_M)

    def ask(self, spread_cap_m: float, seconds: float) -> float | None:
        """The spread of some layout within the cap: infinite if there is none, None if time ran out."""
        within = self.distance_m <= spread_cap_m + 1e-9
        # The first taken place, in index order, anchors the group: all others lie in its window.
        windows = np.triu(within)
        for team in self._teams:
            windows &= (windows[:, team.places].sum(axis=1) >= team.size)[:, None]
        anchors = [
            row
            for row in np.flatnonzero(windows.sum(axis=1) >= self._count).tolist()
            if len(np.unique(self._crowd[windows[row]])) >= self._count
        ]
        if not anchors:
            return np.inf
        windows = windows[anchors]
        live = windows.any(axis=0)
        model = cp_model.CpModel()
        taken = {place: model.new_bool_var("") for place in np.flatnonzero(live).tolist()}
        chosen = [model.new_bool_var("") for _ in anchors]
        model.add_exactly_one(chosen)
        together = np.zeros_like(within)
        for anchor, literal, window in zip(anchors, chosen, windows, strict=True):
            model.add_implication(literal, taken[anchor])
            together[np.ix_(window, window)] = True
        apart = together & (~within | (self.distance_m < self._gap_m))
        for place, literal in taken.items():
            model.add_bool_or(
                [~literal, *(chosen[row] for row in np.flatnonzero(windows[:, place]).tolist())]
            )
            model.add_bool_and(
                [~taken[other] for other in np.flatnonzero(apart[place]).tolist() if other > place]
            ).only_enforce_if(literal)
        for _, members in groups(self._crowd[live]):
            model.add_at_most_one(taken[place] for place in np.flatnonzero(live)[members].tolist())
        model.add(sum(taken.values()) == self._count)
        self._seat_teams(model, taken, together & ~apart & ~np.eye(len(live), dtype=bool))
        answer = run(
            model,
            self._clock,
            seconds,
            linearization_level=1,
        )
        if not answer.found:
            return np.inf if answer.done else None
        return spread_m(
            self._points[[place for place, literal in taken.items() if answer.solver.value(literal)]]
        )

    def _seat_teams(
        self, model: cp_model.CpModel, taken: dict[int, cp_model.IntVar], compatible: Bools
    ) -> None:
        seated: dict[int, list[cp_model.IntVar]] = {place: [] for place in taken}
        for team in self._teams:
            self._clock.checkpoint()
            seats = {place: model.new_bool_var("") for place in team.places.tolist() if place in taken}
            model.add(cp_model.LinearExpr.sum(list(seats.values())) == team.size)
            row, other = np.nonzero(compatible[team.places])
            shaded = self._shadow(team, team.places[row], other)
            for place, rows in groups(team.places[row[shaded]]):
                model.add_bool_and([~taken[each] for each in other[shaded][rows].tolist()]).only_enforce_if(
                    seats[place]
                )
            for place, literal in seats.items():
                seated[place].append(literal)
        for place, literals in seated.items():
            model.add_exactly_one([~taken[place], *literals])
