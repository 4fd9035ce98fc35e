"""What `solve` answers: a checked plan with its objectives, or why there is none."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from optimiser.model.plan import Objective, Placement, Plan, Status
from optimiser.model.problem import Problem
from optimiser.model.scene import aims, geographic_points
from optimiser.results.changes import Change, changes_between
from optimiser.results.outcome import StopReason
from optimiser.results.verdict import Receiver, Verdict
from optimiser.wording import gap_percent

if TYPE_CHECKING:
    from optimiser.results.explanation import Explanation

_FORMATS = {"separation": "{:.3f} m", "max_separation": "{:.3f} m", "penalty": "{:.3f} of budget"}


@dataclass(frozen=True, kw_only=True)
class Result:
    """`plan` and `verdict` are None without a plan. A plan here has always passed `check`."""

    problem: Problem = field(compare=False)
    status: Status
    plan: Plan | None = None
    objectives: tuple[Objective, ...] = ()
    verdict: Verdict | None = None
    explanation: Explanation | None = None
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    # None in a report of progress.
    stop_reason: StopReason | None = None

    @property
    def links(self) -> tuple[Placement, ...]:
        """Each link's positions and channel."""
        return () if self.plan is None else self.plan.links

    @property
    def receivers(self) -> tuple[Receiver, ...]:
        """Each receiver's penalty against its budget."""
        return () if self.verdict is None else self.verdict.receivers

    @property
    def changes(self) -> tuple[Change, ...]:
        """The installed terminals that the plan moves, and the links that it retunes."""
        return () if self.plan is None else changes_between(self.problem, self.plan)

    def __repr__(self) -> str:
        return f"<Result: {self.summary()}>"

    def summary(self) -> str:
        """The status and the objectives in one line."""
        if self.status == "infeasible":
            return "infeasible: no plan can exist."
        if self.plan is None:
            cause = "the search was interrupted" if self.interrupted else "the limit was reached"
            return f"unknown: {cause} before a plan was found. One may still exist."
        status = f"{self.status} (interrupted)" if self.interrupted else self.status
        described = (_describe(objective, rank == 0) for rank, objective in enumerate(self.objectives))
        return f"{status}: {', '.join(described) or 'a plan was found'}."

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints, and what a plan file holds."""
        return {
            "version": 1,
            "status": self.status,
            "interrupted": self.interrupted,
            "stop_reason": self.stop_reason,
            "problem": self.problem.name,
            "problem_hash": (self.plan and self.plan.problem_hash) or self.problem.fingerprint(),
            "origin": self.problem.origin and self.problem.origin.model_dump(),
            "objectives": [{**vars(objective), "gap": objective.gap} for objective in self.objectives],
            "warnings": list(self.warnings),
            "changes": [change.to_dict() for change in self.changes],
            "links": link_records(self.problem, self.links),
            "receivers": [receiver.to_dict() for receiver in self.receivers],
            "explanation": None if self.explanation is None else self.explanation.to_dict(),
        }


def _describe(objective: Objective, is_first: bool) -> str:
    show = _FORMATS.get(objective.name, "{:g}").format
    percent = gap_percent(objective.gap)
    # A later objective's bound is mostly the trivial one, and its gap would only alarm.
    unproven = f"bound {show(objective.bound)}, gap {percent:g} %" if is_first else "not proven"
    proof = unproven if percent > 0 else "proven"
    return f"{objective.name} {show(objective.value)} ({proof})"


def link_records(problem: Problem, links: tuple[Placement, ...]) -> list[dict[str, Any]]:
    """Each placement as plain data, with its terminals' aims and, given an origin, their map positions."""
    records: list[dict[str, Any]] = [
        {
            "name": link.name,
            "from_position": list(link.from_position),
            "to_position": list(link.to_position),
            "channel": link.channel if isinstance(link.channel, str) else list(link.channel),
        }
        for link in links
    ]
    if not links:
        return records
    starts, ends = np.array([(link.from_position, link.to_position) for link in links], float).swapaxes(0, 1)
    for end, here, there in (("from", starts, ends), ("to", ends, starts)):
        for record, (azimuth, elevation) in zip(records, aims(problem, here, there).tolist(), strict=True):
            record[f"{end}_aim"] = {"azimuth_deg": round(azimuth, 7), "elevation_deg": round(elevation, 7)}
        if problem.origin is not None:
            for record, (lat, lon, alt_m) in zip(
                records, geographic_points(problem, here).tolist(), strict=True
            ):
                record[f"{end}_geographic"] = {"lat": round(lat, 10), "lon": round(lon, 10), "alt_m": alt_m}
    return records
