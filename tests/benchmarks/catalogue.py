"""The benchmark's problems: each from a file in the repository, a generator, or a folder of real data."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import optimiser
from tests.benchmarks.generators import campus, corridor, racks

SYNTHETIC = Path(__file__).parent / "problems"


def lenses_only(data):
    """Field optics with 0.1 m lenses, and none of the field's rules of siting."""
    for site in data["sites"].values():
        for mount in site["mounts"]:
            mount["facing"] = "any"
    return field(data) | {"mounting_error_m": 0, "headroom_m": 0}


def field(data):
    """All the field's defaults, with 0.1 m lenses."""
    kinds = {name: kind | {"aperture_m": 0.1} for name, kind in data["equipment"].items()}
    return data | {"practice": "field", "equipment": kinds}


def uncrossed(data):
    return field(data) | {"allow_crossing": False}


@dataclass
class Case:
    """`source` is a generator, or a file's name. `change` alters the problem as plain data."""

    seconds: float
    source: str | Callable
    change: Callable | None = None

    def write(self, name, folder, data_folder):
        """The problem's file, or None if it needs real data that is not there."""
        if callable(self.source):
            data = self.source()
        elif (path := self._find(data_folder)) is None:
            return None
        elif ".col" in path.suffixes:
            from tests.benchmarks.graphs import from_file

            data = from_file(path)
        elif self.change is None:
            return path
        else:
            data = optimiser.load(path).to_dict()
        path = folder / f"{name.replace('@', '-')}.json"
        path.write_text(json.dumps(self.change(data) if self.change else data))
        return path

    def _find(self, data_folder):
        folders = [SYNTHETIC, *([data_folder] if data_folder else [])]
        return next((path for folder in folders for path in sorted(folder.rglob(f"{self.source}*"))), None)


def _files(suffix=".yaml", change=None, tag="", **seconds):
    named = ((name.replace("_", "-"), limit) for name, limit in seconds.items())
    return {name + tag: Case(limit, name + suffix, change) for name, limit in named}


GROUPS = {
    "g640": {
        **_files(corridor_4=30, corridor_8=30, corridor_8_pairwise=30, avenue_16=30, nyc_hub=30),
        **_files(corridor_24=30, campus_small=30, kawasaki=60, campus_large=120, nyc_mesh=120),
        "straight-5": Case(60, partial(corridor, 5)),
        "skewed-5": Case(60, partial(corridor, 5, skew_deg=35)),
        "skewed-mixed-5": Case(60, partial(corridor, 5, seed=1, skew_deg=25, mixed=True)),
        "skewed-mixed-20": Case(30, partial(corridor, 20, seed=2, skew_deg=20, mixed=True, rail_m=24)),
        "campus-10000": Case(120, partial(campus, 10_000)),
    },
    "short": _files(tag="@short", campus_small=10, kawasaki=20, campus_large=40),
    "lenses": _files(
        change=lenses_only,
        tag="@lenses",
        **dict.fromkeys(
            ("corridor-8", "avenue-16", "corridor-24", "campus-small", "nyc-hub", "kawasaki", "campus-large"),
            30,
        ),
    ),
    "field": _files(
        change=field, tag="@field", corridor_8=30, campus_small=30, kawasaki=60, campus_large=120
    ),
    "uncrossed": _files(change=uncrossed, tag="@uncrossed", corridor_8=30),
    "channels": {
        **_files(racks_60=30, racks_400=5, hall_150=30, dwdm_300=10),
        "walls-200": Case(30, partial(racks, 200)),
    },
    "graphs": {
        name: Case(30, f"{name}.col")
        for name in ("wap06a", "wap08a", "r250.5", "DSJC250.5", "le450_5a", "le450_15a")
    },
}
CASES = {name: case for group in GROUPS.values() for name, case in group.items()}


def add_arguments(parser):
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"problems, or groups: {', '.join(GROUPS)}")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds the real problems and the graphs")
    parser.add_argument("--seeds", type=int, default=3)


def chosen(parser, names):
    """The problems that these names stand for; all of them for none."""
    if unknown := set(names) - set(CASES) - set(GROUPS):
        parser.error(f"no such problem: {', '.join(sorted(unknown))}. There are: {', '.join(CASES)}")
    return [name for word in names or GROUPS for name in GROUPS.get(word, [word])]
