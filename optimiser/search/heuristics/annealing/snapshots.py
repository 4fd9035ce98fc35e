"""Notes the best arrangements that each site passes through in a run, for the pool of recombination."""

from optimiser.search.compiler.jit import inner
from optimiser.search.heuristics.annealing.buffers import KernelBuffers
from optimiser.search.heuristics.annealing.evaluation import ROUNDING
from optimiser.search.heuristics.annealing.moves import MULTIPLIER


@inner
def take_snapshot(buffers: KernelBuffers, index: int) -> None:
    """Keep the site as it stands, if nothing is in the way there and it scores best for its slot.

    A hash picks the slot, so that the slots hold different arrangements. Crosstalk is not asked about: other
    far ends may cure it.
    """
    site, ends = buffers.sites[index], buffers.terminals
    score, key = site.spread, 0
    for terminal in buffers.site_terminals[site.first : site.first + site.count]:
        link, end, far = buffers.links[terminal >> 1], ends[terminal], ends[terminal ^ 1]
        if link.blocked + link.clashes > ROUNDING:
            return
        score += far.spread_share * (buffers.sites[far.site].spread if far.site >= 0 else far.spread)
        # A sum, so that identical links may trade places without changing the key.
        scrambled = (end.role * len(buffers.points) + end.mount + 1) * MULTIPLIER
        key += (scrambled ^ scrambled >> 29) * MULTIPLIER
    slot = (key >> 33) % len(buffers.snapshots)
    snapshot = buffers.snapshots[slot, index]
    if score > snapshot.score:
        return
    snapshot.score, snapshot.spread, snapshot.key = score, site.spread, key
    for row in range(site.first, site.first + site.count):
        terminal, place = buffers.site_terminals[row], buffers.snapshot_places[slot, row]
        place[0], place[1] = ends[terminal].mount, ends[terminal ^ 1].mount
        place[2] = buffers.links[terminal >> 1].tuning
