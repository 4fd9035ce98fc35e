"""What `check` finds. A closed eye is an infinite penalty here, and null in JSON."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from optimiser.wording import counted, thousandths_down

Direction = Literal["forward", "reverse"]
ViolationKind = Literal[
    "budget",
    "housing",
    "blocked_beam",
    "line_of_sight",
    "different_channels",
    "channel",
    "pin",
    "mount",
    "headroom",
    "facing",
    "crossing",
    "power",
]


@dataclass(frozen=True)
class Interferer:
    """One beam's effect on one receiver, with the terms of G.640's procedure (6.5)."""

    link: str
    direction: Direction
    case: Literal["A", "B"]
    crosstalk_db: float
    penalty_db: float
    allowed_crosstalk_db: float
    theta_mrad: float
    phi_mrad: float
    density_ratio: float
    filter_db: float
    distance_m: float
    # C in dB is L + O + these two gains + the wanted link's loss from its own aim.
    beam_gain_db: float = 0.0
    acceptance_gain_db: float = 0.0
    aim_loss_db: float = 0.0
    # Whether stray light set the acceptance gain, and whether the lenses' size gave the larger C.
    stray_light: bool = False
    lens_blur: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return _finite(self)


@dataclass(frozen=True)
class Receiver:
    """One receiver against its budget. `interferers` holds those that matter, worst first.

    `margin_db` is the crosstalk margin: the budget less the penalty. It is not a fade margin.
    """

    link: str
    direction: Direction
    channel: str
    length_m: float
    attenuation_db: float
    budget_db: float
    worst_pair_db: float
    total_db: float
    margin_db: float
    ok: bool
    interferers: tuple[Interferer, ...]
    rayleigh_distance_m: float = 0.0
    # The link budget. Each is None where the problem does not give enough.
    received_dbm: float | None = None
    fade_margin_db: float | None = None
    closes: bool | None = None
    availability_percent: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {**_finite(self), "interferers": [interferer.to_dict() for interferer in self.interferers]}


@dataclass(frozen=True)
class Violation:
    """One broken rule, and the links that break it. If `pinned`, pins alone break it: no plan can mend it."""

    kind: ViolationKind
    links: tuple[str, ...]
    message: str
    pinned: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {**vars(self), "links": list(self.links)}


@dataclass(frozen=True)
class Verdict:
    """Whether a plan is safe, and the figures behind that."""

    ok: bool
    receivers: tuple[Receiver, ...]
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]

    def __bool__(self) -> bool:
        # Otherwise `if check(problem):` would pass every plan.
        return self.ok

    def __repr__(self) -> str:
        return f"<Verdict: {self.summary()}>"

    def summary(self) -> str:
        """The verdict in one line."""
        if self.ok:
            tightest = min(self.receivers, key=lambda receiver: receiver.margin_db, default=None)
            if tightest is None:
                return "PASS: there are no links."
            margin_db = thousandths_down(max(tightest.margin_db, 0))
            return (
                f"PASS: {counted(len(self.receivers), 'receiver')} within budget, and no rule broken. "
                f"Least crosstalk margin {margin_db:.3f} dB, at {tightest.link} {tightest.direction}."
                f"{self._link_budgets()}"
            )
        over = sum(not receiver.ok for receiver in self.receivers)
        short = sum(violation.kind == "power" for violation in self.violations)
        others = sum(violation.kind not in ("budget", "power") for violation in self.violations)
        power = f", {counted(short, 'link')} {'does' if short == 1 else 'do'} not close" if short else ""
        rules = f", and {counted(others, 'other violation')}" if others else ""
        receivers = counted(len(self.receivers), "receiver")
        return f"FAIL: {over:,} of {receivers} over budget{power}{rules}.{self._link_budgets()}"

    def _link_budgets(self) -> str:
        margins = [(each.fade_margin_db, each) for each in self.receivers if each.fade_margin_db is not None]
        if not margins:
            return " Link budget not assessed."
        if not self.ok:
            return ""
        margin_db, weakest = min(margins, key=lambda pair: pair[0])
        lacking = len(self.receivers) - len(margins)
        rest = f"; {counted(lacking, 'receiver')} not assessed" if lacking else ""
        shown_db = math.floor(10 * margin_db) / 10
        return f" Least fade margin {shown_db:.1f} dB, at {weakest.link} {weakest.direction}{rest}."

    def to_dict(self) -> dict[str, Any]:
        """What `check --json` prints."""
        return {
            "version": 1,
            "ok": self.ok,
            "violations": [violation.to_dict() for violation in self.violations],
            "warnings": list(self.warnings),
            "receivers": [receiver.to_dict() for receiver in self.receivers],
        }


def _finite(record: Interferer | Receiver) -> dict[str, Any]:
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in vars(record).items()
    }
