"""Seeded problems of the kinds that users bring, as plain data."""

import math
import random

from tests.builders import STANDARD, cwdm

NARROW = {
    **STANDARD,
    "power_mw": {"min": 12, "max": 20},
    "divergence_mrad": 2.5,
    "acceptance_mrad": 4,
    "extinction_db": 10,
    "pointing_error_mrad": 0.5,
    "threshold": "optimised",
}


def _problem(name, channels, sites, links, **settings):
    named = [
        {"name": f"L{n + 1}", "equipment": "standard", "attenuation_db": 25, **link}
        for n, link in enumerate(links)
    ]
    equipment = {"standard": STANDARD, "narrow": NARROW}
    return {
        "version": 1,
        "name": name,
        "channels": cwdm(channels),
        "equipment": equipment,
        "sites": sites,
        "links": named,
        **settings,
    }


def _rail(start, east_m, north_m, step_m, **more):
    end = [round(start[0] + east_m, 3), round(start[1] + north_m, 3), start[2]]
    return {"rail": {"from": list(start), "to": end, "step_m": step_m, **more}}


def corridor(links, *, seed=0, skew_deg=0, channels=1, mixed=False, rail_m=14, heights_m=(0,)):
    """Links between two rails 400 m apart, each turned by half to all of `skew_deg`, either way."""
    rng, sites = random.Random(seed), {}
    for name, start in (("west", (0, 0, 20)), ("east", (400, 0, 24))):
        turn = math.radians(skew_deg * rng.uniform(0.5, 1) * rng.choice([-1, 1]))
        sites[name] = {
            "mounts": [
                _rail(start, rail_m * math.sin(turn), rail_m * math.cos(turn), 0.2, heights_m=list(heights_m))
            ]
        }
    kinds = ["narrow" if mixed and n % 2 else "standard" for n in range(links)]
    return _problem(
        f"corridor of {links}",
        channels,
        sites,
        [{"from": "west", "to": "east", "equipment": kind} for kind in kinds],
    )


def campus(links, *, seed=0, channels=2):
    """A jittered grid of roofs, each with two rails in an L, and one to four links to each neighbour."""
    rng, side = random.Random(seed), math.ceil(math.sqrt(links / 4.5)) + 1
    sites, pairs = {}, []
    for row in range(side):
        for column in range(side):
            east, north = (round(300 * index + rng.uniform(-25, 25), 3) for index in (row, column))
            up = round(rng.uniform(18, 42), 3)
            rails = [
                _rail((east, north, up), 8, 0, 0.4),
                _rail((east, round(north + 0.4, 3), up), 0, 7.6, 0.4),
            ]
            sites[f"b{row}-{column}"] = {"mounts": rails}
            for other in (f"b{row - 1}-{column}", f"b{row}-{column - 1}"):
                if other in sites:
                    pairs += [{"from": other, "to": f"b{row}-{column}"}] * rng.randint(1, 4)
    used = {name for pair in pairs[:links] for name in pair.values()}
    return _problem(
        f"campus of {links}",
        channels,
        {name: site for name, site in sites.items() if name in used},
        pairs[:links],
    )


def racks(links, *, seed=0):
    """Pinned links between two walls of filtered terminals, each landing near its opposite number."""
    rng, columns = random.Random(seed), math.ceil(math.sqrt(2.5 * links))
    slots = rng.sample(range(int(1.25 * links)), links)
    landing = sorted(slots, key=lambda slot: slot // columns * 1000 + slot % columns + rng.uniform(-2.5, 2.5))
    pairs = [
        {
            f"{end}_position": [
                east,
                round(0.45 * (slot % columns), 2),
                round(20 + 0.45 * (slot // columns), 2),
            ]
            for end, east, slot in ends
        }
        for start, finish in zip(sorted(slots), landing, strict=True)
        for ends in [(("from", 0, start), ("to", 300, finish))]
    ]
    filtered = {**STANDARD, "divergence_mrad": 3, "acceptance_mrad": 4, "pointing_error_mrad": 0.5}
    filtered["filter"] = {"rejection": [[0, 0], [6.5, 0], [13.5, 12], [33.5, 30]]}
    return _problem(f"racks of {links}", 18, {}, pairs, objective=["channels"]) | {
        "equipment": {"standard": filtered}
    }
