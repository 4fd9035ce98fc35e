"""Seeded tiny problems, and all their plans by brute force on the physics of tests/by_hand.py."""

import math
import random
from functools import cache
from itertools import combinations, product

from tests import by_hand
from tests.builders import STANDARD, cwdm

FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 12], [33.5, 30]]}


def rail(start, angle_deg, step_m, count, heights_m=(0,)):
    east, north = math.sin(math.radians(angle_deg)), math.cos(math.radians(angle_deg))
    length_m = step_m * (count - 0.9)
    end = [start[0] + length_m * east, start[1] + length_m * north, start[2]]
    return {
        "mounts": [{"rail": {"from": list(start), "to": end, "step_m": step_m, "heights_m": list(heights_m)}}]
    }


def _equipment(rng):
    return {
        name: {
            **STANDARD,
            "divergence_mrad": rng.choice([2.5, 4]),
            "pointing_error_mrad": rng.choice([0.5, 1]),
            "threshold": rng.choice(["average", "optimised"]),
            "source": rng.choice(["laser"] * 5 + ["led"]),
            "housing_m": rng.choice([0, 0.3, 0.3, 0.7]),
            "aperture_m": rng.choice([0, 0.1]),
            **({"filter": FILTER} if rng.random() < 0.3 else {}),
        }
        for name in ("one", "two")
    }


def _link(rng, number, sites, mixed):
    start, end = sites if not mixed or rng.random() < 0.7 else sites[::-1]
    link = {"name": f"L{number}", "from": start, "to": end, "equipment": "one", "attenuation_db": 25}
    if mixed:
        link |= {"equipment": rng.choice(["one", "two"]), "duplex": rng.random() < 0.8}
        link |= {"budget_db": rng.choice([0.3, 1])} if rng.random() < 0.3 else {}
    return link


def mixed(seed, aggregation):
    """Two to four links among three roofs, with pins, installed links, channel pairs and rivals."""
    rng = random.Random(seed)
    count, channels = rng.choice([2, 3, 3, 4]), cwdm(rng.choice([1, 2, 2, 3]))
    sites = {
        name: rail(
            (east, rng.uniform(-1, 1), 20),
            rng.choice([0, 0, 40]),
            rng.choice([0.6, 0.9, 1.1]),
            rng.choice([3, 4]),
        )
        for name, east in (("hub", 0), ("near", 300), ("far", 380))
    }
    data = {"aggregation": aggregation, "channels": channels, "equipment": _equipment(rng), "sites": sites}
    if len(channels) > 1 and rng.random() < 0.3:
        data["equipment"]["two"]["channels"] = [["c1", "c2"]]
    data["links"] = [
        _link(rng, number, ("hub", rng.choice(["near", "far"])), True) for number in range(count)
    ]
    for link in data["links"]:
        state = rng.choice(["free", "free", "half pinned", "installed"])
        for end in ("from", "to")[: {"free": 0, "half pinned": 1, "installed": 2}[state]]:
            place = rng.choice(mounts(data, link[end]))
            link[f"{end}_position"] = [place[0], place[1] + rng.choice([0, 0, 0.2]), place[2]]
        if state == "installed":
            link |= {"channel": rng.choice(tunings(data, link)), "movable": rng.random() < 0.85}
        if link.get("movable") and rng.random() < 0.3:
            link["channel"] = "c1"
    if len(channels) > 1 and rng.random() < 0.25:
        data["different_channels"] = [["L0", "L1"]]
    return data


def corridor(seed, aggregation):
    """Three links between two skewed rails, at times of two heights, two kinds or two channels."""
    rng = random.Random(seed)
    sites = {}
    for name, east in (("west", 0), ("east", rng.choice([150, 250]))):
        heights = [0, 0.6] if rng.random() < 0.25 else [0]
        sites[name] = rail(
            (east, rng.uniform(-3, 3), 20),
            rng.choice([0, 25, -50]),
            rng.choice([0.4, 0.55]),
            6 // len(heights),
            heights,
        )
    varied = rng.random() < 0.5
    links = [_link(rng, number, ("west", "east"), varied) for number in range(3)]
    channels = cwdm(rng.choice([1, 1, 2]))
    return {
        "aggregation": aggregation,
        "channels": channels,
        "equipment": _equipment(rng),
        "sites": sites,
        "links": links,
    }


