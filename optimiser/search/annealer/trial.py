"""Judging one move: only what it touches is computed, and only until it is sure to be refused."""

import math

from optimiser.geometry.room import SAME_PLACE_M
from optimiser.search.annealer.arena import FAULT, TRIED, Arena, Record
from optimiser.search.annealer.jit import inner
from optimiser.search.annealer.pair import is_blocked, judge_edge, overload
from optimiser.search.layout import FAULT_BLOCKED, FAULT_STEP


@inner
def _excess(value: float, cap: float) -> float:
    return FAULT_STEP + value - cap if value > cap else 0.0


@inner
def aim(arena: Arena, link: int) -> None:
    """Bring a link's two terminal records in line with its mounts and tuning."""
    start, end, points = arena.terminals[2 * link], arena.terminals[2 * link + 1], arena.points
    start.x, start.y, start.z = points[start.mount, 0], points[start.mount, 1], points[start.mount, 2]
    end.x, end.y, end.z = points[end.mount, 0], points[end.mount, 1], points[end.mount, 2]
    x, y, z = end.x - start.x, end.y - start.y, end.z - start.z
    start.length = end.length = max(math.sqrt(x * x + y * y + z * z), 1e-9)
    start.ux, start.uy, start.uz = x / start.length, y / start.length, z / start.length
    end.ux, end.uy, end.uz = -start.ux, -start.uy, -start.uz
    start.sends = end.hears = arena.sends[arena.links[link].tuning, 0]
    end.sends = start.hears = arena.sends[arena.links[link].tuning, 1]


@inner
def _resize(arena: Arena, state: Record, site: Record) -> None:
    """The site's new spread. Pairs that did not move are looked at only if the widest pair has shrunk."""
    ends, members = arena.terminals, arena.site_terminals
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
def _count_moves(arena: Arena, link: int) -> int:
    record = arena.links[link]
    moves = int(record.home_tuning >= 0 and record.tuning != record.home_tuning)
    for terminal in range(2 * link, 2 * link + 2):
        end, points = arena.terminals[terminal], arena.points
        if end.home >= 0:
            x, y, z = end.x - points[end.home, 0], end.y - points[end.home, 1], end.z - points[end.home, 2]
            moves += x * x + y * y + z * z > SAME_PLACE_M**2
    return moves


@inner
def _load(arena: Arena, state: Record, edge: int, columns: int, sign: float) -> float:
    """Add an edge's effects to its receivers, or take them off. Returns the change in fault."""
    change = sign * arena.effects[edge, columns + FAULT]
    for column in range(4):
        share = arena.effects[edge, columns + column]
        if share != 0:
            terminal = 2 * (arena.edges[edge].first if column < 2 else arena.edges[edge].second) + (
                column & 1
            )
            receiver = arena.terminals[terminal]
            if receiver.stamp != state.stamp:
                receiver.stamp, receiver.old_load = state.stamp, receiver.load
                arena.touched[state.touched] = terminal
                state.touched += 1
            change -= overload(receiver.load)
            receiver.load += sign * share
            change += overload(receiver.load)
    return float(change)


@inner
def _counts_here(arena: Arena, state: Record, edge: int, link: int) -> bool:
    """An edge between two changed links is handled from its first end only."""
    return bool(arena.edges[edge].first == link or arena.links[arena.edges[edge].first].stamp != state.stamp)


@inner
def attempt(arena: Arena, state: Record, allowance: float, price: float) -> bool:
    """Keep the proposed move if cost plus priced fault rises by no more than `allowance`; else undo it."""
    total, moves, fault = state.total, state.moves, 0.0
    state.touched = state.resized = 0
    for link in arena.changed[: state.changed]:
        aim(arena, link)
    for link in arena.changed[: state.changed]:
        record = arena.links[link]
        record.new_moves = _count_moves(arena, link)
        moves += record.new_moves - record.moves
        fault -= record.blocked
        for terminal in range(2 * link, 2 * link + 2):
            end = arena.terminals[terminal]
            if end.site < 0 or arena.sites[end.site].stamp == state.stamp:
                continue
            site = arena.sites[end.site]
            if end.mount != end.old_mount or site.one < 0:
                site.stamp, arena.resized[state.resized] = state.stamp, end.site
                state.resized += 1
                _resize(arena, state, site)
                total += site.new_spread - site.spread
                fault += _excess(site.new_spread, state.spread_cap) - _excess(site.spread, state.spread_cap)
    fault += _excess(total, state.total_cap) - _excess(state.total, state.total_cap)
    fault += _excess(moves, state.moves_cap) - _excess(state.moves, state.moves_cap)
    cost = state.spread_weight * (total - state.total) + state.move_weight * (moves - state.moves)
    most_fault = (allowance - cost) / price
    state.work += 10 * state.changed
    if most_fault >= -state.fault:
        fault = _rewire(arena, state, fault, most_fault)
        if fault <= most_fault:
            state.total, state.moves = total, moves
            state.fault = state.fault + fault if state.fault + fault > 1e-7 else 0.0
            _commit(arena, state)
            return True
    _undo(arena, state)
    return False


@inner
def _rewire(arena: Arena, state: Record, fault: float, most_fault: float) -> float:
    """Take the changed links out, then put them back. Fault only grows then, so the first excess is final."""
    for link in arena.changed[: state.changed]:
        record = arena.links[link]
        state.work += record.edges
        for edge in arena.link_edges[record.first_edge : record.first_edge + record.edges]:
            if _counts_here(arena, state, edge, link):
                fault += _load(arena, state, edge, 0, -1.0)
    for link in arena.changed[: state.changed]:
        record = arena.links[link]
        record.new_blocked = FAULT_BLOCKED if is_blocked(arena, link) else 0.0
        fault += record.new_blocked
        state.work += record.walls >> 1
        for edge in arena.link_edges[record.first_edge : record.first_edge + record.edges]:
            if fault > most_fault:
                return float(fault)
            if _counts_here(arena, state, edge, link):
                judge_edge(arena, state, edge)
                fault += _load(arena, state, edge, TRIED, 1.0)
                state.work += 10 if arena.effects[edge, TRIED] + arena.effects[edge, TRIED + 1] > 0 else 4
    return float(fault)


@inner
def _commit(arena: Arena, state: Record) -> None:
    for link in arena.changed[: state.changed]:
        record, start, end = arena.links[link], arena.terminals[2 * link], arena.terminals[2 * link + 1]
        record.old_tuning, record.moves, record.blocked = record.tuning, record.new_moves, record.new_blocked
        start.old_mount, end.old_mount = start.mount, end.mount
        for edge in arena.link_edges[record.first_edge : record.first_edge + record.edges]:
            for column in range(TRIED):
                arena.effects[edge, column] = arena.effects[edge, TRIED + column]
    for index in arena.resized[: state.resized]:
        site = arena.sites[index]
        site.spread, site.one, site.other = site.new_spread, site.new_one, site.new_other


@inner
def _undo(arena: Arena, state: Record) -> None:
    for terminal in arena.touched[: state.touched]:
        arena.terminals[terminal].load = arena.terminals[terminal].old_load
    for link in arena.changed[: state.changed]:
        start, end = arena.terminals[2 * link], arena.terminals[2 * link + 1]
        start.mount, end.mount, arena.links[link].tuning = (
            start.old_mount,
            end.old_mount,
            arena.links[link].old_tuning,
        )
        aim(arena, link)
