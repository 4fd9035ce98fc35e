"""What an installer measures from: a roof's outline, its lettered corners, and the run of the tape."""

from collections import defaultdict

import numpy as np

from optimiser.arrays import Floats
from optimiser.model.problem import Problem
from optimiser.model.scene import roof_levels
from optimiser.output.figures import colours
from optimiser.output.figures.labels import Labeller
from optimiser.output.figures.shapes import Drawing, Mark
from optimiser.output.mounting import Edge, Mounting


def roof_marks(problem: Problem, site: str) -> list[Mark]:
    """The outline of each of the site's roofs, then its keep-out zones."""
    roofs = (
        [mount.roof for mount in problem.sites[site].mounts if mount.roof] if site in problem.sites else []
    )
    if not roofs:
        return []
    import shapely

    levels = dict.fromkeys(level for roof in roofs for level in roof_levels(problem, roof))
    outlines = [
        Mark(
            "lines",
            [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)],
            colours.ROOF,
            title=f"Roof at {z_m:g} m",
        )
        for shape, z_m in sorted(levels, key=lambda level: level[1])
        for part in shapely.get_parts(shape)
    ]
    zones = [np.array([*zone, zone[0]], dtype=float) for roof in roofs for zone in roof.keep_out]
    return [*outlines, *(Mark("lines", [zone], colours.KEEP_OUT, title="Keep out") for zone in zones)]


def add_corners(drawing: Drawing, labeller: Labeller, mountings: list[Mounting]) -> None:
    """Letter both ends of each edge in use, and draw the tape from its corner to the last terminal."""
    reach_m: dict[Edge, list[float]] = defaultdict(lambda: [0.0])
    for mounting in mountings:
        if mounting.edge:
            reach_m[mounting.edge].append(mounting.along_m or 0.0)
    if not reach_m:
        return
    corners = dict.fromkeys(corner for edge in reach_m for corner in (edge.start, edge.end))
    points: Floats = np.array([corner.at for corner in corners])
    for edge, along_m in reach_m.items():
        way = np.subtract(edge.end.at, edge.start.at) / edge.length_m
        tape = edge.start.at + np.outer([min(along_m), max(along_m)], way)
        drawing.shapes.append(
            Mark("lines", [tape], colours.TAPE, title=f"Edge {edge}, {edge.length_m:.2f} m")
        )
    drawing.shapes.append(Mark("dots", [points], colours.CORNER, title="Corner"))
    for corner in corners:
        outwards = np.subtract(corner.at, points.mean(axis=0)) * (1, -1)
        if len(drawing.shows(np.array([corner.at]))):
            labeller.beside(corner.at, corner.letter, towards=tuple(outwards.tolist()))
