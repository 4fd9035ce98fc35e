"""Every safe plan of a tiny problem, found by trying each and asking `check`."""

import math
from itertools import combinations, product

import optimiser
from optimiser.model.choices import channel_choices, site_points, with_links


def safe_plans(problem):
    """Adds one link at a time, as a further link never mends a layout. Copies are tried in one order."""
    links = problem.links
    parts = [with_links(problem, links[: count + 1]) for count in range(len(links))]

    def extend(placed, last):
        if len(placed) == len(links):
            yield optimiser.Plan(placed)
            return
        link = links[len(placed)]
        is_copy = bool(placed) and link.model_copy(update={"name": placed[-1].name}) == links[len(placed) - 1]
        for index, choice in enumerate(_choices(problem, link)):
            longer = (*placed, optimiser.Placement(link.name, *choice))
            if (index > last or not is_copy) and optimiser.check(
                parts[len(placed)], optimiser.Plan(longer)
            ).ok:
                yield from extend(longer, index)

    return extend((), -1)


def _choices(problem, link):
    ends = [
        [pin] if pin else [tuple(point) for point in site_points(problem, site).tolist()]
        for site, pin in ((link.from_, link.from_position), (link.to, link.to_position))
    ]
    return product(*ends, channel_choices(problem, link))


def separation_m(plan):
    """For links that all join the same two sites."""
    sides = [link.from_position for link in plan.links], [link.to_position for link in plan.links]
    return sum(max((math.dist(*pair) for pair in combinations(side, 2)), default=0) for side in sides)
