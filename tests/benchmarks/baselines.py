"""What a planner would do without this product. Each runs in a process of its own and writes a plan.

python -m tests.benchmarks.baselines NAME PROBLEM PLAN.json SECONDS
"""

import json
import sys
import time
from itertools import combinations, product
from pathlib import Path

import numpy as np

import optimiser
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.pairs import Choice, interactions
from optimiser.conflicts.screening import screen
from optimiser.model.choices import channel_choices, site_points
from optimiser.physics.penalty import share_limit

MOST_TEXTBOOK_PAIRS = 2e7


def by_hand(problem, save, deadline):
    """Links between two sites go side by side at the least safe spacing, on the channels in rotation."""
    bundles, taken, placed, spacings = {}, {}, [], {}
    for link in problem.links:
        bundles.setdefault((link.from_, link.to), []).append(link)
    for sites, links in bundles.items():
        points = [site_points(problem, site) for site in sites]
        line = points[1].mean(axis=0) - points[0].mean(axis=0)
        channels = channel_choices(problem, links[0])
        key = (links[0].equipment, len(links), np.ceil(np.linalg.norm(line)))
        if len(links) > 1 and key not in spacings:
            row = optimiser.separation(
                problem, equipment=key[0], links=key[1], length_m=key[2], channels=channels
            )
            spacings[key] = row.separation_m
        across = np.cross([0, 0, 1], line) / np.hypot(*line[:2])
        rows = [
            _row(mounts, taken.setdefault(site, []), across, len(links), spacings.get(key, 0))
            for site, mounts in zip(sites, points, strict=True)
        ]
        if min(map(len, rows)) < len(links):
            return "the row does not fit"
        for number, (link, start, end) in enumerate(zip(links, *rows, strict=True)):
            placed.append(
                optimiser.Placement(link.name, tuple(start), tuple(end), channels[number % len(channels)])
            )
    save(placed)
    return None


def _row(mounts, taken, across, count, spacing_m):
    """The first free mounts across the beam that are far enough apart."""
    row = []
    for mount in mounts[np.argsort((mounts @ across).round(6), kind="stable")]:
        free = all(np.linalg.norm(mount - other) >= 0.3 - 1e-6 for other in taken)
        if len(row) < count and free and (not row or (mount - row[-1]) @ across >= spacing_m):
            row.append(mount)
            taken.append(mount)
    return row


def textbook(problem, save, deadline):
    """A Boolean for each link, pair of mounts and channel, and a clause for each pair that conflicts."""
    from ortools.sat.python import cp_model

    space = CandidateSpace(problem)
    graph = screen(space)
    pairs = (space.candidate_counts[graph.first] * space.candidate_counts[graph.second]).sum()
    if pairs > MOST_TEXTBOOK_PAIRS:
        return f"not built: {pairs:.0e} pairs"
    choices = [Choice(np.array([link]), space.candidates(link)) for link in range(space.size)]
    table = interactions(space, graph, choices, np.arange(len(graph)), lambda _: None)
    every, model = table.candidates, cp_model.CpModel()
    picked = [model.new_bool_var("") for _ in range(len(every))]
    for link in range(space.size):
        model.add_exactly_one(picked[row] for row in np.flatnonzero(every.link == link))
    limits = share_limit(
        space.budget_db[every.link[np.column_stack([table.first, table.second]).repeat(2, axis=1)]]
    )
    conflict = table.clash | (table.shares > limits).any(axis=1)
    for one, other in zip(table.first[conflict].tolist(), table.second[conflict].tolist(), strict=True):
        model.add_bool_or(~picked[one], ~picked[other])

    def any_of(rows):
        literal = model.new_bool_var("")
        model.add_max_equality(literal, [picked[row] for row in np.flatnonzero(rows)])
        return literal

    scale, terms = 1, []
    if problem.objective[0] == "channels":
        terms = [any_of(every.tuning == tuning) for tuning in np.unique(every.tuning)]
    else:
        scale = 1000
        for site in range(space.site_count):
            mounts = range(space.site_start[site], space.site_start[site + 1])
            used = {mount: any_of((every.start == mount) | (every.end == mount)) for mount in mounts}
            terms.append(model.new_int_var(0, 10**6, ""))
            for one, other in combinations(mounts, 2):
                distance = round(scale * np.linalg.norm(space.points[one] - space.points[other]))
                model.add(terms[-1] >= distance).only_enforce_if(used[one], used[other])
    model.minimize(sum(terms))

    class Keep(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            self.plan = space.placements(every[np.flatnonzero([self.value(each) for each in picked])])
            save(self.plan)

    solver, keep = cp_model.CpSolver(), Keep()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.1)
    if solver.solve(model, keep) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "no plan in time"
    save(keep.plan, solver.best_objective_bound / scale)
    return None


def dsatur(problem, save, deadline):
    """networkx colours the pairwise conflict graph; the colours get channels as far apart as they can be."""
    import networkx as nx

    colours = nx.greedy_color(optimiser.conflict_graph(problem), strategy="DSATUR")
    names = list(problem.channels)
    palette = [names[round(index)] for index in np.linspace(0, len(names) - 1, max(colours.values()) + 1)]
    save(
        [
            optimiser.Placement(link.name, link.from_position, link.to_position, palette[colours[link.name]])
            for link in problem.links
        ]
    )


BASELINES = {"by hand": by_hand, "textbook CP-SAT": textbook, "DSATUR": dsatur}


def value(problem, placements):
    if problem.objective[0] == "channels":
        return len({placement.channel for placement in placements})
    links, on_site = {link.name: link for link in problem.links}, {}
    for placement, end in product(placements, ("from", "to")):
        site = links[placement.name].from_ if end == "from" else links[placement.name].to
        on_site.setdefault(site, []).append(getattr(placement, f"{end}_position"))
    return sum(np.linalg.norm(np.array(each)[:, None] - each, axis=-1).max() for each in on_site.values())


def main(name, problem_path, plan_path, seconds):
    deadline = time.monotonic() + float(seconds)
    problem = optimiser.load(problem_path)

    def save(placements, bound=None):
        objective = {"name": problem.objective[0], "value": value(problem, placements), "bound": bound}
        Path(plan_path).write_text(
            json.dumps({"links": [vars(each) for each in placements], "figures": objective})
        )

    if failure := BASELINES[name](problem, save, deadline):
        print(failure)


if __name__ == "__main__":
    main(*sys.argv[1:])
