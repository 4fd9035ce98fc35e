"""Times `check` of 1,000 links as a whole command, with one thing after another added to it.

python -m tests.benchmarks.checks
"""

import json
import random
import statistics
import tempfile
from pathlib import Path

import optimiser
from tests.benchmarks.__main__ import COMMAND, measure
from tests.benchmarks.catalogue import field
from tests.benchmarks.generators import campus

RECORDS = {"file": "weather.csv", "visibility_unit": "mi", "rain_unit": "in"}


def write_records(path, hours=87_660):
    rng = random.Random(0)
    rows = (
        f"XYZ,{hour},{rng.uniform(0, 90):.1f},{rng.uniform(0, 99):.1f},{rng.randrange(360)},"
        f"{rng.expovariate(30):.2f},{min(rng.expovariate(0.1), 10):.2f}\n"
        for hour in range(hours)
    )
    path.write_text("station,hour,temp,humid,wind,precip,visib\n" + "".join(rows))


def main():
    data = field(campus(1000))
    for link in data["links"]:
        link["attenuation_db"] = 10
    data["equipment"]["standard"]["sensitivity_dbm"] = -36
    variants = {
        "g640": {"practice": "g640"},
        "field": {},
        "field, with ten years of hourly records": {"weather": {"records": RECORDS}},
        "field, with the sun": {"origin": {"lat": 47, "lon": 8}},
    }
    with tempfile.TemporaryDirectory() as name:
        problem, plan = Path(name, "problem.json"), Path(name, "plan.json")
        write_records(Path(name, RECORDS["file"]))
        plan.write_text(json.dumps(optimiser.solve(optimiser.load(data), gap=1, time_limit=120).to_dict()))
        for title, changes in variants.items():
            problem.write_text(json.dumps(data | changes))
            runs = [measure([*COMMAND, "check", str(problem), "--plan", str(plan)]) for _ in range(3)]
            assert {run.exit_code for run in runs} == {0}
            print(f"| {title} | {statistics.median(run.seconds for run in runs):.1f} s |")


if __name__ == "__main__":
    main()
