"""The CP-SAT model of a bundle's *shape*: its links' offsets from each other, wherever it stands.

Slots are sorted along end 0, which removes the links' symmetry. Every helper variable is fixed by the
shape, so that listing all solutions lists each shape once.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Bools, Ints
from optimiser.model.definition import ObjectiveName
from optimiser.search.bounds.corridor.bundle import Bundle
from optimiser.search.bounds.corridor.lattice import keeps_order
from optimiser.search.bounds.pair_tables import LIMIT, PairTable, Variant
from optimiser.search.cpsat.solver import METRE, hold_caps, whole_length

_Literal = cp_model.LiteralT
# No sum holds more lengths than this: two positions along one rail and the other rail's spread.
_LENGTH_TERMS = 3
# A lattice lets each mount be a little out of line.
_LATTICE_SLACK_M = 1e-7
# A floor is good only to the rounding of the model that proved it.
_FLOOR_SLACK_M = 2e-5


@dataclass(frozen=True)
class Shape:
    """`column[end, slot]` counts from the first column in use at that end."""

    column: Ints
    row: Ints
    variants: list[Variant]


class SlotVariants:
    """The variants that slots may take, and the distinct ways in which two of them meet."""

    def __init__(self, bundle: Bundle, one_tuning: bool) -> None:
        self.bundle, self.one_tuning = bundle, one_tuning
        self.variants = bundle.variants(one_tuning)
        known: dict[bytes, int] = {}
        self.pair_tables: list[PairTable] = []
        self.table_of: list[int] = []
        for first, second in product(self.variants, repeat=2):
            pair_table = bundle.pair_table(first, second)
            key = pair_table.forbidden.tobytes() + pair_table.shares.tobytes()
            if key not in known:
                known[key] = len(self.pair_tables)
                self.pair_tables.append(pair_table)
            self.table_of.append(known[key])


class CorridorModel:
    """`size` of the bundle's links. Any k of them are known to need a separation of `floors_m[k]`."""

    def __init__(
        self, slots: SlotVariants, size: int, cumulative: bool, floors_m: Mapping[int, float]
    ) -> None:
        self._slots, self._bundle, self._size = slots, slots.bundle, size
        model = self.model = cp_model.CpModel()
        shapes = [lattice.mount.shape for lattice in self._bundle.lattices]
        self._column = [[model.new_int_var(0, columns - 1, "") for _ in range(size)] for _, columns in shapes]
        self._row = [[model.new_int_var(0, rows - 1, "") for _ in range(size)] for rows, _ in shapes]
        self._variant = [model.new_int_var(0, len(slots.variants) - 1, "") for _ in range(size)]
        # For each end and gap between rows: each pair's columns apart, or −1 if it has another gap.
        self._spans: list[dict[int, list[cp_model.LinearExprT]]] = [{}, {}]
        self.values: dict[ObjectiveName, cp_model.LinearExprT] = {}
        self._break_symmetries()
        self._deal_variants()
        loads: dict[tuple[int, int], list[cp_model.IntVar]] = {}
        for pair in combinations(range(size), 2):
            within = [self._ranks(end, *pair) for end in (0, 1)]
            meets = self._lookup(
                self._variant[pair[0]] * len(slots.variants) + self._variant[pair[1]], slots.table_of
            )
            for pair_table, literal in zip(slots.pair_tables, meets, strict=True):
                for first, second in _outer_corners(pair_table.forbidden):
                    model.add_bool_or(~literal, ~within[0][first], ~within[1][second])
            if cumulative:
                self._add_shares(pair, within, meets, loads)
        for shares in loads.values():
            model.add(sum(shares) <= LIMIT)
        self._measure_spreads(floors_m)
        hold_caps(model, self.values, self._bundle.rules)

    def _break_symmetries(self) -> None:
        model, columns, rows = self.model, self._column[0], self._row[0]
        depth = len(self._bundle.lattices[0].mount)
        model.add(columns[0] == 0)
        for slot in range(1, self._size):
            model.add(columns[slot - 1] * depth + rows[slot - 1] <= columns[slot] * depth + rows[slot])
        model.add_min_equality(0, self._column[1])
        # The tables ignore signs, so a shape and its mirror image at end 1 are alike.
        model.add(self._column[1][0] <= self._column[1][-1])
        space = self._bundle.space
        near, far = self._bundle.lattices
        if not space.problem.allow_crossing and keeps_order(near, far, space.points):
            for left, right in pairwise(self._column[1]):
                model.add(left <= right)

    def _lookup(self, index: cp_model.LinearExprT, table: list[int]) -> list[cp_model.IntVar]:
        """One literal for each value of the table, true where the index points at that value."""
        if max(table) == 0:
            return [self.model.new_constant(1)]
        value = self.model.new_int_var(0, max(table), "")
        self.model.add_element(index, table, value)
        literals = [self.model.new_bool_var("") for _ in range(max(table) + 1)]
        self.model.add_map_domain(value, literals)
        return literals

    def _deal_variants(self) -> None:
        model, space, variants = self.model, self._bundle.space, self._slots.variants
        takes = [self._lookup(variant, list(range(len(variants)))) for variant in self._variant]
        for group, members in enumerate(self._bundle.groups):
            ours = [index for index, variant in enumerate(variants) if variant.group == group]
            model.add(sum(slot[index] for slot in takes for index in ours) <= len(members))
        if self._slots.one_tuning:
            return
        senders = [
            [index for index, variant in enumerate(variants) if channel in space.sends[variant.tuning]]
            for channel in range(space.channel_count)
        ]
        used = [model.new_bool_var("") for _ in senders]
        for literal, indices in zip(used, senders, strict=True):
            model.add_max_equality(literal, [0, *(slot[index] for slot in takes for index in indices)])
        self.values["channels"] = sum(used)
        if space.channels_interchangeable:
            # Each channel first appears after the one before it.
            for earlier, later in pairwise(senders):
                for at, slot in enumerate(takes):
                    before = [other[index] for other in takes[:at] for index in earlier]
                    for index in later:
                        model.add_bool_or([~slot[index], *before])

    def _ranks(self, end: int, one: int, other: int) -> list[_Literal]:
        """For each rank, whether two slots are within it at this end. The last rank holds all."""
        model, lattice, columns = self.model, self._bundle.lattices[end], self._column[end]
        apart = model.new_int_var(0, lattice.mount.shape[1] - 1, "")
        if end == 0:
            model.add(apart == columns[other] - columns[one])
        else:
            ahead = model.new_bool_var("")
            model.add(apart == columns[other] - columns[one]).only_enforce_if(ahead)
            model.add(apart == columns[one] - columns[other]).only_enforce_if(~ahead)
            model.add(apart >= 1).only_enforce_if(~ahead)
        gaps = self._lookup(
            self._row[end][one] * len(lattice.gap) + self._row[end][other], lattice.gap.ravel().tolist()
        )
        reaches = self._bundle.offsets[end].columns.tolist()
        within = [model.new_bool_var("") for _ in reaches[0]]
        for gap, (has_gap, reach) in enumerate(zip(gaps, reaches, strict=True)):
            for literal, most in zip(within, reach, strict=True):
                model.add(apart <= most).only_enforce_if(has_gap, literal)
                model.add(apart > most).only_enforce_if(has_gap, ~literal)
            span = model.new_int_var(-1, lattice.mount.shape[1] - 1, "")
            model.add(span == apart).only_enforce_if(has_gap)
            model.add(span == -1).only_enforce_if(~has_gap)
            self._spans[end].setdefault(gap, []).append(span)
        for nearer, farther in pairwise(within):
            model.add_implication(nearer, farther)
        return [*within, model.new_constant(1)]

    def _add_shares(
        self,
        pair: tuple[int, int],
        within: list[list[_Literal]],
        meets: list[cp_model.IntVar],
        loads: dict[tuple[int, int], list[cp_model.IntVar]],
    ) -> None:
        model, known = self.model, {}
        for side, end in product((0, 1), repeat=2):
            tables = np.array([pair_table.shares[side, end] for pair_table in self._slots.pair_tables])
            if tables.tobytes() not in known:
                share = known[tables.tobytes()] = model.new_int_var(0, LIMIT, "")
                for table, pair_table, literal in zip(tables, self._slots.pair_tables, meets, strict=True):
                    for first, second in _drops(table, pair_table.forbidden):
                        model.add(share >= int(table[first, second])).only_enforce_if(
                            literal, within[0][first], within[1][second]
                        )
                    for first, second in _rises(table, pair_table.forbidden):
                        beyond = [
                            ~ranks[rank - 1]
                            for ranks, rank in zip(within, (first, second), strict=True)
                            if rank
                        ]
                        model.add(share <= int(table[first, second])).only_enforce_if([literal, *beyond])
            loads.setdefault((pair[side], end), []).append(known[tables.tobytes()])

    def _measure_spreads(self, floors_m: Mapping[int, float]) -> None:
        model, spreads = self.model, []
        for lattice, spans in zip(self._bundle.lattices, self._spans, strict=True):
            lengths = whole_length(lattice.least_m - _LATTICE_SLACK_M, _LENGTH_TERMS)
            by_gap = []
            for gap, each in spans.items():
                widest = model.new_int_var(-1, lattice.mount.shape[1] - 1, "")
                model.add_max_equality(widest, each)
                by_gap.append(model.new_int_var(0, int(lengths.max()), ""))
                model.add_element(widest + 1, [0, *lengths[gap].tolist()], by_gap[-1])
            spreads.append(
                model.new_int_var_from_domain(cp_model.Domain.from_values(np.unique(lengths).tolist()), "")
            )
            model.add_max_equality(spreads[-1], by_gap)
        longest = int(whole_length(np.inf, _LENGTH_TERMS))
        largest = model.new_int_var(0, longest, "")
        model.add_max_equality(largest, spreads)
        self.values["separation"], self.values["max_separation"] = sum(spreads), largest

        def floor(links: int, less_m: float = 0.0) -> int:
            # Held to the longest spread, so that it is still true where spreads are cut to that.
            return int(whole_length(floors_m.get(links, 0) - less_m - _FLOOR_SLACK_M, _LENGTH_TERMS))

        model.add(sum(spreads) >= floor(self._size))
        lattice = self._bundle.lattices[0]
        step = math.ceil(lattice.step_m * METRE)
        if step * lattice.mount.shape[1] > longest:
            return
        # Any run of neighbouring slots is itself a smaller corridor, solved before this one.
        for one, other in combinations(range(self._size), 2):
            if least := floor(other - one + 1, lattice.most_m[0]):
                model.add((self._column[0][other] - self._column[0][one]) * step + spreads[1] >= least)

    def shape(self, value: Callable[[cp_model.IntVar], int]) -> Shape:
        """The shape in a solution."""
        column, row = (
            np.array([[value(each) for each in end] for end in ends]) for ends in (self._column, self._row)
        )
        return Shape(column, row, [self._slots.variants[value(variant)] for variant in self._variant])


def _outer_corners(region: Bools) -> list[list[int]]:
    """The cells that, with all cells nearer at both ends, make up a region."""
    padded = np.pad(region, (0, 1))
    return list(np.argwhere(region & ~padded[1:, :-1] & ~padded[:-1, 1:]).tolist())


def _drops(table: Ints, forbidden: Bools) -> list[list[int]]:
    """The allowed cells whose value is more than that of both cells farther out."""
    padded = np.pad(table, (0, 1))
    return list(np.argwhere((table > padded[1:, :-1]) & (table > padded[:-1, 1:]) & ~forbidden).tolist())


def _rises(table: Ints, forbidden: Bools) -> list[list[int]]:
    """The allowed cells whose value is less than that of both allowed cells farther in."""
    padded = np.pad(np.where(forbidden, LIMIT + 1, table), (1, 0), constant_values=LIMIT + 1)
    return list(np.argwhere((table < padded[:-1, 1:]) & (table < padded[1:, :-1]) & ~forbidden).tolist())
