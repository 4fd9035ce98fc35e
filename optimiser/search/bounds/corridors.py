"""Bounds for links between two rails, from smaller corridors; proofs, where they are a whole part."""

import math
from collections import deque
from collections.abc import Generator
from itertools import count

from optimiser.arrays import Ints
from optimiser.search.board import Board
from optimiser.search.bounds.bundle import Bundle, bundles
from optimiser.search.bounds.meetings import MOST_VARIANTS, tuning_count
from optimiser.search.bounds.steps import WAIT, Steps

# Past about this many links, CP-SAT bounds a corridor but seldom finishes it.
PROVABLE_LINKS = 9


def corridor_bounds(board: Board) -> Steps:
    """Every bundle gets a turn at each level of effort."""
    if board.objective in ("penalty", "moves") and board.best is not None:
        return
    yield WAIT if board.best is None else None
    pending = deque(_ladders(board, links) for links in bundles(board.space))
    while pending:
        ladder = pending.popleft()
        for effort_spent in ladder:
            yield None
            if effort_spent:
                pending.append(ladder)
                break
        yield WAIT if board.best is None and len(pending) < 2 else None


def _ladders(board: Board, links: Ints) -> Generator[bool, None, None]:
    """Yields False after a piece of work, and True when it is another bundle's turn."""
    while board.best is None and not board.layout.link_faults(board.rules)[links].any():
        yield True
    part = board.parts[board.ledger.part_of[links[0]]]
    whole = len(part) == len(links)
    if whole and board.best is not None and not board.is_open(part):
        return
    bundle = Bundle.build(board.space, links, board.rules_for(links), board.clock)
    if bundle is None or len(bundle.groups) > MOST_VARIANTS:
        return
    from optimiser.search.bounds.ladder import Ladder
    from optimiser.search.cpsat.corridor import Cast

    ladders = []
    # However the links are tuned, this many share one tuning.
    crowd = math.ceil(len(links) / tuning_count(board.space, links, bundle.rules))
    casts: list[tuple[Cast, int]] = [(Cast(bundle, one_tuning=True), crowd)] if 1 < crowd < len(links) else []
    if len(bundle.variants(one_tuning=False)) <= MOST_VARIANTS:
        casts.append((Cast(bundle, one_tuning=False), len(links)))
    for cast, size in casts:
        floors_m: dict[int, float] = {}
        # The pairwise rule is looser but far quicker, and its floors speed up the cumulative one.
        for cumulative in (False, True)[: 1 + (board.space.cumulative and size > 2)]:
            last = cumulative or not board.space.cumulative or size == 2
            settles = whole and last and not cast.one_tuning
            ladders.append(Ladder(board, cast, size, cumulative, floors_m, settles))
    # A stopped solve starts again from nothing, so a bundle with no rivals for the time gets plenty.
    first_seconds = 0.3 if len(links) < board.space.size else 6.0 if len(links) <= PROVABLE_LINKS else 1.5
    for level in count():
        for ladder in ladders:
            while not ladder.finished and (yield from ladder.climb(first_seconds * 3.0**level)):
                yield False
        if all(ladder.finished for ladder in ladders):
            return
        yield True
