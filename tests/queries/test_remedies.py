"""Remedies, applied to the files word for word as a planner would."""

import re
import shutil

import numpy as np
import pytest
import yaml

import optimiser
from optimiser.model.parts.terrain import TerrainLayer
from tests.builders import corridor, parallel, pinned_link, problem_data
from tests.geometry.test_terrain import grid
from tests.queries.planner import apply

FILTER = {"rejection": [[0, 0], [6.5, 0], [13.5, 60]]}
HUB = """Site,Latitude,Longitude,Height (m)
hub,40.742000,-73.989000,45
bank,40.744962,-73.987583,52
clinic,40.742192,-73.981782,66
depot,40.731673,-73.998508,30
"""
SPOKES = "From,To\nhub,bank\nhub,clinic\nhub,depot\n"
ABOVE_GROUND = """Site,Lat,Lon,Height AGL (ft),Height (ft)
hub,50,8,100,6
bank,50,8.0056,100,6
clinic,50.0005,8.005,100,6
"""
TWO_SPOKES = "From,To\nhub,bank\nhub,clinic\n"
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
    "heights above the ground": (
        tables(sites="sites.csv"),
        {"sites.csv": ABOVE_GROUND, "links.csv": TWO_SPOKES},
        {"rail", "height"},
        1,
    ),
    "latitude and longitude": (on_the_globe(), {}, {"rail", "height"}, 2),
    "a grid of channels": (on_a_grid(), {}, {"channel"}, 1),
}


def typed_in(tmp_path, data, files):
    """The explanation, once each of its remedies is shown to work as it is printed."""
    (given := tmp_path / "given").mkdir()
    for file, text in {"p.yaml": yaml.safe_dump(data), **files}.items():
        (given / file).write_text(text)
    explanation = optimiser.solve(optimiser.load(given / "p.yaml"), workers=1).explanation
    for number, remedy in enumerate(explanation.remedies):
        apply(remedy.changes, folder := shutil.copytree(given, tmp_path / str(number)))
        assert optimiser.check(optimiser.load(folder / "p.yaml"), remedy.plan).ok, remedy.changes
        # Lengths have at most two decimals, and degrees seven.
        decimals = re.findall(r"(\d+)\.(\d{3,})", " ".join(remedy.changes))
        assert all(whole in ("7", "8", "49", "50") and len(part) <= 7 for whole, part in decimals)
    return explanation


@pytest.mark.parametrize("name", CASES)
def test_each_remedy_is_short_and_works_once_it_is_typed_in(tmp_path, name):
    data, files, kinds, most_lines = CASES[name]
    remedies = typed_in(tmp_path, data, files).remedies
    assert kinds <= {each.kinds[0] for each in remedies if len(each.changes) <= most_lines}


def over_a_roof():
    block = {"id": "depot", "outline": [[200, -9], [210, -9], [210, 9], [200, 9]], "height_m": 19}
    return corridor(1, rail_m=0.3, buildings=[block], headroom_m=2)


def facing_away():
    data = corridor(1, rail_m=0.3)
    data["sites"]["west"]["mounts"][0]["facing"] = {"azimuth_deg": 270, "within_deg": 90}
    return data


def crossed_pins():
    data = corridor(0, allow_crossing=False)
    ends = (("L1", 0, 5), ("L2", 5, 0))
    pinned = (pinned_link(name, (0, near, 20), (400, far, 20)) for name, near, far in ends)
    return data | {"links": [link | {"from": "west", "to": "east"} for link in pinned]}


# The problem, words of the message, and the remedy that must be offered, with words of its own.
RULES = {
    "headroom": (over_a_roof(), "2 m of headroom over the roof of depot", "height", "2 m higher"),
    "facing": (facing_away(), "mounts at west", "facing", "facing to any"),
    "crossing": (crossed_pins(), "only if they cross", "crossing", "allow_crossing to true"),
    # At 1.8 m the receivers may take in -8.74 dB.
    "stray_light": (parallel(2, 1.8, optics={"stray_light_db": -5}), "Stray light", "stray_light", "to -9."),
    # The fade margin is 17.831 dB at 400 m, and 25 dB at 171 m.
    "power": (
        corridor(1, rail_m=0.3, optics={"aperture_m": 0.1, "sensitivity_dbm": -36}),
        *("would close up to 17", "weather", "attenuation_db to 17."),
    ),
}


@pytest.mark.parametrize("cause", RULES)
def test_each_rule_of_practice_is_named_and_eased(tmp_path, cause):
    data, words, kind, remedy_words = RULES[cause]
    explanation = typed_in(tmp_path, data, {})
    assert explanation.cause == cause and words in explanation.message
    (change,) = next(each.changes for each in explanation.remedies if each.kinds == (kind,))
    assert remedy_words in change


def test_terrain_is_named_and_cleared_by_higher_mounts():
    # A ridge halfway stands 1 m above the beam, so one end must rise by a little over 2 m.
    heights_m = np.zeros((2, 40))
    heights_m[:, 20] = 21
    ridge = TerrainLayer(file="ridge")._holding((grid(heights_m, 10, corner=(0, -10)),))
    problem = optimiser.load(corridor(1, rail_m=0.3)).replace(terrain=(ridge,))
    explanation = optimiser.solve(problem, workers=1).explanation
    assert explanation.cause == "terrain" and "the terrain of" in explanation.message
    assert "2.25 m higher" in explanation.remedies[0].changes[0]


@pytest.mark.parametrize(
    ("data", "kinds"),
    [
        (facing_away() | {"buildings": over_a_roof()["buildings"], "headroom_m": 2}, {"facing", "height"}),
        (corridor(2, rail_m=0.3, optics={"aperture_m": 0.1, "sensitivity_dbm": -36}), {"weather", "rail"}),
    ],
)
def test_links_that_fail_in_two_ways_get_both_cures(tmp_path, data, kinds):
    assert set(typed_in(tmp_path, data, {}).remedies[0].kinds) == kinds


def test_many_links_that_do_not_close_get_one_line():
    data = parallel(20, 10, optics={"aperture_m": 0.1, "sensitivity_dbm": -36})
    data["links"][0]["attenuation_db"] = 10
    explanation = optimiser.solve(optimiser.load(data), workers=1).explanation
    assert len(explanation.links) == 19 and "19 links are too long" in explanation.message
    (milder,), (fewer,) = (remedy.changes for remedy in explanation.remedies)
    assert milder.endswith("set attenuation_db to 17 on each.") and "the 19 links that clash" in fewer
