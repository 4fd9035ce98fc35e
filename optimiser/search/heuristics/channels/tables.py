"""Turns a layout's mounts into tables of harm, so that the channel search needs no physics."""

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, record_table
from optimiser.conflicts.beams import facing_beams, rival_beams, shared_beams
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.effects import beam_share
from optimiser.search.heuristics.channels import buffers as records
from optimiser.search.heuristics.channels.buffers import MOST_SHARE, ChannelBuffers
from optimiser.search.heuristics.channels.subsets import usable_tunings
from optimiser.search.state.clock import Clock
from optimiser.search.state.layout import Layout
from optimiser.search.state.rules import Rules

# A receiver gives up at most this much of its limit, for charging faint beams and leaks at their worst.
_SLACK = 1e-3
# Past this many shares, in all and for one pair, channels that the weather treats almost alike share a class.
_MOST_SHARES, _MOST_CLASSES = 4_000_000, 128
_SHARES_AT_ONCE = 1 << 16
# Absorbs the rounding of loads that are added to and taken from millions of times.
_ROUNDING = 1e-10
# What building the tables counts for under a work limit, apart from the physics.
_SECONDS_PER_TABLE, _SECONDS_PER_PAIR = 2e-3, 3e-7


class Options:
    """Each link's tunings within a subset of the channels. Links with equal lists share them."""

    def __init__(self, layout: Layout, subset: Bools) -> None:
        space = layout.space
        number: dict[bytes, int] = {}
        menus = usable_tunings(layout, subset)
        self._menu = np.array([number.setdefault(menu.tobytes(), len(number)) for menu in menus])
        kept = list({menu.tobytes(): menu for menu in menus}.values())
        starts = np.cumsum([0, *map(len, kept)])
        self.tuning: Ints = np.concatenate(kept)
        self.first: Ints = starts[self._menu]
        self.end: Ints = starts[self._menu + 1]
        # The last column answers for −1, which is no tuning.
        self._option = np.full((len(kept), len(space.sends) + 1), -1)
        self._option[np.arange(len(kept)).repeat(np.diff(starts)), self.tuning] = np.arange(starts[-1])

    def of(self, tuning: Ints) -> Ints:
        """Each link's option with this tuning, or −1."""
        return np.asarray(self._option[self._menu, tuning])


