"""A handful of a link's candidates that are worth a look. Samples find plans; they never prove anything."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import Candidates
from optimiser.search.heuristics.subproblem import Subproblem


def sample(
    subproblem: Subproblem, link: int, mount: Ints, placed: Bools, count: int, rng: np.random.Generator
) -> tuple[Candidates, Floats]:
    """About `count` candidates, the present one first, each with its reach across its two sites."""
    space, menu = subproblem.layout.space, subproblem.tunings(link)
    per_end = max(3, int((count / min(len(menu), 4)) ** 0.5))
    (starts, start_spreads), (ends, end_spreads) = (
        _mounts(subproblem, 2 * link + end, mount, placed, per_end, rng) for end in (0, 1)
    )
    present = subproblem.layout.tuning[link]
    menu = np.concatenate([menu[menu == present], rng.permutation(menu[menu != present])])
    shape = (len(starts), len(ends), len(menu))
    total = int(np.prod(shape))
    picks = np.concatenate([[0], 1 + rng.permutation(total - 1)[: count - 1]])
    start, end, tuning = np.unravel_index(picks, shape)
    chosen = Candidates(np.full(len(picks), link), starts[start], ends[end], menu[tuning])
    clear = ~space.blocked(link, chosen.start, chosen.end)
    keep = clear if clear.any() else picks == 0
    return chosen[keep], np.column_stack([start_spreads[start], end_spreads[end]])[keep]


def _mounts(
    subproblem: Subproblem, terminal: int, mount: Ints, placed: Bools, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The present mount, today's, and others: most of them close to the site's other terminals."""
    space, site = subproblem.layout.space, subproblem.layout.space.site[terminal]
    options = space.mounts(terminal)
    others = space.site_terminals[site] if site >= 0 else options[:0]
    taken = space.points[mount[others[placed[others // 2]]]]
    distance_m = norm(space.points[options][:, None] - taken)
    reach_m = distance_m.max(axis=1, initial=0)
    crowded = distance_m.min(axis=1, initial=np.inf) < space.housing_m[terminal // 2] / 2
    pull_m = reach_m if len(taken) else norm(space.points[options] - space.points[mount[terminal]])
    by_closeness = np.lexsort((pull_m, crowded))
    # Ranks spaced evenly in the logarithm: many near the group, a few far off.
    ranks = (len(options) + 1) ** rng.random(3 * count) - 1
    usual = np.flatnonzero((options == mount[terminal]) | (options == space.home[terminal]))
    usual = usual[np.argsort(options[usual] != mount[terminal])]
    order = np.concatenate(
        [usual, by_closeness if len(options) <= count else by_closeness[ranks.astype(int)]]
    )
    picks = np.array(list(dict.fromkeys(order.tolist()))[:count])
    return options[picks], reach_m[picks]
