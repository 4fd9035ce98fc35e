"""Tabu search in the manner of TabuCol (Hertz and de Werra), with overloaded receivers priced too. Compiled.

Every link stays on the air. Each step makes the best change of tuning among the links that are in trouble,
and forbids undoing it for a while.
"""

import numpy as np

from optimiser.arrays import Ints
from optimiser.search.compiler.jit import entry, inner
from optimiser.search.heuristics.channels.buffers import ChannelBuffers, TabuBuffers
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

# A change may not be undone for up to this many steps at random, and this many for each link in trouble.
_RANDOM_TENURE, _TENURE_PER_LINK = 10, 0.6
# What any overload costs on top of its size, where a clash or a move too many costs 1.
_OVERLOAD_STEP = 0.3
# A beam that adds less than this to an overloaded receiver is moved only if that alone would cure it.
_TELLING_SHARE = 0.05
# With more links in trouble than this, good changes are plenty, and a sample is enough.
_MOST_MOVERS = 64
# Costs this close are a tie, which chance decides.
TIE = 1e-9


@entry
def tabu_search(buffers: ChannelBuffers, tabu: TabuBuffers, work_limit: int, seed: int, halted: Ints) -> None:
    """Start from each link's `best_option`. Go on until no rule is broken, or the work or steps are spent."""
    np.random.seed(seed)
    state, links = buffers.state[0], buffers.links
    state["work"] = 0
    while state["work"] < work_limit and state["step"] < tabu.steps and not halted[0]:
        if state["step"] < len(links):
            link = state["step"]
            option = links[link]["best_option"]
        else:
            cost, movers = _survey(buffers, tabu)
            if cost < state["least_cost"] - TIE:
                keep_as_best(buffers, cost)
            if cost == 0:
                return
            link, option = _best_change(buffers, tabu, movers, state["least_cost"] - cost - TIE)
            if link >= 0:
                tenure = 1 + int(_RANDOM_TENURE * np.random.random() + _TENURE_PER_LINK * movers)
                left = links[link]["option"] - links[link]["first_option"]
                tabu.tabu_until[link, left] = state["step"] + tenure
        state["step"] += 1
        if link >= 0:
            _change(buffers, tabu, link, option)


@inner
def _overload(over: float) -> float:
    return _OVERLOAD_STEP + over if over > 0 else 0.0


@inner
def _survey(buffers: ChannelBuffers, tabu: TabuBuffers) -> tuple[float, int]:
    """The cost of all broken rules, and how many links that could mend one are now listed as movers."""
    state, links = buffers.state[0], buffers.links
    cost, movers, kept = float(max(state["retuned"] - state["most_retuned"], 0)), int(np.int64(0)), 0
    for link in range(len(links) if cost else 0):
        if is_retuned(buffers, link):
            movers = _list_mover(buffers, link, movers)
        state["work"] += 2
    for index in range(state["pending"]):
        link, own = links[index]["pending"], 0.0
        for beam in range(2 * link, 2 * link + 2):
            record, over = buffers.beams[beam], excess(buffers, beam)
            own += 0.5 * tabu.clashes[beam, buffers.channel[beam]] + _overload(over)
            for heard in range(record["first_heard"], record["end_heard"] if over > 0 else 0):
                pair = buffers.heard_pairs[heard]
                if present_share(buffers, pair) >= min(over, _TELLING_SHARE):
                    movers = _list_mover(buffers, buffers.pairs[pair]["sender"] >> 1, movers)
                state["work"] += 8
        links[link]["is_pending"] = own > 0
        if own > 0:
            links[kept]["pending"] = link
            cost, movers, kept = cost + own, _list_mover(buffers, link, movers), kept + 1
    state["work"] += 100 + 10 * state["pending"]
    state["pending"] = kept
    for index in range(movers):
        links[links[index]["mover"]]["is_mover"] = False
    return cost, movers


@inner
def _list_mover(buffers: ChannelBuffers, link: int, count: int) -> int:
    if buffers.links[link]["is_mover"]:
        return count
    buffers.links[link]["is_mover"], buffers.links[count]["mover"] = True, link
    return count + 1


