"""A plan as arrays: one row for each link, and one for each beam."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import (
    beam_channels,
    beam_kinds,
    budget_db,
    channel_choices,
    channel_haze_db_per_m,
    choices_key,
    end_widths_m,
    weather_loss,
)
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.physics.optics import Optics, rayleigh_distance_m
from optimiser.physics.penalty import share_limit
from optimiser.physics.spectrum import Band
from optimiser.results.verdict import Direction

ENDS = ("from", "to")
DIRECTIONS: tuple[Direction, Direction] = ("forward", "reverse")


@dataclass(frozen=True)
class PlanArrays:
    """The links. `ends` is (link, from or to, xyz). A pin counts only where the plan keeps it."""

    problem: Problem
    plan: Plan
    ends: Floats
    end_housing_m: Floats
    aperture_m: Floats
    end_pinned: Bools
    channel_allowed: Bools
    channel_pinned: Bools

    def name(self, link: int) -> str:
        """The name of the link in this row."""
        return self.problem.links[link].name

    def terminal(self, link: int, end: int) -> str:
        """A terminal as messages name it."""
        return f"the '{ENDS[end]}' terminal of {self.name(link)}"


@dataclass(frozen=True)
class Beams:
    """The beams, forward before reverse. `kind` indexes `optics`, and `channel` indexes `bands`."""

    link: Ints
    reverse: Ints
    transmitter: Floats
    receiver: Floats
    kind: Ints
    channel: Ints
    attenuation_db: Floats
    budget_db: Floats
    share_limit: Floats
    pinned: Bools
    optics: tuple[Optics, ...]
    bands: tuple[Band, ...]
    # By wanted and interfering channel.
    haze_db_per_m: Floats
    mounting_error_m: float

    def __len__(self) -> int:
        return len(self.link)

    def rayleigh_distances_m(self) -> Floats:
        """Of each beam's transmitter, at its channel's shortest wavelength."""
        rows = zip(self.kind.tolist(), self.channel.tolist(), strict=True)
        return np.array(
            [
                rayleigh_distance_m(self.optics[kind].transmit_aperture_m, self.bands[band][0])
                for kind, band in rows
            ]
        )


def place_tolerance_m(problem: Problem) -> float:
    """How far from a mount or a pin a terminal may stand and still be on it."""
    return SAME_PLACE_M + problem.mounting_error_m


def plan_arrays(problem: Problem, plan: Plan) -> PlanArrays:
    """The arrays of a plan whose links are in the problem's order."""
    tolerance_m = place_tolerance_m(problem)

    def kept(link: Link, pin: Position | None, position: Position) -> bool:
        return pin is not None and not link.movable and math.dist(pin, position) <= tolerance_m

    housing_m, aperture_m = end_widths_m(problem)
    ends = [(placed.from_position, placed.to_position) for placed in plan.links]
    end_pinned = [
        (
            kept(link, link.from_position, placed.from_position),
            kept(link, link.to_position, placed.to_position),
        )
        for link, placed in zip(problem.links, plan.links, strict=True)
    ]
    channel_allowed, channel_pinned = _tuning(problem, plan)
    return PlanArrays(
        problem=problem,
        plan=plan,
        ends=np.array(ends, dtype=float).reshape(-1, 2, 3),
        end_housing_m=housing_m,
        aperture_m=aperture_m,
        end_pinned=np.array(end_pinned, dtype=bool).reshape(-1, 2),
        channel_allowed=channel_allowed,
        channel_pinned=channel_pinned,
    )


def _tuning(problem: Problem, plan: Plan) -> tuple[Bools, Bools]:
    """For each link: whether its channel is one that it may use, and whether it is the only one."""
    known: dict[object, set[tuple[str, ...]]] = {}
    flags = []
    for link, placed in zip(problem.links, plan.links, strict=True):
        alike = choices_key(link)
        if alike not in known:
            known[alike] = {beam_channels(choice, link.duplex) for choice in channel_choices(problem, link)}
        flags.append(
            (tuple(beam_channels(placed.channel, link.duplex)) in known[alike], len(known[alike]) == 1)
        )
    allowed, no_choice = np.array(flags, dtype=bool).reshape(-1, 2).T
    return allowed, allowed & no_choice


def beams_of(arrays: PlanArrays) -> Beams:
    """Each direction that each link sends in."""
    problem = arrays.problem
    optics, kinds = beam_kinds(problem)
    channels = {name: index for index, name in enumerate(problem.channels)}
    link_budgets = LinkBudgets(problem)
    indices, figures = [], []
    for index, (link, placed) in enumerate(zip(problem.links, arrays.plan.links, strict=True)):
        loss_db = link_budgets.fixed_loss_db(link)
        for direction, name in enumerate(beam_channels(placed.channel, link.duplex)):
            indices.append((index, direction, channels[name]))
            figures.append((budget_db(problem, link), loss_db, weather_loss(problem, link, name)[1]))
    links, reverse, channel = np.array(indices, dtype=np.int64).reshape(-1, 3).T
    budgets_db, fixed_db, db_per_m = np.array(figures, dtype=float).reshape(-1, 3).T
    transmitter, receiver = arrays.ends[links, reverse], arrays.ends[links, 1 - reverse]
    longest_m = norm(receiver - transmitter) + 2 * problem.mounting_error_m
    return Beams(
        link=links,
        reverse=reverse,
        transmitter=transmitter,
        receiver=receiver,
        kind=kinds[links, reverse],
        channel=channel,
        attenuation_db=fixed_db + db_per_m * longest_m,
        budget_db=budgets_db,
        share_limit=share_limit(budgets_db),
        pinned=(arrays.end_pinned.all(axis=1) & arrays.channel_pinned)[links],
        optics=tuple(optics),
        bands=tuple(band._band for band in problem.channels.values()),
        haze_db_per_m=channel_haze_db_per_m(problem, np.unique(channel)),
        mounting_error_m=problem.mounting_error_m,
    )
