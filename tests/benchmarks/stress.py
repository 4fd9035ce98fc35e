"""Hunts for false proofs on dense pinned problems whose sums of crosstalk lie just under their budgets.

    python -m tests.benchmarks.stress [--count 3000] [--first 0] [--most-faults N]

It uses the public API alone, so it runs against any release. The oracle lists channel assignments on the
physics of tests/by_hand.py, with no solver.
"""

import argparse
import math
import random
import sys
import time
from collections import Counter
from itertools import combinations

import numpy as np

import optimiser
from tests import by_hand
from tests.builders import STANDARD, cwdm

CHANNELS = cwdm(4)
NAMES = list(CHANNELS)
FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 30], [33.5, 40]]}
MENUS = {"any": (0, 1, 2, 3), "a": (0, 1), "b": (1, 2), "c": (0, 2)}
# Far more than the product's tolerance on a proven value.
CLOSE = 1e-5
LEAST_BUDGET_DB = 1e-6


def wall(rng):
    """Parallel links on a jittered triangular grid, whose equipment offers two channels or all four."""
    step_m, columns = rng.uniform(1.7, 1.95), rng.choice([4, 5])
    odds = [rng.uniform(0.2, 0.6), rng.random(), rng.random() ** 3, rng.random() ** 3]
    links = []
    for number in range(rng.randint(12, 18)):
        row, column = divmod(number, columns)
        north, up = (
            round(place + rng.uniform(-0.15, 0.15), 2)
            for place in (step_m * (column + row % 2 / 2), 20 + step_m * row * math.sqrt(3) / 2)
        )
        ends = {"from_position": [0, north, up], "to_position": [400, north, up]}
        (kind,) = rng.choices(list(MENUS), odds)
        links.append({"name": f"L{number + 1}", "equipment": kind, "attenuation_db": 25, **ends})
    equipment = {
        kind: {**STANDARD, "filter": FILTER, "channels": [NAMES[index] for index in menu]}
        for kind, menu in MENUS.items()
    }
    return {"channels": CHANNELS, "equipment": equipment, "links": links}


def share_table(data):
    """`[interferer, its channel, wanted link, its channel]`. Parallel links suffer alike at both ends."""
    beams = [
        [next(by_hand.beams(data | {"links": [link | {"channel": name}]})) for name in NAMES]
        for link in data["links"]
    ]
    table = np.zeros((len(beams), len(NAMES)) * 2)
    apart = abs(np.subtract.outer(range(len(NAMES)), range(len(NAMES))))
    for one, other in combinations(range(len(beams)), 2):
        # The channels are evenly spaced, so only their distance matters.
        by_distance = np.array([by_hand.share(data, beams[one][0], beam) for beam in beams[other]])
        table[one, :, other] = table[other, :, one] = by_distance[apart]
    return table


def least_load(table, menus, ceiling=1.0, width=None):
    """The least worst load under a ceiling, and its channels. With a `width`, only a good one."""
    picks, loads = np.zeros((1, 0), dtype=int), np.zeros((1, *table.shape[:2]))
    for link, menu in enumerate(menus):
        picks = np.concatenate([np.column_stack([picks, np.full(len(picks), each)]) for each in menu])
        loads = np.concatenate([loads + table[link, each] for each in menu])
        worst = np.take_along_axis(loads[:, : link + 1], picks[..., None], axis=2).max(axis=(1, 2))
        kept = np.argsort(worst, kind="stable")[: np.count_nonzero(worst <= ceiling)][:width]
        picks, loads, worst = picks[kept], loads[kept], worst[kept]
    return (worst[0], picks[0]) if len(picks) else (math.inf, None)


def best(table, menus):
    """Exact: a quick pass sets the ceiling for a full one."""
    return least_load(table, menus, min(least_load(table, menus, width=40)[0], 1))


def case(seed):
    """A problem, the channels of a plan for it, and a value of its objective that the plan reaches."""
    rng = random.Random(seed)
    data = wall(rng)
    table, menus = share_table(data), [MENUS[link["equipment"]] for link in data["links"]]
    # The budget is set by the best plan that does without the fourth channel.
    load, picks = best(table, [menu[:3] for menu in menus])
    penalty_db = max(-10 * math.log10(1 - load), LEAST_BUDGET_DB)
    if seed % 10 == 0:
        return data | {"objective": ["penalty"], "budget_db": 2 * penalty_db}, picks, 0.5
    budget_db = penalty_db * (1 + 10 ** rng.uniform(-4, -1))
    return data | {"objective": ["channels"], "budget_db": budget_db}, picks, len(set(picks))


def judge(seed, work_limit):
    """The status that `solve` gives, and what is false in its answer, if anything."""
    data, picks, value = case(seed)
    problem = optimiser.load(data)
    result = optimiser.solve(problem, work_limit=work_limit, seed=seed)
    if defects := [warning for warning in result.warnings if "defect" in warning]:
        return result.status, defects[0]
    if result.status != "infeasible" and all(each.bound <= value + CLOSE for each in result.objectives):
        return result.status, None
    placements = (
        optimiser.Placement(
            link["name"], tuple(link["from_position"]), tuple(link["to_position"]), NAMES[pick]
        )
        for link, pick in zip(data["links"], picks, strict=True)
    )
    assert optimiser.check(problem, optimiser.Plan(tuple(placements))).ok, f"The oracle is wrong on {seed}"
    return result.status, f"{result.summary()} But a plan that passes check reaches {value}."


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--most-faults", type=int, default=math.inf, help="stop after this many")
    parser.add_argument("--work-limit", type=float, default=0.5)
    options = parser.parse_args()
    statuses, faults = Counter(), 0
    for seed in range(options.first, options.first + options.count):
        status, fault = judge(seed, options.work_limit)
        statuses[status] += 1
        if fault:
            print(f"seed {seed}: {fault}", flush=True)
            faults += 1
            if faults >= options.most_faults:
                break
    print(f"{faults} false of {statuses.total()}: {dict(statuses)}, in {time.process_time():.0f} s of CPU")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
