"""One site alone: can its terminals stand within a given spread, clear of all housings and beams?"""

import hashlib
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Bools, Ints, groups
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.geometry.room import spread_m
from optimiser.search.bounds.site.places import (
    distances_m,
    exclusive_sets,
    in_beam,
    site_places,
    usable_mounts,
)
from optimiser.search.cpsat.solver import run
from optimiser.search.state.clock import Clock

# Enough for an easy window, even when the site's turn is all but over.
_LEAST_SECONDS = 0.05
# A direction that no rail is likely to be square to.
_SWEEP = np.array([0.83, 0.557, 0.003])


@dataclass(frozen=True)
class _TerminalClass:
    """Terminals that take the same mounts and look at the same far mounts."""

    terminal: int
    size: int
    # Indices into the site's places.
    places: Ints


@dataclass(frozen=True)
class _Window:
    """All that matters of a set of places. `allowed` and `blocks` have an entry for each class."""

    crowded: Bools
    too_far: Bools
    allowed: Bools
    blocks: Bools


class SiteModel:
    """Built once for a site, then asked about one spread after another."""

    def __init__(self, space: CandidateSpace, site: int, clock: Clock) -> None:
        self._space, self._clock = space, clock
        self._places, self._gap_m = site_places(space, site)
        # Sorted, so that windows open one way only.
        self._places = self._places[np.argsort(space.points[self._places] @ _SWEEP, kind="stable")]
        self._points = space.points[self._places]
        self.distance_m = distances_m(self._points)
        terminals = space.site_terminals[site]
        self._count, self._least_housing_m = len(terminals), float(space.housing_m[terminals // 2].min())
        classes: dict[object, list[int]] = {}
        for terminal in terminals.tolist():
            link, end = divmod(terminal, 2)
            classes.setdefault((space.visibility.key(link), end, space.kind[link]), []).append(terminal)
        self._classes = [
            _TerminalClass(
                first,
                1 + len(others),
                np.flatnonzero(np.isin(self._places, usable_mounts(space, first, clock))),
            )
            for first, *others in classes.values()
        ]

    def ask(self, spread_cap_m: float, seconds: float, refuted: set[bytes]) -> float | None:
        """The spread of some layout within the cap: infinite if there is none, None if time ran out.

        The first taken place anchors a layout, and the rest lie in that place's window. Along a rail most
        windows are alike, so those already `refuted` are passed over.
        """
        within = self.distance_m <= spread_cap_m + 1e-9
        windows, give_up = np.triu(within), self._clock.now() + seconds
        sizes = windows.sum(axis=1)
        for terminal_class in self._classes:
            sizes *= windows[:, terminal_class.places].sum(axis=1) >= terminal_class.size
        for anchor in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= self._count)].tolist():
            places = np.flatnonzero(windows[anchor])
            window = self._window(places, within)
            self._clock.pairs_judged(window.blocks.size // 4)
            key = hashlib.sha256(b"".join(part.tobytes() for part in vars(window).values())).digest()
            if key in refuted:
                continue
            taken, done = self._place(window, give_up - self._clock.now())
            if taken is not None:
                return spread_m(self._points[places[taken]])
            if not done:
                return None
            refuted.add(key)
            if self._clock.now() > give_up:
                return None
        return np.inf

    def _window(self, places: Ints, within: Bools) -> _Window:
        square = np.ix_(places, places)
        others = ~np.eye(len(places), dtype=bool)
        crowded = (self.distance_m[square] < self._gap_m) & others
        allowed = np.array([np.isin(places, terminal_class.places) for terminal_class in self._classes])
        points = self._points[places]
        blocks = np.array(
            [
                in_beam(self._space, each.terminal, self._least_housing_m, points[:, None], points)
                for each in self._classes
            ]
        )
        return _Window(crowded, ~within[square], allowed, blocks & others & ~crowded & within[square])

    def _place(self, window: _Window, seconds: float) -> tuple[Bools | None, bool]:
        """Which places a layout takes, if one is found; and whether the answer is final."""
        crowd = exclusive_sets(window.crowded)
        if len(np.unique(crowd)) < self._count:
            return None, True
        model = cp_model.CpModel()
        taken = [model.new_bool_var("") for _ in crowd]
        model.add(taken[0] == 1)
        model.add(sum(taken) == self._count)
        for _, members in groups(crowd):
            model.add_at_most_one(taken[place] for place in members.tolist())

        def keep_clear(literal: cp_model.IntVar, places: Bools) -> None:
            if places.any():
                model.add_bool_and(
                    ~taken[place] for place in np.flatnonzero(places).tolist()
                ).only_enforce_if(literal)

        for literal, excluded in zip(taken, np.triu(window.crowded | window.too_far), strict=True):
            keep_clear(literal, excluded)
        occupants: list[list[cp_model.IntVar]] = [[] for _ in taken]
        for terminal_class, allowed, blocks in zip(self._classes, window.allowed, window.blocks, strict=True):
            stands = {place: model.new_bool_var("") for place in np.flatnonzero(allowed).tolist()}
            model.add(cp_model.LinearExpr.sum(list(stands.values())) == terminal_class.size)
            for place, literal in stands.items():
                keep_clear(literal, blocks[place])
                occupants[place].append(literal)
        for literal, there in zip(taken, occupants, strict=True):
            model.add_exactly_one([~literal, *there])
        answer = run(model, self._clock, max(seconds, _LEAST_SECONDS), linearization_level=2)
        return np.array(
            [answer.solver.value(each) > 0 for each in taken]
        ) if answer.found else None, answer.done
