"""Colours after Okabe and Ito, which colour-blind readers can tell apart. Colour never stands alone."""

from optimiser.output.figures.shapes import Marker, Style

INK = "#1d2733"
MUTED = "#5b6775"
# Vermilion is kept for what fails.
FAILING = "#c44900"

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#333333")
_DASHES = ((), (7.0, 3.0), (2.0, 2.5), (9.0, 2.5, 2.0, 2.5), (14.0, 4.0))
_MARKERS: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle")

BUILDING = Style("#b9c1ca", width=0.6, fill="#e9ecef")
ROOF = Style(MUTED, width=1.0)
KEEP_OUT = Style(MUTED, width=0.8, dash=(3.0, 3.0))
TAPE = Style(INK, width=3.0)
CLEARANCE = Style(INK, width=2.0, marker="triangle", size=3.5)
CORNER = Style(INK, marker="square", size=3.2)
MOUNT = Style("#9aa5b1", size=1.4)
HOUSING = Style("#9aa5b1", width=0.8)
NEIGHBOUR = Style("#7b8794", size=3.0)
SITE = Style(INK, size=2.2)
SMALL_SITE = Style(INK, size=0.8)
DIMENSION = Style(MUTED, width=0.8)
VIOLATION_LINE = Style(FAILING, width=2.5)
VIOLATION_MARK = Style(FAILING, width=2.0, marker="cross", size=7.0)


def channel_style(index: int) -> Style:
    """Six colours, then the same again with another dash and marker: 120 looks before one repeats."""
    turn, colour = divmod(index, len(_COLOURS))
    return Style(_COLOURS[colour], dash=_DASHES[turn % len(_DASHES)], marker=_MARKERS[turn % len(_MARKERS)])
