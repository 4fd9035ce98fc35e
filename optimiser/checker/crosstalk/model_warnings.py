"""Where a verdict leans on something that the model only assumes."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.checker.crosstalk.pair_selection import is_screened, levelled_batches
from optimiser.checker.crosstalk.terms import Terms, geometry, some_rows, work_out
from optimiser.checker.plan_arrays import Beams, PlanArrays
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.problem import Problem
from optimiser.physics.crosstalk import RIGHT_ANGLE_RAD
from optimiser.physics.patterns import Curve
from optimiser.wording import some_of

# A verdict rests on whatever takes, or could take, this part of a receiver's budget.
MATTERS = 0.01
# An aperture is small beside a spacing of this many times its width.
SMALL_RATIO = 10
# An optimised plan sits right at its budget, so the near field must overrun it by this part to be told.
NEAR_FIELD_EXCESS = 0.1
# Looking through the pairs that screening drops takes time that grows with the square of this.
MOST_BEAMS_LOOKED_THROUGH = 4000


class ModelWarnings:
    """Collects, batch by batch, the receivers that each warning concerns."""

    def __init__(self, arrays: PlanArrays, beams: Beams) -> None:
        self._arrays, self._beams = arrays, beams
        self._crowded, self._extrapolated = np.zeros((2, len(beams)), dtype=bool)
        # Each receiver's share, as judged and with the lenses of interferers in their near field given size.
        self._judged, self._near_field = np.zeros((2, len(beams)))
        self._rayleigh_m = beams.rayleigh_distances_m()
        lenses_m = [(kind.transmit_aperture_m, kind.receive_aperture_m) for kind in beams.optics]
        self._lenses_m = np.array(lenses_m).reshape(-1, 2)[beams.kind]
        measured = [
            (
                _measured_rad(kind.beam_curve, kind.pointing_error_mrad),
                _measured_rad(kind.acceptance_curve, kind.receiver_pointing_mrad),
            )
            for kind in beams.optics
        ]
        self._measured_rad = np.array(measured).reshape(-1, 2)[beams.kind]

    def add(self, terms: Terms) -> None:
        """Look through a batch of pairs."""
        facing = _facing(terms)
        # Field practice gives lenses their size, and so assumes nothing about them.
        if self._lenses_m.any() and self._arrays.problem.practice != "field":
            self._add_near_field(terms)
            self._add_apertures(terms, facing)
        if np.isfinite(self._measured_rad).any():
            self._add_curves(terms, facing)

    def _add_near_field(self, terms: Terms) -> None:
        beams, shares = self._beams, terms.share.copy()
        rows = np.flatnonzero(terms.seen.interferer_distance_m < self._rayleigh_m[terms.interferer])
        optics = tuple(dataclasses.replace(kind, sized_lenses=True) for kind in beams.optics)
        near = terms.wanted[rows], terms.interferer[rows], some_rows(terms.seen, rows)
        shares[rows] = work_out(dataclasses.replace(beams, optics=optics), *near).share
        combine = np.add if self._arrays.problem.aggregation == "cumulative" else np.maximum
        combine.at(self._judged, terms.wanted, terms.share)
        combine.at(self._near_field, terms.wanted, shares)

    def _add_apertures(self, terms: Terms, facing: Bools) -> None:
        beams, seen = self._beams, terms.seen
        matters = MATTERS * beams.share_limit[terms.wanted]
        width_m = (self._lenses_m[terms.wanted, 1] + self._lenses_m[terms.interferer, 0]) / 2
        spacing_m = seen.interferer_distance_m * np.sin(
            np.maximum(seen.transmit_angle_rad, seen.receive_angle_rad)
        )
        rows = np.flatnonzero(facing & (spacing_m < SMALL_RATIO * width_m))
        # From rim to rim, the terminals see each other at smaller angles than from centre to centre.
        rims_rad = width_m[rows] / seen.interferer_distance_m[rows]
        at_rims = self._share_at(
            terms,
            rows,
            np.maximum(seen.transmit_angle_rad[rows] - rims_rad, 0),
            np.maximum(seen.receive_angle_rad[rows] - rims_rad, 0),
        )
        self._crowded[terms.wanted[rows[at_rims - terms.share[rows] >= matters[rows]]]] = True

    def _add_curves(self, terms: Terms, facing: Bools) -> None:
        seen = terms.seen
        transmit_rad = np.minimum(seen.transmit_angle_rad, self._measured_rad[terms.interferer, 0])
        receive_rad = np.minimum(seen.receive_angle_rad, self._measured_rad[terms.wanted, 1])
        beyond = (transmit_rad < seen.transmit_angle_rad) | (receive_rad < seen.receive_angle_rad)
        rows = np.flatnonzero(facing & beyond)
        # What the pair would cost if the curves fell no further than was measured.
        levelled = self._share_at(terms, rows, transmit_rad[rows], receive_rad[rows])
        wanted = terms.wanted[rows]
        self._extrapolated[wanted[levelled >= MATTERS * self._beams.share_limit[wanted]]] = True

    def _share_at(self, terms: Terms, rows: Ints, transmit_rad: Floats, receive_rad: Floats) -> Floats:
        seen = dataclasses.replace(
            some_rows(terms.seen, rows), transmit_angle_rad=transmit_rad, receive_angle_rad=receive_rad
        )
        return work_out(self._beams, terms.wanted[rows], terms.interferer[rows], seen).share

    def warnings(self) -> Iterator[str]:
        """One warning for each assumption that the verdict leans on."""
        if clear := _in_clear_sky(self._arrays.problem):
            yield (
                f"Clear sky is assumed for {some_of(clear)}, and fog makes a nearer interferer worse. "
                "Give weather, or attenuation_db on each link."
            )
        if self._crowded.any():
            yield (
                f"The verdict on {self._links(self._crowded)} rests on a spacing of under {SMALL_RATIO} "
                "aperture widths, where G.640 takes terminals as points. Leave more margin."
            )
        limit = self._beams.share_limit
        if (turned := (self._judged <= limit) & (self._near_field > (1 + NEAR_FIELD_EXCESS) * limit)).any():
            yield (
                f"An interferer of {self._links(turned)} is inside the Rayleigh distance 2D²/λ "
                f"(up to {self._rayleigh_m.max():,.0f} m here), where its beam is wider than its divergence "
                "says. Counting that breaks the budget. Use 'practice: field', which counts it."
            )
        if rests := self._resting_on_curves():
            yield (
                f"The verdict {rests} on extrapolating a measured curve past its last point. "
                "Measure beam_pattern or acceptance_pattern out to wider angles."
            )

    def _resting_on_curves(self) -> str:
        """How the verdict depends on extrapolation, in the warning's words. Empty if it does not."""
        beams = self._beams
        dropped_some = is_screened(beams) and bool(np.isfinite(self._measured_rad).any())
        if dropped_some and not self._extrapolated.any():
            if len(beams) > MOST_BEAMS_LOOKED_THROUGH:
                return "may rest"
            for wanted, interferer in levelled_batches(beams, MATTERS):
                terms = work_out(beams, wanted, interferer, geometry(beams, wanted, interferer))
                self._add_curves(terms, _facing(terms))
                if self._extrapolated.any():
                    break
        if not self._extrapolated.any():
            return ""
        return (
            f"on {self._links(self._extrapolated)}{', and perhaps on others,' if dropped_some else ''} rests"
        )

    def _links(self, concerned: Bools) -> str:
        return some_of([self._arrays.name(link) for link in np.unique(self._beams.link[concerned])])


def _in_clear_sky(problem: Problem) -> list[str]:
    """The links that have no loss of their own, no design weather and no fade margin to stand for it."""
    if problem.weather and problem.weather._has_design:
        return []
    budgets, channel = LinkBudgets(problem), next(iter(problem.channels))
    return [
        link.name
        for link in problem.links
        if link.attenuation_db is None
        and not any(budgets.beam(link, way, channel) for way in range(1 + link.duplex))
    ]


def _facing(terms: Terms) -> Bools:
    return np.maximum(terms.seen.transmit_angle_rad, terms.seen.receive_angle_rad) < RIGHT_ANGLE_RAD


def _measured_rad(curve: Curve | None, pointing_error_mrad: float) -> float:
    """The angle off the nominal axis at which a curve's measurements end."""
    return math.inf if curve is None else (curve.angles_mrad[-1] + pointing_error_mrad) / 1000
