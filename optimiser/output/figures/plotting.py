"""Renders drawings with matplotlib."""

import io
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from optimiser.output.figures import colours
from optimiser.output.figures.labels import LINE_PX, shortened, text_px
from optimiser.output.figures.shapes import FONT_PX, Drawing, Mark, Style
from optimiser.output.formatting import printable

_DPI = 96
_POINTS_PER_PX = 72 / _DPI
_LEFT_PX, _RIGHT_PX, _TOP_PX, _BOTTOM_PX, _HEADING_PX = 66, 14, 26, 44, 30
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "x"}
_WIDE_FONTS = ("Noto Sans CJK JP", "WenQuanYi Micro Hei", "Hiragino Sans", "Microsoft YaHei", "Yu Gothic")


class _Picture(Figure):
    """A figure that shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        # SVG text stays text, so a viewer's fonts can show letters that matplotlib's lack.
        with warnings.catch_warnings(), mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fso"}):
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format="png", dpi=_DPI)
        return data.getvalue()


def plot(heading: str, drawings: Sequence[Drawing], legend: Mapping[str, Style], *, ok: bool) -> Figure:
    """The drawings side by side, over their captions and the legend."""
    widths = [_LEFT_PX + drawing.x.pixels + _RIGHT_PX for drawing in drawings]
    captions = [
        textwrap.wrap(drawing.caption, int(drawing.x.pixels / (0.52 * FONT_PX))) for drawing in drawings
    ]
    columns = max(1, int(sum(widths) // max((text_px(shortened(name)) + 60 for name in legend), default=1)))
    width = sum(widths)
    height: float = _HEADING_PX + _TOP_PX + _BOTTOM_PX + 12 + (LINE_PX + 4) * -(-len(legend) // columns)
    height += max(d.y.pixels + LINE_PX * len(lines) for d, lines in zip(drawings, captions, strict=True))
    with mpl.rc_context(_settings()):
        figure = _Picture(figsize=(width / _DPI, height / _DPI), dpi=_DPI, facecolor="white")
        colour = colours.INK if ok else colours.FAILING
        figure.text(12 / width, 1 - 20 / height, printable(heading), size=12, color=colour)
        left = 0.0
        for drawing, lines, span in zip(drawings, captions, widths, strict=True):
            bottom = height - _HEADING_PX - _TOP_PX - drawing.y.pixels
            box = (
                (left + _LEFT_PX) / width,
                bottom / height,
                drawing.x.pixels / width,
                drawing.y.pixels / height,
            )
            _draw(figure.add_axes(box), drawing)
            figure.text(
                box[0], (bottom - _BOTTOM_PX) / height, "\n".join(lines), va="top", color=colours.MUTED
            )
            left += span
        if legend:
            samples = [_sample(style) for style in legend.values()]
            names = [shortened(name) for name in legend]
            figure.legend(samples, names, loc="lower center", ncols=columns, frameon=False, handlelength=3)
    return figure


@cache
def _settings() -> dict[Any, Any]:
    return {
        "font.family": [
            "DejaVu Sans",
            *(font for font in _WIDE_FONTS if font in get_font_names()),
            "sans-serif",
        ],
        "font.size": 0.92 * FONT_PX * _POINTS_PER_PX,
        # A name with two dollar signs is not a formula.
        "text.parse_math": False,
        "text.usetex": False,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "text.color": colours.INK,
        "axes.edgecolor": "#c5ccd4",
        "axes.facecolor": "white",
        "axes.labelcolor": colours.MUTED,
        "axes.formatter.useoffset": False,
        "lines.scale_dashes": False,
    }


def _draw(axes: Axes, drawing: Drawing) -> None:
    axes.set(xlim=(drawing.x.low, drawing.x.high), ylim=(drawing.y.low, drawing.y.high))
    axes.set_title(drawing.title, loc="left", size=9.5)
    axes.tick_params(colors=colours.MUTED, length=3)
    for side, axis, spacing_px in ((axes.xaxis, drawing.x, 70), (axes.yaxis, drawing.y, 40)):
        ticks = MaxNLocator(max(2, int(axis.pixels // spacing_px)), steps=[1, 2, 5, 10])
        low, high = axis.ticked or (axis.low, axis.high)
        values = ticks.tick_values(axis.low, axis.high) if axis.title else []
        side.set_ticks([value for value in values if low - 1e-9 <= value <= high + 1e-9])
        side.set_label_text(axis.title)
    # One artist for each style is many times quicker than one for each shape.
    batches = defaultdict(list)
    for shape in drawing.shapes:
        batches[shape.kind, shape.style, shape.radius_m].append(shape)
    for order, shapes in enumerate(batches.values()):
        _draw_alike(axes, shapes, 1 + order / len(batches))
    for label in drawing.labels:
        if not label.crowded:
            leader = {"arrowstyle": "-", "color": colours.MUTED, "lw": 0.5, "shrinkA": 0, "shrinkB": 4}
            axes.annotate(
                label.text,
                label.at,
                (label.offset[0] * _POINTS_PER_PX, -label.offset[1] * _POINTS_PER_PX),
                textcoords="offset points",
                ha="center",
                va="center",
                color=colours.MUTED if label.muted else colours.INK,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3},
                arrowprops=leader if label.leader else None,
            )


def _draw_alike(axes: Axes, shapes: list[Mark], order: float) -> None:
    style = shapes[0].style
    runs = [run for shape in shapes for run in shape.runs]
    pen: dict[str, Any] = {
        "edgecolor": style.colour,
        "linewidth": style.width * _POINTS_PER_PX,
        "zorder": order,
    }
    if shapes[0].radius_m:
        circles = [Circle(tuple(centre), shapes[0].radius_m) for centre in np.concatenate(runs)]
        axes.add_collection(PatchCollection(circles, facecolor="none", **pen), autolim=False)
    elif shapes[0].kind == "dots":
        dots = _sample(style)
        dots.set(data=np.concatenate(runs).T, linestyle="none", zorder=order)
        axes.add_line(dots)
    elif style.fill:
        areas = [PathPatch(_area(shape)) for shape in shapes]
        axes.add_collection(PatchCollection(areas, facecolor=style.fill, **pen), autolim=False)
    else:
        axes.add_collection(LineCollection(runs, linestyle=_dashes(style), **pen), autolim=False)


def _area(shape: Mark) -> Path:
    """The first ring less the others: matplotlib leaves a hole only where a ring turns the other way."""
    rings = []
    for index, ring in enumerate(shape.runs):
        x, y = (ring - ring[0]).T
        anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
        turned = ring if anticlockwise == (index == 0) else ring[::-1]
        rings.append(Path([*turned, turned[0]], closed=True))
    return Path.make_compound_path(*rings)


def _dashes(style: Style) -> Any:
    return (0, [length * _POINTS_PER_PX for length in style.dash]) if style.dash else "solid"


def _sample(style: Style) -> Line2D:
    return Line2D(
        [],
        [],
        color=style.colour,
        linewidth=style.width * _POINTS_PER_PX,
        linestyle="none" if style.marker == "cross" else _dashes(style),
        marker=_MARKERS[style.marker],
        markersize=2 * style.size * _POINTS_PER_PX,
        markeredgewidth=style.width * _POINTS_PER_PX if style.marker == "cross" else 0,
    )
