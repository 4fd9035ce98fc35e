"""The CP-SAT model that picks one candidate for each link: mounts and channel together."""

from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from optimiser.arrays import Bools, Floats, Ints, groups, norm
from optimiser.conflicts.candidates import Candidates, CandidateSpace
from optimiser.conflicts.pairs import Interactions
from optimiser.geometry.room import ROOM_TOLERANCE_M
from optimiser.model.definition import ObjectiveName
from optimiser.search.cpsat.solver import MOST_SUM, hold_caps, whole_length
from optimiser.search.state.rules import Rules

# A receiver's limit in whole numbers, or fewer if its sum would else be out of range. Shares are rounded
# down, so what the model rules out is truly out. Its plans are judged again in full.
_FINEST_LIMIT = 10**8


@dataclass(frozen=True)
class _LoadTerms:
    """Candidate `source` takes this share of the limit of `row`: twice a candidate, plus its end."""

    row: Ints
    source: Ints
    share: Floats


class Assignment:
    """A Boolean for each candidate. Identical links share theirs, which removes their symmetry."""

    def __init__(
        self, space: CandidateSpace, table: Interactions, rules: Rules, wanted: set[ObjectiveName]
    ) -> None:
        self._space, self._choices, self._all = space, table.choices, table.candidates
        self._owner = np.repeat(
            np.arange(len(table.choices)), [len(choice.candidates) for choice in table.choices]
        )
        self._copies = np.array([len(choice.links) for choice in table.choices])
        self.model = cp_model.CpModel()
        # These come first, so a candidate's number is also its variable's.
        self._picked = [self.model.new_bool_var("") for _ in range(len(self._all))]
        absent = self._pick_each()
        self._keep_budgets(table, rules)
        wanted = wanted | {
            name for name in ("separation", "max_separation", "channels", "moves") if rules.cap(name) < np.inf
        }
        self.values: dict[ObjectiveName, cp_model.LinearExprT] = {}
        self._measure_spreads(bool(wanted & {"separation", "max_separation"}))
        if "channels" in wanted:
            self._count_channels()
        self.values["moves"] = (
            cp_model.LinearExpr.weighted_sum(self._picked, space.moves(self._all).tolist()) + absent
        )
        hold_caps(self.model, self.values, rules)

    def _sum(self, rows: Ints) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.sum([self._picked[row] for row in rows.tolist()])

    def _pick_each(self) -> cp_model.LinearExpr:
        """Returns how many optional links are left out; each has made at least one move."""
        absent = []
        for index, choice in enumerate(self._choices):
            taken = self._sum(np.flatnonzero(self._owner == index))
            if choice.optional:
                self.model.add(taken <= 1)
                absent.append(1 - taken)
            else:
                self.model.add(taken == len(choice.links))
        return cp_model.LinearExpr.sum(absent)

    def _keep_budgets(self, table: Interactions, rules: Rules) -> None:
        limit = rules.proof_limit[self._all.link].repeat(2)
        rows = np.column_stack([2 * table.first, 2 * table.first + 1, 2 * table.second, 2 * table.second + 1])
        shares = table.shares / limit[rows]
        excluded = table.clash | (shares > 1).any(axis=1)
        others = table.second[excluded]
        for candidate, pairs in groups(table.first[excluded]):
            self._never_with(candidate, others[pairs])
        if self._space.cumulative:
            sources = np.column_stack([table.second, table.second, table.first, table.first])
            counted = ~excluded[:, None] & (shares * _FINEST_LIMIT >= 1)
            self._add_up(_LoadTerms(rows[counted], sources[counted], shares[counted]))

    def _never_with(self, candidate: int, others: Ints) -> None:
        constraint = self.model.proto.constraints.add()
        constraint.enforcement_literal.append(candidate)
        constraint.bool_and.literals.extend((-1 - others).tolist())

    def _add_up(self, terms: _LoadTerms) -> None:
        """One sum for each receiver that its interferers together could overload."""
        keys, inverse = np.unique(
            terms.row * len(self._choices) + self._owner[terms.source], return_inverse=True
        )
        worst = np.zeros(len(keys))
        np.maximum.at(worst, inverse, terms.share)
        row, owner = np.divmod(keys, len(self._choices))
        at_risk: Bools = (np.bincount(row, worst * self._copies[owner]) > 1)[terms.row]
        sources, shares = terms.source[at_risk], terms.share[at_risk]
        for receiver, rows in groups(terms.row[at_risk]):
            limit = min(_FINEST_LIMIT, MOST_SUM // (shares[rows].sum() + 1))
            constraint = self.model.proto.constraints.add()
            constraint.enforcement_literal.append(receiver // 2)
            constraint.linear.vars.extend(sources[rows].tolist())
            constraint.linear.coeffs.extend((shares[rows] * limit).astype(np.int64).tolist())
            constraint.linear.domain.extend([0, int(limit)])

    def _measure_spreads(self, wanted: bool) -> None:
        space, count = self._space, len(self._all)
        mount = np.concatenate([self._all.start, self._all.end])
        site = np.concatenate([space.site[2 * self._all.link], space.site[2 * self._all.link + 1]])
        links = np.concatenate([choice.links for choice in self._choices])
        crowd = np.bincount(space.site.reshape(-1, 2)[links].ravel() + 1, minlength=space.site_count + 1)[1:]
        # The terminal that would take each mount, or −1 for one of several identical links.
        terminal = np.where(
            self._copies[self._owner] > 1, -1, 2 * self._all.link + np.arange(2)[:, None]
        ).ravel()
        spreads: list[cp_model.LinearExprT] = [0]
        terms = int(np.count_nonzero(crowd > 1))
        for index, rows in groups(site):
            if index < 0 or crowd[index] < 2:
                continue
            solid = space.housing_m[self._all.link[rows % count]].min() > 2 * ROOM_TOLERANCE_M
            users = [rows[each] for _, each in groups(mount[rows])]
            taken = [self._taken(each % count, solid) for each in users]
            if wanted:
                sole = np.array([-1 if np.ptp(terminal[each]) else terminal[each[0]] for each in users])
                spreads.append(self._spread(space.points[np.unique(mount[rows])], taken, sole, terms))
        if wanted:
            widest = self.model.new_int_var(0, int(whole_length(np.inf, terms + 1)), "")
            self.model.add_max_equality(widest, spreads)
            self.values["separation"], self.values["max_separation"] = (
                cp_model.LinearExpr.sum(spreads),
                widest,
            )

    def _taken(self, users: Ints, exclusive: bool) -> cp_model.IntVar:
        """True if any of these candidates is picked; `exclusive` says that at most one can be."""
        taken = self.model.new_bool_var("")
        if exclusive:
            self.model.add(self._sum(users) == taken)
        else:
            self._never_with(-1 - taken.index, users)
        return taken

    def _spread(
        self, points: Floats, taken: list[cp_model.IntVar], sole: Ints, terms: int
    ) -> cp_model.IntVar:
        """`sole` is the one terminal that can take each point, or −1. It never takes two of them."""
        later = [
            at + 1 + np.flatnonzero((sole[at + 1 :] != terminal) | (terminal < 0))
            for at, terminal in enumerate(sole.tolist())
        ]
        one, other = np.arange(len(points)).repeat(list(map(len, later))), np.concatenate(later)
        lengths = whole_length(norm(points[one] - points[other]), terms + 1)
        spread = self.model.new_int_var_from_domain(
            cp_model.Domain.from_values([0, *np.unique(lengths).tolist()]), ""
        )
        for first, second, length in zip(one.tolist(), other.tolist(), lengths.tolist(), strict=True):
            self.model.add(spread >= length).only_enforce_if(taken[first], taken[second])
        return spread

    def _count_channels(self) -> None:
        sent = self._space.sends[self._all.tuning].ravel()
        used = [self._taken(np.unique(rows // 2), False) for channel, rows in groups(sent) if channel >= 0]
        self.values["channels"] = cp_model.LinearExpr.sum(used)

    def solution(self, solver: cp_model.CpSolver) -> Candidates:
        """The picked candidates, dealt out to their links."""
        rows = np.flatnonzero(np.array(solver.response_proto.solution)[: len(self._all)])
        chosen = self._all[rows]
        links = np.concatenate([self._choices[owner].links for owner in np.unique(self._owner[rows])])
        return Candidates(links, chosen.start, chosen.end, chosen.tuning)
