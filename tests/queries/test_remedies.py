"""Remedies, applied to the files word for word as a planner would."""

import re
import shutil

import pytest
import yaml

import optimiser
from tests.builders import corridor, problem_data
from tests.queries.planner import apply

FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 60]]}
HUB = """Site,Latitude,Longitude,Height (m)
hub,40.742000,-73.989000,45
bank,40.744962,-73.987583,52
clinic,40.742192,-73.981782,66
depot,40.731673,-73.998508,30
"""
SPOKES = "From,To\nhub,bank\nhub,clinic\nhub,depot\n"
RAILS_IN_FEET = """name,east (ft),north (ft),alt (ft),to east (ft),to north (ft),step (ft)
west,0,0,60,1,4,1
east,1312,0,60,1313,4,1
"""
PINS = """name,from,to,from_lat,from_lon,from_alt_m,to_lat,to_lon,to_alt_m,channel
L1,,,50,8,20,50,8.0056,20,c1
L2,,,50.000014,8,20,50.000014,8.0056,20,c1
"""


def tables(**files):
    return problem_data(files.pop("links", "links.csv"), weather={"visibility_m": 400}, **files)


def on_the_globe():
    def place(lat, lon):
        return {"lat": lat, "lon": lon, "alt_m": 20}

    rail = {"from": place(50, 8), "to": place(50.000011, 8.000003), "step_m": 0.3}
    sites = {"west": {"mounts": [{"rail": rail}]}, "east": {"mounts": [{"point": place(50, 8.0056)}]}}
    return corridor(2) | {"sites": sites}


def on_a_grid():
    data = corridor(2, rail_m=0.3, optics={"filter": FILTER})
    return data | {"channels": {"grid": "cwdm", "from_nm": 1551, "to_nm": 1551}}


# The problem, its tables, the remedies that must be offered, and the most lines that each of them may have.
CASES = {
    "a bare hub": (tables(sites="sites.csv"), {"sites.csv": HUB, "links.csv": SPOKES}, {"ring", "height"}, 1),
    "rails in feet": (
        corridor(2) | {"sites": "sites.csv"},
        *({"sites.csv": RAILS_IN_FEET}, {"rail", "height"}, 1),
    ),
    "pins in a table": (tables(), {"links.csv": PINS}, {"move", "budget", "drop"}, 2),
    "latitude and longitude": (on_the_globe(), {}, {"rail", "height"}, 2),
    "a grid of channels": (on_a_grid(), {}, {"channel"}, 1),
}


@pytest.mark.parametrize("name", CASES)
def test_each_remedy_is_short_and_works_once_it_is_typed_in(tmp_path, name):
    data, files, kinds, most_lines = CASES[name]
    (given := tmp_path / "given").mkdir()
    for file, text in {"p.yaml": yaml.safe_dump(data), **files}.items():
        (given / file).write_text(text)
    remedies = optimiser.solve(optimiser.load(given / "p.yaml"), workers=1).explanation.remedies
    assert kinds <= {each.kinds[0] for each in remedies if len(each.changes) <= most_lines}
    for number, remedy in enumerate(remedies):
        apply(remedy.changes, folder := shutil.copytree(given, tmp_path / str(number)))
        assert optimiser.check(optimiser.load(folder / "p.yaml"), remedy.plan).ok, remedy.changes
        # Lengths have at most two decimals, and degrees seven.
        decimals = re.findall(r"(\d+)\.(\d{3,})", " ".join(remedy.changes))
        assert all(whole in ("7", "8", "49", "50") and len(part) <= 7 for whole, part in decimals), (
            remedy.changes
        )
