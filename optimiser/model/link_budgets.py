"""A problem's power budgets: each beam's figures, how long a link may be, and the loss that it survives."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import (
    beam_channels,
    beam_optics,
    budget_db,
    channel_choices,
    end_equipment,
    site_points,
    weather_loss,
)
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.model.problem import Problem
from optimiser.physics.link_budget import BeamBudget
from optimiser.physics.optics import Optics

# Stands for a lens that a datasheet leaves out. So small a lens cancels out of a stated margin.
_POINT_LENS_M = 1e-6
# With more pairs of mounts than this, a tree finds the nearest sooner than trying all.
_MOST_PAIRS_TRIED = 100_000


class LinkBudgets:
    """Most links are alike, so what is worked out for one is kept for the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._beams: dict[Hashable, BeamBudget | None] = {}
        self._ranges_m: dict[Hashable, Floats] = {}
        self._channel = {name: index for index, name in enumerate(problem.channels)}
        self._points: dict[str, Floats] = {}
        self.are_stated = any(kind._has_link_budget for kind in problem.equipment.values())

    def beam(self, link: Link, direction: int, channel: str) -> BeamBudget | None:
        """The forward (0) or reverse (1) beam's budget, if its equipment gives enough."""
        key = end_equipment(link), direction, channel, link.budget_db
        if key not in self._beams:
            self._beams[key] = self._beam(link, direction, channel)
        return self._beams[key]

    def _beam(self, link: Link, direction: int, channel: str) -> BeamBudget | None:
        problem, weather = self._problem, self._problem.weather
        ends = [problem.equipment[name] for name in end_equipment(link)]
        receiver, wavelength_nm = ends[1 - direction], problem.channels[channel].min_nm
        if stated := receiver.fade_margin:
            own_kind = BeamBudget(_with_lens(receiver._optics(problem.practice)), wavelength_nm, 0.0)
            sensitivity_dbm = float(own_kind.lines(stated.at_m).received_dbm) - stated.db
        elif receiver.sensitivity_dbm is not None and receiver.aperture_m:
            sensitivity_dbm = receiver.sensitivity_dbm
        else:
            return None
        return BeamBudget(
            _with_lens(beam_optics(problem, link, direction)),
            wavelength_nm,
            sensitivity_dbm,
            system_loss_db=max(end.system_loss_db for end in ends),
            crosstalk_db=budget_db(problem, link),
            cn2=(weather and weather.cn2) or 0.0,
            weather=weather._losses(wavelength_nm) if weather and weather.records else None,
            powers_are_known=receiver.aperture_m > 0,
        )

    def longest_m(self, link: Link, choice: ChannelChoice) -> float:
        """How far apart the link's mounts may be for it to close on these channels; infinite if unknown."""
        if _budget_key(link) not in self._ranges_m:
            self._find_ranges([link, *self._problem.links])
        channels = [self._channel[name] for name in beam_channels(choice, link.duplex)]
        return float(self._ranges_m[_budget_key(link)][range(len(channels)), channels].min())

    def ranges_m(self) -> tuple[Ints, Floats]:
        """Each link's row, and a beam's `longest_m` by row, direction and channel. Channel −1 is no beam."""
        self._find_ranges(self._problem.links)
        row = {key: index for index, key in enumerate(self._ranges_m)}
        table = np.array(list(self._ranges_m.values())).reshape(len(row), 2, len(self._channel) + 1)
        return np.array([row[_budget_key(link)] for link in self._problem.links], dtype=np.int64), table

    def _find_ranges(self, links: Sequence[Link]) -> None:
        """All at once, since one bisection serves any number of losses and wavelengths."""
        problem, names = self._problem, list(self._channel)
        wavelengths_nm = np.array([channel.min_nm for channel in problem.channels.values()])
        alike: dict[Hashable, dict[Hashable, Link]] = {}
        for link in links:
            alike.setdefault((end_equipment(link), link.budget_db), {})[_budget_key(link)] = link
        for group in alike.values():
            ranges_m = np.full((len(group), 2, len(names) + 1), np.inf)
            for direction in (0, 1):
                if beam := self.beam(next(iter(group.values())), direction, names[0]):
                    losses = [
                        [weather_loss(problem, link, name) for name in names] for link in group.values()
                    ]
                    found_m = replace(beam, wavelength_nm=wavelengths_nm).range_m(
                        *np.moveaxis(np.array(losses), -1, 0)
                    )
                    ranges_m[:, direction, :-1] = np.maximum(found_m - 2 * problem.mounting_error_m, 0)
            self._ranges_m.update(zip(group, ranges_m, strict=True))

    def fixed_loss_db(self, link: Link) -> float:
        """The part of A_w that does not grow with the link's length."""
        return link.attenuation_db or self._own_attenuation_db(link)

    def _own_attenuation_db(self, link: Link) -> float:
        """With no design weather, A_w is the link's greatest fade margin, so that no plan changes it.

        Its crosstalk then holds in any weather that the link survives (G.640 6.2.1).
        """
        weather = self._problem.weather
        if not self.are_stated or link.attenuation_db is not None or (weather and weather._has_design):
            return 0.0
        problem = self._problem
        tunings = (beam_channels(choice, link.duplex) for choice in channel_choices(problem, link))
        # Scintillation is all that depends on the channel, and the longest wave suffers least.
        best = [
            self.beam(link, direction, max(channels, key=lambda name: problem.channels[name].min_nm))
            for direction, channels in enumerate(zip(*tunings, strict=True))
        ]
        if not any(best):
            return 0.0
        length_m = max(self.shortest_m(link) - 2 * problem.mounting_error_m, SAME_PLACE_M)
        return max(0.0, *(float(beam.lines(length_m).fade_margin_db) for beam in best if beam))

    def shortest_m(self, link: Link) -> float:
        """The least distance between any two places that the link's ends may take."""
        starts = self._places(link.from_, link.from_position, link.movable)
        ends = self._places(link.to, link.to_position, link.movable)
        if len(starts) * len(ends) <= _MOST_PAIRS_TRIED:
            return float(norm(starts[:, None] - ends).min())
        from scipy.spatial import KDTree

        return float(KDTree(ends).query(starts)[0].min())

    def _places(self, site: str | None, position: Position | None, movable: bool) -> Floats:
        stated = np.array([position] if position else [], dtype=float).reshape(-1, 3)
        if site is None or (position and not movable):
            return stated
        if site not in self._points:
            self._points[site] = site_points(self._problem, site)
        return np.concatenate([stated, self._points[site]])


def _budget_key(link: Link) -> Hashable:
    return end_equipment(link), link.budget_db, link.attenuation_db


def _with_lens(optics: Optics) -> Optics:
    return replace(optics, receive_aperture_m=max(optics.receive_aperture_m, _POINT_LENS_M))
