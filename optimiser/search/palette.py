"""Choosing which few channels to try a plan on."""

from typing import Literal

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.space import Candidates, Space
from optimiser.search.layout import Layout

Taste = Literal["busiest", "spaced", "random"]


def menus(space: Space) -> list[Ints]:
    """The distinct lists of tunings that links choose from, shortest first."""
    return sorted({menu.tobytes(): menu for menu in space.tunings}.values(), key=len)


def within(space: Space, palette: Bools) -> Bools:
    """Which tunings use the palette's channels only."""
    return np.asarray(np.append(palette, True)[space.sends].all(axis=1))


def choose_palette(layout: Layout, size: int, taste: Taste, rng: np.random.Generator) -> Bools:
    """Up to `size` channels that leave every link a tuning; more, if this taste finds no such set."""
    space = layout.space
    if size >= space.channel_count:
        return np.ones(space.channel_count, dtype=bool)
    if taste == "busiest" and np.count_nonzero(layout.channel_use) == size:
        return layout.channel_use > 0
    liking = np.append(_liking(layout, size, taste, rng), np.inf)[space.sends].min(axis=1)
    # The last entry stands for the silent end of a one-way link.
    palette = np.append(np.zeros(space.channel_count, dtype=bool), True)
    for menu in menus(space):
        fresh = np.array([len({*row} - {*np.flatnonzero(palette), -1}) for row in space.sends[menu].tolist()])
        palette[space.sends[menu[np.lexsort((-liking[menu], fresh))[0]]]] = True
    for tuning in np.argsort(-liking, kind="stable"):
        wider = palette.copy()
        wider[space.sends[tuning]] = True
        if wider[:-1].sum() <= size:
            palette = wider
    return palette[:-1]


def _liking(layout: Layout, size: int, taste: Taste, rng: np.random.Generator) -> Floats:
    space = layout.space
    noise = rng.random(space.channel_count)
    if taste == "busiest":
        return layout.channel_use + noise
    if taste == "spaced":
        # Channels far apart leak the least through filters.
        centres = np.array([sum(channel._band) for channel in space.problem.channels.values()])
        usable = np.unique(space.sends[space.sends >= 0])
        usable = usable[np.argsort(centres[usable])]
        noise[usable[np.linspace(0, len(usable) - 1, size).round().astype(int)]] += 1
    return noise


def retuned(layout: Layout, palette: Bools, rng: np.random.Generator) -> Candidates:
    """The links that are off the palette, each on a random tuning within it."""
    allowed = within(layout.space, palette)
    strays = layout.chosen(np.flatnonzero(~allowed[layout.tuning]))
    options = (menu[allowed[menu]] for menu in (layout.space.tunings[link] for link in strays.link))
    tuning = np.array([menu[rng.integers(len(menu))] for menu in options], dtype=np.int64)
    return Candidates(strays.link, strays.start, strays.end, tuning)
