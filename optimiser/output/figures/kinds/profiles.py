"""A link from the side: the ground, the buildings, the beam, and its least clearance."""

import math
from dataclasses import replace

import numpy as np

from optimiser.arrays import Floats
from optimiser.checker.siting.sight_profile import BuildingSpan, Clearance, PathProfile
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.geometry.sightlines import HEADROOM_FROM_M
from optimiser.geometry.terrain import Steps
from optimiser.model.problem import Problem
from optimiser.model.scene import bare_roofs
from optimiser.output.checked_plan import Terminal
from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.labels import Labeller, shortened
from optimiser.output.figures.shapes import WIDE_PX, Drawing, Mark, Style, padded
from optimiser.output.formatting import floored

_HEIGHT_PX = 230
# Room beside the ends, and under and over the heights, for names.
_PADS_X_PX, _PADS_Y_PX = (40, 40), (26, 30)
# A level beam over nothing still gets a scale.
_LEAST_SPAN_M = 4.0
_GROUND = Style("#8c7a5b", width=0.8, fill="#ddd2bd")
_SURFACE = Style("#8fa58a", width=0.6, fill="#dde7da")
_BUILDING = Style("#8793a1", width=0.7, fill="#d5dae0")


def profile_drawing(canvas: Canvas, link: str, most_steps: int = WIDE_PX) -> Drawing:
    """No layer has more than `most_steps` steps. One that is thinned keeps its highest points."""
    problem, profile = canvas.checked.problem, canvas.checked.profiles[link]
    near, far = canvas.checked.links[link]
    beam = np.array([(0, profile.start_m), (profile.length_m, profile.end_m)])
    layers = [steps for steps in (profile.ground, profile.surface) if steps is not None]
    tops_m = [span.top_m + extra for span in profile.buildings for extra in (0, problem.headroom_m)]
    heights_m = np.concatenate([beam[:, 1], tops_m, *(steps.heights_m for steps in layers)])
    high_m = float(np.nanmax(heights_m))
    low_m = min(float(np.nanmin(heights_m)), high_m - _LEAST_SPAN_M)
    drawing = Drawing(
        "Path profile",
        padded(0, max(profile.length_m, 1), WIDE_PX, _PADS_X_PX, f"from {shortened(near.site)} (m)"),
        padded(low_m, high_m, _HEIGHT_PX, _PADS_Y_PX, "up (m)"),
        squeezes=True,
    )
    # Far enough down to stay out of sight when zoomed out a little.
    floor_m = math.floor(2 * drawing.y.low - high_m)
    drawing.shapes += _areas(profile.surface, most_steps, floor_m, _SURFACE, "Surface")
    profile = _with_whole_end_roofs(problem, profile, near, -drawing.x.low)
    drawing.shapes += _buildings(profile, problem.headroom_m, most_steps, floor_m)
    drawing.shapes += _areas(profile.ground, most_steps, floor_m, _GROUND, "Ground")
    drawing.shapes += [canvas.line(link, beam), *canvas.dots(link, beam)]
    labeller = Labeller(drawing, beam)
    for at, terminal, inwards in zip(beam.tolist(), (near, far), (1, -1), strict=True):
        labeller.beside(tuple(at), terminal.site, towards=(inwards, -3))
    if profile.least:
        _mark_least(drawing, labeller, profile, profile.least)
    thinned = max([len(profile.buildings), *(len(steps.heights_m) for steps in layers)]) > most_steps
    drawing.caption = " ".join(filter(None, _caption(problem, profile, near.site, thinned=thinned)))
    return drawing


def _with_whole_end_roofs(
    problem: Problem, profile: PathProfile, near: Terminal, past_m: float
) -> PathProfile:
    """A terminal stands at its roof's edge, so the path itself crosses only a sliver of that building."""
    if not (own := end_roofs(profile)) or not profile.length_m or not (roofs := bare_roofs(problem)):
        return profile
    start, end = np.array([[near.position], [near.far_position]], dtype=float)
    past = (end - start) * past_m / profile.length_m
    crossed = roofs.crossings(start - past, end + past)
    from_m, to_m = (
        (np.array([crossed.enters, crossed.leaves]) * (profile.length_m + 2 * past_m)) - past_m
    ).tolist()
    spans = map(BuildingSpan, crossed.ids, from_m, to_m, crossed.top_m.tolist())
    on_path = (span for span in spans if span.id in own or (span.to_m > 0 and span.from_m < profile.length_m))
    return replace(profile, buildings=tuple(on_path))


def end_roofs(profile: PathProfile) -> set[str]:
    """The buildings that the terminals stand on."""
    last_m = profile.length_m - SAME_PLACE_M
    return {span.id for span in profile.buildings if span.from_m <= SAME_PLACE_M or span.to_m >= last_m}


