"""`capacity`: how many more links fit between two sites."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any

from optimiser.checker.judge import check
from optimiser.limits import MAX_LINKS
from optimiser.model.choices import with_links
from optimiser.model.definition import Link
from optimiser.model.plan import Plan, Status
from optimiser.model.problem import Problem, require_problem
from optimiser.queries.explanation.power import power_clash
from optimiser.queries.support.arguments import DEFAULT_TIME_LIMIT_S, named, refused
from optimiser.queries.support.packing import most_links
from optimiser.queries.support.trials import Trials
from optimiser.results.result import link_records

# A proof is not tried for more than this many times the links that fit.
_MOST_OVERSHOOT = 4
# Shares of the time left. Links that fit at all mostly fit at once; the last one and the proofs are slow.
_QUICK_SHARE, _LAST_LINK_SHARE, _PROOF_SHARE = 1 / 20, 1 / 3, 1 / 8
_LEAST_LAST_LINK_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """`count` more links fit, and it is proven that no more than `upper_bound` can.

    `problem` has the `added` links, and `plan` passes `check` on it. The status is "optimal" when the two
    figures meet. Without a plan it is "infeasible" or "unknown", and speaks of the links already there.
    """

    status: Status
    count: int
    upper_bound: int
    added: tuple[str, ...] = field(repr=False)
    problem: Problem = field(repr=False)
    plan: Plan | None = field(repr=False)
    warnings: tuple[str, ...] = ()
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `capacity --json` prints."""
        return {
            "version": 1,
            "status": self.status,
            "interrupted": self.interrupted,
            "count": self.count,
            "upper_bound": self.upper_bound,
            "added": list(self.added),
            "warnings": list(self.warnings),
            "links": link_records(self.problem, self.plan.links if self.plan else ()),
        }


def capacity(
    problem: Problem,
    *,
    from_site: str | None = None,
    to_site: str | None = None,
    equipment: str | None = None,
    to_equipment: str | None = None,
    duplex: bool = True,
    attenuation_db: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
    workers: int | None = None,
) -> Capacity:
    """The most links of one kind that can be added between two sites.

    The problem's own links keep their pins, and are otherwise free to make room. The sites and the equipment
    may be left out where there is no choice. Without `attenuation_db`, the new links take the most that a
    link between these sites states, or else the problem's weather. Ctrl-C returns the best so far.
    `to_equipment` is the kind on `to_site`, where it differs.
    """
    require_problem(problem)
    trials = Trials.within(time_limit, seed, workers)
    from_site, to_site = _sites(problem, from_site, to_site)
    notes = []
    alongside = (link for link in problem.links if {link.from_, link.to} == {from_site, to_site})
    stated_db = [link.attenuation_db for link in alongside if link.attenuation_db is not None]
    if attenuation_db is None and stated_db:
        attenuation_db = max(stated_db)
        notes.append(f"The new links take attenuation_db {attenuation_db:g} from the links already there.")
    template = Link(
        name="A new link",
        from_=from_site,
        to=to_site,
        equipment=named("equipment", "equipment", equipment, problem.equipment),
        to_equipment=to_equipment and named("to_equipment", "equipment", to_equipment, problem.equipment),
        duplex=duplex,
        attenuation_db=attenuation_db,
    )
    taken = {link.name for link in problem.links}

    def enlarged(added: int) -> Problem:
        names = (name for number in count(1) if (name := f"new{number}") not in taken)
        links = (template.model_copy(update={"name": name}) for name in islice(names, added))
        return problem.replace(links=(*problem.links, *links))

    search = _CapacitySearch(trials, enlarged, most_links(problem, template), MAX_LINKS - len(problem.links))
    with trials.until_interrupted():
        search.narrow()
    fitted = enlarged(max(search.fits, 0))
    if search.fits == 0 and (clash := power_clash(with_links(problem, (template,)))):
        notes.append(clash.message)
    return Capacity(
        status=search.status,
        count=max(search.fits, 0),
        upper_bound=max(search.bound, 0),
        added=tuple(link.name for link in fitted.links[len(problem.links) :]),
        problem=fitted,
        plan=search.plan,
        warnings=(*notes, *(check(fitted, search.plan).warnings if search.plan else problem.warnings)),
        interrupted=trials.interrupted,
    )


def _sites(problem: Problem, from_site: str | None, to_site: str | None) -> tuple[str, str]:
    if len(problem.sites) < 2:
        raise refused("sites", "the problem has fewer than two sites", "Add the sites and their mounts.")
    if len(problem.sites) == 2 and from_site is None:
        from_site = next(site for site in problem.sites if site != to_site)
    from_site = named("from_site", "site", from_site, problem.sites)
    if to_site == from_site:
        raise refused("to_site", "both ends are on one site", "Name two different sites.")
    return from_site, named("to_site", "site", to_site, [site for site in problem.sites if site != from_site])


class _CapacitySearch:
    """Closes in on the capacity. Taking a link away never hurts, so a proof for n holds for all above n."""

    def __init__(
        self, trials: Trials, enlarged: Callable[[int], Problem], bound: int, most_tried: int
    ) -> None:
        self._trials, self._enlarged, self._most_tried = trials, enlarged, most_tried
        self.fits, self.bound = -1, bound
        self.plan: Plan | None = None

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.bound < 0 else "unknown"
        return "optimal" if self.fits == self.bound else "feasible"

    def narrow(self) -> None:
        """Add links in doubling numbers, then spend the time on one more link and on the bound by turns."""
        trials = self._trials
        if not self._try(0, trials.left_s) or self.plan is None:
            return
        more, highest = 1, self._most_tried
        while trials.left_s and self.fits < (highest := min(highest, self.bound)):
            added = min(self.fits + more, highest)
            self._try(added, _QUICK_SHARE * trials.left_s)
            more, highest = (2 * more, highest) if self.fits == added else (1, added - 1)
        while trials.left_s and self.fits < min(self.bound, self._most_tried):
            if not self._try(self.fits + 1, max(_LAST_LINK_SHARE * trials.left_s, _LEAST_LAST_LINK_S)):
                self._tighten_bound(_PROOF_SHARE * trials.left_s)

    def _tighten_bound(self, seconds: float) -> None:
        """The further above the capacity, the easier the proof, so halve the gap that is still undecided."""
        undecided = self.fits + 1
        highest = min(_MOST_OVERSHOOT * undecided, self._most_tried)
        while self._trials.left_s and undecided < (top := min(self.bound, highest)):
            added = (undecided + top + 1) // 2
            if not self._try(added, seconds) or self.fits == added:
                undecided = added

    def _try(self, added: int, seconds: float) -> bool:
        """Whether the search settled if this many fit."""
        outcome = self._trials.run(self._enlarged(added), seconds, start=self.plan)
        if outcome.plan is not None:
            self.fits, self.plan = added, outcome.plan
        elif outcome.status == "infeasible":
            self.bound = added - 1
        return outcome.status != "unknown"
