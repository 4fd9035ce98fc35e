"""Choosing which few channels to try a plan on."""

from typing import Literal

import numpy as np

from optimiser.arrays import Bools, Floats, Ints
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.search.state.layout import Layout

SubsetRule = Literal["busiest", "spaced", "random"]

# Overlapping channels beat, which does about this many times the harm of an unfiltered leak.
_IN_BAND_LEAK = 30.0
# Even spacing is nearly right on a regular grid. Swaps mend it round pins, gaps and overlaps.
_MOST_SWAPS = 50


def within(space: CandidateSpace, subset: Bools) -> Bools:
    """Which tunings use the subset's channels only."""
    return np.asarray(np.append(subset, True)[space.sends].all(axis=1))


def usable_tunings(layout: Layout, subset: Bools) -> list[Ints]:
    """Each link's tunings within the subset: those on which it closes where it stands, if there are any."""
    allowed, known, usable = within(layout.space, subset), {}, []
    for menu, closing in zip(layout.space.tunings, layout.closing_tunings, strict=True):
        if (key := (id(menu), id(closing))) not in known:
            known[key] = closing[allowed[closing]] if allowed[closing].any() else menu[allowed[menu]]
        usable.append(known[key])
    return usable


def choose_subset(layout: Layout, size: int, rule: SubsetRule, rng: np.random.Generator) -> Bools:
    """Up to `size` channels on which every link can close; more, if this rule finds no such set."""
    space = layout.space
    if size >= space.channel_count:
        return np.ones(space.channel_count, dtype=bool)
    if rule == "busiest" and np.count_nonzero(layout.channel_use) == size:
        return layout.channel_use > 0
    priority = np.append(_priority(layout, size, rule, rng), np.inf)[space.sends].min(axis=1)
    # The last entry stands for the silent end of a one-way link.
    subset = np.append(np.zeros(space.channel_count, dtype=bool), True)
    for menu in sorted({menu.tobytes(): menu for menu in layout.closing_tunings}.values(), key=len):
        forward, back = space.sends[menu].T
        fresh = 1 * ~subset[forward] + (~subset[back] & (back != forward))
        subset[space.sends[menu[np.lexsort((-priority[menu], fresh))[0]]]] = True
    for tuning in np.argsort(-priority, kind="stable"):
        wider = subset.copy()
        wider[space.sends[tuning]] = True
        if wider[:-1].sum() <= size:
            subset = wider
    return subset[:-1]


def _priority(layout: Layout, size: int, rule: SubsetRule, rng: np.random.Generator) -> Floats:
    noise = rng.random(layout.space.channel_count)
    if rule == "random":
        return noise
    spaced = _least_leaking(layout.space, size) if rule == "spaced" else None
    return noise + (layout.channel_use if spaced is None else spaced)


def _least_leaking(space: CandidateSpace, size: int) -> Bools | None:
    """Channels that leak little into each other, pinned ones included. None if all leak alike."""
    centres = np.array([sum(channel._band) for channel in space.problem.channels.values()])
    usable = np.unique(space.sends[space.sends >= 0])
    usable = usable[np.argsort(centres[usable], kind="stable")]
    leak = (space.filter_ratio + _IN_BAND_LEAK * space.in_band).mean(axis=0)[np.ix_(usable, usable)]
    leak += leak.T
    np.fill_diagonal(leak, 0)
    if size >= len(usable) or np.ptp(leak[~np.eye(len(usable), dtype=bool)]) == 0:
        return None
    pinned = np.isin(usable, [space.sends[menu[0]] for menu in space.menus() if len(menu) == 1])
    chosen, free = pinned.copy(), np.flatnonzero(~pinned)
    chosen[free[np.linspace(0, len(free) - 1, max(size - pinned.sum(), 0)).round().astype(int)]] = True
    for _ in range(_MOST_SWAPS):
        inside, outside = np.flatnonzero(chosen & ~pinned), np.flatnonzero(~chosen)
        total = leak @ chosen
        gain = total[inside, None] - total[outside] + leak[np.ix_(inside, outside)]
        if gain.max(initial=0) <= 1e-9 * total.max():
            break
        leaving, entering = divmod(int(gain.argmax()), len(outside))
        chosen[inside[leaving]], chosen[outside[entering]] = False, True
    return np.isin(np.arange(space.channel_count), usable[chosen])


def retuned(layout: Layout, subset: Bools, rng: np.random.Generator) -> Candidates:
    """The links that are off their `usable_tunings`, each on one of them.

    Links that share a channel fit together, so the busiest such groups move whole to the unused channels.
    """
    space, use = layout.space, layout.channel_use
    menus = usable_tunings(layout, subset)
    strays = layout.chosen(
        np.flatnonzero([tuning not in menu for tuning, menu in zip(layout.tuning, menus, strict=True)])
    )
    unused, dropped = np.flatnonzero(subset & (use == 0)), np.flatnonzero(~subset & (use > 0))
    moving = np.sort(dropped[np.argsort(-use[dropped], kind="stable")[: len(unused)]])
    successor = np.append(np.arange(space.channel_count), -1)
    successor[moving] = unused[: len(moving)]
    tuning = np.zeros(len(strays), dtype=np.int64)
    for row, (link, wanted) in enumerate(
        zip(strays.link, successor[space.sends[strays.tuning]], strict=True)
    ):
        menu = menus[link]
        tuning[row] = menu[((space.sends[menu] == wanted).sum(axis=1) + rng.random(len(menu))).argmax()]
    return Candidates(strays.link, strays.start, strays.end, tuning)
