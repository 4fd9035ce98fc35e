"""The arrays that the compiled channel search reads and writes.

Beam b is sent by terminal b and heard by terminal b ^ 1. An *option* is a tuning within the subset of
channels being tried. Those channels are numbered from 0, and the number after the last stands for silence.
Loads are multiples of the receiver's limit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Floats, Ints

Records = NDArray[Any]

# One beam counts for no more than this, so that a hopeless pair does not drown all other harm.
MOST_SHARE = 2.0


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


# `most_retuned` links may leave their home option. Shares up to `ignored_share` do not count: it is 1 when
# interferers are judged one by one, else 0.
STATE = _record("most_retuned retuned work step head pending", "ignored_share least_cost")
# `option` is −1 off the air, and `home`, the option that spares a move, is −1 if there is none.
# The columns `pending` and `mover` are lists of links: those that wait or may break a rule, and those to try.
LINK = _record(
    "first_option end_option home option best_option ejections pending is_pending mover is_mover", "weight"
)
# The beam's ranges of `clashing`, `pairs` and `heard_pairs`, and the load that its receiver can take.
BEAM = _record("first_clash end_clash first_sent end_sent first_heard end_heard", "room")
# Light from the beam `sender` in the receiver of the beam `victim`. Unless the pair is `leaky`, only a shared
# channel changes it, and the `floor` that it has on any two channels is already taken from the victim's room.
PAIR = _record("victim sender kind leaky", "floor")
# A pair's share is `shares[pair, share_class] * ratio`.
CHANNEL_PAIR = _record("share_class", "ratio")


class ChannelBuffers(NamedTuple):
    """The tables of harm, and where one method has got to. Few arrays, as each slows the compiler."""

    state: Records
    links: Records
    beams: Records
    option_channels: Ints
    # The beams that may never share a channel with each beam.
    clashing: NDArray[np.uint32]
    # Sorted by sender. `heard_pairs` lists them by victim.
    pairs: Records
    heard_pairs: Ints
    shares: Floats
    # By the receiver's kind, its channel and the sender's.
    channel_pairs: Records
    channel: NDArray[np.uint32]
    # For each beam and channel: what the beam would suffer there, as the other links are now.
    load: Floats
    # Scratch space, with a column for each channel.
    cost: Floats


class TabuBuffers(NamedTuple):
    """What only the tabu search needs."""

    # For each beam and channel, how many of its clashing beams are there.
    clashes: NDArray[np.int32]
    tabu_until: Ints
    # Tiny random costs that decide ties.
    noise: Floats
    option_cost: Floats
    # The length of the run.
    steps: int
