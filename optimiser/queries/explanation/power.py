"""Links that are too long to close, wherever they stand."""

import math

from optimiser.model.choices import channel_choices
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.problem import Problem
from optimiser.queries.explanation.ends import sites_of
from optimiser.queries.support.trials import part_of
from optimiser.results.explanation import Clash
from optimiser.wording import some_of

# Links whose figures a message gives, the furthest from closing first.
_MOST_DETAILED = 8


def power_clash(problem: Problem) -> Clash | None:
    """All such links at once. It needs no search: each is longer than its range on every channel."""
    budgets = LinkBudgets(problem)
    if not budgets.are_stated:
        return None
    failing: dict[str, tuple[float, float]] = {}
    for link in problem.links:
        length_m, choices = budgets.shortest_m(link), channel_choices(problem, link)
        if choices and all(budgets.longest_m(link, choice) < length_m for choice in choices):
            failing[link.name] = length_m, max(budgets.longest_m(link, choice) for choice in choices)
    if not failing:
        return None
    worst = sorted(failing, key=lambda name: failing[name][1] - failing[name][0])
    ranges_m = {math.floor(range_m) for _, range_m in failing.values()}
    if len(failing) == 1:
        opening = (
            f"{worst[0]} is too long to close: its ends are at least {failing[worst[0]][0]:,.0f} m apart."
        )
    else:
        each = (_lengths(name, *failing[name], with_range=len(ranges_m) > 1) for name in worst)
        opening = f"{len(failing):,} links are too long to close: {some_of(each, _MOST_DETAILED)}."
    if len(ranges_m) == 1:
        reach = f"a link would close up to {min(ranges_m):,} m" if min(ranges_m) else "no length would close"
        opening += f" In this weather, and with this equipment, {reach}."
    return Clash(
        cause="power",
        message=opening,
        links=tuple(failing),
        sites=sites_of(part_of(problem, failing)),
        rules=("power",),
        minimal=len(failing) == 1,
    )


def _lengths(name: str, length_m: float, range_m: float, *, with_range: bool) -> str:
    reach = f", range {math.floor(range_m):,} m" if with_range else ""
    return f"{name} ({length_m:,.0f} m{reach})"
