"""A mount for every terminal and a tuning for every link, with what follows from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, norm
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.effects import effects
from optimiser.conflicts.neighbours import Neighbours
from optimiser.conflicts.screening import NEGLIGIBLE_SHARE
from optimiser.geometry.room import spread_m
from optimiser.model.definition import ObjectiveName
from optimiser.model.plan import Plan
from optimiser.physics.penalty import penalty_db
from optimiser.search.state.rules import Rules

# How badly each broken rule counts. Only zero matters to safety; the rest steers the search.
VIOLATION_STEP = 0.15
CLASH_WEIGHT = 1.5
BLOCKED_WEIGHT = 6.0
# Outweighs all else, so that keeping to a set of channels always counts as progress.
_SPARE_CHANNEL_WEIGHT = 1e6
_EDGES_AT_ONCE = 1 << 16


def overload(ratio: Floats) -> Floats:
    """The infeasibility of a receiver at this multiple of its limit."""
    return np.where(ratio > 1, VIOLATION_STEP + np.sqrt(ratio) - 1, 0)


def excess(value: Floats | float, cap: float) -> Floats:
    """The infeasibility of a value against its cap."""
    return np.where(value > cap, VIOLATION_STEP + np.subtract(value, cap), 0)


@dataclass(frozen=True, eq=False)
class Layout:
    """Immutable, so workers share it freely. It may break rules. Only edges with an effect are kept."""

    space: CandidateSpace
    graph: Neighbours
    mount: Ints
    tuning: Ints
    blocked: Bools
    # For each link, its terminals moved, and one more if it is retuned.
    moves: Ints
    spread_m: Floats
    edge: Ints
    shares: Floats
    clash: Bools

    @classmethod
    def of(cls, space: CandidateSpace, graph: Neighbours, everything: Candidates) -> "Layout":
        """The layout that these candidates, one for each link, make."""
        zeros, none = np.zeros(space.size, dtype=np.int64), np.zeros(0, dtype=np.int64)
        links = (zeros.repeat(2), zeros, zeros > 0, zeros)
        blank = cls(space, graph, *links, np.zeros(space.site_count), none, np.zeros((0, 4)), none > 0)
        return blank._with(everything)

    def chosen(self, links: Ints) -> Candidates:
        return Candidates.chosen(links, self.mount, self.tuning)

    def plan(self) -> Plan:
        return Plan(self.space.placements(self.chosen(np.arange(self.space.size))))

    def changed(self, new: Candidates) -> "Layout":
        """This layout with some links placed anew."""
        differs = np.any(np.not_equal(new.columns, self.chosen(new.link).columns), axis=0)
        return self._with(new[differs]) if differs.any() else self

    def _with(self, new: Candidates) -> "Layout":
        space, graph = self.space, self.graph
        mount, tuning, moves = self.mount.copy(), self.tuning.copy(), self.moves.copy()
        blocked, spreads = self.blocked.copy(), self.spread_m.copy()
        mount[2 * new.link], mount[2 * new.link + 1] = new.start, new.end
        tuning[new.link], moves[new.link] = new.tuning, space.moves(new)
        blocked[new.link] = space.visibility.each_blocked(new.link, new.start, new.end) | space.too_long(new)
        for site in space.sites_of(new.link).tolist():
            spreads[site] = spread_m(space.points[mount[space.site_terminals[site]]])
        rest = self.without(new.link)
        found = [(rest.edge, rest.shares, rest.clash)]
        touched = graph.edges_touching(new.link)
        for at in range(0, len(touched), _EDGES_AT_ONCE):
            edge = touched[at : at + _EDGES_AT_ONCE]
            first, second = (
                Candidates.chosen(side[edge], mount, tuning) for side in (graph.first, graph.second)
            )
            pair = effects(space, first, second, graph.ways[edge])
            live = pair.clash | (pair.shares.max(axis=1) >= NEGLIGIBLE_SHARE)
            found.append((edge[live], pair.shares[live], pair.clash[live]))
        return Layout(
            space,
            graph,
            mount,
            tuning,
            blocked,
            moves,
            spreads,
            *map(np.concatenate, zip(*found, strict=True)),
        )

    def without(self, links: Ints) -> "Layout":
        """This layout, with these links neither causing nor suffering anything."""
        gone = np.zeros(self.space.size, dtype=bool)
        gone[links] = True
        kept = ~(gone[self.graph.first[self.edge]] | gone[self.graph.second[self.edge]])
        return replace(self, edge=self.edge[kept], shares=self.shares[kept], clash=self.clash[kept])

    @cached_property
    def _receivers(self) -> Ints:
        first, second = 2 * self.graph.first[self.edge], 2 * self.graph.second[self.edge]
        return np.column_stack([first, first + 1, second, second + 1])

    @cached_property
    def load(self) -> Floats:
        """The share of each terminal's eye that counts against its budget."""
        load = np.zeros(2 * self.space.size)
        (np.add if self.space.cumulative else np.maximum).at(
            load, self._receivers.ravel(), self.shares.ravel()
        )
        return load

    def partners(self, link: int) -> Ints:
        """The links that this one disturbs or is disturbed by, the worst first."""
        rows = np.flatnonzero((self._receivers[:, 0] == 2 * link) | (self._receivers[:, 2] == 2 * link))
        harm = self.shares[rows].max(axis=1) + self.clash[rows]
        return self.graph.across(link, self.edge[rows[np.argsort(-harm, kind="stable")]])

    @cached_property
    def closing_tunings(self) -> list[Ints]:
        """Each link's tunings on which it closes where it stands; all of them if it closes on none."""
        space = self.space
        if not space.ranges.vary:
            return space.tunings
        lengths_m = norm(space.points[self.mount[1::2]] - space.points[self.mount[::2]])
        closing = (
            menu[space.ranges.of(np.array(link), menu) >= lengths_m[link]]
            for link, menu in enumerate(space.tunings)
        )
        return [some if len(some) else menu for some, menu in zip(closing, space.tunings, strict=True)]

    @cached_property
    def channel_use(self) -> Ints:
        """How many beams each channel carries."""
        sent = self.space.sends[self.tuning].ravel()
        return np.bincount(sent[sent >= 0], minlength=self.space.channel_count)

    @cached_property
    def budget_shares(self) -> Floats:
        """For each link, its worse receiver's penalty as a share of its budget."""
        return np.asarray(penalty_db(self.load.reshape(-1, 2).max(axis=1)) / self.space.budget_db)

    def value(self, name: ObjectiveName, links: Ints | None = None) -> float:
        """An objective, over all links or over these links and their sites."""
        spreads = self.spread_m if links is None else self.spread_m[self.space.sites_of(links)]
        rows = slice(None) if links is None else links
        match name:
            case "separation":
                return float(spreads.sum())
            case "max_separation":
                return float(spreads.max(initial=0))
            case "channels" if links is None:
                return float(np.count_nonzero(self.channel_use))
            case "channels":
                return float((np.unique(self.space.sends[self.tuning[rows]]) >= 0).sum())
            case "moves":
                return float(self.moves[rows].sum())
            case "penalty":
                return float(self.budget_shares[rows].max(initial=0))

    def link_infeasibility(self, rules: Rules) -> Floats:
        """How badly each link breaks the rules that concern it, as against those on totals."""
        size, limit = self.space.size, rules.limit.repeat(2)
        if self.space.cumulative:
            infeasibilities = overload(self.load / limit).reshape(-1, 2).sum(axis=1)
        else:
            receivers = self._receivers.ravel()
            infeasibilities = np.bincount(
                receivers // 2, overload(self.shares.ravel() / limit[receivers]), size
            )
        clashing = self._receivers[self.clash][:, ::2].ravel() // 2
        infeasibilities = (
            infeasibilities
            + CLASH_WEIGHT / 2 * np.bincount(clashing, minlength=size)
            + BLOCKED_WEIGHT * self.blocked
        )
        too_wide = excess(self.spread_m, rules.cap("max_separation"))
        for site in np.flatnonzero(too_wide):
            terminals = self.space.site_terminals[site]
            np.add.at(infeasibilities, terminals // 2, too_wide[site] / len(terminals))
        return np.asarray(infeasibilities)

    def infeasibility(self, rules: Rules) -> float:
        """Zero exactly when the layout keeps every rule."""
        totals = excess(self.spread_m.sum(), rules.cap("separation")) + excess(
            self.moves.sum(), rules.cap("moves")
        )
        spare_channels = max(0.0, self.value("channels") - rules.most_channels)
        return float(self.link_infeasibility(rules).sum() + totals + _SPARE_CHANNEL_WEIGHT * spare_channels)
