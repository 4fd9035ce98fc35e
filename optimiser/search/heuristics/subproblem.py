"""One neighbourhood to re-plan, as handed to any of the methods that can do it."""

from dataclasses import dataclass
from functools import cached_property

from optimiser.arrays import Bools, Floats, Ints
from optimiser.model.definition import ObjectiveName
from optimiser.search.heuristics.channels.subsets import within
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules


@dataclass(frozen=True)
class Subproblem:
    """Re-place the `free` links, on channels of the `subset`; all other links stay."""

    layout: Layout
    free: Ints
    rules: Rules
    subset: Bools
    # What to lower once the rules are kept: `separation`, `moves`, or nothing.
    cost: ObjectiveName | None

    @cached_property
    def base_load(self) -> Floats:
        """What the links that stay do to each other."""
        return self.layout.without(self.free).load

    @cached_property
    def _allowed(self) -> Bools:
        return within(self.layout.space, self.subset)

    def tunings(self, link: int) -> Ints:
        """The link's tunings within the subset, or its present one if there are none."""
        menu = self.layout.space.tunings[link]
        allowed = menu[self._allowed[menu]]
        return allowed if len(allowed) else self.layout.tuning[link : link + 1]
