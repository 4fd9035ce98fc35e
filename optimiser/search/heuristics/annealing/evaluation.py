"""Judging one move: only what it touches is computed, and only until it is sure to be refused."""

import math

from optimiser.conflicts.contacts import CROSSTALK
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import INFEASIBILITY, TRIED, KernelBuffers, Record
from optimiser.search.heuristics.annealing.pair import judge_edge, overload
from optimiser.search.heuristics.annealing.sight import is_blocked, sight_work
from optimiser.search.state.layout import BLOCKED_WEIGHT, VIOLATION_STEP

_ANY_CROSSTALK = 15 << CROSSTALK
# What running sums of infeasibility may drift by.
ROUNDING = 1e-7
# Work stands in for time. A unit is about what it takes to update one edge's loads.
_LINK_WORK, _EDGE_WORK, _LEAKING_EDGE_WORK = 10, 4, 10


@inner
def _excess(value: float, cap: float) -> float:
    return VIOLATION_STEP + value - cap if value > cap else 0.0


@inner
def aim(buffers: KernelBuffers, link: int) -> None:
    """Bring a link's two terminal records in line with its mounts and tuning."""
    start, end, points = buffers.terminals[2 * link], buffers.terminals[2 * link + 1], buffers.points
    start.x, start.y, start.z = points[start.mount, 0], points[start.mount, 1], points[start.mount, 2]
    end.x, end.y, end.z = points[end.mount, 0], points[end.mount, 1], points[end.mount, 2]
    x, y, z = end.x - start.x, end.y - start.y, end.z - start.z
    start.length = end.length = max(math.sqrt(x * x + y * y + z * z), 1e-9)
    start.ux, start.uy, start.uz = x / start.length, y / start.length, z / start.length
    end.ux, end.uy, end.uz = -start.ux, -start.uy, -start.uz
    start.sends = end.hears = buffers.sends[buffers.links[link].tuning, 0]
    end.sends = start.hears = buffers.sends[buffers.links[link].tuning, 1]


@inner
def _resize(buffers: KernelBuffers, state: Record, site: Record) -> None:
    """The site's new spread. Pairs that did not move are looked at only if the widest pair has shrunk."""
    ends, members = buffers.terminals, buffers.site_terminals
    site.new_one, site.new_other = site.one, site.other
    widest, known = -1.0, site.one >= 0
    if known:
        one, other = ends[site.one], ends[site.other]
        widest = (one.x - other.x) ** 2 + (one.y - other.y) ** 2 + (one.z - other.z) ** 2
        known = widest >= site.spread**2 - 1e-12
    for row in range(site.first, site.first + site.count):
        one = ends[members[row]]
        if known and one.mount == one.old_mount:
            continue
        state.work += site.count >> 2
        for column in range(site.first if known else row, site.first + site.count):
            other = ends[members[column]]
            squared = (one.x - other.x) ** 2 + (one.y - other.y) ** 2 + (one.z - other.z) ** 2
            if squared > widest:
                widest, site.new_one, site.new_other = squared, members[row], members[column]
    site.new_spread = math.sqrt(widest)


@inner
def _count_moves(buffers: KernelBuffers, link: int) -> int:
    record = buffers.links[link]
    moves = int(record.home_tuning >= 0 and record.tuning != record.home_tuning)
    for terminal in range(2 * link, 2 * link + 2):
        end, points = buffers.terminals[terminal], buffers.points
        if end.home >= 0:
            x, y, z = end.x - points[end.home, 0], end.y - points[end.home, 1], end.z - points[end.home, 2]
            moves += x * x + y * y + z * z > SAME_PLACE_M**2
    return moves


@inner
def _counts_here(buffers: KernelBuffers, state: Record, edge: int, link: int) -> bool:
    """An edge between two changed links is handled from its first end only."""
    return bool(
        buffers.edges[edge].first == link or buffers.links[buffers.edges[edge].first].stamp != state.stamp
    )


@inner
def attempt(buffers: KernelBuffers, state: Record, allowance: float, price: float) -> bool:
    """Keep the move if cost plus priced infeasibility rises by no more than `allowance`; else undo it."""
    # `relief` is the most infeasibility that taking the changed links away could end.
    total, moves, infeasibility, relief = state.total, state.moves, 0.0, 0.0
    state.touched = state.resized = 0
    for link in buffers.changed[: state.changed]:
        aim(buffers, link)
    for link in buffers.changed[: state.changed]:
        record = buffers.links[link]
        record.new_moves = _count_moves(buffers, link)
        moves += record.new_moves - record.moves
        relief += record.blocked + record.clashes + record.overloads
        for terminal in range(2 * link, 2 * link + 2):
            end = buffers.terminals[terminal]
            if end.site < 0 or buffers.sites[end.site].stamp == state.stamp:
                continue
            site = buffers.sites[end.site]
            if end.mount != end.old_mount or site.one < 0:
                site.stamp, buffers.resized[state.resized] = state.stamp, end.site
                state.resized += 1
                _resize(buffers, state, site)
                total += site.new_spread - site.spread
                infeasibility += _excess(site.new_spread, state.spread_cap) - _excess(
                    site.spread, state.spread_cap
                )
    infeasibility += _excess(total, state.total_cap) - _excess(state.total, state.total_cap)
    infeasibility += _excess(moves, state.moves_cap) - _excess(state.moves, state.moves_cap)
    cost = state.spread_weight * (total - state.total) + state.move_weight * (moves - state.moves)
    most_infeasibility = (allowance - cost) / price
    state.work += _LINK_WORK * state.changed
    room = most_infeasibility - infeasibility + min(relief, state.infeasibility) + ROUNDING
    if room >= 0 and _judge_edges(buffers, state, room):
        infeasibility += _reload(buffers, state)
        if infeasibility <= most_infeasibility:
            state.total, state.moves = total, moves
            infeasibility += state.infeasibility
            state.infeasibility = infeasibility if infeasibility > ROUNDING else 0.0
            _commit(buffers, state)
            return True
    _undo(buffers, state)
    return False


