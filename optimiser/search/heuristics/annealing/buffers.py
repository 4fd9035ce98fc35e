"""The memory that the kernel works in. Shares are in units of the receiver's limit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimiser.arrays import Bools, Floats, Ints
from optimiser.search.heuristics.annealing.sight import SightBuffers

Records = NDArray[Any]
Record = Any


def _record(floats: str, integers: str) -> np.dtype[Any]:
    fields = [(name, np.float64) for name in floats.split()] + [(name, np.int64) for name in integers.split()]
    return np.dtype(fields, align=True)


# (ux, uy, uz) points at the far end. `old_` values undo a move, and `stamp` says which move they are of.
# `role` and `spread_share` are the pool's, and `spread` is that of the site before the run.
TERMINAL = _record(
    "x y z ux uy uz length load old_load per_limit loss_db weathered housing aperture"
    " send_tan see_tan spread spread_share",
    "mount old_mount best_mount site first count home sent_kind heard_kind sends hears stamp role",
)
# `clashes` sums the infeasibility of the link's edges, and `overloads` that of its own receivers and of all
# that it can reach.
LINK = _record(
    "blocked new_blocked clashes overloads",
    "tuning old_tuning best_tuning home_tuning first_tuning tunings first_edge edges moves new_moves stamp",
)
# `one` and `other` are the two terminals farthest apart.
SITE = _record("spread new_spread", "first count one other new_one new_other stamp")
SNAPSHOT = _record("score spread", "key")
EDGE = _record("", "first second ways")
# Columns of `KernelBuffers.effects`: four shares and an infeasibility, as they are and after the move.
INFEASIBILITY, TRIED = 4, 5
STATE = _record(
    "error_m margin_m spread_weight move_weight spread_cap total_cap moves_cap total infeasibility"
    " best_infeasibility best_cost"
    " first_temperature last_temperature first_price last_price work_limit",
    "cumulative hazy free movers random stamp moves changed touched resized work",
)


class KernelBuffers(NamedTuple):
    """Links are numbered locally, the free ones first."""

    state: Records
    terminals: Records
    links: Records
    sites: Records
    edges: Records
    kinds: Records
    effects: Floats
    # Lists that the records above index into.
    link_edges: Ints
    site_terminals: Ints
    tunings: Ints
    sight: SightBuffers
    knots: Floats
    # Free terminals that have a choice of mount.
    movers: Ints
    # Scratch lists of the links, receivers and sites that the move under trial affects.
    changed: Ints
    touched: Ints
    resized: Ints
    points: Floats
    nearby: Ints
    sends: Ints
    in_band: Bools
    root_ratio: Floats
    fog_db_per_m: Floats
    haze_db_per_m: Floats
    halted: Ints
    # A few slots for each site, and in the same slots a mount, far mount and tuning for `site_terminals`.
    snapshots: Records
    snapshot_places: Ints