@inner
def _best_change(buffers: ChannelBuffers, tabu: TabuBuffers, movers: int, new_best: float) -> tuple[int, int]:
    """A link and its new option, or −1. A change that adds less than `new_best` is made even if tabu."""
    state, cost = buffers.state[0], tabu.option_cost
    best_link, best_option, least = -1, -1, np.inf
    for index in range(min(movers, _MOST_MOVERS)):
        link = buffers.links[index if movers <= _MOST_MOVERS else int(movers * np.random.random())]["mover"]
        record = buffers.links[link]
        first, count = record["first_option"], record["end_option"] - record["first_option"]
        _price_options(buffers, tabu, link)
        now = cost[record["option"] - first]
        cost[record["option"] - first] = np.inf
        for place in range(count):
            added = cost[place] - now
            if added < least and (tabu.tabu_until[link, place] <= state["step"] or added < new_best):
                best_link, best_option, least = link, first + place, added
        state["work"] += 30 + 2 * count
    return best_link, best_option


@inner
def _price_options(buffers: ChannelBuffers, tabu: TabuBuffers, link: int) -> None:
    """Fill `option_cost` with what the link would suffer and cause on each of its options."""
    state, record, cost = buffers.state[0], buffers.links[link], tabu.option_cost
    first, count = record["first_option"], record["end_option"] - record["first_option"]
    # Unsigned indices spare the test for negative ones, in the loops that take most of the time.
    offset, start = np.uint64((len(tabu.noise) - count) * np.random.random()), np.uint64(first)
    for place in range(count):
        cost[place] = tabu.noise[offset + np.uint64(place)]
    cost[record["option"] - first] = 0.0
    # Leaving home costs a move only once the other links have used up the cap.
    if record["home"] >= 0 and state["retuned"] - is_retuned(buffers, link) >= state["most_retuned"]:
        cost[record["home"] - first] -= 1.0
    for beam in range(2 * link, 2 * link + 2):
        ranges, end = buffers.beams[beam], beam & 1
        for place in range(count if ranges["first_clash"] < ranges["end_clash"] else 0):
            cost[place] += tabu.clashes[
                beam, np.uint64(buffers.option_channels[end, start + np.uint64(place)])
            ]
        if ranges["first_sent"] < ranges["end_sent"] or ranges["first_heard"] < ranges["end_heard"]:
            _price_overloads(buffers, beam)
            for place in range(count):
                cost[place] += buffers.cost[0, buffers.option_channels[end, first + place]]


@inner
def _price_overloads(buffers: ChannelBuffers, beam: int) -> None:
    """Fill the first row of `cost` with the overloads that the beam suffers and causes on each channel."""
    record, cost = buffers.beams[beam], buffers.cost
    for channel in range(silence(buffers)):
        cost[0, channel] = _overload(buffers.load[beam, channel] - record["room"])
    for pair in range(record["first_sent"], record["end_sent"]):
        victim = buffers.pairs[pair]["victim"]
        heard, over = channel_of(buffers, victim), excess(buffers, victim) - present_share(buffers, pair)
        low, high = reach(buffers, pair, heard)
        for sent in range(low, high):
            cost[0, sent] += _overload(over + share(buffers, pair, heard, sent)) - _overload(over)
        buffers.state[0]["work"] += 12 + 5 * (high - low)


@inner
def _change(buffers: ChannelBuffers, tabu: TabuBuffers, link: int, option: int) -> None:
    """Retune a link, and note the links that this may have put in trouble."""
    for beam in range(2 * link, 2 * link + 2):
        record = buffers.beams[beam]
        old, new = buffers.channel[beam], np.uint32(buffers.option_channels[beam & 1, option])
        for index in range(record["first_clash"], record["end_clash"]):
            other = buffers.clashing[np.uint64(index)]
            # The column for silence goes wrong here, but is not read for a beam that has clashes.
            tabu.clashes[other, old] -= 1
            tabu.clashes[other, new] += 1
            if buffers.channel[other] == new:
                _suspect(buffers, int(np.int64(other)) >> 1)
        buffers.state[0]["work"] += 3 * (record["end_clash"] - record["first_clash"])
    tune(buffers, link, option)
    _suspect(buffers, link)
    for pair in range(buffers.beams[2 * link]["first_sent"], buffers.beams[2 * link + 1]["end_sent"]):
        if excess(buffers, buffers.pairs[pair]["victim"]) > 0:
            _suspect(buffers, buffers.pairs[pair]["victim"] >> 1)


@inner
def _suspect(buffers: ChannelBuffers, link: int) -> None:
    if not buffers.links[link]["is_pending"]:
        buffers.links[link]["is_pending"] = True
        buffers.links[buffers.state[0]["pending"]]["pending"] = link
        buffers.state[0]["pending"] += 1
