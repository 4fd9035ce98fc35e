"""What a datasheet states for the link budget, and what is assumed where it is silent."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from optimiser.model.fields.base import Frozen, FrozenDict, Named, Positive
from optimiser.model.fields.faults import KeyFault
from optimiser.model.fields.values import Range, read_title

Text = Annotated[str, BeforeValidator(read_title)]

# Lower than working links have, and 4 dB more moves a spacing by only about 2 %.
_ASSUMED_EXTINCTION_DB = 6.0


class StatedMargin(Frozen):
    """A vendor's fade margin between two such terminals, at one distance."""

    db: Annotated[float, Range(0, 200, "Give the margin in dB.")]
    at_m: Positive


class DatasheetFigures(Frozen):
    """The part of a kind of equipment that G.640 does not ask for. `assumed` gives a reason for each key."""

    sensitivity_dbm: Annotated[float, Range(-120, 30, "Give it in dBm, such as -36.")] | None = None
    fade_margin: StatedMargin | None = None
    system_loss_db: Annotated[float, Range(0, 200, "Give the loss in dB, without a minus sign.")] = 0.0
    data_rate_gbps: Annotated[float, Range(1e-9, 1e4, "Give it in Gbit/s.")] | None = None
    datasheet: Text = ""
    assumed: Named[Text] = Field(default_factory=FrozenDict)

    @model_validator(mode="before")
    @classmethod
    def _with_assumptions(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("assumed") or {}, dict):
            return given
        filled: dict[str, Any] = {}
        reasons = {}
        if given.get("extinction_db") is None:
            filled["extinction_db"] = _ASSUMED_EXTINCTION_DB
            reasons["extinction_db"] = "Not given. A low ratio is the safe side, and it matters little."
        if given.get("bandwidth_ghz") is None and (rate := given.get("data_rate_gbps")) is not None:
            filled["bandwidth_ghz"] = rate
            reasons["bandwidth_ghz"] = "Taken as the data rate, which is more than a receiver needs."
        if filled and not (
            given.get("angles_at") or (given.get("divergence_at") and given.get("acceptance_at"))
        ):
            reasons["angles_at"] = "Not given, and taken as 1/e2. It matters a lot, and is not the safe side."
        return {**given, **filled, "assumed": reasons | (given.get("assumed") or {})} if filled else given

    def _faults(self) -> Iterator[KeyFault]:
        if self.sensitivity_dbm is not None and self.fade_margin is not None:
            yield from self._exactly_one("sensitivity_dbm", "fade_margin")
        for key in self.assumed.keys() - type(self).model_fields.keys():
            yield KeyFault(
                ("assumed", key), "this is no key of the equipment", "Name the figure that is assumed."
            )

    @property
    def _has_link_budget(self) -> bool:
        return self.sensitivity_dbm is not None or self.fade_margin is not None
