"""Weighted ejection, the conflict optimiser of Crombez and others (arXiv 2303.09632). Compiled.

The links on the air always keep the rules. The others queue. Each in turn takes the tuning that ejects the
least weight, and a link grows heavier each time it is ejected, so the hard ones settle first.
"""

import numpy as np

from optimiser.arrays import Ints
from optimiser.search.compiler.jit import entry, inner
from optimiser.search.heuristics.channels.buffers import ChannelBuffers
from optimiser.search.heuristics.channels.loads import (
    channel_of,
    excess,
    is_retuned,
    keep_as_best,
    present_share,
    reach,
    share,
    silence,
    tune,
)

# A link weighs 1 + ejections ** this: the paper's value.
_WEIGHT_POWER = 1.2
# Costs are blurred by this share either way, which breaks cycles.
_NOISE = 0.15
# An installed link would rather eject one light link than be retuned, even with moves to spare.
_MOVE_WEIGHT = 2.5


@entry
def eject(buffers: ChannelBuffers, work_limit: int, seed: int, halted: Ints) -> None:
    """Start from each link's `best_option`, and go on until the queue is empty or the work is spent."""
    np.random.seed(seed)
    state, links = buffers.state[0], buffers.links
    state["work"] = 0
    while state["work"] < work_limit and not halted[0]:
        if state["step"] < len(links):
            link = state["step"]
            option = links[link]["best_option"]
        elif state["pending"]:
            link = links[state["head"]]["pending"]
            state["head"] = (state["head"] + 1) % len(links)
            state["pending"] -= 1
            option = _lightest_option(buffers, link)
        else:
            keep_as_best(buffers, 0.0)
            return
        state["step"] += 1
        tune(buffers, link, option)
        _make_room(buffers, link)


@inner
def _lightest_option(buffers: ChannelBuffers, link: int) -> int:
    state, record, cost, channels = (
        buffers.state[0],
        buffers.links[link],
        buffers.cost,
        buffers.option_channels,
    )
    for beam in range(2 * link, 2 * link + 2):
        _weigh_channels(buffers, beam)
    move_cost = _MOVE_WEIGHT if record["home"] >= 0 else 0.0
    if record["home"] >= 0 and state["retuned"] >= state["most_retuned"]:
        other = _lightest_retuned(buffers, link)
        move_cost += buffers.links[other]["weight"] if other != link else np.inf
    best, least = record["first_option"], np.inf
    for option in range(record["first_option"], record["end_option"]):
        # The small constant lets the noise pick among options that eject nothing.
        weight = 1e-9 + cost[0, channels[0, option]] + cost[1, channels[1, option]]
        weight += move_cost if option != record["home"] else 0.0
        if weight * (1 - _NOISE) < least:
            weight *= 1 + _NOISE * (2 * np.random.random() - 1)
            if weight < least:
                best, least = option, weight
    state["work"] += 100 + 6 * (record["end_option"] - record["first_option"])
    return int(best)


@inner
def _weigh_channels(buffers: ChannelBuffers, beam: int) -> None:
    """Fill the beam's row of `cost` with about the weight that each channel would eject."""
    record, links, cost, row = buffers.beams[beam], buffers.links, buffers.cost, beam & 1
    work = 3 * (record["end_clash"] - record["first_clash"])
    for channel in range(silence(buffers) + 1):
        cost[row, channel], cost[2, channel] = 0.0, np.inf
    for index in range(record["first_clash"], record["end_clash"]):
        # Unsigned indices spare the test for negative ones, in the loop that takes most of the time.
        other = buffers.clashing[np.uint64(index)]
        cost[row, buffers.channel[other]] += links[other >> np.uint32(1)]["weight"]
    for pair in range(record["first_sent"], record["end_sent"]):
        victim = buffers.pairs[pair]["victim"]
        heard, over = channel_of(buffers, victim), excess(buffers, victim)
        low, high = reach(buffers, pair, heard)
        for sent in range(low, high):
            if over + share(buffers, pair, heard, sent) > 0:
                cost[row, sent] += links[victim >> 1]["weight"]
        work += 10 + 4 * (high - low)
    for index in range(record["first_heard"], record["end_heard"]):
        pair = buffers.heard_pairs[index]
        sender = buffers.pairs[pair]["sender"]
        sent = channel_of(buffers, sender)
        low, high = reach(buffers, pair, sent)
        for heard in range(low, high):
            over = buffers.load[beam, heard] - record["room"]
            if over > 0:
                price = _price(links[sender >> 1]["weight"], over, share(buffers, pair, heard, sent))
                cost[2, heard] = min(cost[2, heard], price)
        work += 10 + 4 * (high - low)
    for channel in range(silence(buffers)):
        cost[row, channel] += cost[2, channel] if cost[2, channel] < np.inf else 0.0
    cost[row, silence(buffers)] = 0.0
    buffers.state[0]["work"] += work


@inner
def _price(weight: float, over: float, relief: float) -> float:
    """The weight that clears an overload, if all ejected links were like this one."""
    return weight * max(1.0, over / relief) if relief > 0 else np.inf


@inner
def _make_room(buffers: ChannelBuffers, link: int) -> None:
    """Eject others until the link that has just gone on the air breaks no rule."""
    for beam in range(2 * link, 2 * link + 2):
        channel = buffers.channel[beam]
        for index in range(buffers.beams[beam]["first_clash"], buffers.beams[beam]["end_clash"]):
            other = buffers.clashing[np.uint64(index)]
            if buffers.channel[other] == channel:
                _queue(buffers, int(np.int64(other)) >> 1)
    while True:
        other = _next_to_eject(buffers, link)
        if other < 0:
            return
        _queue(buffers, other)


@inner
def _next_to_eject(buffers: ChannelBuffers, link: int) -> int:
    """A link that overloads this one, is overloaded by it, or has a move that it needs; or −1."""
    cheapest, least = -1, np.inf
    for beam in range(2 * link, 2 * link + 2):
        record, over = buffers.beams[beam], excess(buffers, beam)
        for index in range(record["first_heard"], record["end_heard"] if over > 0 else 0):
            pair = buffers.heard_pairs[index]
            owner = buffers.pairs[pair]["sender"] >> 1
            price = _price(buffers.links[owner]["weight"], over, present_share(buffers, pair))
            if price < least:
                cheapest, least = owner, price
    if cheapest >= 0:
        return cheapest
    for pair in range(buffers.beams[2 * link]["first_sent"], buffers.beams[2 * link + 1]["end_sent"]):
        if excess(buffers, buffers.pairs[pair]["victim"]) > 0:
            return int(buffers.pairs[pair]["victim"] >> 1)
    state = buffers.state[0]
    return _lightest_retuned(buffers, link) if state["retuned"] > state["most_retuned"] else -1


@inner
def _lightest_retuned(buffers: ChannelBuffers, link: int) -> int:
    """Of the other links that have used up a move; or else this link."""
    lightest, least = link, np.inf
    for other in range(len(buffers.links)):
        if other != link and is_retuned(buffers, other) and buffers.links[other]["weight"] < least:
            lightest, least = other, buffers.links[other]["weight"]
    buffers.state[0]["work"] += 2 * len(buffers.links)
    return lightest


@inner
def _queue(buffers: ChannelBuffers, link: int) -> None:
    state, links = buffers.state[0], buffers.links
    tune(buffers, link, int(np.int64(-1)))
    links[(state["head"] + state["pending"]) % len(links)]["pending"] = link
    state["pending"] += 1
    links[link]["ejections"] += 1
    links[link]["weight"] = 1 + float(links[link]["ejections"]) ** _WEIGHT_POWER
