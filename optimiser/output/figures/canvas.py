"""What all drawings of one plan share: each link's look, and what stands round a site."""

from functools import cached_property

import numpy as np

from optimiser.arrays import Floats
from optimiser.output.checked_plan import CheckedPlan, positions
from optimiser.output.figures import colours
from optimiser.output.figures.shapes import Drawing, Mark, Style


class Canvas:
    """Makes the shapes that stand for a plan's links, terminals and buildings."""

    def __init__(self, checked: CheckedPlan) -> None:
        self.checked = checked
        self.terminal_points = positions(checked.terminals)
        self._tunings = {link: checked.tuning(link) for link in checked.links}
        order = list(checked.problem.channels).index
        in_use = sorted(set(self._tunings.values()), key=lambda tuning: [*map(order, tuning)])
        self._styles = {tuning: colours.channel_style(index) for index, tuning in enumerate(in_use)}

    @property
    def legend(self) -> dict[str, Style]:
        """The look of each channel, or pair of channels, in use."""
        legend = {" / ".join(tuning): style for tuning, style in self._styles.items()}
        return (
            {**legend, "breaks a rule": colours.VIOLATION_MARK} if self.checked.violation_messages else legend
        )

    def style(self, link: str) -> Style:
        """The look of the link's channel."""
        return self._styles[self._tunings[link]]

    def line(self, link: str, ends: Floats) -> Mark:
        """A link's beam."""
        return Mark("lines", [ends], self.style(link), (link,), title=self._title(link))

    def dots(self, link: str, points: Floats) -> list[Mark]:
        """A link's terminals, crossed out if it breaks a rule."""
        styles = [colours.VIOLATION_MARK] if link in self.checked.violation_messages else []
        return [
            Mark("dots", [points], style, (link,), title=self._title(link))
            for style in (*styles, self.style(link))
        ]

    def buildings(self, drawing: Drawing, *, everywhere: bool = False) -> list[Mark]:
        """The buildings in view of a drawing whose axes are east and north."""
        low, high = (drawing.x.low, drawing.y.low), (drawing.x.high, drawing.y.high)
        boxes = self._building_boxes
        seen = np.all((boxes[:, 0] <= high) & (boxes[:, 1] >= low), axis=1) | everywhere
        return [self._building_shapes[index] for index in np.flatnonzero(seen).tolist()]

    def _title(self, link: str) -> str:
        near, far = self.checked.links[link]
        fails = ", breaks a rule" if link in self.checked.violation_messages else ""
        return f"{link}: {near.site} to {far.site}, {' / '.join(self._tunings[link])}{fails}"

    @cached_property
    def _building_shapes(self) -> list[Mark]:
        return [
            Mark(
                "lines",
                [np.array(ring, dtype=float) for ring in (building.outline, *building.holes)],
                colours.BUILDING,
                title=f"Building {building.id}, top at {building.ground_m + building.height_m:g} m",
            )
            for building in self.checked.problem.buildings
        ]

    @cached_property
    def _building_boxes(self) -> Floats:
        outlines = (shape.runs[0] for shape in self._building_shapes)
        return np.array([(ring.min(axis=0), ring.max(axis=0)) for ring in outlines]).reshape(-1, 2, 2)
