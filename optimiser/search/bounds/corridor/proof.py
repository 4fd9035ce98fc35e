"""Bounds for links between two rails, from smaller corridors; proofs, where they are a whole part.

It keeps what two links do to each other by their offsets, at the place along the rails where that is least.
It drops where they stand, obstacles and all other links. So every plan, and every subset of its links, has a
shape that the model allows. Where a corridor is a whole part, each best shape is then tried at every place.
"""

import math
from collections import deque
from collections.abc import Generator
from itertools import count

import numpy as np

from optimiser.arrays import Ints
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.pair_tables import MOST_VARIANTS, bundles, tuning_count
from optimiser.search.bounds.proof import WAIT, Proof, Steps
from optimiser.search.state.search_state import SearchState

# Past about this many links, CP-SAT bounds a corridor but seldom finishes it.
_PROVABLE_LINKS = 9
# A stopped solve starts again from nothing, so the first turn is long where nothing else wants the time:
# for one bundle of several, for a lone one too large to finish, and for a lone one that can be proven.
_FIRST_SECONDS_SHARED, _FIRST_SECONDS_LARGE, _FIRST_SECONDS_PROVABLE = 0.3, 1.5, 6.0
# Each turn is this many times as long as the last, so that little is lost to those that ran out.
_GROWTH = 3.0


def corridor_bounds(state: SearchState, rng: np.random.Generator) -> Steps:
    """Every bundle gets a turn at each level of effort."""
    yield WAIT if state.best is None else None
    pending = deque(_sequences(state, links) for links in bundles(state.space))
    while pending:
        sequence = pending.popleft()
        for effort_spent in sequence:
            yield None
            if effort_spent:
                pending.append(sequence)
                break
        yield WAIT if state.best is None and len(pending) < 2 else None


def _sequences(state: SearchState, links: Ints) -> Generator[bool, None, None]:
    """Yields False after a piece of work, and True when it is another bundle's turn."""
    while state.best is None and not state.layout.link_infeasibility(state.rules)[links].any():
        yield True
    part = state.parts[state.lower_bounds.part_of[links[0]]]
    whole = len(part) == len(links)
    if whole and state.best is not None and not state.is_open(part):
        return
    bundle = Bundle.build(state.space, links, state.rules_for(links), state.clock)
    if bundle is None or len(bundle.groups) > MOST_VARIANTS:
        return
    from optimiser.search.bounds.corridor.model import SlotVariants
    from optimiser.search.bounds.corridor.sequence import CorridorSequence

    sequences = []
    # However the links are tuned, this many share one tuning.
    crowd = math.ceil(len(links) / tuning_count(state.space, links, bundle.rules))
    slot_kinds: list[tuple[SlotVariants, int]] = (
        [(SlotVariants(bundle, one_tuning=True), crowd)] if 1 < crowd < len(links) else []
    )
    if len(bundle.variants(one_tuning=False)) <= MOST_VARIANTS:
        slot_kinds.append((SlotVariants(bundle, one_tuning=False), len(links)))
    for slots, size in slot_kinds:
        floors_m: dict[int, float] = {}
        # The pairwise rule is looser but far quicker, and its floors speed up the cumulative one.
        for cumulative in (False, True)[: 1 + (state.space.cumulative and size > 2)]:
            last = cumulative or not state.space.cumulative or size == 2
            settles = whole and last and not slots.one_tuning
            sequences.append(CorridorSequence(state, slots, size, cumulative, floors_m, settles))
    first_seconds = _FIRST_SECONDS_PROVABLE if len(links) <= _PROVABLE_LINKS else _FIRST_SECONDS_LARGE
    if len(links) < state.space.size:
        first_seconds = _FIRST_SECONDS_SHARED
    for level in count():
        for sequence in sequences:
            while not sequence.finished and (yield from sequence.advance(first_seconds * _GROWTH**level)):
                yield False
        if all(sequence.finished for sequence in sequences):
            return
        yield True


def _share(state: SearchState) -> float:
    """Most of a worker, where a proof is within reach."""
    if state.aim in ("penalty", "moves"):
        return 0.0
    return 0.9 if state.space.size <= _PROVABLE_LINKS else 0.4


CORRIDOR = Proof("corridor", corridor_bounds, _share)
