"""Places labels so that they cover neither each other nor the dots."""

import math
import unicodedata
from collections.abc import Sequence

import numpy as np

from optimiser.arrays import Floats
from optimiser.output.figures.shapes import FONT_PX, Drawing, Label, Point
from optimiser.output.formatting import printable

LINE_PX = FONT_PX + 2
_MOST_TEXT_PX = 120
_DOT_PX = 5
_GAPS_PX = (7, 18, 32, 48)
# Past this many labels, leader lines cross too often to follow.
_MOST_LEADERS = 40
_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))


def text_px(text: str) -> float:
    """A little more than the text's width in the usual sans-serif fonts."""
    return FONT_PX * sum(map(_width_em, text))


def _width_em(letter: str) -> float:
    if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in " .,:;'|/()[]-ijlft":
        return 0.38
    return 0.7 if letter.isupper() else 0.63


def shortened(name: str) -> str:
    """The name without its middle if it is too long. Names of a kind mostly differ at the end."""
    text = name = printable(name)
    keep = min(len(name) // 2, _MOST_TEXT_PX // 8)
    while text_px(text) > _MOST_TEXT_PX:
        text = f"{name[:keep]}…{name[-keep:]}"
        keep -= 1
    return text


class Labeller:
    """Adds labels to a drawing, first come first served."""

    def __init__(self, drawing: Drawing, dots: Floats) -> None:
        self._drawing = drawing
        self._taken = np.zeros((round(drawing.x.pixels), round(drawing.y.pixels)), dtype=bool)
        self._gaps = _GAPS_PX if len(dots) <= _MOST_LEADERS else _GAPS_PX[:1]
        for at in dots.tolist():
            self._taken[self._box(drawing.pixel(at), 2 * _DOT_PX, 2 * _DOT_PX)] = True

    def beside(self, at: Point, name: str, *, towards: Point = (0, 0), muted: bool = False) -> None:
        """Label a point on the free side nearest `towards`, or else above. A muted label tries one side."""
        text = shortened(name)
        width = text_px(text)
        sides = sorted(_SIDES, key=lambda s: -(s[0] * towards[0] + s[1] * towards[1]) / math.hypot(*s))
        spots = [(gap, side) for gap in self._gaps for side in sides]
        for gap, side in spots[:1] if muted else spots:
            offset = _offset(gap, side, width)
            if self._claim(at, offset, width):
                self._drawing.labels.append(Label(at, text, offset, width, gap > _GAPS_PX[0], muted=muted))
                return
        self.on_zoom(at, name, side=sides[0], muted=muted)

    def on_zoom(self, at: Point, name: str, *, side: tuple[int, int] = (0, -1), muted: bool = False) -> None:
        """Add a label that shows only where zooming in makes room for it."""
        text = shortened(name)
        width = text_px(text)
        offset = _offset(_GAPS_PX[0], side, width)
        self._drawing.labels.append(Label(at, text, offset, width, crowded=True, muted=muted))

    def column(self, named: Sequence[tuple[Point, str]], side: int) -> None:
        """Stack labels left (−1) or right (1) of their points, in order and as level with them as can be."""
        drawing = self._drawing
        named = sorted(named, key=lambda item: -item[0][1])
        if len(named) * LINE_PX > drawing.y.pixels:
            for at, name in named:
                self.on_zoom(at, name, side=(side, 0))
            return
        pixels = [drawing.pixel(at) for at, _ in named]
        rows = _spaced(np.array([y for _, y in pixels]), drawing.y.pixels).tolist()
        edge = side * max((side * x for x, _ in pixels), default=0)
        for (at, name), (x, y), row in zip(named, pixels, rows, strict=True):
            text = shortened(name)
            width = text_px(text)
            offset = (edge - x + side * (_GAPS_PX[1] + width / 2), row - y)
            self._claim(at, offset, width)
            drawing.labels.append(Label(at, text, offset, width, leader=True))

    def _claim(self, at: Point, offset: Point, width: float) -> bool:
        x, y = np.add(self._drawing.pixel(at), offset).tolist()
        right, bottom = self._taken.shape
        inside = width / 2 <= x <= right - width / 2 and LINE_PX / 2 <= y <= bottom - LINE_PX / 2
        box = self._box((x, y), width + 2, LINE_PX)
        if not inside or self._taken[box].any():
            return False
        self._taken[box] = True
        return True

    @staticmethod
    def _box(centre: Point, width: float, height: float) -> tuple[slice, ...]:
        return tuple(
            slice(max(0, round(middle - size / 2)), max(0, round(middle + size / 2)))
            for middle, size in zip(centre, (width, height), strict=True)
        )


def _offset(gap_px: float, side: tuple[int, int], width_px: float) -> Point:
    gap_px /= math.hypot(*side)
    return side[0] * (gap_px + width_px / 2), side[1] * (gap_px + LINE_PX / 2)


def _spaced(wanted: Floats, height_px: float) -> Floats:
    """Rows a line apart, near the sorted `wanted`: the mean of pushing them down and pushing them up."""
    steps = LINE_PX * np.arange(len(wanted))
    first = wanted - steps
    even = (np.maximum.accumulate(first) + np.minimum.accumulate(first[::-1])[::-1]) / 2
    return np.asarray(np.clip(even, LINE_PX / 2, height_px - LINE_PX * (len(wanted) - 0.5)) + steps)
