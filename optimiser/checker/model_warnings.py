"""Where a verdict leans on something that the model only assumes."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.checker.pair_selection import is_screened, levelled_batches
from optimiser.checker.plan_arrays import Beams, PlanArrays
from optimiser.checker.terms import Terms, geometry, some_rows, work_out
from optimiser.physics.crosstalk import RIGHT_ANGLE_RAD
from optimiser.physics.optics import rayleigh_distance_m
from optimiser.physics.patterns import Curve
from optimiser.wording import some_of

# A verdict rests on whatever takes, or could take, this part of a receiver's budget.
MATTERS = 0.01
# An aperture is small beside a spacing of this many times its width.
SMALL_RATIO = 10
# Looking through the pairs that screening drops takes time that grows with the square of this.
MOST_BEAMS_LOOKED_THROUGH = 4000


class ModelWarnings:
    """Collects, batch by batch, the receivers that each warning concerns."""

    def __init__(self, arrays: PlanArrays, beams: Beams) -> None:
        self._arrays, self._beams = arrays, beams
        self._crowded, self._near_field, self._extrapolated = np.zeros((3, len(beams)), dtype=bool)
        wavelengths_nm = [beams.bands[channel][0] for channel in beams.channel.tolist()]
        self._rayleigh_m = np.array(list(map(rayleigh_distance_m, beams.aperture_m.tolist(), wavelengths_nm)))
        measured = [
            (
                _measured_rad(kind.beam_curve, kind.pointing_error_mrad),
                _measured_rad(kind.acceptance_curve, kind.pointing_error_mrad),
            )
            for kind in beams.optics
        ]
        self._measured_rad = np.array(measured).reshape(-1, 2)[beams.kind]

    def add(self, terms: Terms) -> None:
        """Look through a batch of pairs."""
        facing = _facing(terms)
        if self._beams.aperture_m.any():
            self._add_apertures(terms, facing)
        if np.isfinite(self._measured_rad).any():
            self._add_curves(terms, facing)

    def _add_apertures(self, terms: Terms, facing: Bools) -> None:
        beams, seen = self._beams, terms.seen
        matters = MATTERS * beams.share_limit[terms.wanted]
        far_field_m = np.maximum(self._rayleigh_m[terms.wanted], self._rayleigh_m[terms.interferer])
        near = (terms.share >= matters) & (seen.interferer_distance_m < far_field_m)
        self._near_field[terms.wanted[near]] = True

        width_m = (beams.aperture_m[terms.wanted] + beams.aperture_m[terms.interferer]) / 2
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
        problem = self._arrays.problem
        if problem.weather is None and (
            clear := [link.name for link in problem.links if link.attenuation_db is None]
        ):
            yield (
                f"Clear sky is assumed for {some_of(clear)}, and fog makes a nearer interferer worse. "
                "Give weather, or attenuation_db on each link."
            )
        if self._crowded.any():
            yield (
                f"The verdict on {self._links(self._crowded)} rests on a spacing of under {SMALL_RATIO} "
                "aperture widths, where G.640 takes terminals as points. Leave more margin."
            )
        if self._near_field.any():
            yield (
                f"An interferer of {self._links(self._near_field)} is inside the Rayleigh distance 2D²/λ "
                f"(up to {self._rayleigh_m.max():,.0f} m here), where far-field patterns are approximate."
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


def _facing(terms: Terms) -> Bools:
    return np.maximum(terms.seen.transmit_angle_rad, terms.seen.receive_angle_rad) < RIGHT_ANGLE_RAD


def _measured_rad(curve: Curve | None, pointing_error_mrad: float) -> float:
    """The angle off the nominal axis at which a curve's measurements end."""
    return math.inf if curve is None else (curve.angles_mrad[-1] + pointing_error_mrad) / 1000
