"""`figure`: the report's drawings for notebooks, and as PNG or SVG."""

import difflib
import io
import os
from collections.abc import Collection
from typing import Literal, get_args

from matplotlib.figure import Figure

from optimiser.errors import Fault, InputError
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.output.checked_plan import CheckedPlan, check_afresh
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.kinds.conflicts import conflict_drawing
from optimiser.output.figures.kinds.corridors import corridor_drawings, find_corridors
from optimiser.output.figures.kinds.margins import margin_drawings
from optimiser.output.figures.kinds.overview import map_drawing
from optimiser.output.figures.kinds.sites import site_drawings
from optimiser.output.figures.plotting import plot
from optimiser.output.figures.shapes import WIDTH_PX, Drawing
from optimiser.output.files import ensure_writable, write_atomic
from optimiser.output.suffixes import known_suffix
from optimiser.results.result import Result

Kind = Literal["corridor", "site", "map", "conflicts", "margins"]

_FILE_DPI = 192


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

    `site` chooses the site to draw, and `link` the corridor that holds it. By default both are the busiest.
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
    for option, value, owner in (("site", site, "site"), ("link", link, "corridor")):
        if value is not None and kind != owner:
            raise InputError(Fault(f"a {kind} figure takes no {option}", f"Use kind {owner}.", key=option))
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
        if link is not None:
            _require("link", link, checked.links, "link")
        corridor = next(each for each in find_corridors(checked) if link is None or link in each.links)
        return corridor.title, corridor_drawings(canvas, corridor, 3 * WIDTH_PX // 2)
    if kind == "margins":
        return "", margin_drawings(checked)
    return "", [map_drawing(canvas) if kind == "map" else conflict_drawing(canvas)]


def _require(key: str, name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        nearest = difflib.get_close_matches(str(name), known, n=6, cutoff=0)
        cure = f"Choose from {', '.join(map(repr, nearest))}{' and others' if len(known) > 6 else ''}."
        raise InputError(Fault(f"there is no {what} called {name!r}", cure, key=key))