def scattered(seed, aggregation):
    """Two to five links between two roofs whose few mounts lie anyhow."""
    rng = random.Random(seed)
    count, length_m = rng.choice([2, 3, 3, 4, 4, 5]), rng.choice([60, 150, 300])
    reach_m = length_m * count / rng.choice([450, 700])
    sites = {
        name: {
            "mounts": [
                {"point": [middle + rng.uniform(-reach_m, reach_m) for middle in (east, 0, 20)]}
                for _ in range(max(count + 1, 5))
            ]
        }
        for name, east in (("west", 0), ("east", length_m))
    }
    varied = rng.random() < 0.5
    data = {
        "aggregation": aggregation,
        "channels": cwdm(rng.choice([1, 2, 2, 3] if count < 5 else [1, 1, 2])),
        "equipment": _equipment(rng),
        "sites": sites,
        "links": [_link(rng, number, ("west", "east"), varied) for number in range(count)],
    }
    if len(data["channels"]) > 1 and varied:
        data |= rng.choice([{}, {"different_channels": [["L0", "L1"]]}])
        data["equipment"]["two"] |= rng.choice([{}, {"channels": [["c1", "c2"]]}])
    return data


def racks(seed, aggregation):
    """Six pinned links side by side, with only their channels to choose."""
    rng = random.Random(seed)
    equipment = _equipment(rng)
    for kind in equipment.values():
        kind |= {"housing_m": 0.3, "filter": FILTER}
    step_m = rng.choice([0.45, 0.7, 1.1])
    links = []
    for number in range(6):
        north, up = step_m * (number % 3), 20 + step_m * (number // 3)
        ends = {"from_position": [0, north, up], "to_position": [300, north + rng.uniform(0, 0.1), up]}
        links.append(
            {"name": f"L{number}", "equipment": rng.choice(["one", "two"]), "attenuation_db": 20, **ends}
        )
    return {"aggregation": aggregation, "channels": cwdm(4), "equipment": equipment, "links": links}


def mounts(data, site):
    if "point" in data["sites"][site]["mounts"][0]:
        return [tuple(mount["point"]) for mount in data["sites"][site]["mounts"]]
    given = data["sites"][site]["mounts"][0]["rail"]
    length_m = math.dist(given["from"], given["to"])
    steps = [number * given["step_m"] / length_m for number in range(int(length_m / given["step_m"]) + 1)]
    places = [[a + step * (b - a) for a, b in zip(given["from"], given["to"], strict=True)] for step in steps]
    return [(east, north, up + height) for height in given["heights_m"] for east, north, up in places]


def tunings(data, link):
    options = []
    for listed in data["equipment"][link["equipment"]].get("channels", data["channels"]):
        if isinstance(listed, str):
            options.append(listed)
        else:
            options += [tuple(listed), tuple(listed[::-1])] if link.get("duplex", True) else listed
    return options


def candidates(data, link):
    """The link, pinned in each way that it may be."""
    options = []
    for key, site in (("from_position", "from"), ("to_position", "to"), ("channel", None)):
        today = [link[key] if isinstance(link[key], str) else tuple(link[key])] if key in link else []
        if key == "channel" and link.get("movable"):
            today = []
        offered = (
            []
            if today and not link.get("movable")
            else mounts(data, link[site])
            if site
            else tunings(data, link)
        )
        options.append(list(dict.fromkeys(today + offered)))
    return [
        link | {"from_position": a, "to_position": b, "channel": channel}
        for a, b, channel in product(*options)
    ]


def _channels(link):
    both = [link["channel"]] * 2 if isinstance(link["channel"], str) else link["channel"]
    return set(both[: 1 + link.get("duplex", True)])


def _from_segment(point, start, end):
    along = (
        sum((p - a) * (b - a) for p, a, b in zip(point, start, end, strict=True)) / math.dist(start, end) ** 2
    )
    return math.dist(point, [a + min(max(along, 0), 1) * (b - a) for a, b in zip(start, end, strict=True)])


def clash(data, one, other):
    """Whether two pinned links break a rule other than the budget."""
    for first, second in ((one, other), (other, one)):
        ours, theirs = (data["equipment"][link["equipment"]] for link in (first, second))
        line = second["from_position"], second["to_position"]
        for terminal in (first["from_position"], first["to_position"]):
            if (
                min(math.dist(terminal, end) for end in line)
                < (ours["housing_m"] + theirs["housing_m"]) / 2 - 1e-6
            ):
                return True
            if _from_segment(terminal, *line) < (ours["housing_m"] + theirs["aperture_m"]) / 2 - 1e-6:
                return True
    rivals = any({one["name"], other["name"]} <= set(group) for group in data.get("different_channels", []))
    return rivals and bool(_channels(one) & _channels(other))


def shares(data, wanted, interferer):
    """For each receiver of the wanted link, the share of each of the interferer's beams."""
    ours, theirs = (list(by_hand.beams(data | {"links": [link]})) for link in (wanted, interferer))
    return [
        [by_hand.share(data, beam, other) if math.dist(beam[3], other[2]) > 1e-9 else 0 for other in theirs]
        for beam in ours
    ]


def all_plans(data):
    """The objectives' values for every plan that keeps the rules."""
    options = [candidates(data, link) for link in data["links"]]
    budgets = [link.get("budget_db", 0.5) for link in data["links"]]
    combine = sum if data["aggregation"] == "cumulative" else lambda each: max(each, default=0)

    @cache
    def harm(wanted, pick, other, other_pick):
        return [combine(beams) for beams in shares(data, options[wanted][pick], options[other][other_pick])]

    @cache
    def pair_fits(one, pick, other, other_pick):
        limits = [1 - 10 ** (-budgets[link] / 10) for link in (one, other)]
        return (
            not clash(data, options[one][pick], options[other][other_pick])
            and max(harm(one, pick, other, other_pick)) <= limits[0]
            and max(harm(other, other_pick, one, pick)) <= limits[1]
        )

    def extend(picks):
        if len(picks) < len(options):
            for pick in range(len(options[len(picks)])):
                if all(pair_fits(*placed, len(picks), pick) for placed in enumerate(picks)):
                    yield from extend([*picks, pick])
            return
        penalty = 0
        for link, pick in enumerate(picks):
            for each in zip(
                *(harm(link, pick, *placed) for placed in enumerate(picks) if placed[0] != link), strict=True
            ):
                penalty = max(penalty, -10 * math.log10(max(1 - combine(each), 1e-9)) / budgets[link])
        if penalty <= 1:
            yield _values(data, [options[link][pick] for link, pick in enumerate(picks)]) | {
                "penalty": penalty
            }

    return list(extend([]))


def _values(data, plan):
    on_site, moves = {}, 0
    for link, today in zip(plan, data["links"], strict=True):
        for end in ("from", "to"):
            on_site.setdefault(link.get(end), []).append(link[f"{end}_position"])
        if today.get("movable"):
            moves += sum(math.dist(link[key], today[key]) > 1e-3 for key in ("from_position", "to_position"))
            moves += link["channel"] != today["channel"]
    spreads = {
        site: max((math.dist(*pair) for pair in combinations(places, 2)), default=0)
        for site, places in on_site.items()
        if site
    }
    channels = len(set().union(*map(_channels, plan)))
    return {
        "spreads": spreads,
        "separation": sum(spreads.values()),
        "max_separation": max(spreads.values(), default=0),
        "channels": channels,
        "moves": moves,
    }


def optimum(plans, objectives):
    """The best value of each objective, among the plans that are best on those before it."""
    best = []
    for name in objectives:
        best.append(min(plan[name] for plan in plans))
        slack = 1e-9 + 1e-6 * best[-1] if name == "penalty" else 1e-6
        plans = [plan for plan in plans if plan[name] <= best[-1] + slack]
    return best
