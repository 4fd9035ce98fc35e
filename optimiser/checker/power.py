"""Whether each beam has the power to close, and how much of the time it does."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimiser.arrays import groups, norm
from optimiser.checker.plan_arrays import Beams, PlanArrays
from optimiser.model.choices import weather_loss
from optimiser.model.link_budgets import LinkBudgets
from optimiser.results.verdict import Receiver, Violation
from optimiser.wording import some_of

# A lens of 0.1 m takes under 0.5 dB off what 1/L² promises a beam that arrives this wide.
_WIDE_BEAM_M = 0.5


class Power:
    """Each beam's link budget, at the greatest length that the mounting error allows."""

    def __init__(self, arrays: PlanArrays, beams: Beams) -> None:
        problem = arrays.problem
        self._arrays, self._beams, self._budgets = arrays, beams, LinkBudgets(problem)
        # NaN where the problem does not give enough.
        self._figures = np.full((4, len(beams)), np.nan)
        self._lens_matters = np.zeros(len(beams), dtype=bool)
        if not self._budgets.are_stated:
            return
        received_dbm, margin_db, needed_db, percent = self._figures
        names = list(problem.channels)
        columns = (beams.link.tolist(), beams.reverse.tolist(), beams.channel.tolist())
        rows = [
            (problem.links[link], way, names[channel]) for link, way, channel in zip(*columns, strict=True)
        ]
        budgets = [self._budgets.beam(*row) for row in rows]
        length_m = norm(beams.receiver - beams.transmitter) + 2 * beams.mounting_error_m
        fixed_db, db_per_m = (
            np.array([weather_loss(problem, link, name) for link, _, name in rows]).reshape(-1, 2).T
        )
        needed_db[:] = fixed_db + db_per_m * length_m
        for _, alike in groups(np.array(list(map(id, budgets)))):
            if budget := budgets[alike[0]]:
                lines = budget.lines(length_m[alike])
                received_dbm[alike] = lines.received_dbm if budget.powers_are_known else np.nan
                margin_db[alike], percent[alike] = (
                    lines.fade_margin_db,
                    budget.availability_percent(length_m[alike]),
                )
                width_m = budget.optics.divergence_mrad / 1000 * length_m[alike]
                self._lens_matters[alike] = (width_m < _WIDE_BEAM_M) & (not budget.powers_are_known)

    def added_to(self, receivers: tuple[Receiver, ...]) -> tuple[Receiver, ...]:
        """The receivers, with their figures of power."""
        if not self._budgets.are_stated:
            return receivers
        rows = (
            [None if math.isnan(figure) else figure for figure in row] for row in self._figures.T.tolist()
        )
        return tuple(
            replace(
                receiver,
                received_dbm=received_dbm,
                fade_margin_db=margin_db,
                closes=None if margin_db is None else margin_db >= needed_db,
                availability_percent=percent,
            )
            for receiver, (received_dbm, margin_db, needed_db, percent) in zip(receivers, rows, strict=True)
        )

    def violations(self) -> Iterator[Violation]:
        """One for each link that does not close, from its weaker beam. The worst come first."""
        arrays, (_, margin_db, needed_db, _) = self._arrays, self._figures
        short = np.flatnonzero(margin_db < needed_db)
        weakest: dict[int, int] = {}
        for beam in short[np.argsort((margin_db - needed_db)[short], kind="stable")].tolist():
            weakest.setdefault(self._beams.link.item(beam), beam)
        for index, beam in weakest.items():
            placed = arrays.plan.links[index]
            longest_m = self._budgets.longest_m(arrays.problem.links[index], placed.channel)
            reach = f"It would close up to {math.floor(longest_m):,} m" if longest_m else "No length would do"
            yield Violation(
                "power",
                (placed.name,),
                f"{placed.name} does not close: over {math.dist(*arrays.ends[index]):,.0f} m "
                f"its fade margin is {math.floor(100 * margin_db[beam]) / 100:.2f} dB, and it needs "
                f"{math.ceil(100 * needed_db[beam]) / 100:.2f} dB. {reach}.",
                pinned=bool(self._beams.pinned[beam]),
            )

    def warnings(self) -> Iterator[str]:
        """For equipment that gives half of what a budget needs."""
        kinds = self._arrays.problem.equipment.items()
        if lacking := [
            name for name, kind in kinds if kind.sensitivity_dbm is not None and not kind.aperture_m
        ]:
            yield (
                f"The link budget is not assessed for equipment {some_of(lacking)}: "
                "sensitivity_dbm needs aperture_m, the lens's diameter."
            )
        if len(links := np.unique(self._beams.link[self._lens_matters])):
            yield (
                f"The fade margin of {some_of(map(self._arrays.name, links))} may be wrong by many dB: it "
                f"is scaled from fade_margin as 1/L², but the beam arrives under {_WIDE_BEAM_M:g} m wide, "
                "where the lens's size counts. Give aperture_m."
            )
