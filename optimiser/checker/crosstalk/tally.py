"""Each receiver's penalty against its budget."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from optimiser.arrays import Floats, Ints, norm
from optimiser.checker.crosstalk.terms import Terms
from optimiser.checker.plan_arrays import DIRECTIONS, Beams, PlanArrays
from optimiser.physics.penalty import allowed_crosstalk, penalty_db
from optimiser.results.verdict import Interferer, Receiver, Violation
from optimiser.wording import some_of, thousandths_up

MOST_LISTED = 10
# An interferer other than the worst is listed when it takes this part of the budget.
LISTED_FROM = 1e-3


class Tally:
    """Adds up the shares of each receiver's eye, batch by batch."""

    def __init__(self, arrays: PlanArrays, beams: Beams) -> None:
        self._arrays, self._beams = arrays, beams
        self._cumulative = arrays.problem.aggregation == "cumulative"
        self._total, self._worst, self._from_pins = np.zeros((3, len(beams)))
        self._listed: list[list[Interferer]] = [[] for _ in range(len(beams))]
        self._names = [arrays.name(link) for link in beams.link.tolist()]
        self._directions = [DIRECTIONS[reverse] for reverse in beams.reverse.tolist()]
        self._allowed_db = cache(self._allowed_crosstalk_db)

    def add(self, terms: Terms) -> None:
        """Count a batch that holds all the pairs of its receivers."""
        np.add.at(self._total, terms.wanted, terms.share)
        np.maximum.at(self._worst, terms.wanted, terms.share)
        pinned = self._beams.pinned[terms.wanted] & self._beams.pinned[terms.interferer]
        (np.add if self._cumulative else np.maximum).at(
            self._from_pins, terms.wanted[pinned], terms.share[pinned]
        )
        self._list(terms, self._main_rows(terms))

    def _main_rows(self, terms: Terms) -> Ints:
        """The rows worth showing, by receiver and worst first."""
        least = np.minimum(LISTED_FROM * self._beams.share_limit, self._worst)
        rows = np.flatnonzero((terms.share > 0) & (terms.share >= least[terms.wanted]))
        # Equation 6-4 is held at its peak, so blinding interferers tie on the share.
        rows = rows[
            np.lexsort(
                (terms.interferer[rows], -terms.crosstalk[rows], -terms.share[rows], terms.wanted[rows])
            )
        ]
        rank = np.arange(len(rows)) - np.searchsorted(terms.wanted[rows], terms.wanted[rows])
        return np.asarray(rows[rank < MOST_LISTED])

    def _list(self, terms: Terms, rows: Ints) -> None:
        figures = np.column_stack(
            [
                _decibels(terms.crosstalk[rows]),
                penalty_db(terms.share[rows]),
                terms.theta_mrad[rows],
                terms.phi_mrad[rows],
                terms.density_ratio[rows],
                _decibels(terms.filter_ratio[rows]),
                terms.seen.interferer_distance_m[rows],
                _decibels(terms.beam_gain[rows]),
                _decibels(terms.acceptance_gain[rows]),
                terms.aim_loss_db[rows],
                terms.stray_light[rows],
                terms.lens_blur[rows],
            ]
        )
        columns = (terms.wanted[rows], terms.interferer[rows], terms.case_a[rows], figures)
        for wanted, other, case_a, row in zip(*(column.tolist() for column in columns), strict=True):
            crosstalk_db, penalty, theta, phi, density_ratio, filter_db, distance_m, *parts = row
            beam_db, view_db, aim_db, stray, blur = parts
            self._listed[wanted].append(
                Interferer(
                    link=self._names[other],
                    direction=self._directions[other],
                    case="A" if case_a else "B",
                    crosstalk_db=crosstalk_db,
                    penalty_db=penalty,
                    allowed_crosstalk_db=self._allowed_db(
                        self._beams.kind.item(wanted), self._beams.budget_db.item(wanted), case_a
                    ),
                    theta_mrad=theta,
                    phi_mrad=phi,
                    density_ratio=density_ratio,
                    filter_db=filter_db,
                    distance_m=distance_m,
                    beam_gain_db=beam_db,
                    acceptance_gain_db=view_db,
                    aim_loss_db=aim_db,
                    stray_light=bool(stray),
                    lens_blur=bool(blur),
                )
            )

    def _allowed_crosstalk_db(self, kind: int, budget_db: float, case_a: bool) -> float:
        return float(_decibels(np.array(allowed_crosstalk(budget_db, case_a, self._beams.optics[kind]))))

    def receivers(self) -> tuple[Receiver, ...]:
        """Every receiver, in the problem's order."""
        beams = self._beams
        judged = self._total if self._cumulative else self._worst
        channels = list(self._arrays.problem.channels)
        lengths_m = norm(beams.receiver - beams.transmitter)
        worst_db, total_db = penalty_db(self._worst), penalty_db(self._total)
        margins_db = beams.budget_db - penalty_db(judged)
        rayleigh_m = beams.rayleigh_distances_m()
        ok = judged <= beams.share_limit
        return tuple(
            Receiver(
                link=self._names[beam],
                direction=self._directions[beam],
                channel=channels[channel],
                length_m=lengths_m.item(beam),
                attenuation_db=beams.attenuation_db.item(beam),
                budget_db=beams.budget_db.item(beam),
                worst_pair_db=worst_db.item(beam),
                total_db=total_db.item(beam),
                margin_db=margins_db.item(beam),
                ok=ok.item(beam),
                interferers=tuple(self._listed[beam]),
                rayleigh_distance_m=rayleigh_m.item(beam),
            )
            for beam, channel in enumerate(beams.channel.tolist())
        )

    def violations(self, receivers: tuple[Receiver, ...]) -> Iterator[Violation]:
        """The receivers over budget, worst first."""
        pinned_names = {self._names[beam] for beam in np.flatnonzero(self._beams.pinned)}
        failing = (beam for beam, receiver in enumerate(receivers) if not receiver.ok)
        for beam in sorted(failing, key=lambda beam: receivers[beam].margin_db):
            receiver = receivers[beam]
            pinned = bool(self._from_pins[beam] > self._beams.share_limit[beam])
            causes = [
                other.link
                for other in receiver.interferers
                if (self._cumulative or other.penalty_db >= receiver.budget_db)
                and (not pinned or other.link in pinned_names)
            ]
            causes = list(dict.fromkeys(causes or [other.link for other in receiver.interferers[:1]]))
            yield Violation("budget", (receiver.link, *causes), self._describe(receiver, causes), pinned)

    def _describe(self, receiver: Receiver, causes: list[str]) -> str:
        penalty = receiver.total_db if self._cumulative else receiver.worst_pair_db
        harm = f"suffers {thousandths_up(penalty):.3f} dB" if penalty < math.inf else "has its eye closed"
        together = (
            " No one interferer does that alone." if receiver.worst_pair_db < receiver.budget_db else ""
        )
        return (
            f"The {receiver.direction} receiver of {receiver.link} {harm} from {some_of(causes)}; "
            f"its budget is {receiver.budget_db:g} dB.{together}"
        )


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(ratio))
