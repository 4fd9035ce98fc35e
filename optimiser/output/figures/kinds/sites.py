"""A site from above and from behind its terminals, to scale."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.model.choices import site_points
from optimiser.output.checked_plan import Terminal, far_positions, positions
from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.kinds.roofs import add_corners, roof_marks
from optimiser.output.figures.labels import Labeller, text_px
from optimiser.output.figures.shapes import WIDE_PX, WIDTH_PX, Drawing, Mark, to_scale

_EAST_NORTH = ("east (m)", "north (m)")
_LEAST_SPAN_M = 2.0
# A site this many times wider than its terminals' spread gets a drawing of its own.
_CLOSE_UP = 2.0
_NEAR_M = 5.0
# With more terminals than this, drawings are wide, and beams are cut short to leave the names clear.
_BUSY = 24
_STUB_PX = 22
_DIMENSION_GAP_PX = 52


def site_drawings(canvas: Canvas, site: str) -> list[Drawing]:
    """Plan and elevation, with the roof if there is one, or the whole site if they show only a part."""
    problem, terminals = canvas.checked.problem, canvas.checked.sites[site]
    points = positions(terminals)
    mounts = site_points(problem, site) if site in problem.sites else np.empty((0, 3))
    everything = np.concatenate([points, mounts])
    close_up = _span_m(everything[:, :2]) > _CLOSE_UP * _span_m(points[:, :2])
    reach_m = _span_m(points) + _NEAR_M
    neighbours = [
        canvas.checked.terminals[index]
        for index in np.flatnonzero(norm(canvas.terminal_points - points.mean(axis=0)) < reach_m).tolist()
        if canvas.checked.terminals[index].site != site
    ]
    corners = np.array([each.edge.start.at for each in canvas.checked.mountings[site] if each.edge]).reshape(
        -1, 2
    )
    near_corners = corners[norm(corners - points[:, :2].mean(axis=0)) < _span_m(points)]
    framed = np.concatenate([(points if close_up else everything)[:, :2], near_corners])
    plan = _plan(canvas, terminals, neighbours, mounts, framed)
    drawings = [plan, _elevation(canvas, terminals, neighbours, plan.shows(mounts) if close_up else mounts)]
    if len(corners):
        return [_roof(canvas, site, everything, named=not close_up), *drawings]
    if close_up:
        drawings.append(_whole_site(canvas, terminals, everything, plan))
    return drawings


def _span_m(points: Floats) -> float:
    return max(float(np.ptp(points, axis=0).max()), _LEAST_SPAN_M)


def _width_px(terminals: list[Terminal]) -> int:
    return WIDE_PX if len(terminals) > _BUSY else WIDTH_PX


def _plan(
    canvas: Canvas, terminals: list[Terminal], neighbours: list[Terminal], mounts: Floats, framed: Floats
) -> Drawing:
    drawing = to_scale(
        "Plan", framed[:, :2], _EAST_NORTH, least_span=_LEAST_SPAN_M, width_px=_width_px(terminals)
    )
    drawing.caption = "From above. Each line leaves for the link's far end."
    drawing.shapes += [*canvas.buildings(drawing), *roof_marks(canvas.checked.problem, terminals[0].site)]
    drawing.shapes.append(_mounts(drawing.shows(mounts)[:, :2]))
    drawing.shapes += _beams(canvas, terminals, drawing)
    points, others = positions(terminals)[:, :2], positions(neighbours)[:, :2]
    labeller = Labeller(drawing, np.concatenate([points, others]))
    add_corners(drawing, labeller, canvas.checked.mountings[terminals[0].site])
    away = (points - far_positions(terminals)[:, :2]) * (1, -1)
    _add_terminals(canvas, drawing, labeller, terminals, points, away)
    _add_neighbours(drawing, labeller, neighbours, others)
    return drawing


def _elevation(
    canvas: Canvas, terminals: list[Terminal], neighbours: list[Terminal], mounts: Floats
) -> Drawing:
    right = _rightwards(terminals)
    zero_m = (positions(terminals)[:, :2] @ right).min()

    def seen(points: Floats) -> Floats:
        return np.column_stack([points[:, :2] @ right - zero_m, points[:, 2]])

    points, others = seen(positions(terminals)), seen(positions(neighbours))
    titles = ("from the leftmost terminal (m)", "up (m)")
    drawing = to_scale("Elevation", points, titles, least_span=_LEAST_SPAN_M, width_px=_width_px(terminals))
    bearing = round(math.degrees(math.atan2(-right[1], right[0]))) % 360
    drawing.caption = f"Looking towards {bearing}° from grid north."
    drawing.shapes.append(_mounts(drawing.shows(seen(mounts))))
    stations = np.unique(points[:, 0].round(3))
    if len(stations) > 1:
        unit = drawing.y.per_pixel
        drawing.y = replace(
            drawing.y,
            low=drawing.y.low - unit * _DIMENSION_GAP_PX,
            pixels=drawing.y.pixels + _DIMENSION_GAP_PX,
        )
        drawing.caption += " Distances are level, across this view, in metres."
    labeller = Labeller(drawing, np.concatenate([points, others]))
    if len(stations) > 1:
        _add_dimensions(drawing, labeller, stations.tolist(), row_px=34, unit="")
    if len(stations) > 2:
        _add_dimensions(drawing, labeller, stations[[0, -1]].tolist(), row_px=9, unit=" m")
    _add_terminals(canvas, drawing, labeller, terminals, points, np.zeros_like(points))
    _add_neighbours(drawing, labeller, neighbours, others)
    return drawing


def _roof(canvas: Canvas, site: str, everything: Floats, *, named: bool) -> Drawing:
    terminals, mountings = canvas.checked.sites[site], canvas.checked.mountings[site]
    roofs = roof_marks(canvas.checked.problem, site)
    framed = np.concatenate([everything[:, :2], *(ring for roof in roofs for ring in roof.runs)])
    drawing = to_scale("Roof", framed, _EAST_NORTH, width_px=_width_px(terminals), most_height_px=480)
    drawing.caption = (
        "North is up. The tape (thick line) starts at a lettered corner and runs along the edge."
    )
    if any(roof.style == colours.KEEP_OUT for roof in roofs):
        drawing.caption += " Dashed: keep out."
    drawing.shapes += [*canvas.buildings(drawing), *roofs, *_beams(canvas, terminals, drawing)]
    points = positions(terminals)[:, :2]
    labeller = Labeller(drawing, points)
    add_corners(drawing, labeller, mountings)
    for terminal, point in zip(terminals, points, strict=True):
        drawing.shapes += canvas.dots(terminal.link.name, point[None])
        (labeller.beside if named else labeller.on_zoom)(tuple(point.tolist()), terminal.link.name)
    return drawing


def _whole_site(canvas: Canvas, terminals: list[Terminal], everything: Floats, plan: Drawing) -> Drawing:
    drawing = to_scale("Whole site", everything[:, :2], _EAST_NORTH, most_height_px=220, pad_px=16)
    drawing.caption = "The frame marks what the plan shows."
    (west, east), (south, north) = ((axis.low, axis.high) for axis in (plan.x, plan.y))
    frame = np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])
    drawing.shapes += [*canvas.buildings(drawing), _mounts(everything[len(terminals) :, :2])]
    drawing.shapes += [*_beams(canvas, terminals, drawing), Mark("lines", [frame], colours.DIMENSION)]
    for terminal in terminals:
        drawing.shapes += canvas.dots(terminal.link.name, np.array([terminal.position[:2]]))
    return drawing


def _rightwards(terminals: list[Terminal]) -> Floats:
    """The level direction in which the terminals spread most, as seen by someone who stands behind them."""
    points = positions(terminals)[:, :2]
    aims = far_positions(terminals)[:, :2] - points
    ahead = (aims / np.maximum(norm(aims), 1e-9)[:, None]).sum(axis=0)
    right = np.array([ahead[1], -ahead[0]])
    _, sizes, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if sizes[0] > 0.01:
        return np.asarray(axes[0] if axes[0] @ right >= 0 else -axes[0])
    return right / norm(right) if norm(right) > 1e-6 else np.array([1.0, 0.0])


def _mounts(points: Floats) -> Mark:
    # Mounts at several heights are one dot from above.
    return Mark("dots", [np.unique(points.round(3), axis=0)], colours.MOUNT, title="Mount")


def _beams(canvas: Canvas, terminals: list[Terminal], drawing: Drawing) -> list[Mark]:
    starts, ends = positions(terminals)[:, :2], far_positions(terminals)[:, :2]
    if len(terminals) > _BUSY:
        stub_m = _STUB_PX * drawing.x.per_pixel
        ends = starts + (ends - starts) * (stub_m / np.maximum(norm(ends - starts), stub_m))[:, None]
    runs = np.stack([starts, ends], axis=1)
    return [canvas.line(terminal.link.name, run) for terminal, run in zip(terminals, runs, strict=True)]


def _add_terminals(
    canvas: Canvas,
    drawing: Drawing,
    labeller: Labeller,
    terminals: list[Terminal],
    points: Floats,
    label_sides: Floats,
) -> None:
    for terminal, point in zip(terminals, points, strict=True):
        if radius_m := canvas.checked.problem.equipment[terminal.equipment].housing_m / 2:
            drawing.shapes.append(Mark("dots", [point[None]], colours.HOUSING, radius_m=radius_m))
    for terminal, point, side in zip(terminals, points, label_sides.tolist(), strict=True):
        drawing.shapes += canvas.dots(terminal.link.name, point[None])
        labeller.beside(tuple(point.tolist()), terminal.link.name, towards=side)


def _add_neighbours(drawing: Drawing, labeller: Labeller, neighbours: list[Terminal], points: Floats) -> None:
    """Terminals of other sites that stand in the picture."""
    for neighbour, point in zip(neighbours, points, strict=True):
        if len(drawing.shows(point[None])):
            name = neighbour.link.name
            title = f"{name}, on {neighbour.site}"
            drawing.shapes.append(Mark("dots", [point[None]], colours.NEIGHBOUR, (name,), title=title))
            labeller.beside(tuple(point.tolist()), name, muted=True)


def _add_dimensions(
    drawing: Drawing, labeller: Labeller, stations: list[float], *, row_px: float, unit: str
) -> None:
    """A chain of distances, `row_px` above the drawing's lower edge."""
    pixel_m = drawing.y.per_pixel
    level = drawing.y.low + row_px * pixel_m
    ticks = [np.array([(x, level - 3 * pixel_m), (x, level + 3 * pixel_m)]) for x in stations]
    chain = np.array([(stations[0], level), (stations[-1], level)])
    drawing.shapes.append(Mark("lines", [chain, *ticks], colours.DIMENSION))
    for left, right in pairwise(stations):
        text = f"{right - left:.2f}".rstrip("0").rstrip(".") + unit
        fits = len(stations) == 2 or text_px(text) < (right - left) / pixel_m + 2
        (labeller.beside if fits else labeller.on_zoom)(((left + right) / 2, level), text, muted=True)
