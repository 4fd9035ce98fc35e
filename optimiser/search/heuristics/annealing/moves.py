"""The annealer's random moves. Each writes its change into the records and lists the links it changed."""

from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import KernelBuffers, Record

# Knuth's, for a 64-bit linear congruential generator.
MULTIPLIER = 6364136223846793005
# A step goes to one of this many nearest mounts, the nearer the likelier.
NEARBY = 12
# Kinds of move, as running totals in per cent: retune; retune and move; move one end; move both ends.
# What is left shifts a whole site, which is dear and seldom taken.
_RETUNE, _RETUNE_AND_MOVE, _ONE_END, _BOTH_ENDS = 5, 7, 90, 99
# Where an end goes, likewise: near itself; near another terminal; onto one, which trades places; along the
# site. What is left goes home, if it has one. Good layouts are compact, so long moves seldom help.
_NEAR_ITSELF, _NEAR_ANOTHER, _ONTO_ANOTHER, _ALONG = 50, 75, 90, 97
# A shift costs a move for each terminal, so sites with more than this are shifted less often.
_SHIFTED_TERMINALS = 4


@inner
def below(state: Record, limit: int) -> int:
    """A random whole number under `limit`, from the generator's high bits."""
    state.random = state.random * MULTIPLIER + 1442695040888963407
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
    if state.movers == 0 or choice < _RETUNE_AND_MOVE:
        link = below(state, state.free)
        if buffers.links[link].tunings > 1:
            _retune(buffers, state, link)
            if state.movers == 0 or choice < _RETUNE:
                return
        elif state.movers == 0:
            return
        terminal = 2 * link + below(state, 2)
    else:
        terminal = buffers.movers[below(state, state.movers)]
    if choice >= _BOTH_ENDS:
        _shift(buffers, state, terminal)
        return
    for _ in range(2 if choice >= _ONE_END else 1):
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
    """Step aside, join or trade places with another terminal of the site, go home, or move along the site."""
    end = buffers.terminals[terminal]
    if end.site < 0:
        return
    site, choice = buffers.sites[end.site], below(state, 100)
    mount = (
        end.mount
        if choice < _NEAR_ITSELF
        else buffers.terminals[buffers.site_terminals[site.first + below(state, site.count)]].mount
    )
    if choice < _NEAR_ANOTHER:
        mount = buffers.nearby[mount, below(state, 1 + below(state, NEARBY))]
    elif choice >= _ALONG and end.home >= 0:
        mount = end.home
    elif choice >= _ONTO_ANOTHER:
        # Mounts are numbered along their rail or edge, and each octave of distance is as likely as another.
        reach = int(end.count ** (below(state, 65) / 64))
        mount = end.first + (end.mount - end.first + below(state, 2 * reach + 1) - reach) % end.count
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
    if below(state, site.count) >= _SHIFTED_TERMINALS:
        return
    step = 2 * below(state, 2) - 1 if below(state, 2) else below(state, buffers.terminals[terminal].count)
    for other in buffers.site_terminals[site.first : site.first + site.count]:
        end = buffers.terminals[other]
        if other < 2 * state.free and end.count > 1 and end.mount != end.home:
            end.mount = end.first + (end.mount - end.first + step + end.count) % end.count
            mark(buffers, state, other >> 1)
