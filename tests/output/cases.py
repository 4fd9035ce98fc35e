"""Small plans whose figures can be worked out by hand."""

from optimiser.model.plan import Placement, Plan
from optimiser.readers.problem import load
from tests.builders import STANDARD, corridor, pinned_link, problem_data

AWKWARD = ("</script><b>", "=1+1", "[red]", "屋上-é")
TOKYO = {"lat": 35.5, "lon": 139.7}


def example_3(**settings):
    """Example 3 of G.640: link 2 fails, at −30.16 dB."""
    links = [
        pinned_link("L1", (0, 0, 20), (400, 0, 20), duplex=False),
        pinned_link("L2", (100, 2, 20), (400, 1.2, 20), duplex=False, attenuation_db=18.75),
    ]
    return load(problem_data(links, optics={"acceptance_mrad": 6, "extinction_db": 10}, **settings))


def on_rails(names, *, spacing_m=2.1, sites=("west", "east"), **settings):
    """A problem with free links between two rails, and a plan that sets them side by side."""
    data = corridor(len(names), rail_m=spacing_m * len(names), **settings)
    data["sites"] = dict(zip(sites, data["sites"].values(), strict=True))
    for link, name in zip(data["links"], names, strict=True):
        link.update({"name": name, "from": sites[0], "to": sites[1]})
    placements = (
        Placement(name, (0, n * spacing_m, 20), (400, n * spacing_m, 20), "c1")
        for n, name in enumerate(names)
    )
    return load(data), Plan(tuple(placements))


def awkward():
    """A safe plan in which the links, the sites and the problem all have awkward names."""
    return on_rails(AWKWARD, sites=("<i>&'$x^$/", "@SUM(A1)"), name="</title><!--<script>", origin=TOKYO)


def budgeted(**settings):
    """Links of 400 m and 1,000 m, whose fade margins are 17.831 and 9.894 dB, and one without a sensitivity.

    Kim's model loses 34 dB/km at 500 m of visibility, which only the first survives, and 170 at 100 m.
    """
    links = [
        pinned_link("short", (0, 0, 20), (400, 0, 20), attenuation_db=12),
        pinned_link("long", (0, 500, 20), (1000, 500, 20), attenuation_db=12),
        pinned_link("bare", (0, 900, 20), (400, 900, 20), equipment="bare"),
    ]
    weather = {"records": [[20_000, 0, 90], [500, 0, 9], [100, 0, 1]]}
    optics = {"aperture_m": 0.1, "sensitivity_dbm": -36}
    data = problem_data(links, optics=optics, weather=weather, practice="g640", **settings)
    data["equipment"]["bare"] = STANDARD
    return load(data)
