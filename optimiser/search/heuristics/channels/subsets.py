"""Choosing which few channels to try a plan on."""

from typing import Literal

import numpy as np

from optimiser.arrays import Bools, Floats
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.state.layout import Layout

SubsetRule = Literal["busiest", "spaced", "random"]


def within(space: CandidateSpace, subset: Bools) -> Bools:
    """Which tunings use the subset's channels only."""
    return np.asarray(np.append(subset, True)[space.sends].all(axis=1))


def choose_subset(layout: Layout, size: int, rule: SubsetRule, rng: np.random.Generator) -> Bools:
    """Up to `size` channels that leave every link a tuning; more, if this rule finds no such set."""
    space = layout.space
    if size >= space.channel_count:
        return np.ones(space.channel_count, dtype=bool)
    if rule == "busiest" and np.count_nonzero(layout.channel_use) == size:
        return layout.channel_use > 0
    priority = np.append(_priority(layout, size, rule, rng), np.inf)[space.sends].min(axis=1)
    # The last entry stands for the silent end of a one-way link.
    subset = np.append(np.zeros(space.channel_count, dtype=bool), True)
    for menu in space.menus():
        fresh = np.array([len({*row} - {*np.flatnonzero(subset), -1}) for row in space.sends[menu].tolist()])
        subset[space.sends[menu[np.lexsort((-priority[menu], fresh))[0]]]] = True
    for tuning in np.argsort(-priority, kind="stable"):
        wider = subset.copy()
        wider[space.sends[tuning]] = True
        if wider[:-1].sum() <= size:
            subset = wider
    return subset[:-1]


def _priority(layout: Layout, size: int, rule: SubsetRule, rng: np.random.Generator) -> Floats:
    space = layout.space
    noise = rng.random(space.channel_count)
    if rule == "busiest":
        return layout.channel_use + noise
    if rule == "spaced":
        # Channels far apart leak the least through filters.
        centres = np.array([sum(channel._band) for channel in space.problem.channels.values()])
        usable = np.unique(space.sends[space.sends >= 0])
        usable = usable[np.argsort(centres[usable])]
        noise[usable[np.linspace(0, len(usable) - 1, size).round().astype(int)]] += 1
    return noise


def retuned(layout: Layout, subset: Bools, rng: np.random.Generator) -> Candidates:
    """The links that are off the subset, each on a random tuning within it."""
    allowed = within(layout.space, subset)
    strays = layout.chosen(np.flatnonzero(~allowed[layout.tuning]))
    options = (menu[allowed[menu]] for menu in (layout.space.tunings[link] for link in strays.link))
    tuning = np.array([menu[rng.integers(len(menu))] for menu in options], dtype=np.int64)
    return Candidates(strays.link, strays.start, strays.end, tuning)
