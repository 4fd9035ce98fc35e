"""Where one terminal could stand, with all others left where they are."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.checker.choices import faces
from optimiser.checker.crosstalk.terms import geometry, work_out
from optimiser.checker.judge import judge
from optimiser.checker.plan_arrays import Beams, PlanArrays
from optimiser.checker.siting.sight import obstructions
from optimiser.geometry.crossing import lines_cross
from optimiser.geometry.room import ROOM_TOLERANCE_M, SAME_PLACE_M, distance_to_segment_m, room_needed_m
from optimiser.model.choices import uncrossed_groups, weather_loss, with_links
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.plan import Plan
from optimiser.physics.penalty import share_limit
from optimiser.queries.support.deadline import Deadline
from optimiser.results.verdict import Verdict

# A pair that can take no more of a budget than this is left out of a scan. `check` has the last word.
_NEGLIGIBLE = 1e-9
# Pairs worked out at once: enough to keep numpy busy in little memory.
_MOST_ROWS = 200_000


class Mover:
    """One link of a layout, and the state of the layout without it."""

    def __init__(self, layout: PlanArrays, beams: Beams, link: int, deadline: Deadline) -> None:
        self.layout, self.link = layout, link
        self._beams, self._deadline = beams, deadline
        self._own = beams.link == link
        problem = layout.problem
        self._combine = np.add if problem.aggregation == "cumulative" else np.maximum
        channels = list(problem.channels)
        self._db_per_m = np.zeros(len(beams))
        self._db_per_m[self._own] = [
            weather_loss(problem, problem.links[link], channels[channel])[1]
            for channel in beams.channel[self._own]
        ]

    @cached_property
    def without(self) -> Verdict:
        """The verdict on all the other links: what no move of this one can mend."""
        self._deadline.checkpoint()
        problem, placements, link = self.layout.problem, self.layout.plan.links, self.link
        others = with_links(problem, problem.links[:link] + problem.links[link + 1 :])
        return judge(others, Plan(placements[:link] + placements[link + 1 :]))

    def fits(self, end: int, points: Floats) -> Bools:
        """For each place of this end, whether the link breaks no rule and pushes no receiver over budget."""
        far = self.layout.ends[self.link, 1 - end]
        reach_m = float(norm(points - self.layout.ends[self.link, end]).max())
        pairs = self._pairs_within(reach_m)
        terminals, lines = self._bodies_within(end, reach_m)
        fits = (norm(points - far) >= SAME_PLACE_M) & self._stands_clear(1 - end)
        fits &= norm(points - far) <= self._longest_m
        batches = 1 + len(points) * (pairs.shape[1] + len(terminals) + len(lines)) // _MOST_ROWS
        for rows in np.array_split(np.arange(len(points)), batches):
            self._deadline.checkpoint()
            fits[rows] &= self._has_room(end, points[rows], far, terminals, lines)
            rows = rows[fits[rows]]
            fits[rows] = self._within_budgets(end, points[rows], pairs)
        for other in self._uncrossed:
            fits &= ~lines_cross(points.T, far, *self.layout.ends[other])
        fits[fits] = self._keeps_facing(end, points[fits])
        ends = points[fits], np.broadcast_to(far, points[fits].shape)
        fits[fits] = [not found for found in obstructions(self.layout.problem, *ends[:: -1 if end else 1])]
        return fits

    @cached_property
    def _uncrossed(self) -> list[int]:
        """The links that this one may not cross."""
        groups = (links.tolist() for links in uncrossed_groups(self.layout.problem) if self.link in links)
        return [other for links in groups for other in links if other != self.link]

    @cached_property
    def _longest_m(self) -> float:
        """A link that closes must still close."""
        layout, link = self.layout, self.link
        longest_m = LinkBudgets(layout.problem).longest_m(
            layout.problem.links[link], layout.plan.links[link].channel
        )
        return longest_m if math.dist(*layout.ends[link]) <= longest_m else math.inf

    def _keeps_facing(self, end: int, points: Floats) -> Bools:
        """The move makes a pin, which `check` exempts, but the mount's wall is still there."""
        problem, ends = self.layout.problem, self.layout.ends[self.link]
        link, kept = problem.links[self.link], np.ones(len(points), dtype=bool)
        # Each end looks along the new line, from the mount that it has now.
        axes = {end: ends[1 - end] - points, 1 - end: points - ends[1 - end]}
        for side, (site, pin) in enumerate(((link.from_, link.from_position), (link.to, link.to_position))):
            if site and (pin is None or (link.movable and pin != tuple(ends[side]))):
                here = np.broadcast_to(ends[side], points.shape)
                kept &= faces(problem, site, here, here + axes[side])
        return kept

    @cached_property
    def _taken(self) -> Floats:
        """The share of each eye that the other links close."""
        cumulative = self._combine is np.add
        taken = np.zeros(len(self._beams))
        penalties_db = [
            each.total_db if cumulative else each.worst_pair_db for each in self.without.receivers
        ]
        taken[~self._own] = share_limit(np.array(penalties_db))
        return taken

    def _pairs_within(self, reach_m: float) -> Ints:
        """Wanted and interfering beams, one of them this link's, that a move of this size could couple."""
        beams = self._beams
        own, other = (
            grid.ravel() for grid in np.meshgrid(np.flatnonzero(self._own), np.flatnonzero(~self._own))
        )
        wanted, interferer = np.concatenate([own, other]), np.concatenate([other, own])
        # A move is a mounting error of one terminal, so the worst case over mounting errors covers it.
        blurred = dataclasses.replace(beams, mounting_error_m=beams.mounting_error_m + reach_m)
        most = work_out(blurred, wanted, interferer, geometry(blurred, wanted, interferer)).share
        limit = beams.share_limit[wanted]
        return np.stack([wanted, interferer])[
            :, (most > _NEGLIGIBLE * limit) & (self._taken[wanted] <= limit)
        ]

    def _within_budgets(self, end: int, points: Floats, pairs: Ints) -> Bools:
        """Works on a copy of the beams concerned for each point, so that the checker's own terms apply."""
        if not (len(points) and pairs.size):
            return np.ones(len(points), dtype=bool)
        beams = self._beams
        concerned, local = np.unique(pairs, return_inverse=True)
        rows = np.tile(concerned, len(points))
        own, sends = self._own[rows], beams.reverse[rows] == end
        moved = np.repeat(points, len(concerned), axis=0)
        transmitter = np.where((own & sends)[:, None], moved, beams.transmitter[rows])
        receiver = np.where((own & ~sends)[:, None], moved, beams.receiver[rows])
        longer_m = norm(receiver - transmitter) - norm(beams.receiver - beams.transmitter)[rows]
        copies = dataclasses.replace(
            beams,
            transmitter=transmitter,
            receiver=receiver,
            kind=beams.kind[rows],
            channel=beams.channel[rows],
            attenuation_db=beams.attenuation_db[rows] + self._db_per_m[rows] * longer_m,
        )
        first_rows = len(concerned) * np.arange(len(points))[:, None]
        wanted, interferer = ((first_rows + side).ravel() for side in local.reshape(2, -1))
        shares = self._taken[rows]
        limits = np.maximum(beams.share_limit[rows], shares)
        terms = work_out(copies, wanted, interferer, geometry(copies, wanted, interferer))
        self._combine.at(shares, wanted, terms.share)
        return np.asarray((shares <= limits).reshape(len(points), -1).all(axis=1))

    def _bodies_within(self, end: int, reach_m: float) -> tuple[Ints, Ints]:
        """Other terminals near this link's line, and other links whose lines pass near this end."""
        layout, ends = self.layout, self.layout.ends
        widest_m = max(layout.end_housing_m.max(), layout.aperture_m.max())
        near_m = reach_m + room_needed_m(widest_m, widest_m, layout.problem.mounting_error_m)
        terminals = np.flatnonzero(distance_to_segment_m(ends.reshape(-1, 3), *ends[self.link]) <= near_m)
        lines = np.flatnonzero(distance_to_segment_m(ends[self.link, end], ends[:, 0], ends[:, 1]) <= near_m)
        return terminals[terminals // 2 != self.link], lines[lines != self.link]

    def _stands_clear(self, end: int) -> bool:
        """Whether a terminal has room where it is. If not, no move of the other end can help it."""
        point = self.layout.ends[self.link, end]
        return bool(self._has_room(end, point[None], point, *self._bodies_within(end, 0))[0])

    def _has_room(self, end: int, points: Floats, far: Floats, terminals: Ints, lines: Ints) -> Bools:
        layout, link = self.layout, self.link
        here, others = points[:, None], layout.ends.reshape(-1, 3)[terminals]
        housing_m, own_m = layout.end_housing_m.ravel()[terminals], layout.end_housing_m[link, end]
        in_beam_m = distance_to_segment_m(others, here, far)
        in_their_beams_m = distance_to_segment_m(here, layout.ends[lines, 0], layout.ends[lines, 1])
        rules = (
            (norm(here - others), housing_m, own_m),
            (in_beam_m, housing_m, layout.aperture_m[link]),
            (in_their_beams_m, own_m, layout.aperture_m[lines]),
        )
        error_m = layout.problem.mounting_error_m
        kept = [
            (apart_m >= room_needed_m(body_m, width_m, error_m) - ROOM_TOLERANCE_M).all(axis=1)
            for apart_m, body_m, width_m in rules
        ]
        return np.asarray(np.all(kept, axis=0))
