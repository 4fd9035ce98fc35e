"""What `check` finds. A closed eye is an infinite penalty here, and null in JSON."""

from dataclasses import dataclass
from typing import Literal

Direction = Literal["forward", "reverse"]
ViolationKind = Literal[
    "budget", "housing", "blocked_beam", "line_of_sight", "different_channels", "channel", "pin", "mount"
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


@dataclass(frozen=True)
class Receiver:
    """One receiver against its budget. `interferers` holds those that matter, worst first."""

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


@dataclass(frozen=True)
class Violation:
    """One broken rule, and the links that break it."""

    kind: ViolationKind
    links: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Verdict:
    """Whether a plan is safe, and the figures behind that."""

    ok: bool
    receivers: tuple[Receiver, ...]
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]
