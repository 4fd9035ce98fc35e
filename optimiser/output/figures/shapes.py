"""A drawing as plain shapes, which both the report's script and matplotlib can render.

Shapes are in the units of the axes. Sizes and label offsets are in pixels, with y running down.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from optimiser.arrays import Floats

Marker = Literal["circle", "square", "diamond", "triangle", "cross"]
Point = tuple[float, float]

# With its axes, a drawing this wide still reads on a phone.
WIDTH_PX = 360
WIDE_PX = 720
FONT_PX = 12
_LEAST_HEIGHT_PX = 150


@dataclass(frozen=True)
class Style:
    """How a line or a dot looks. `size` is a dot's radius."""

    colour: str
    width: float = 1.5
    dash: tuple[float, ...] = ()
    fill: str | None = None
    marker: Marker = "circle"
    size: float = 4.0


@dataclass(frozen=True)
class Mark:
    """Lines through each run of points (an area, if the style has a fill), or a dot on each point."""

    kind: Literal["lines", "dots"]
    runs: Sequence[Floats]
    style: Style
    links: tuple[str, ...] = ()
    site: str | None = None
    title: str = ""
    # Dots of this true size, in place of the style's.
    radius_m: float = 0.0


@dataclass(frozen=True)
class Label:
    """Text centred `offset` from the point that it names. A `crowded` one has room only once zoomed in."""

    at: Point
    text: str
    offset: Point
    width_px: float
    leader: bool = False
    crowded: bool = False
    muted: bool = False


@dataclass(frozen=True)
class Axis:
    """The range in view. An axis without a title is not drawn."""

    low: float
    high: float
    pixels: float
    title: str = ""
    # The stretch that gets ticks, where the rest is only room for labels.
    ticked: Point | None = None

    @property
    def per_pixel(self) -> float:
        """How much of the range one pixel covers."""
        return (self.high - self.low) / self.pixels


@dataclass
class Drawing:
    """One panel. Later shapes lie over earlier ones."""

    title: str
    x: Axis
    y: Axis
    caption: str = ""
    # Whether a narrow screen may squeeze it across alone. Not for a drawing that states its scale.
    squeezes: bool = False
    shapes: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def pixel(self, at: Point) -> Point:
        """Where a point falls, from the top left corner."""
        return (at[0] - self.x.low) / self.x.per_pixel, (self.y.high - at[1]) / self.y.per_pixel

    def shows(self, points: Floats) -> Floats:
        """Those of the points that are in view."""
        x, y = points[:, 0], points[:, 1]
        return points[(x >= self.x.low) & (x <= self.x.high) & (y >= self.y.low) & (y <= self.y.high)]


def to_scale(
    title: str,
    points: Floats,
    axis_titles: tuple[str, str],
    *,
    least_span: float = 2.0,
    width_px: int = WIDTH_PX,
    most_height_px: int = 600,
    pad_px: int = 36,
) -> Drawing:
    """An empty drawing round the points, with one scale on both axes and room at the edges for labels."""
    low, high = points.min(axis=0), points.max(axis=0)
    span, (x, y) = high - low, ((low + high) / 2).tolist()
    most_px = min(width_px, most_height_px)
    unit = float(max(max(span[0], least_span) / (width_px - 2 * pad_px), span[1] / (most_px - 2 * pad_px)))
    height_px = round(max(float(span[1]) / unit + 2 * pad_px, _LEAST_HEIGHT_PX))
    return Drawing(
        title,
        Axis(x - unit * width_px / 2, x + unit * width_px / 2, width_px, axis_titles[0]),
        Axis(y - unit * height_px / 2, y + unit * height_px / 2, height_px, axis_titles[1]),
    )


def padded(low: float, high: float, pixels: float, pads_px: Point, title: str) -> Axis:
    """An axis that shows low to high, with some pixels to spare before and after."""
    unit = (high - low) / (pixels - sum(pads_px))
    return Axis(low - unit * pads_px[0], high + unit * pads_px[1], pixels, title, (low, high))