def _caption(problem: Problem, profile: PathProfile, start: str, *, thinned: bool) -> list[str]:
    if (least := profile.least) is None:
        return ["No building or terrain is known under this beam. Survey its line of sight."]
    place = f"{least.along_m:,.1f} m from {start}"
    rule = "headroom" if least.cause == "headroom" else "clearance"
    needed = f"; it needs {least.needed_m:g} m of {rule}" if least.needed_m else ""
    headroom = (
        f"Dashed: {problem.headroom_m:g} m of headroom, needed from {HEADROOM_FROM_M:g} m past each end."
    )
    layers = [steps.heights_m for steps in (profile.ground, profile.surface) if steps is not None]
    return [
        f"Least clearance: {_height(least.above_m, least.name)}, {place}{needed}.",
        _nearest_between(profile, least),
        headroom if problem.headroom_m and profile.buildings else "",
        "Brown: the ground." if profile.ground is not None else "",
        "Green: the surface, with buildings and trees." if profile.surface is not None else "",
        "Both include the Earth's bulge." if len(layers) > 1 else "",
        "" if layers else "The ground is not known.",
        "Gaps have no data." if any(np.isnan(heights).any() for heights in layers) else "",
        "Each step shows the highest point of its stretch." if thinned else "",
    ]


def _height(above_m: float, name: str) -> str:
    # Maps often number their buildings, and a bare number would read as a height.
    what = f"building {name}" if name[:1].isdigit() and "." not in name else name
    return f"{abs(floored(above_m, 2)):.2f} m {'below the top of' if above_m < 0 else 'above'} {what}"


def _nearest_between(profile: PathProfile, least: Clearance) -> str:
    """The least is mostly over a terminal's own roof, which would hide a near miss on the way."""
    ends = end_roofs(profile)
    passed = [
        (_beam_m(profile, along_m) - span.top_m, span.id, along_m)
        for span in profile.buildings
        if span.id not in ends
        for along_m in (span.from_m, span.to_m)
    ]
    if not passed or least.name not in ends:
        return ""
    above_m, name, along_m = min(passed)
    return f"Between the two roofs: {_height(above_m, name)}, at {along_m:,.1f} m."


def _beam_m(profile: PathProfile, along_m: float) -> float:
    return profile.start_m + (profile.end_m - profile.start_m) * along_m / (profile.length_m or 1)


def _mark_least(drawing: Drawing, labeller: Labeller, profile: PathProfile, least: Clearance) -> None:
    beam_m = _beam_m(profile, least.along_m)
    gap = np.array([(least.along_m, beam_m - least.above_m), (least.along_m, beam_m)])
    style = colours.VIOLATION_LINE if least.spare_m < 0 else colours.CLEARANCE
    drawing.shapes += [Mark("lines", [gap], style, title="Least clearance"), Mark("dots", [gap[:1]], style)]
    inwards = 1 if least.along_m < profile.length_m / 2 else -1
    text = f"{floored(least.above_m, 2):.2f} m".replace("-", "−")
    labeller.beside(tuple(gap[0].tolist()), text, towards=(inwards, 1))


def _buildings(profile: PathProfile, headroom_m: float, most_steps: int, floor_m: float) -> list[Mark]:
    spans = profile.buildings
    if len(spans) > most_steps // 2:
        edges_m = np.unique([(span.from_m, span.to_m) for span in spans])
        tops_m = np.full(len(edges_m) - 1, np.nan)
        for span in spans:
            under = slice(*np.searchsorted(edges_m, (span.from_m, span.to_m)))
            tops_m[under] = np.fmax(tops_m[under], span.top_m)
        return _areas(Steps(edges_m, tops_m), most_steps, floor_m, _BUILDING, "Buildings")
    marks, headroom = [], []
    for name, from_m, to_m, top_m in sorted(spans, key=lambda span: -span.top_m):
        outline = np.array([(from_m, floor_m), (from_m, top_m), (to_m, top_m), (to_m, floor_m)])
        marks.append(Mark("lines", [outline], _BUILDING, title=f"{name}, top at {top_m:g} m"))
        first_m, last_m = max(from_m, HEADROOM_FROM_M), min(to_m, profile.length_m - HEADROOM_FROM_M)
        if headroom_m and first_m < last_m:
            headroom.append(np.array([(first_m, top_m + headroom_m), (last_m, top_m + headroom_m)]))
    return [*marks, Mark("lines", headroom, colours.KEEP_OUT, title="Headroom")] if headroom else marks


def _areas(steps: Steps | None, most_steps: int, floor_m: float, style: Style, title: str) -> list[Mark]:
    """One outline over all the steps, which drops to the floor where the height is unknown."""
    if steps is None or not len(steps.heights_m):
        return []
    edges_m, heights_m = _thinned(steps, most_steps)
    heights_m = np.nan_to_num(np.ceil((100 * heights_m).round(3)) / 100, nan=floor_m)
    corners = np.column_stack([edges_m.round(2).repeat(2), [floor_m, *heights_m.repeat(2), floor_m]])
    return [Mark("lines", [corners], style, title=title)]


def _thinned(steps: Steps, most_steps: int) -> tuple[Floats, Floats]:
    if len(steps.heights_m) <= most_steps:
        return steps.edges_m, steps.heights_m
    even_m = np.linspace(steps.edges_m[0], steps.edges_m[-1], most_steps, endpoint=False)
    firsts = np.unique(np.searchsorted(steps.edges_m, even_m, side="right") - 1)
    return np.append(steps.edges_m[firsts], steps.edges_m[-1]), np.fmax.reduceat(steps.heights_m, firsts)
