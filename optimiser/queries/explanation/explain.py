"""What `solve` says when it has no plan."""

import time

from optimiser.checker.judge import check_seconds, judge
from optimiser.model.plan import Plan
from optimiser.model.problem import Problem
from optimiser.model.validation.mounts import only_place
from optimiser.queries.explanation.clashes import find_clash
from optimiser.queries.explanation.ends import ends_of, shared_sites
from optimiser.queries.explanation.power import power_clash
from optimiser.queries.explanation.remedies import remedies_for
from optimiser.queries.support.trials import Trials, part_of
from optimiser.results.explanation import Clash, Explanation, Remedy
from optimiser.results.outcome import Outcome

# More clashes, or more lines in a remedy, than a planner will read.
MOST_CLASHES = 5
_MOST_LINES = 6
# How far past its limit a run may go to show its nearest miss.
_LATE_S = 0.4
# Nobody waits out a long limit for one more remedy: a fixed part, and a part for each link.
_LONGEST_WAIT_S = (10.0, 0.05)
# The rest of the time is for remedies.
_CLASH_SHARE = 0.5

_UNDECIDED = (
    "The search stopped before it found a plan or proved that there is none. "
    "Allow it more time, or give it more mounts or channels to work with."
)


def explain(problem: Problem, outcome: Outcome, *, deadline: float, seed: int, workers: int) -> Explanation:
    """For an outcome without a plan. `deadline` is on `time.monotonic`; Ctrl-C keeps what is found so far."""
    if outcome.status != "infeasible":
        # On a very large problem, checking the miss could take longer than a short limit has left.
        in_time = check_seconds(problem) < max(deadline - time.monotonic(), 0) + _LATE_S
        violations = (
            judge(problem, outcome.nearest_miss).violations if outcome.nearest_miss and in_time else ()
        )
        nearest_miss = outcome.nearest_miss if violations else None
        return Explanation("undecided", _UNDECIDED, nearest_miss=nearest_miss, violations=violations)
    wait_s = _LONGEST_WAIT_S[0] + _LONGEST_WAIT_S[1] * len(problem.links)
    trials = Trials(deadline, seed, workers)
    clashes: list[Clash] = []
    remedies: list[Remedy] = []
    rest_plan = None
    with trials.until_interrupted():
        with trials.only(min(_CLASH_SHARE * trials.left_s, wait_s)):
            rest_plan = _collect_clashes(trials, problem, outcome, clashes)
        give_up = time.monotonic() + wait_s
        for remedy in remedies_for(trials, problem, clashes, rest_plan, give_up):
            remedies.append(remedy)
    if any(len(remedy.changes) <= _MOST_LINES and "drop" not in remedy.kinds for remedy in remedies):
        remedies = [
            remedy for remedy in remedies if len(remedy.changes) <= _MOST_LINES or "drop" in remedy.kinds
        ]
    message = _headline(problem, clashes, rest_plan)
    if not remedies:
        message += " No remedy was found" + (" among those tried." if trials.left_s else " in the time.")
    return Explanation(
        cause=clashes[0].cause if clashes else "unexplained",
        message=message,
        clashes=tuple(clashes),
        remedies=tuple(remedies),
        interrupted=trials.interrupted,
    )


def _collect_clashes(trials: Trials, problem: Problem, outcome: Outcome, clashes: list[Clash]) -> Plan | None:
    """Sets aside one clash after another, and returns the plan of the links left, if they have one."""
    rest = problem
    if trials.left_s and (clash := power_clash(problem)):
        clashes.append(clash)
        rest = part_of(rest, _unlike(rest, clash))
        outcome = trials.run(rest, trials.left_s, start=outcome.nearest_miss)
    while outcome.status == "infeasible" and len(clashes) < MOST_CLASHES:
        clash = find_clash(trials, rest, outcome.culprits or [link.name for link in rest.links])
        clashes.append(clash)
        rest = part_of(rest, _unlike(rest, clash))
        outcome = trials.run(rest, trials.left_s, start=outcome.nearest_miss)
    return outcome.plan


def _unlike(problem: Problem, clash: Clash) -> list[str]:
    """The links outside a clash. Copies of its links would only tell the same story again."""
    nameless = {link.name: link.model_copy(update={"name": ""}) for link in problem.links}
    inside = {nameless[name] for name in clash.links}
    # A site with one mount holds one terminal, whichever links ask for it.
    full = {site for site in shared_sites(part_of(problem, clash.links)) if only_place(problem.sites[site])}
    return [
        name
        for name, link in nameless.items()
        if link not in inside
        and not (clash.cause == "space" and any(site in full and not pin for site, pin in ends_of(link)))
    ]


def _headline(problem: Problem, clashes: list[Clash], rest_plan: Plan | None) -> str:
    if not clashes:
        return "No plan can exist, but the search for the reason was interrupted."
    opening = clashes[0].message if len(clashes) == 1 else f"There are {len(clashes)} separate clashes."
    others = len(problem.links) - sum(len(clash.links) for clash in clashes)
    if rest_plan is None:
        return f"{opening} The other links may hold more."
    if copies := others - len(rest_plan.links):
        opening += f" The same goes for {copies:,} more like them."
    if rest_plan.links:
        opening += f" Without these links, the other {len(rest_plan.links):,} can be planned."
    return opening
