"""One neighbourhood to re-plan, as handed to any of the methods that can do it."""

from dataclasses import dataclass
from functools import cached_property

from optimiser.arrays import Bools, Floats, Ints
from optimiser.model.problem import ObjectiveName
from optimiser.search.layout import Layout
from optimiser.search.palette import within
from optimiser.search.rules import Rules


@dataclass(frozen=True)
class Task:
    """Re-place the `free` links, on channels of the `palette`; all other links stay."""

    layout: Layout
    free: Ints
    rules: Rules
    palette: Bools
    # What to lower once the rules are kept: `separation`, `moves`, or nothing.
    cost: ObjectiveName | None

    @cached_property
    def base_load(self) -> Floats:
        """What the links that stay do to each other."""
        return self.layout.without(self.free).load

    @cached_property
    def _allowed(self) -> Bools:
        return within(self.layout.space, self.palette)

    def tunings(self, link: int) -> Ints:
        """The link's tunings within the palette, or its present one if there are none."""
        menu = self.layout.space.tunings[link]
        allowed = menu[self._allowed[menu]]
        return allowed if len(allowed) else self.layout.tuning[link : link + 1]
