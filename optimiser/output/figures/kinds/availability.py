"""Availability against length: a curve for each kind of link, and a dot for each link."""

from collections import defaultdict

import numpy as np

from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.labels import Labeller
from optimiser.output.figures.shapes import WIDE_PX, Drawing, Mark, Style, padded
from optimiser.physics.link_budget import BeamBudget

_HEIGHT_PX = 280
_POINTS = 240
# The curves run on past the longest link, to show what a longer one would cost.
_PAST_LONGEST = 1.3
_LEAST_SPAN_PERCENT = 0.1
_MOST_NAMES = 30
_CURVE = Style(colours.MUTED, width=1.5)
_TARGET = Style(colours.INK, width=1.2, dash=(4.0, 3.0))


def availability_drawing(canvas: Canvas) -> Drawing | None:
    """None if no link has both a budget and weather records."""
    checked = canvas.checked
    kinds: dict[str, dict[int, BeamBudget]] = defaultdict(dict)
    dots: dict[str, tuple[float, float]] = {}
    for link, ends in checked.links.items():
        for end in ends:
            if (receiver := end.receiver) and receiver.availability_percent is not None:
                dot = receiver.length_m, receiver.availability_percent
                dots[link] = min(dots.get(link, dot), dot)
                if budget := checked.beam_budget(end):
                    kinds[" / ".join(sorted({each.equipment for each in ends}))][id(budget)] = budget
    if not dots:
        return None
    points = np.array(list(dots.values()))
    lengths_m = np.linspace(0, _PAST_LONGEST * points[:, 0].max(), _POINTS + 1)[1:]
    target = checked.problem.weather and checked.problem.weather.availability_percent
    span = max(100 - min(points[:, 1].min(), target or 100), _LEAST_SPAN_PERCENT)
    drawing = Drawing(
        "Availability against length",
        padded(0, lengths_m[-1], WIDE_PX, (10, 20), "length (m)"),
        padded(max(100 - _PAST_LONGEST * span, 0), 100, _HEIGHT_PX, (10, 22), "availability (%)"),
        "Each dot is a link's weaker direction. Each curve is a kind of equipment, on its worst channel. "
        "It falls in steps where the records hold only round visibilities.",
        squeezes=True,
    )
    labeller = Labeller(drawing, points)
    for name, budgets in kinds.items():
        percents = np.min(
            [np.asarray(each.availability_percent(lengths_m)) for each in budgets.values()], axis=0
        )
        curve = np.column_stack([lengths_m, percents])
        drawing.shapes.append(Mark("lines", [curve], _CURVE, title=name))
        if len(shown := drawing.shows(curve)):
            labeller.beside(tuple(shown[-1].tolist()), name, towards=(-1, 1))
    if target:
        drawing.shapes.append(Mark("lines", [np.array([(0, target), (lengths_m[-1], target)])], _TARGET))
        drawing.caption += f" Dashed: the {target:g} % that was asked for."
    for rank, link in enumerate(sorted(dots, key=lambda link: dots[link][1])):
        drawing.shapes += canvas.dots(link, np.array([dots[link]]))
        (labeller.beside if rank < _MOST_NAMES else labeller.on_zoom)(dots[link], link)
    return drawing
