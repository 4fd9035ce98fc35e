"""The annealing loop."""

import math

from optimiser.search.compiler.jit import entry, inner
from optimiser.search.heuristics.annealing.buffers import KernelBuffers, Record
from optimiser.search.heuristics.annealing.evaluation import aim, attempt
from optimiser.search.heuristics.annealing.moves import below, mark, propose
from optimiser.search.heuristics.annealing.snapshots import take_snapshot

# Temperature and price take powers to work out, so they change only this often.
_MOVES_PER_STEP = 128
_MOVE_WORK = 6
# A run that ends with a rule broken is wasted. From this much progress on, the logarithm of the price
# rises at this rate while a rule is broken, and falls back while none is.
_SURCHARGE_FROM, _SURCHARGE_RATE = 0.8, 30.0


@inner
def _keep_if_best(buffers: KernelBuffers, state: Record) -> None:
    """Least infeasibility first, then least cost.

    A tie goes to the later layout, which keeps the search moving.
    """
    cost = state.spread_weight * state.total + state.move_weight * state.moves
    if state.infeasibility > state.best_infeasibility + 1e-9 or (
        state.infeasibility > state.best_infeasibility - 1e-9 and cost > state.best_cost + 1e-9
    ):
        return
    state.best_infeasibility, state.best_cost = state.infeasibility, cost
    state.work += state.free >> 2
    for link in range(state.free):
        buffers.links[link].best_tuning = buffers.links[link].tuning
        for terminal in range(2 * link, 2 * link + 2):
            buffers.terminals[terminal].best_mount = buffers.terminals[terminal].mount


@entry
def run(buffers: KernelBuffers) -> None:
    """Cool while the price of violations rises, until the work is spent."""
    state = buffers.state[0]
    for link in range(len(buffers.links)):
        aim(buffers, link)
    # The first move puts all the free links in, whatever it costs.
    state.stamp += 1
    for link in range(state.free):
        mark(buffers, state, link)
    allowance, price, temperature, moves = math.inf, state.first_price, state.first_temperature, 0
    surcharge = before = 0.0
    while True:
        if state.changed and attempt(buffers, state, allowance, price):
            _keep_if_best(buffers, state)
            if state.spread_weight:
                for index in buffers.resized[: state.resized]:
                    take_snapshot(buffers, index)
        if moves % _MOVES_PER_STEP == 0:
            progress = state.work / state.work_limit
            costless = state.spread_weight == 0 and state.move_weight == 0
            if progress >= 1 or buffers.halted[0] or (costless and state.best_infeasibility == 0):
                return
            temperature = (
                state.first_temperature * (state.last_temperature / state.first_temperature) ** progress
            )
            if progress > _SURCHARGE_FROM:
                rate = _SURCHARGE_RATE if state.infeasibility > 0 else -_SURCHARGE_RATE
                surcharge = max(surcharge + (progress - before) * rate, 0.0)
            price = (
                state.first_price * (state.last_price / state.first_price) ** progress * math.exp(surcharge)
            )
            before = progress
        moves += 1
        state.stamp += 1
        state.changed = 0
        state.work += _MOVE_WORK
        propose(buffers, state)
        allowance = -temperature * math.log((below(state, 1 << 30) + 1) / (1 << 30))
