"""Sets the product beside the baselines, each as a whole command, and prints a Markdown table.

python -m tests.benchmarks [--data FOLDER] [--seeds 3] [--cold] [--baselines] [NAME ...]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import optimiser
from tests.benchmarks import catalogue

COMMAND = [sys.executable, "-m", "optimiser"]


@dataclass
class Run:
    seconds: float
    megabytes: float
    first_plan_s: float | None
    exit_code: int
    said: str


def measure(command, watched=None, environment=None):
    """Run a command to its end, noting when the watched file first appears."""
    with tempfile.TemporaryFile("w+") as output:
        started, first = time.monotonic(), None
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=environment)
        while True:
            pid, status, usage = os.wait4(process.pid, os.WNOHANG)
            if first is None and watched is not None and watched.exists():
                first = time.monotonic() - started
            if pid:
                break
            time.sleep(0.01)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        # The peak is in bytes on macOS and in kilobytes elsewhere.
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(
            time.monotonic() - started, megabytes, first, process.returncode, output.readline().strip()
        )


def attempt(command, problem, plan, environment=None):
    """One solver's figures on one problem, or what it said if it wrote no plan."""
    plan.unlink(missing_ok=True)
    run = measure(command, plan, environment)
    written = json.loads(plan.read_text()) if plan.exists() else {}
    if not written.get("links"):
        return run.said or "no plan"
    figures = written.get("figures") or written["objectives"][0]
    check = measure([*COMMAND, "check", str(problem), "--plan", str(plan)])
    return {**figures, **vars(run), "passes": check.exit_code == 0, "check_s": check.seconds}


def row(name, solver, runs):
    """Medians, but the worst total time and memory, and a pass only if every plan passed."""
    if failures := [run for run in runs if isinstance(run, str)]:
        return f"| {name} | {solver} | {failures[0]} |" + " |" * 7

    def median(key):
        return statistics.median(run[key] for run in runs)

    bound = gap = ""
    if runs[0]["bound"] is not None:
        bound, gap = f"{median('bound'):.6g}", f"{100 * (1 - median('bound') / median('value')):.0f} %"
    cells = [
        *(name, solver, f"{median('value'):.6g}", bound, gap, f"{median('first_plan_s'):.1f}"),
        f"{max(run['seconds'] for run in runs):.1f}",
        f"{max(run['megabytes'] for run in runs):.0f}",
        "yes" if all(run["passes"] for run in runs) else "**no**",
        f"{median('check_s'):.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def benchmark(name, options, folder):
    case, plan = catalogue.CASES[name], folder / "plan.json"
    seconds, problem = case.seconds, case.write(name, folder, options.data)
    if problem is None:
        yield f"| {name} | skipped: {case.source} is not under --data |" + " |" * 8
        return
    runs = []
    for seed in range(options.seeds):
        # An empty kernel folder makes this a first run after installing.
        cold = {**os.environ, "FSO_OPTIMISER_KERNEL": tempfile.mkdtemp(dir=folder)} if options.cold else None
        flags = ["-o", str(plan), "--time-limit", str(seconds), "--seed", str(seed), "--workers", "2"]
        runs.append(attempt([*COMMAND, "solve", str(problem), *flags], problem, plan, cold))
    yield row(f"{name} ({seconds} s)", "**fso-optimiser**", runs)
    if not options.baselines:
        return
    objectives = optimiser.load(problem).objective
    for baseline in ("DSATUR" if objectives == ("channels",) else "by hand", "textbook CP-SAT"):
        command = [
            sys.executable,
            "-m",
            "tests.benchmarks.baselines",
            baseline,
            str(problem),
            str(plan),
            str(seconds),
        ]
        yield row("", baseline, [attempt(command, problem, plan)])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    catalogue.add_arguments(parser)
    parser.add_argument("--cold", action="store_true", help="start each run without the compiled kernel")
    parser.add_argument("--baselines", action="store_true", help="also run the simple methods")
    options = parser.parse_args()
    names = catalogue.chosen(parser, options.names)
    subprocess.run([sys.executable, "-m", "optimiser.search.precompile"], check=True)
    print(
        "| Problem | Solver | Value | Bound | Gap | First plan, s | Total, s | Peak, MB | Safe | Check, s |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|---|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            for line in benchmark(name, options, Path(folder)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
