"""The annealer's random moves. Each writes its change into the records and lists the links it changed."""

from optimiser.search.annealer.arena import Arena, Record
from optimiser.search.annealer.jit import inner

NEARBY = 12


@inner
def below(state: Record, limit: int) -> int:
    """A random whole number under `limit`, from the high bits of a 64-bit linear congruential generator."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int(((state.random >> 33) & 0x7FFFFFFF) * limit >> 31)


@inner
def mark(arena: Arena, state: Record, link: int) -> None:
    if arena.links[link].stamp != state.stamp:
        arena.links[link].stamp, arena.changed[state.changed] = state.stamp, link
        state.changed += 1


@inner
def _may_take(state: Record, terminal: int, end: Record, mount: int) -> bool:
    return bool(
        terminal < 2 * state.free and (end.first <= mount < end.first + end.count or mount == end.home)
    )


@inner
def propose(arena: Arena, state: Record) -> None:
    """Make one move, which may turn out to change nothing."""
    choice = below(state, 100)
    if state.movers == 0 or choice < 12:
        link = below(state, state.free)
        if arena.links[link].tunings > 1:
            _retune(arena, state, link)
            if state.movers == 0 or choice < 8:
                return
        elif state.movers == 0:
            return
        terminal = 2 * link + below(state, 2)
    else:
        terminal = arena.movers[below(state, state.movers)]
    if choice == 99:
        _shift(arena, state, terminal)
        return
    for _ in range(2 if choice >= 70 else 1):
        _move(arena, state, terminal)
        terminal ^= 1


@inner
def _retune(arena: Arena, state: Record, link: int) -> None:
    """Take another channel; at times a neighbour that had it takes ours."""
    record = arena.links[link]
    record.tuning = arena.tunings[record.first_tuning + below(state, record.tunings)]
    if record.tuning == record.old_tuning:
        return
    mark(arena, state, link)
    if record.edges and below(state, 2):
        edge = arena.edges[arena.link_edges[record.first_edge + below(state, record.edges)]]
        other = edge.first + edge.second - link
        theirs = arena.links[other]
        if (
            other < state.free
            and theirs.first_tuning == record.first_tuning
            and theirs.tuning == record.tuning
        ):
            theirs.tuning = record.old_tuning
            mark(arena, state, other)


@inner
def _move(arena: Arena, state: Record, terminal: int) -> None:
    """Step aside, join or trade places with another terminal of the site, go home, or leap anywhere."""
    end = arena.terminals[terminal]
    if end.site < 0:
        return
    site, choice = arena.sites[end.site], below(state, 100)
    mount = (
        end.mount
        if choice < 50
        else arena.terminals[arena.site_terminals[site.first + below(state, site.count)]].mount
    )
    if choice < 80:
        mount = arena.nearby[mount, below(state, 1 + below(state, NEARBY))]
    elif choice >= 95:
        mount = end.home if end.home >= 0 and choice > 96 else end.first + below(state, end.count)
    if mount == end.mount or not _may_take(state, terminal, end, mount):
        return
    for other in arena.site_terminals[site.first : site.first + site.count]:
        occupant = arena.terminals[other]
        if occupant.mount == mount and _may_take(state, other, occupant, end.mount):
            occupant.mount = end.mount
            mark(arena, state, other >> 1)
            break
    end.mount = mount
    mark(arena, state, terminal >> 1)


@inner
def _shift(arena: Arena, state: Record, terminal: int) -> None:
    """Slide a whole site's terminals along their rail, ring or roof edge, which mounts are numbered along."""
    if arena.terminals[terminal].site < 0:
        return
    site = arena.sites[arena.terminals[terminal].site]
    if below(state, site.count) > 3:
        return
    step = 2 * below(state, 2) - 1 if below(state, 2) else below(state, arena.terminals[terminal].count)
    for other in arena.site_terminals[site.first : site.first + site.count]:
        end = arena.terminals[other]
        if other < 2 * state.free and end.count > 1 and end.mount != end.home:
            end.mount = end.first + (end.mount - end.first + step + end.count) % end.count
            mark(arena, state, other >> 1)
