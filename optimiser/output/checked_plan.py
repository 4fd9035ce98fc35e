"""A checked plan as people meet it: terminal by terminal, and roof by roof."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from optimiser.arrays import Floats, components, groups
from optimiser.checker.judge import check, plan_of
from optimiser.checker.siting.sight_profile import PathProfile, path_profiles
from optimiser.checker.sunlight import sun
from optimiser.errors import Fault, InputError
from optimiser.model.choices import beam_channels, end_equipment
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.mounting import Mounting, mountings
from optimiser.physics.link_budget import BeamBudget
from optimiser.results.result import Result
from optimiser.results.sunlight import Sunlight, sun_dates
from optimiser.results.verdict import Direction, Receiver, Verdict

# Pinned ends that name no site are shown together if they stand this close.
_SAME_ROOF_M = 10.0


@dataclass(frozen=True)
class Terminal:
    """One end of a link. On a one-way link, one end sends nothing and the other has no receiver."""

    link: Link
    equipment: str
    end: Literal["from", "to"]
    site: str
    position: Position
    far_site: str
    far_position: Position
    sends: str | None
    receiver: Receiver | None


@dataclass(frozen=True)
class CheckedPlan:
    """A plan with the verdict that `check` gave it."""

    problem: Problem
    plan: Plan
    verdict: Verdict

    @cached_property
    def links(self) -> dict[str, tuple[Terminal, Terminal]]:
        """Each link's `from` and `to` terminals, in the problem's order."""
        placed = {placement.name: placement for placement in self.plan.links}
        receivers = {(receiver.link, receiver.direction): receiver for receiver in self.verdict.receivers}
        ends = [
            ((link.from_, placed[link.name].from_position), (link.to, placed[link.name].to_position))
            for link in self.problem.links
        ]
        made_up = _sites_for_pins([at for pair in ends for site, at in pair if site is None], self.problem)
        links = {}
        for link, pair in zip(self.problem.links, ends, strict=True):
            near, far = ((site or made_up[at], at) for site, at in pair)
            forward, reverse = (*beam_channels(placed[link.name].channel, link.duplex), None)[:2]
            kinds = end_equipment(link)
            links[link.name] = (
                Terminal(link, kinds[0], "from", *near, *far, forward, receivers.get((link.name, "reverse"))),
                Terminal(link, kinds[1], "to", *far, *near, reverse, receivers.get((link.name, "forward"))),
            )
        return links

    @cached_property
    def sites(self) -> dict[str, list[Terminal]]:
        """The terminals on each site that has any, in the problem's order."""
        sites: dict[str, list[Terminal]] = {name: [] for name in self.problem.sites}
        for pair in self.links.values():
            for terminal in pair:
                sites.setdefault(terminal.site, []).append(terminal)
        return {name: terminals for name, terminals in sites.items() if terminals}

    @cached_property
    def terminals(self) -> list[Terminal]:
        """Every terminal, site by site."""
        return [terminal for terminals in self.sites.values() for terminal in terminals]

    @cached_property
    def mountings(self) -> dict[str, list[Mounting]]:
        """The installer's measurements for each of `sites`' terminals."""
        return {site: mountings(self.problem, site, positions(ends)) for site, ends in self.sites.items()}

    @cached_property
    def profiles(self) -> dict[str, PathProfile]:
        """What lies under each link's beam."""
        starts = [near for near, _ in self.links.values()]
        found = path_profiles(self.problem, positions(starts), far_positions(starts))
        return dict(zip(self.links, found, strict=True))

    @cached_property
    def sunlight(self) -> Sunlight | None:
        """This year's; None without an origin."""
        return sun(self.problem, self.plan) if self.problem.origin else None

    def sun_dates(self, terminal: Terminal) -> list[str]:
        """The runs of days on which the sun shines into this terminal's receiver."""
        receiver = terminal.receiver
        return self._sun_dates.get((receiver.link, receiver.direction), []) if receiver else []

    def beam_budget(self, terminal: Terminal) -> BeamBudget | None:
        """The power budget of the beam that this terminal receives, if the equipment gives enough."""
        if terminal.receiver is None:
            return None
        return self._budgets.beam(terminal.link, int(terminal.end == "from"), terminal.receiver.channel)

    @cached_property
    def _sun_dates(self) -> dict[tuple[str, Direction], list[str]]:
        return sun_dates(self.sunlight) if self.sunlight else {}

    @cached_property
    def _budgets(self) -> LinkBudgets:
        return LinkBudgets(self.problem)

    @cached_property
    def violation_messages(self) -> dict[str, list[str]]:
        """What is wrong with each link that breaks a rule."""
        messages = defaultdict(list)
        for violation in self.verdict.violations:
            # A budget is broken by the receiver's link. The others named are its interferers.
            for link in violation.links[: 1 if violation.kind == "budget" else None]:
                messages[link].append(violation.message)
        return dict(messages)

    @property
    def title(self) -> str:
        """What to call the plan."""
        return self.problem.name or "Link plan"

    @property
    def verdict_words(self) -> str:
        """The verdict in a few words, for every file that leaves the program."""
        practice = f"under practice {self.problem.practice or 'g640'}"
        return (
            f"passes check {practice}"
            if self.verdict.ok
            else f"UNSAFE: fails check {practice}, do not install"
        )

    @property
    def marked_title(self) -> str:
        """The title, after a warning if the plan fails."""
        return self.title if self.verdict.ok else f"UNSAFE: {self.title}"

    def tuning(self, link: str) -> tuple[str, ...]:
        """The link's channel, or its two channels in the problem's order."""
        sent = {terminal.sends for terminal in self.links[link]}
        return tuple(channel for channel in self.problem.channels if channel in sent)


def check_afresh(problem: Problem, plan: Plan | Result | None) -> CheckedPlan:
    """Judge the plan afresh: no document takes a plan's word that it is safe."""
    resolved = plan_of(problem, plan)
    if not resolved.links:
        file = str(problem.sources[0]) if problem.sources else ""
        raise InputError(Fault("the problem has no links, so there is nothing to show", "Add a link.", file))
    if isinstance(plan, Result):
        claims = plan.problem.fingerprint(), plan.status, plan.objectives
        resolved = Plan(resolved.links, problem_hash=claims[0], status=claims[1], objectives=claims[2])
    return CheckedPlan(problem, resolved, check(problem, resolved))


def positions(terminals: list[Terminal]) -> Floats:
    """Where the terminals stand, a row each."""
    return np.array([terminal.position for terminal in terminals], dtype=float).reshape(-1, 3)


def far_positions(terminals: list[Terminal]) -> Floats:
    """Where the terminals look, a row each."""
    return np.array([terminal.far_position for terminal in terminals], dtype=float).reshape(-1, 3)


def _sites_for_pins(places: list[Position], problem: Problem) -> dict[Position, str]:
    """A name for the cluster that each place is in, after where it is."""
    if not places:
        return {}
    from scipy.spatial import KDTree

    points = np.array(places, dtype=float)
    first, second = KDTree(points).query_pairs(_SAME_ROOF_M, output_type="ndarray").T
    names, taken = {}, set(problem.sites)
    for _, members in groups(components(len(points), first, second)):
        east, north, _ = map(round, points[members].mean(axis=0).tolist())
        name = f"near ({east}, {north})"
        while name in taken:
            name += "′"
        taken.add(name)
        names.update({places[member]: name for member in members.tolist()})
    return names
