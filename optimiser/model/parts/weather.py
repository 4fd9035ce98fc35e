"""The weather that links must survive, and the records that tell how often they do."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, PrivateAttr

from optimiser.limits import MAX_RECORDS
from optimiser.model.fields.base import Frozen
from optimiser.model.fields.faults import KeyFault
from optimiser.model.fields.values import Range, at_least, at_most, row
from optimiser.model.parts.equipment import Channel, Loss
from optimiser.physics.availability import LossDistribution
from optimiser.physics.weather import fog_db_per_km

Observation = Annotated[
    tuple[
        Annotated[float, Range(0, 1e9, "Give it in metres.")],
        Annotated[float, Range(0, 1e4, "Give it in millimetres an hour.")],
        Annotated[float, Range(1e-9, 1e12, "Give how often this weather was seen.")],
    ],
    row("visibility in m", "rain in mm/h", "count"),
]
_DESIGN_KEYS = ("visibility_m", "attenuation_db_per_km", "availability_percent")


class Weather(Frozen):
    """The *design weather* is a visibility, a loss, or the share of the records that links must survive."""

    visibility_m: Annotated[float, Range(0.01, 1e9, "Give it in metres.")] | None = None
    attenuation_db_per_km: Loss | None = None
    availability_percent: Annotated[float, Range(1, 100, "Give it in per cent, such as 99.9.")] | None = None
    records: (
        Annotated[
            tuple[Observation, ...],
            Field(fail_fast=True),
            at_least(1, "observation"),
            at_most(MAX_RECORDS, "observations"),
        ]
        | None
    ) = None
    cn2: Annotated[float, Range(0, 1e-10, "Give Cn² in m^(-2/3), such as 1e-14.")] | None = None

    _distributions: dict[float, LossDistribution] = PrivateAttr(default_factory=dict)

    def _faults(self) -> Iterator[KeyFault]:
        if self._has_design:
            yield from self._exactly_one(*_DESIGN_KEYS)
        elif self.records is None and self.cn2 is None:
            yield KeyFault((), "needs visibility_m or attenuation_db_per_km, or records", "Add one.")
        if self.availability_percent is None:
            return
        if self.records is None:
            cure = "Add records: with a table of observations, or give visibility_m."
            yield KeyFault(("availability_percent",), "an availability needs weather records", cure)
        # Only a visibility of 0 is beyond every link, and that at any wavelength.
        elif (losses := self._losses(1550.0)).design_db_per_km(self.availability_percent) == math.inf:
            most = math.floor(1000 * float(losses.availability_percent(1e300))) / 1000
            message = (
                f"no link reaches {self.availability_percent:g} %, as the records hold a visibility of 0"
            )
            yield KeyFault(("availability_percent",), message, f"Ask for at most {most:g}.")

    @property
    def _has_design(self) -> bool:
        return any(getattr(self, key) is not None for key in _DESIGN_KEYS)

    def _losses(self, wavelength_nm: float) -> LossDistribution:
        assert self.records is not None
        if wavelength_nm not in self._distributions:
            self._distributions[wavelength_nm] = LossDistribution(self.records, wavelength_nm)
        return self._distributions[wavelength_nm]

    def _db_per_km(self, channel: Channel) -> float:
        # The shortest wavelength of the range loses the most.
        if self.visibility_m is not None:
            return float(fog_db_per_km(self.visibility_m, channel.min_nm))
        if self.availability_percent is not None:
            return self._losses(channel.min_nm).design_db_per_km(self.availability_percent)
        return self.attenuation_db_per_km or 0.0

    def __eq__(self, other: object) -> bool:
        """What has been worked out is no part of it."""
        return self.__dict__ == other.__dict__ if isinstance(other, Weather) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))
