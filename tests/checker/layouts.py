"""Seeded random layouts in which links do disturb each other."""

import math
import random

from tests.builders import cwdm, pinned_link


def random_equipment(rng):
    least_mw = rng.uniform(2, 10)
    equipment = {
        "power_mw": {"min": least_mw, "max": least_mw * rng.uniform(1, 2)},
        "divergence_mrad": rng.uniform(1.5, 6),
        "acceptance_mrad": rng.uniform(2, 7),
        "extinction_db": rng.uniform(6, 12),
        "pointing_error_mrad": rng.uniform(0.1, 1.2),
        "bandwidth_ghz": 1.25,
        "angles_at": rng.choice(["1/e2", "1/e2", "1/e", "50%"]),
        "threshold": rng.choice(["average", "optimised"]),
        "source": rng.choice(["laser", "laser", "led"]),
        "channels": ["c1", "c2", "c3", ["c1", "c3"]],
    }
    if rng.random() < 0.5:
        equipment["filter"] = {"rejection": [[0, 0], [6.5, 1], [13.5, 12], [33.5, 30]]}
    return equipment


def random_layout(seed, count=6, *, width_m=8.0, headings=1):
    """Near and far links along a few streets that cross at the origin."""
    rng = random.Random(seed)
    turns = [rng.uniform(0, math.tau) for _ in range(headings)]
    links = []
    for number in range(count):
        turn = rng.choice(turns)
        ends = []
        for along in (rng.choice([0, 0, 120]) + rng.uniform(-1, 1), rng.choice([300, 400, 400, 650])):
            across = rng.uniform(0, width_m)
            east, north = (
                along * math.cos(turn) - across * math.sin(turn),
                along * math.sin(turn) + across * math.cos(turn),
            )
            ends.append((east, north, rng.uniform(20, 22)))
        rng.shuffle(ends)
        duplex = rng.random() < 0.7
        channel = rng.choice(["c1", "c1", "c2", "c3", *([["c1", "c3"], ["c3", "c1"]] if duplex else [])])
        settings = {"equipment": rng.choice("ab"), "duplex": duplex, "attenuation_db": rng.uniform(0, 30)}
        links.append(pinned_link(f"L{number}", *ends, channel, **settings))
    equipment = {name: random_equipment(rng) for name in "ab"}
    return {"version": 1, "channels": cwdm(3), "equipment": equipment, "links": links}


def under_field(data, seed):
    """The layout in the field, with lenses, a channel that haze dims more, and unlike ends."""
    rng = random.Random(seed)
    equipment = {
        name: kind
        | {"aperture_m": rng.choice([0, 0.1, 0.4]), "housing_m": rng.choice([0.2, 0.4])}
        | rng.choice([{}, {"stray_light_db": -25}, {"source": "low_coherence"}])
        | rng.choice([{}, {"receiver_pointing_error_mrad": 0.3}])
        | rng.choice([{}, {"acceptance_at": "50%"}, {"divergence_half_angle": True}])
        for name, kind in data["equipment"].items()
    }
    links = [link | rng.choice([{}, {"to_equipment": rng.choice("ab")}]) for link in data["links"]]
    channels = data["channels"] | {"c3": {"min_nm": 845, "max_nm": 855}}
    return data | {"practice": "field", "equipment": equipment, "links": links, "channels": channels}


def with_positions(data, move):
    """The layout with `move` applied to every position."""
    ends = ("from_position", "to_position")
    links = [{**link, **{end: list(map(float, move(link[end]))) for end in ends}} for link in data["links"]]
    return {**data, "links": links}
