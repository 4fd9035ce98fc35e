"""Links that run side by side, stretched across so that one can see which terminal faces which."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats, angle_between, norm
from optimiser.output.checked_plan import CheckedPlan, far_positions, positions
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.labels import LINE_PX, Labeller, shortened, text_px
from optimiser.output.figures.shapes import WIDTH_PX, Drawing, padded

# Links that leave one site within this angle share a corridor, wherever they land.
_FAN_RAD = math.radians(1.5)
_HEIGHTS_PX = (230, 560)
_LEADER_PX = 24
# Links whose heights differ by less need no view from the side.
_LEVEL_M = 0.01
# Long names must not squeeze the links out of the picture.
_LEAST_LINKS_PX = 200
# Terminals within this share of the length from an end are named in a column beside it.
_END_SHARE = 0.04


@dataclass(frozen=True)
class Corridor:
    """Links that run from `start` towards `end`. The first is the longest, and joins the two."""

    start: str
    end: str
    links: tuple[str, ...]

    @property
    def title(self) -> str:
        """What to call it."""
        return f"{self.start} to {self.end}"


def find_corridors(checked: CheckedPlan) -> list[Corridor]:
    """Every link in one corridor. The busiest come first."""
    corridors = []
    done: set[str] = set()
    for seed, _ in sorted(checked.links.values(), key=lambda p: -math.dist(p[0].position, p[1].position)):
        if seed.link.name in done:
            continue
        links = {seed.link.name: None}
        for end in checked.links[seed.link.name]:
            others = [other for other in checked.sites[end.site] if other.link.name not in done]
            aim = np.subtract(end.far_position, end.position)
            angles = angle_between(aim, far_positions(others) - positions(others))
            for other, angle in zip(others, angles.tolist(), strict=True):
                if angle < _FAN_RAD or other.far_site == end.far_site != end.site:
                    links[other.link.name] = None
        done.update(links)
        corridors.append(Corridor(seed.site, seed.far_site, tuple(links)))
    return sorted(corridors, key=lambda corridor: -len(corridor.links))


def corridor_drawings(canvas: Canvas, corridor: Corridor, width_px: int = WIDTH_PX) -> list[Drawing]:
    """The corridor from above and, if its links run at several levels, from the side."""
    ends = _along_across_up(canvas.checked, corridor)
    above = _view(canvas, corridor, ends[..., :2], width_px, "From above", "across (m)")
    if np.ptp(ends[..., 2], axis=0).max() < _LEVEL_M:
        return [above]
    # A climb of many metres would hide the centimetres between the links.
    along, up = ends[..., 0], ends[..., 2]
    run_m = np.diff(along).sum()
    level = up - (np.diff(up).sum() / run_m if run_m > 0 else 0) * along
    side = np.stack([along, level - level.min()], axis=-1)
    return [above, _view(canvas, corridor, side, width_px, "From the side", "up, less the mean slope (m)")]


def _along_across_up(checked: CheckedPlan, corridor: Corridor) -> Floats:
    """Each link's two ends in the corridor's own frame, the one nearer its start first."""
    pairs = [checked.links[link] for link in corridor.links]
    ends = np.array([[terminal.position for terminal in pair] for pair in pairs], dtype=float)
    runs = ends[:, 1, :2] - ends[:, 0, :2]
    backwards = runs @ runs[0] < 0
    ends[backwards], runs[backwards] = ends[backwards, ::-1], -runs[backwards]
    through = [{near.site, far.site} == {corridor.start, corridor.end} for near, far in pairs]
    run = runs[through].sum(axis=0)
    east, north = run / norm(run) if norm(run) > 0 else (1.0, 0.0)
    ends[..., :2] = ends[..., :2] @ np.array([[east, -north], [north, east]])
    ends[..., :2] -= ends[..., :2].min(axis=(0, 1))
    return ends


def _view(
    canvas: Canvas, corridor: Corridor, ends: Floats, width_px: int, title: str, upright_title: str
) -> Drawing:
    length_m = max(float(ends[..., 0].max()), 1.0)
    middle_m, span_m = (
        float(ends[..., 1].max() + ends[..., 1].min()) / 2,
        max(float(np.ptp(ends[..., 1])), 1.0),
    )
    gutter_px = _LEADER_PX + max(text_px(shortened(link)) for link in corridor.links)
    width_px = max(width_px, round(2 * gutter_px) + _LEAST_LINKS_PX)
    height_px = int(np.clip((LINE_PX + 4) * len(ends) + 40, *_HEIGHTS_PX))
    if LINE_PX * len(ends) > height_px:
        # Names show only on zooming in, so more height would buy nothing.
        height_px = WIDTH_PX
    drawing = Drawing(
        title,
        padded(0, length_m, width_px, (gutter_px, gutter_px), f"from {shortened(corridor.start)} (m)"),
        padded(middle_m - span_m / 2, middle_m + span_m / 2, height_px, (22, 22), upright_title),
    )
    stretch = float(f"{drawing.x.per_pixel / drawing.y.per_pixel:.2g}")
    drawing.caption = f"Not to scale: the upright axis is stretched {stretch:g} times."
    drawing.shapes += [canvas.line(link, pair) for link, pair in zip(corridor.links, ends, strict=True)]
    named = []
    for link, pair in zip(corridor.links, ends, strict=True):
        drawing.shapes += canvas.dots(link, pair)
        named += [((along, upright), link) for along, upright in pair.tolist()]
    labeller = Labeller(drawing, ends.reshape(-1, 2))
    first, last = _END_SHARE * length_m, (1 - _END_SHARE) * length_m
    labeller.column([item for item in named if item[0][0] <= first], -1)
    labeller.column([item for item in named if item[0][0] >= last], 1)
    for at, link in named:
        if first < at[0] < last:
            labeller.beside(at, link, towards=(1, 0) if at[0] > 0.3 * length_m else (-1, 0))
    return drawing