def harm_tables(
    layout: Layout, rules: Rules, subset: Bools, options: Options, clock: Clock
) -> ChannelBuffers:
    """With every link off the air. They never understate harm, unless weather classes had to be merged."""
    space, channels = layout.space, np.flatnonzero(subset)
    beams = 2 * space.size
    victim, sender = facing_beams(space, layout.graph)
    kinds, kind = np.unique(space.heard_kind[victim ^ 1], return_inverse=True)
    within_subset = np.ix_(kinds, channels, channels)
    ratio = space.filter_ratio[within_subset]
    channel_class = _classes(space, channels, space.in_band[within_subset], len(victim))
    shares = _shares(layout, victim, sender, kind, channels, channel_class, ratio, clock)
    shares /= rules.limit[victim // 2, None]

    ignored_share = 0.0 if space.cumulative else 1.0
    same = np.eye(len(channels), dtype=bool)
    (least_same, most_same), (least_leak, most_leak) = (
        np.where(extremes > ignored_share, np.minimum(extremes, MOST_SHARE), 0)
        for extremes in (_extremes(shares, kind, channel_class[:, on], ratio[:, on]) for on in (same, ~same))
    )
    shared = shared_beams(space)
    ruinous = np.column_stack([shared[victim], shared[sender]])[least_same > 1]
    clashes = np.concatenate([rival_beams(space, shared), ruinous])
    clashes = np.sort(np.concatenate([clashes @ (beams, 1), clashes @ (1, beams)]))
    clashes = clashes[np.diff(clashes, prepend=-1) > 0]

    # What can hardly vary with the channels is charged once, at its worst.
    slack = _SLACK / np.bincount(victim, minlength=beams)[victim]
    leaky = most_leak - least_leak > slack
    apart = np.isin(shared[victim] * beams + shared[sender], clashes)
    most = np.where(apart, most_leak, np.maximum(most_same, most_leak))
    constant = most - np.where(apart, least_leak, np.minimum(least_same, least_leak)) <= slack
    floor = np.where(constant, most, most_leak * ~leaky)
    kept = np.flatnonzero(~constant)
    kept = kept[np.argsort(sender[kept], kind="stable")]
    clock.charge(_SECONDS_PER_TABLE + _SECONDS_PER_PAIR * (len(victim) + len(clashes)))

    home = options.of(space.home_tuning)
    # The moves that no option can undo come off the cap.
    spare_moves = (
        rules.cap("moves") - layout.moves.sum() + ((layout.tuning != space.home_tuning) & (home >= 0)).sum()
    )
    local = np.append(np.cumsum(subset) - 1, len(channels))
    return ChannelBuffers(
        state=record_table(
            records.STATE,
            1,
            most_retuned=int(np.clip(spare_moves, 0, space.size)),
            ignored_share=ignored_share,
            least_cost=np.inf,
        ),
        links=record_table(
            records.LINK,
            space.size,
            first_option=options.first,
            end_option=options.end,
            home=home,
            option=-1,
            weight=1,
        ),
        beams=record_table(
            records.BEAM,
            beams,
            **_ranges("clash", clashes // beams, beams),
            **_ranges("sent", sender[kept], beams),
            **_ranges("heard", victim[kept], beams),
            room=np.maximum(1.0 - np.bincount(victim, floor, beams), 0) + _ROUNDING,
        ),
        option_channels=local[space.sends[options.tuning]].T.copy(),
        clashing=(clashes % beams).astype(np.uint32),
        pairs=record_table(
            records.PAIR, len(victim), victim=victim, sender=sender, kind=kind, leaky=leaky, floor=floor
        )[kept],
        heard_pairs=np.argsort(victim[kept], kind="stable"),
        shares=shares[kept],
        channel_pairs=record_table(records.CHANNEL_PAIR, ratio.shape, share_class=channel_class, ratio=ratio),
        channel=np.full(beams, len(channels), dtype=np.uint32),
        load=np.zeros((beams, len(channels) + 1)),
        cost=np.zeros((3, len(channels) + 1)),
    )


def _ranges(name: str, owners: Ints, size: int) -> dict[str, Ints]:
    counts = np.bincount(owners, minlength=size)
    return {f"first_{name}": np.cumsum(counts) - counts, f"end_{name}": np.cumsum(counts)}


def _classes(space: CandidateSpace, channels: Ints, in_band: Bools, pairs: int) -> Ints:
    """Numbers the pairs of channels, so that those with one number differ only in their filter ratio."""
    keys = space.weather_key(channels[:, None], channels)
    keys = (keys - keys.min(axis=(0, 1))) / np.maximum(np.ptp(keys, axis=(0, 1)), 1e-300)
    most = np.clip(_MOST_SHARES // max(pairs, 1), 2, _MOST_CLASSES)
    for steps in (4096, 64, 16, 4, 1, 0):
        weather = np.ceil(keys * steps) @ (steps + 1.0) ** np.arange(keys.shape[-1])
        distinct, classes = np.unique(2 * weather + in_band, return_inverse=True)
        if len(distinct) <= most:
            break
    return classes.reshape(in_band.shape)


def _shares(
    layout: Layout,
    victim: Ints,
    sender: Ints,
    kind: Ints,
    channels: Ints,
    channel_class: Ints,
    ratio: Floats,
    clock: Clock,
) -> Floats:
    """For each pair of beams and each class, the share of the eye at a filter ratio of 1."""
    count = channel_class.max(initial=0) + 1
    # Each class is measured on its pair of channels that the filter passes best.
    heard, sent = np.zeros((2, len(ratio), count), dtype=np.int64)
    for index, (classes, ratios) in enumerate(zip(channel_class, ratio, strict=True)):
        order = np.argsort(-ratios, axis=None, kind="stable")
        present, first = np.unique(classes.ravel()[order], return_index=True)
        heard[index, present], sent[index, present] = np.divmod(order[first], len(channels))
    passed = np.maximum(ratio[np.arange(len(ratio))[:, None], heard, sent], 1e-300)
    shares = np.zeros((len(victim), count))
    for at in range(0, len(victim), step := _SHARES_AT_ONCE // count):
        rows = slice(at, at + step)
        terminals = victim[rows, None] ^ 1, sender[rows, None]
        tuned = channels[heard[kind[rows]]], channels[sent[kind[rows]]]
        shares[rows] = beam_share(layout.space, layout.mount, *terminals, *tuned) / passed[kind[rows]]
        clock.pairs_judged(shares[rows].size // 4)
    return shares


def _extremes(shares: Floats, kind: Ints, classes: Ints, ratios: Floats) -> Floats:
    """Each pair's least and greatest share over some pairs of channels, given for each kind as a row."""
    if not classes.size:
        return np.zeros((2, len(shares)))
    least, most = np.full((2, len(classes), shares.shape[1]), np.nan)
    cells = np.arange(len(classes))[:, None], classes
    np.fmin.at(least, cells, ratios)
    np.fmax.at(most, cells, ratios)
    return np.array([np.nanmin(shares * least[kind], axis=1), np.nanmax(shares * most[kind], axis=1)])
