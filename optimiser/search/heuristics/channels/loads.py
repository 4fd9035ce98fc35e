"""Keeps every receiver's load on every channel up to date as links change channel. Compiled."""

import numpy as np

from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.channels.buffers import MOST_SHARE, ChannelBuffers


@inner
def silence(buffers: ChannelBuffers) -> int:
    """The channel of a beam that is not sent, which is also the number of channels."""
    return int(buffers.channel_pairs.shape[1])


@inner
def reach(buffers: ChannelBuffers, pair: int, channel: int) -> tuple[int, int]:
    """The range of channels on which one beam of a pair meets the other, if that is on `channel`."""
    if channel == silence(buffers):
        return 0, 0
    return (0, silence(buffers)) if buffers.pairs[pair]["leaky"] else (channel, channel + 1)


@inner
def share(buffers: ChannelBuffers, pair: int, heard: int, sent: int) -> float:
    """What a pair adds to its victim's load, on two channels within each other's `reach`."""
    record = buffers.pairs[pair]
    channels = buffers.channel_pairs[record["kind"], heard, sent]
    whole = buffers.shares[pair, channels["share_class"]] * channels["ratio"]
    if whole <= buffers.state[0]["ignored_share"]:
        return 0.0
    return float(max(min(whole, MOST_SHARE) - record["floor"], 0.0))


@inner
def channel_of(buffers: ChannelBuffers, beam: int) -> int:
    """As a signed number, so that its users are compiled for one type only."""
    return int(np.int64(buffers.channel[beam]))


@inner
def present_share(buffers: ChannelBuffers, pair: int) -> float:
    """What a pair adds to its victim's load as the links are tuned now."""
    heard = channel_of(buffers, buffers.pairs[pair]["victim"])
    sent = channel_of(buffers, buffers.pairs[pair]["sender"])
    low, high = reach(buffers, pair, sent)
    return share(buffers, pair, heard, sent) if low <= heard < high else 0.0


@inner
def excess(buffers: ChannelBuffers, beam: int) -> float:
    """How far a beam's receiver is over its limit; negative if it has room."""
    return float(buffers.load[beam, buffers.channel[beam]] - buffers.beams[beam]["room"])


@inner
def is_retuned(buffers: ChannelBuffers, link: int) -> bool:
    """Whether the link is on an option that costs it a move."""
    record = buffers.links[link]
    return bool(record["option"] >= 0 and record["home"] >= 0 and record["option"] != record["home"])


@inner
def tune(buffers: ChannelBuffers, link: int, option: int) -> None:
    """Put a link on an option, or with −1 take it off the air."""
    state = buffers.state[0]
    state["retuned"] -= is_retuned(buffers, link)
    buffers.links[link]["option"] = option
    state["retuned"] += is_retuned(buffers, link)
    for beam in range(2 * link, 2 * link + 2):
        old = channel_of(buffers, beam)
        new = buffers.option_channels[beam & 1, option] if option >= 0 else silence(buffers)
        buffers.channel[beam] = new
        for sent, sign in ((old, -1.0), (new, 1.0)):
            if sent == silence(buffers):
                continue
            for pair in range(buffers.beams[beam]["first_sent"], buffers.beams[beam]["end_sent"]):
                low, high = reach(buffers, pair, sent)
                for heard in range(low, high):
                    buffers.load[buffers.pairs[pair]["victim"], heard] += sign * share(
                        buffers, pair, heard, sent
                    )
                state["work"] += 4 + 4 * (high - low)


@inner
def keep_as_best(buffers: ChannelBuffers, cost: float) -> None:
    """Remember the links' present options."""
    buffers.state[0]["least_cost"] = cost
    for link in range(len(buffers.links)):
        buffers.links[link]["best_option"] = buffers.links[link]["option"]
