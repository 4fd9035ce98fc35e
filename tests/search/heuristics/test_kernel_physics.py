"""The search has its own array and scalar code for speed. Both must agree with the checker."""

import random

import numpy as np
import pytest

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.screening import screen
from optimiser.physics.penalty import share_limit
from optimiser.search.heuristics.construction import first_layout
from optimiser.search.heuristics.subproblem import Subproblem
from optimiser.search.state.clock import Clock
from optimiser.search.state.rules import Rules
from tests.builders import STANDARD, cwdm
from tests.tiny import FILTER

KINDS = {
    "plain": {**STANDARD, "filter": FILTER, "aperture_m": 0.1},
    "focusing": {
        **STANDARD,
        "min_divergence_mrad": 2,
        "threshold": "optimised",
        "angles_at": "1/e",
        "aperture_m": 0.3,
    },
    "narrow": {**STANDARD, "divergence_mrad": 3, "min_divergence_mrad": 0.9, "stray_light_db": -20},
    "led": {**STANDARD, "source": "led", "divergence_mrad": 7, "channels": [["c1", "c2"]]},
    "measured": {
        **STANDARD,
        "aperture_m": 0.2,
        "receiver_pointing_error_mrad": 0.4,
        "beam_pattern": [[0, 0], [2, -9], [3, -40], [4, -28], [6, -45]],
        "acceptance_pattern": [[0, 0], [2.5, -1], [3.5, -20], [5, -40]],
    },
}


def crowded_layout(seed):
    """Pinned ends of every kind along one avenue, in fog, at times behind a wall or mounted loosely."""
    rng = random.Random(seed)
    links = []
    for number in range(6):
        ends = [
            [rng.choice(easts), rng.uniform(0, 7), rng.uniform(20, 22)] for easts in ([0, 0, 90], [320, 400])
        ]
        rng.shuffle(ends)
        links.append(
            {"name": f"L{number}", "equipment": rng.choice(list(KINDS)), "duplex": rng.random() < 0.8}
            | {"from_position": ends[0], "to_position": ends[1]}
            | rng.choice([{}, {"attenuation_db": 20}])
        )
    wall = {"id": "wall", "outline": [[200, 0], [201, 0], [201, 1.5], [200, 1.5]], "height_m": 21}
    settings = {
        "weather": {"visibility_m": 800},
        "mounting_error_m": rng.choice([0, 0.03]),
        "buildings": [wall],
    }
    data = {"channels": cwdm(3), "equipment": KINDS, "links": links, **settings}
    if seed % 2:
        data |= {"practice": "field", "headroom_m": 0}
        data["channels"]["c2"] = {"min_nm": 845, "max_nm": 855}
        for link in links[::2]:
            link["to_equipment"] = rng.choice(list(KINDS))
    space = CandidateSpace(optimiser.load(data))
    return first_layout(space, screen(space), None, np.random.default_rng(seed))


def checked_shares(layout):
    """The checker's verdict, and its share of the eye at each terminal."""
    verdict = optimiser.check(layout.space.problem, layout.plan())
    shares = np.zeros(2 * layout.space.size)
    for receiver in verdict.receivers:
        terminal = 2 * layout.space.link_index[receiver.link] + (receiver.direction == "forward")
        shares[terminal] = share_limit(receiver.total_db)
    return verdict, shares


@pytest.mark.parametrize("seed", range(30))
def test_layouts_agree_with_the_checker(seed):
    layout = crowded_layout(seed)
    verdict, shares = checked_shares(layout)
    kinds = {violation.kind for violation in verdict.violations}
    assert np.minimum(layout.load, 1) == pytest.approx(shares, rel=1e-9, abs=1e-12)
    assert layout.clash.any() == bool(kinds & {"housing", "blocked_beam"})
    assert layout.blocked.any() == ("line_of_sight" in kinds)
    assert (layout.infeasibility(Rules(layout.space)) == 0) == verdict.ok


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_agrees_with_the_checker(kernel, seed):
    from optimiser.search.heuristics.annealing.annealer import Annealer, CoolingSchedule
    from optimiser.search.heuristics.annealing.buffers import INFEASIBILITY
    from optimiser.search.heuristics.annealing.kernel import run

    start = crowded_layout(seed)
    space, rules = start.space, Rules(start.space)
    subproblem = Subproblem(start, np.arange(space.size), rules, np.ones(3, dtype=bool), "separation")
    # Hot enough to retune many times, so that stale sums would show.
    buffers = Annealer(space, Clock(None, 1)).buffers(subproblem, CoolingSchedule(1e-3, 50, 50, 1, 1), seed)
    run(buffers)
    ended = start.chosen(subproblem.free)
    layout = start.changed(type(ended)(ended.link, ended.start, ended.end, buffers.links["tuning"]))
    verdict, shares = checked_shares(layout)
    blocked = {name for each in verdict.violations if each.kind == "line_of_sight" for name in each.links}
    load = buffers.terminals["load"] * rules.limit.repeat(2)
    assert np.minimum(load, 1) == pytest.approx(shares, rel=1e-5, abs=1e-5)
    assert buffers.effects[:, INFEASIBILITY].any() == any(
        each.kind in ("housing", "blocked_beam") for each in verdict.violations
    )
    assert {f"L{link}" for link in np.flatnonzero(buffers.links["blocked"])} == blocked