@inner
def _judge_edges(buffers: KernelBuffers, state: Record, room: float) -> bool:
    """Judge the changed links where they now stand. False once their own infeasibility exceeds `room`.

    Most moves end here after a few edges, before any load has been touched.
    """
    for link in buffers.changed[: state.changed]:
        record = buffers.links[link]
        start_load = end_load = 0.0
        for edge in buffers.link_edges[record.first_edge : record.first_edge + record.edges]:
            if _counts_here(buffers, state, edge, link):
                judge_edge(buffers, state, edge)
                leaks = buffers.effects[edge, TRIED] + buffers.effects[edge, TRIED + 1] > 0
                state.work += _LEAKING_EDGE_WORK if leaks else _EDGE_WORK
                own = TRIED + 2 * (buffers.edges[edge].first != link)
                start_load += buffers.effects[edge, own]
                end_load += buffers.effects[edge, own + 1]
                room -= buffers.effects[edge, TRIED + INFEASIBILITY]
                if (overload(start_load) + overload(end_load)) > room:
                    return False
        room -= overload(start_load) + overload(end_load)
    for link in buffers.changed[: state.changed]:
        record = buffers.links[link]
        start, end = buffers.terminals[2 * link], buffers.terminals[2 * link + 1]
        record.new_blocked = BLOCKED_WEIGHT if is_blocked(buffers.sight, link, start, end) else 0.0
        state.work += sight_work(buffers.sight, link)
        room -= record.new_blocked
        # A line of sight is never given up. It can be worth tens of metres, and is hard to find again.
        if room < 0 or (record.new_blocked > record.blocked and room < math.inf):
            return False
    return True


@inner
def _reload(buffers: KernelBuffers, state: Record) -> float:
    """Bring the loads in line with the judged edges. Returns the change in infeasibility."""
    change = 0.0
    for link in buffers.changed[: state.changed]:
        record = buffers.links[link]
        change += record.new_blocked - record.blocked
        state.work += record.edges
        for edge in buffers.link_edges[record.first_edge : record.first_edge + record.edges]:
            if not _counts_here(buffers, state, edge, link):
                continue
            effects, ends = buffers.effects[edge], buffers.edges[edge]
            change += effects[TRIED + INFEASIBILITY] - effects[INFEASIBILITY]
            for column in range(4):
                if effects[TRIED + column] != effects[column]:
                    terminal = 2 * (ends.first if column < 2 else ends.second) + (column & 1)
                    receiver = buffers.terminals[terminal]
                    if receiver.stamp != state.stamp:
                        receiver.stamp, receiver.old_load = state.stamp, receiver.load
                        buffers.touched[state.touched] = terminal
                        state.touched += 1
                    receiver.load += effects[TRIED + column] - effects[column]
    for terminal in buffers.touched[: state.touched]:
        change += overload(buffers.terminals[terminal].load) - overload(buffers.terminals[terminal].old_load)
    return float(change)


@inner
def _commit(buffers: KernelBuffers, state: Record) -> None:
    for link in buffers.changed[: state.changed]:
        record, start, end = buffers.links[link], buffers.terminals[2 * link], buffers.terminals[2 * link + 1]
        record.old_tuning, record.moves, record.blocked = record.tuning, record.new_moves, record.new_blocked
        start.old_mount, end.old_mount = start.mount, end.mount
        for edge in buffers.link_edges[record.first_edge : record.first_edge + record.edges]:
            effects, ends = buffers.effects[edge], buffers.edges[edge]
            buffers.links[ends.first].clashes += effects[TRIED + INFEASIBILITY] - effects[INFEASIBILITY]
            buffers.links[ends.second].clashes += effects[TRIED + INFEASIBILITY] - effects[INFEASIBILITY]
            for column in range(TRIED):
                effects[column] = effects[TRIED + column]
    for terminal in buffers.touched[: state.touched]:
        rise = overload(buffers.terminals[terminal].load) - overload(buffers.terminals[terminal].old_load)
        if rise:
            record = buffers.links[terminal >> 1]
            record.overloads += rise
            for edge in buffers.link_edges[record.first_edge : record.first_edge + record.edges]:
                ends = buffers.edges[edge]
                if ends.ways & _ANY_CROSSTALK:
                    buffers.links[ends.first + ends.second - (terminal >> 1)].overloads += rise
    for index in buffers.resized[: state.resized]:
        site = buffers.sites[index]
        site.spread, site.one, site.other = site.new_spread, site.new_one, site.new_other


@inner
def _undo(buffers: KernelBuffers, state: Record) -> None:
    for terminal in buffers.touched[: state.touched]:
        buffers.terminals[terminal].load = buffers.terminals[terminal].old_load
    for link in buffers.changed[: state.changed]:
        start, end = buffers.terminals[2 * link], buffers.terminals[2 * link + 1]
        start.mount, end.mount, buffers.links[link].tuning = (
            start.old_mount,
            end.old_mount,
            buffers.links[link].old_tuning,
        )
        aim(buffers, link)
