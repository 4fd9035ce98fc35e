"""The annealer's random moves. Each writes its change into the records and lists the links it changed."""

from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import KernelBuffers, Record

NEARBY = 12


@inner
def below(state: Record, limit: int) -> int:
    """A random whole number under `limit`, from the high bits of a 64-bit linear congruential generator."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int(((state.random >> 33) & 0x7FFFFFFF) * limit >> 31)


@inner
def mark(buffers: KernelBuffers, state: Record, link: int) -> None:
    if buffers.links[link].stamp != state.stamp:
        buffers.links[link].stamp, buffers.changed[state.changed] = state.stamp, link
        state.changed += 1


@inner
def _may_take(state: Record, terminal: int, end: Record, mount: int) -> bool:
    return bool(
        terminal < 2 * state.free and (end.first <= mount < end.first + end.count or mount == end.home)
    )


@inner
def propose(buffers: KernelBuffers, state: Record) -> None:
    """Make one move, which may turn out to change nothing."""
    choice = below(state, 100)
    if state.movers == 0 or choice < 12:
        link = below(state, state.free)
        if buffers.links[link].tunings > 1:
            _retune(buffers, state, link)
            if state.movers == 0 or choice < 8:
                return
        elif state.movers == 0:
            return
        terminal = 2 * link + below(state, 2)
    else:
        terminal = buffers.movers[below(state, state.movers)]
    if choice == 99:
        _shift(buffers, state, terminal)
        return
    for _ in range(2 if choice >= 70 else 1):
        _move(buffers, state, terminal)
        terminal ^= 1


@inner
def _retune(buffers: KernelBuffers, state: Record, link: int) -> None:
    """Take another channel; at times a neighbour that had it takes ours."""
    record = buffers.links[link]
    record.tuning = buffers.tunings[record.first_tuning + below(state, record.tunings)]
    if record.tuning == record.old_tuning:
        return
    mark(buffers, state, link)
    if record.edges and below(state, 2):
        edge = buffers.edges[buffers.link_edges[record.first_edge + below(state, record.edges)]]
        other = edge.first + edge.second - link
        theirs = buffers.links[other]
        if (
            other < state.free
            and theirs.first_tuning == record.first_tuning
            and theirs.tuning == record.tuning
        ):
            theirs.tuning = record.old_tuning
            mark(buffers, state, other)


@inner
def _move(buffers: KernelBuffers, state: Record, terminal: int) -> None:
    """Step aside, join or trade places with another terminal of the site, go home, or leap anywhere."""
    end = buffers.terminals[terminal]
    if end.site < 0:
        return
    site, choice = buffers.sites[end.site], below(state, 100)
    mount = (
        end.mount
        if choice < 50
        else buffers.terminals[buffers.site_terminals[site.first + below(state, site.count)]].mount
    )
    if choice < 80:
        mount = buffers.nearby[mount, below(state, 1 + below(state, NEARBY))]
    elif choice >= 95:
        mount = end.home if end.home >= 0 and choice > 96 else end.first + below(state, end.count)
    if mount == end.mount or not _may_take(state, terminal, end, mount):
        return
    for other in buffers.site_terminals[site.first : site.first + site.count]:
        occupant = buffers.terminals[other]
        if occupant.mount == mount and _may_take(state, other, occupant, end.mount):
            occupant.mount = end.mount
            mark(buffers, state, other >> 1)
            break
    end.mount = mount
    mark(buffers, state, terminal >> 1)


@inner
def _shift(buffers: KernelBuffers, state: Record, terminal: int) -> None:
    """Slide a whole site's terminals along their rail, ring or roof edge, which mounts are numbered along."""
    if buffers.terminals[terminal].site < 0:
        return
    site = buffers.sites[buffers.terminals[terminal].site]
    if below(state, site.count) > 3:
        return
    step = 2 * below(state, 2) - 1 if below(state, 2) else below(state, buffers.terminals[terminal].count)
    for other in buffers.site_terminals[site.first : site.first + site.count]:
        end = buffers.terminals[other]
        if other < 2 * state.free and end.count > 1 and end.mount != end.home:
            end.mount = end.first + (end.mount - end.first + step + end.count) % end.count
            mark(buffers, state, other >> 1)
