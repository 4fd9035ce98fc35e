"""Screening may keep too much, but never drop a pair that can meet."""

import random
from itertools import combinations, product

import numpy as np
import pytest

import optimiser
from optimiser.conflicts import screening
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.effects import effects
from optimiser.conflicts.screening import NEGLIGIBLE_SHARE, screen
from tests import tiny
from tests.benchmarks.generators import campus
from tests.builders import STANDARD, cwdm

EVERY_WAY = (1 << 12) - 1


def scattered(seed, count, **optics):
    """Short rails along two crossing streets, so that some links line up, some cross and most never meet."""
    rng, sites = random.Random(seed), {}
    for number in range(count):
        along, across = rng.uniform(0, 900), rng.choice([0, 0, 4, 12, 60])
        place = (along, across, 20) if rng.random() < 0.7 else (450 + across, along - 450, 20)
        sites[f"s{number}"] = tiny.rail(place, rng.uniform(0, 180), rng.choice([0.4, 2]), 2)
    links = [
        {
            "name": f"L{number}",
            "from": start,
            "to": end,
            "equipment": "one",
            "attenuation_db": 25,
            "duplex": rng.random() < 0.7,
        }
        for number in range(count)
        for start, end in [rng.sample(list(sites), 2)]
    ]
    equipment = {"one": {**STANDARD, "housing_m": 0.5, "aperture_m": 0.2, **optics}}
    return {"channels": cwdm(1), "equipment": equipment, "sites": sites, "links": links}


@pytest.fixture(params=[0, 100], ids=["indexed", "all pairs"], autouse=True)
def room_index(request, monkeypatch):
    monkeypatch.setattr(screening, "_ALL_PAIRS_UP_TO", request.param)


@pytest.mark.parametrize("seed", range(4))
def test_no_pair_that_meets_by_hand_is_dropped(seed):
    data = scattered(seed, 12)
    graph = screen(CandidateSpace(optimiser.load(data)))
    kept = set(zip(graph.first.tolist(), graph.second.tolist(), strict=True))
    dropped = set(combinations(range(12), 2)) - kept
    assert kept and dropped
    for pair in dropped:
        for one, other in product(*(tiny.candidates(data, data["links"][link]) for link in pair)):
            assert not tiny.clash(data, one, other)
            assert (
                max(map(max, tiny.shares(data, one, other) + tiny.shares(data, other, one)))
                < NEGLIGIBLE_SHARE
            )


@pytest.mark.parametrize(
    ("optics", "error_m"),
    [
        ({}, 0),
        ({}, 0.3),
        ({"divergence_mrad": 60, "min_divergence_mrad": 2, "acceptance_mrad": 90}, 0),
        (
            {
                "beam_pattern": [[0, 0], [5, -40], [9, -40]],
                "acceptance_pattern": [[0, 0], [5, -30], [50, -31]],
            },
            0,
        ),
    ],
)
def test_the_ways_kept_hold_every_effect(optics, error_m):
    space = CandidateSpace(optimiser.load(scattered(7, 24, **optics) | {"mounting_error_m": error_m}))
    graph = screen(space)
    kept = {
        (one, other): ways for one, other, ways in zip(graph.first, graph.second, graph.ways, strict=True)
    }
    for one, other in combinations(range(space.size), 2):
        first, second = space.candidates(one)[:, None], space.candidates(other)
        full, screened = (
            effects(space, first, second, ways) for ways in (EVERY_WAY, kept.get((one, other), 0))
        )
        assert np.array_equal(full.clash, screened.clash)
        assert np.abs(full.shares - screened.shares).max() < 2 * NEGLIGIBLE_SHARE


def test_most_links_of_a_campus_cannot_meet():
    assert len(screen(CandidateSpace(optimiser.load(campus(400))))) < 0.1 * 400 * 399 / 2


def test_parts_are_the_groups_that_neither_meet_nor_share_a_site():
    sites = {
        name: tiny.rail(place, 0, 1, 3)
        for name, place in zip(
            "abcde", [(0, 0, 20), (400, 0, 20), (0, 400, 20), (900, 900, 20), (1200, 500, 20)], strict=True
        )
    }
    links = [
        {"name": start + end, "from": start, "to": end, "equipment": "one"}
        for start, end in ("ab", "de", "ac")
    ]
    space = CandidateSpace(
        optimiser.load({"channels": cwdm(1), "equipment": {"one": STANDARD}, "sites": sites, "links": links})
    )
    assert [part.tolist() for part in screen(space).parts(space)] == [[0, 2], [1]]
