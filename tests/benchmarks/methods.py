"""What each heuristic and proof is worth: its share of the time and of the gain, and the result without it.

python -m tests.benchmarks.methods [--data FOLDER] [--seeds 3] [--without METHOD ...] [NAME ...]
"""

import argparse
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

import optimiser
from optimiser.results.outcome import Settings
from optimiser.search.engine import search
from optimiser.search.precompile import precompile
from tests.benchmarks import catalogue


def row(name, problem, seconds, seeds, without):
    """Medians of the first objective. Shares are over all seeds."""
    firsts, spent, gained = [], Counter(), Counter()
    for seed in range(seeds):
        deadline = time.monotonic() + seconds
        outcome = search(
            problem, Settings(problem.objective, deadline, seed=seed, without=frozenset(without))
        )
        if outcome.plan is None or not optimiser.check(problem, outcome.plan).ok:
            return f"| {name} | {', '.join(without)} | no plan that passes | | |"
        firsts.append(outcome.objectives[0])
        for method, (effort, gain) in outcome.methods.items():
            spent[method] += effort
            gained[method] += gain
    value, bound = (statistics.median(getattr(each, key) for each in firsts) for key in ("value", "bound"))
    shares = "; ".join(
        f"{method} {100 * effort / spent.total():.0f}, {100 * gained[method] / (gained.total() or 1):.1f}"
        for method, effort in spent.most_common()
    )
    return f"| {name} | {', '.join(without)} | {value:.6g} | {bound:.6g} | {shares} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    catalogue.add_arguments(parser)
    parser.add_argument(
        "--without", action="append", default=[], metavar="METHOD", help="also run without it"
    )
    options = parser.parse_args()
    names = catalogue.chosen(parser, options.names)
    precompile()
    print("| Problem | Without | Value | Bound | Each method's % of the time, % of the gain |")
    print("|---|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            case = catalogue.CASES[name]
            if path := case.write(name, Path(folder), options.data):
                problem = optimiser.load(path)
                for without in [[], *([method] for method in options.without)]:
                    print(row(name, problem, case.seconds, options.seeds, without), flush=True)


if __name__ == "__main__":
    main()
