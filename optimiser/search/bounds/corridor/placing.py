"""Tries a corridor's shape at every place along its two rails, with the full physics."""

from itertools import combinations

import numpy as np

from optimiser.arrays import Ints, norm
from optimiser.conflicts.candidates import Candidates
from optimiser.conflicts.effects import effects
from optimiser.conflicts.neighbours import Neighbours
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.corridor.model import Shape
from optimiser.search.state.clock import Clock

_PLACINGS_AT_ONCE = 20_000


def best_placing(
    bundle: Bundle, graph: Neighbours, shape: Shape, name: ObjectiveName | None, clock: Clock
) -> tuple[float, Candidates] | None:
    """The value and candidates of the shape's best placing that keeps the rules, mirror images included."""
    space, rules = bundle.space, bundle.rules
    waiting = [members.tolist() for members in bundle.groups]
    links = np.array([waiting[variant.group].pop() for variant in shape.variants])
    tunings = np.array([variant.tuning for variant in shape.variants])
    near, far = (
        _slid(bundle, 0, shape.column[0], shape.row[0]),
        _slid(bundle, 1, shape.column[1], shape.row[1]),
    )
    far = np.concatenate([far, _slid(bundle, 1, shape.column[1].max() - shape.column[1], shape.row[1])])
    near_m, far_m = (
        norm(space.points[end][:, None] - space.points[end][:, :, None]).max(axis=(1, 2), initial=0)
        for end in (near, far)
    )
    values = {
        "separation": np.add.outer(near_m, far_m).ravel(),
        "max_separation": np.maximum.outer(near_m, far_m).ravel(),
    }
    allowed = (values["separation"] <= rules.cap("separation")) & (
        values["max_separation"] <= rules.cap("max_separation")
    )
    value = values.get(name or "", np.full(len(allowed), (np.unique(space.sends[tunings]) >= 0).sum()))
    placings = np.flatnonzero(allowed)
    placings = placings[np.argsort(value[placings].round(8), kind="stable")]
    flipped = np.array([bundle.flipped(link) for link in links.tolist()], dtype=bool)
    for at in range(0, len(placings), _PLACINGS_AT_ONCE):
        batch = placings[at : at + _PLACINGS_AT_ONCE]
        here, there = near[batch // len(far)], far[batch % len(far)]
        columns = np.broadcast_arrays(
            links, np.where(flipped, there, here), np.where(flipped, here, there), tunings
        )
        options = Candidates(*columns)
        if len(safe := _safe(bundle, graph, options, clock)):
            return float(value[batch[safe[0]]]), options[safe[0]]
    return None


def _slid(bundle: Bundle, end: int, column: Ints, row: Ints) -> Ints:
    """The slots' mounts at one end, for each shift that keeps them all on mounts."""
    grid = bundle.lattices[end].mount
    mounts = grid[row, column + np.arange(grid.shape[1] - column.max())[:, None]]
    return np.asarray(mounts[(mounts >= 0).all(axis=1)])


def _safe(bundle: Bundle, graph: Neighbours, options: Candidates, clock: Clock) -> Ints:
    """The rows that keep every rule. The closest pairs go first, as they weed out the most."""
    space, links = bundle.space, options.link[0]
    limit = bundle.rules.proof_limit[links][:, None]
    rows, load = np.arange(len(options)), np.zeros((len(options), len(links), 2))
    starts, ends = space.points[options.start[0]], space.points[options.end[0]]
    apart = norm(starts[:, None] - starts) ** 2 + norm(ends[:, None] - ends) ** 2
    for one, other in sorted(combinations(range(len(links)), 2), key=lambda pair: apart[pair]):
        edges = graph.edges_at(links[one])
        ways = graph.ways_from(links[one], edges[graph.across(links[one], edges) == links[other]])
        pair = effects(space, options[rows, one], options[rows, other], int(ways.sum()))
        both = load[:, [one, other]]
        load[:, [one, other]] = (np.add if space.cumulative else np.maximum)(
            both, pair.shares.reshape(-1, 2, 2)
        )
        keep = ~pair.clash & (load <= limit).all(axis=(1, 2))
        clock.pairs_judged(len(rows))
        rows, load = rows[keep], load[keep]
        if not len(rows):
            break
    for slot, link in enumerate(links.tolist()):
        rows = rows[~space.blocked(link, options.start[rows, slot], options.end[rows, slot])]
    return np.asarray(rows)
