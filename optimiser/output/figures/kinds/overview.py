"""The map of a whole plan."""

import numpy as np

from optimiser.output.checked_plan import positions
from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.labels import Labeller
from optimiser.output.figures.shapes import WIDE_PX, Drawing, Mark, to_scale

# More names than this hide the links of a printed map.
_MOST_NAMES = 40
_MOST_LARGE_DOTS = 150


def map_drawing(canvas: Canvas) -> Drawing:
    """Buildings, sites and links from above."""
    checked = canvas.checked
    drawing = to_scale("Map", canvas.terminal_points[:, :2], ("east (m)", "north (m)"), width_px=WIDE_PX)
    drawing.shapes += canvas.buildings(drawing, everywhere=True)
    ends = {link: positions(list(pair))[:, :2] for link, pair in checked.links.items()}
    drawing.shapes += [canvas.line(link, points) for link, points in ends.items()]
    busiest = sorted(checked.sites, key=lambda site: -len(checked.sites[site]))
    centres = np.array([positions(checked.sites[site])[:, :2].mean(axis=0) for site in busiest])
    labeller = Labeller(drawing, centres)
    dot = colours.SITE if len(centres) <= _MOST_LARGE_DOTS else colours.SMALL_SITE
    for rank, (site, centre) in enumerate(zip(busiest, centres, strict=True)):
        drawing.shapes.append(Mark("dots", [centre[None]], dot, site=site, title=site))
        place = labeller.beside if rank < _MOST_NAMES else labeller.on_zoom
        place(tuple(centre.tolist()), site)
    for link, messages in checked.violation_messages.items():
        middle = ends[link].mean(axis=0, keepdims=True)
        drawing.shapes.append(Mark("dots", [middle], colours.VIOLATION_MARK, (link,), title=messages[0]))
    return drawing
