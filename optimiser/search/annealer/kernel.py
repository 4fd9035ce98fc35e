"""The annealing loop."""

import math

from optimiser.search.annealer.arena import Arena, Record
from optimiser.search.annealer.jit import entry, inner
from optimiser.search.annealer.moves import below, mark, propose
from optimiser.search.annealer.trial import aim, attempt

_MOVES_PER_STEP = 128
_CLEAN_FROM, _URGENCY = 0.8, 30.0


@inner
def _keep_if_best(arena: Arena, state: Record) -> None:
    """Least fault first, then least cost. A tie goes to the later layout, which keeps the search moving."""
    cost = state.spread_weight * state.total + state.move_weight * state.moves
    if state.fault > state.best_fault + 1e-9 or (
        state.fault > state.best_fault - 1e-9 and cost > state.best_cost + 1e-9
    ):
        return
    state.best_fault, state.best_cost = state.fault, cost
    state.work += state.free >> 2
    for link in range(state.free):
        arena.links[link].best_tuning = arena.links[link].tuning
        for terminal in range(2 * link, 2 * link + 2):
            arena.terminals[terminal].best_mount = arena.terminals[terminal].mount


@entry
def run(arena: Arena) -> None:
    """Cool from the first heat to the last while the price of faults rises, until the work is spent."""
    state = arena.state[0]
    for link in range(len(arena.links)):
        aim(arena, link)
    # The first move puts all the free links in, whatever it costs.
    state.stamp += 1
    for link in range(state.free):
        mark(arena, state, link)
    allowance, price, heat, moves = math.inf, state.first_price, state.first_heat, 0
    surcharge = before = 0.0
    while True:
        if state.changed and attempt(arena, state, allowance, price):
            _keep_if_best(arena, state)
        if moves % _MOVES_PER_STEP == 0:
            progress = state.work / state.work_limit
            costless = state.spread_weight == 0 and state.move_weight == 0
            if progress >= 1 or arena.halted[0] or (costless and state.best_fault == 0):
                return
            heat = state.first_heat * (state.last_heat / state.first_heat) ** progress
            # A run that ends on a fault is wasted, so towards the end each fault grows ever dearer.
            if progress > _CLEAN_FROM:
                surcharge = max(
                    surcharge + (progress - before) * (_URGENCY if state.fault > 0 else -_URGENCY), 0.0
                )
            price = (
                state.first_price * (state.last_price / state.first_price) ** progress * math.exp(surcharge)
            )
            before = progress
        moves += 1
        state.stamp += 1
        state.changed = 0
        state.work += 6
        propose(arena, state)
        allowance = -heat * math.log((below(state, 1 << 30) + 1) / (1 << 30))
