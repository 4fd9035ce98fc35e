"""Receivers' penalties against their budgets."""

import numpy as np

from optimiser.output.checked_plan import CheckedPlan
from optimiser.output.figures import colours
from optimiser.output.figures.labels import LINE_PX, shortened, text_px
from optimiser.output.figures.shapes import WIDTH_PX, Axis, Drawing, Label, Mark, Style, padded
from optimiser.output.formatting import decibels, rounded_down

_MOST_BARS = 16
_ROW_PX = LINE_PX + 4
# A closed eye has no end, so bars stop here.
_MOST_PERCENT = 200.0
_AXIS_TITLE = "penalty (% of budget)"
_WITHIN = Style("#7fa8c9", width=0.5, fill="#7fa8c9")
_OVER = Style(colours.FAILING, width=0.5, fill=colours.FAILING)
_BUDGET = Style(colours.INK, width=1.2, dash=(4.0, 3.0))


def margin_drawings(checked: CheckedPlan) -> list[Drawing]:
    """Bars for the receivers that use most of their budget, and a curve of all if there are more."""
    ranked = sorted(checked.verdict.receivers, key=lambda receiver: receiver.margin_db / receiver.budget_db)
    percents = [min(100 * (1 - r.margin_db / r.budget_db), _MOST_PERCENT) for r in ranked]
    most = max(100.0, *percents)
    shown = ranked[:_MOST_BARS]
    names = [f"{shortened(receiver.link)} {receiver.direction}" for receiver in shown]
    gutter_px = max(map(text_px, names)) + 10
    bars = Drawing(
        "Tightest receivers",
        padded(0, most, WIDTH_PX + gutter_px - 60, (gutter_px, 62), _AXIS_TITLE),
        Axis(-len(shown) - 0.2, 1.2, _ROW_PX * (len(shown) + 1.4)),
        "The figure on the right is the crosstalk margin, in dB.",
    )
    for row, (receiver, name, percent) in enumerate(zip(shown, names, percents, strict=False)):
        top, middle, bottom = -row - 0.15, -row - 0.5, -row - 0.85
        bar = np.array([(0, top), (percent, top), (percent, bottom), (0, bottom)])
        bars.shapes.append(
            Mark("lines", [bar], _WITHIN if receiver.ok else _OVER, (receiver.link,), title=name)
        )
        margin = decibels(rounded_down(receiver.margin_db), closed="closed")
        bars.labels.append(Label((0, middle), name, (-5 - text_px(name) / 2, 0), text_px(name)))
        bars.labels.append(Label((most, middle), margin, (30, 0), text_px(margin), muted=receiver.ok))
    bars.shapes.append(Mark("lines", [np.array([(100, 0.1), (100, bars.y.low)])], _BUDGET))
    bars.labels.append(Label((100, 0.6), "budget", (0, 0), text_px("budget"), muted=True))
    if percents[0] == _MOST_PERCENT:
        bars.caption += f" Bars stop at {_MOST_PERCENT:.0f} %."
    return (
        [bars, _curve(percents, most, sum(not r.ok for r in ranked))] if len(ranked) > len(shown) else [bars]
    )


def _curve(percents: list[float], most: float, failing: int) -> Drawing:
    count = len(percents)
    drawing = Drawing(
        "All receivers",
        padded(0, count, WIDTH_PX, (6, 6), "receivers, tightest first"),
        padded(0, most, _ROW_PX * (_MOST_BARS + 1.4), (6, 24), _AXIS_TITLE),
    )
    for first, last, style in ((0, failing, _OVER), (failing, count, _WITHIN)):
        steps = [(rank + step, percents[rank]) for rank in range(first, last) for step in (0, 1)]
        if steps:
            drawing.shapes.append(Mark("lines", [np.array([(first, 0), *steps, (last, 0)])], style))
    drawing.shapes.append(Mark("lines", [np.array([(0, 100), (count, 100)])], _BUDGET))
    drawing.labels.append(Label((count, 100), "budget", (-24, -10), text_px("budget"), muted=True))
    return drawing
