"""The installer's measurements: following them with a tape must lead to the planned place."""

import numpy as np
import pytest

from optimiser.model.choices import site_points
from optimiser.output.mounting import mountings
from optimiser.readers.problem import load
from tests.builders import problem_data

# Drawn anticlockwise, with a vertex in the middle of the south wall.
BOX = [[0, 0], [10, 0], [20, 0], [20, 12], [0, 12]]


def site(*parts, **roof):
    mounts = [{"roof": {"building": "b", "setback_m": 0.5, "step_m": 0.5, "heights_m": [1.2], **roof}}]
    buildings = [{"id": "b", "height_m": 30, **part} for part in parts]
    return load(problem_data([], sites={"top": {"mounts": mounts}}, buildings=buildings))


def measured(problem, *points):
    return [
        (str(each.edge), str(each.edge.start), *np.round([each.along_m, each.inset_m, each.height_m], 3))
        for each in mountings(problem, "top", np.array(points, dtype=float))
    ]


def test_an_edge_is_measured_from_one_corner_the_nearer():
    points = (19.5, 2.5, 31.2), (19.5, 7.5, 31.2), (4.5, 11.5, 31.2), (8.5, 0.5, 31.2)
    assert measured(site({"outline": BOX}), *points) == [
        ("D-C (east)", "D (south-east)", 2.5, 0.5, 1.2),
        ("D-C (east)", "D (south-east)", 7.5, 0.5, 1.2),
        ("B-C (north)", "B (north-west)", 4.5, 0.5, 1.2),
        ("A-D (south)", "A (south-west)", 8.5, 0.5, 1.2),
    ]


def test_a_terminal_off_the_mounts_is_measured_from_the_part_that_it_stands_on():
    tower = {"outline": [[0, 0], [6, 0], [6, 6], [0, 6]], "height_m": 50}
    found = measured(site({"outline": BOX}, tower), (1, 2, 52), (18, 5, 31))
    assert found == [("A-B (west)", "A (south-west)", 2, 1, 2), ("H-G (east)", "H (south-east)", 5, 2, 1)]


@pytest.mark.parametrize("turn_deg", [0, 17, 135])
def test_the_tape_leads_to_every_mount_of_a_roof_with_wings_and_a_courtyard(turn_deg):
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    outline, yard = (
        (np.array(ring) @ [[cos, sin], [-sin, cos]]).tolist()
        for ring in ([[0, 0], [30, 0], [30, 9], [14, 9], [11, 25], [0, 25]], [[3, 3], [8, 3], [8, 7], [3, 7]])
    )
    problem = site({"outline": outline, "holes": [yard]})
    points = site_points(problem, "top")
    for point, each in zip(points, mountings(problem, "top", points), strict=True):
        way = np.subtract(each.edge.end.at, each.edge.start.at) / each.edge.length_m
        offset = point[:2] - (each.edge.start.at + each.along_m * way)
        assert (offset @ way, np.hypot(*offset)) == pytest.approx((0, each.inset_m), abs=1e-6)
        assert each.inset_m == pytest.approx(0.5, abs=1e-6)
        assert -0.51 < each.along_m < each.edge.length_m + 0.51
