"""`figure`: the report's drawings for notebooks, and as PNG or SVG."""

import difflib
import io
import math
import os
from collections.abc import Collection
from typing import Literal, get_args

from matplotlib.figure import Figure

from optimiser.errors import Fault, InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.checked_plan import CheckedPlan, check_afresh
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.kinds.availability import availability_drawing
from optimiser.output.figures.kinds.conflicts import conflict_drawing
from optimiser.output.figures.kinds.corridors import corridor_drawings, find_corridors
from optimiser.output.figures.kinds.margins import margin_drawings
from optimiser.output.figures.kinds.overview import map_drawing
from optimiser.output.figures.kinds.profiles import profile_drawing
from optimiser.output.figures.kinds.sites import site_drawings
from optimiser.output.figures.plotting import plot
from optimiser.output.figures.shapes import WIDTH_PX, Drawing
from optimiser.output.files import ensure_writable, write_atomic
from optimiser.output.suffixes import known_suffix
from optimiser.results.result import Result

Kind = Literal["corridor", "site", "profile", "map", "conflicts", "margins", "availability"]

_FILE_DPI = 192
_MOST_SUGGESTED = 7


def figure(
    problem: Problem,
    plan: Plan | Result | None = None,
    kind: Kind = "corridor",
    *,
    site: str | None = None,
    link: str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Check the plan and draw it. The matplotlib figure shows in a notebook; `path` saves it as .png or .svg.

    `site` chooses the site to draw, and `link` its profile or the corridor that holds it.
    By default they are the busiest, and the profile is the one with least clearance to spare.
    """
    return draw(check_afresh(problem, plan), kind, site=site, link=link, path=path)


def draw(
    checked: CheckedPlan,
    kind: str,
    *,
    site: str | None,
    link: str | None,
    path: str | os.PathLike[str] | None,
) -> Figure:
    """`figure`, for a plan that is already checked."""
    _require("kind", kind, get_args(Kind), "kind of figure")
    for option, value, kinds in (("site", site, ["site"]), ("link", link, ["corridor", "profile"])):
        if value is not None and kind not in kinds:
            cure = f"Use kind {' or '.join(kinds)}."
            raise InputError(Fault(f"a {kind} figure takes no {option}", cure, key=option))
    if link is not None:
        _require("link", link, checked.links, "link")
    canvas = Canvas(checked)
    subject, drawings = _drawings(canvas, kind, site, link)
    heading = f"{checked.marked_title}: {subject}" if subject else checked.marked_title
    drawn = {shape.style for drawing in drawings for shape in drawing.shapes}
    legend = {name: style for name, style in canvas.legend.items() if style in drawn}
    picture = plot(heading, drawings, legend, ok=checked.verdict.ok)
    if path is not None:
        suffix = known_suffix(path, (".png", ".svg"))
        ensure_writable(path, inputs=checked.problem.sources)
        data = io.BytesIO()
        picture.savefig(data, format=suffix[1:], dpi=_FILE_DPI, metadata={"Date": None})
        write_atomic(path, data.getvalue())
    return picture


def _drawings(canvas: Canvas, kind: str, site: str | None, link: str | None) -> tuple[str, list[Drawing]]:
    checked = canvas.checked
    if kind == "site":
        site = max(checked.sites, key=lambda name: len(checked.sites[name])) if site is None else site
        _require("site", site, checked.sites, "site with a terminal")
        return site, site_drawings(canvas, site)
    if kind == "corridor":
        corridor = next(each for each in find_corridors(checked) if link is None or link in each.links)
        return corridor.title, corridor_drawings(canvas, corridor, 3 * WIDTH_PX // 2)
    if kind == "profile":
        link = _least_to_spare(checked) if link is None else link
        return link, [profile_drawing(canvas, link)]
    if kind == "availability":
        if drawing := availability_drawing(canvas):
            return "", [drawing]
        cure = "Give weather.records, and the equipment sensitivity_dbm and aperture_m, or fade_margin."
        raise InputError(Fault("no link's availability is assessed", cure, key="kind"))
    if kind == "margins":
        return "", margin_drawings(checked)
    return "", [map_drawing(canvas) if kind == "map" else conflict_drawing(canvas)]


def _least_to_spare(checked: CheckedPlan) -> str:
    spare_m = {
        link: path.least.spare_m if path.least else math.inf for link, path in checked.profiles.items()
    }
    return min(spare_m, key=spare_m.__getitem__)


def _require(key: str, name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        nearest = difflib.get_close_matches(str(name), known, n=_MOST_SUGGESTED, cutoff=0)
        more = " and others" if len(known) > len(nearest) else ""
        cure = f"Choose from {', '.join(map(repr, nearest))}{more}."
        raise InputError(Fault(f"there is no {what} called {name!r}", cure, key=key))
