"""Channels and kinds of terminal."""

from collections.abc import Iterator
from numbers import Real
from typing import Annotated, Any, Literal, get_args

from pydantic import AliasChoices, BeforeValidator, Field, ValidationError, model_validator

from optimiser.limits import MAX_CURVE_POINTS
from optimiser.model.fields.base import ChannelChoice, Frozen
from optimiser.model.fields.faults import KeyFault, KeyFaultError, refusal
from optimiser.model.fields.messages import key_faults_of
from optimiser.model.fields.values import Range, at_least, at_most, listed, one_of, row
from optimiser.model.parts.datasheet import DatasheetFigures
from optimiser.physics.optics import FIELD_STRAY_LIGHT_DB, Optics
from optimiser.physics.patterns import TO_1_OVER_E2, Curve
from optimiser.physics.spectrum import Band

# The ranges are far wider than real equipment, and together keep equation 6-3 inside floating point.
Wavelength = Annotated[float, Range(0.1, 1e6, "Give it in nanometres.")]
Milliwatts = Annotated[float, Range(1e-6, 1e6, "Give it in milliwatts, or use power_dbm.")]
Dbm = Annotated[float, Range(-60, 60, "Give it in dBm, or use power_mw.")]
FullAngle = Annotated[float, Range(1e-5, 3142, "Give it in milliradians.")]
OffAxis = Annotated[float, Range(0, 3142, "Give the angle from the axis, in milliradians.")]
Width = Annotated[float, Range(0, 100, "Give it in metres.")]
Loss = Annotated[float, Range(0, 10_000, "Give the loss in dB, without a minus sign.")]
Gain = Annotated[float, Range(-1000, 0, "Give dB relative to the axis: 0 there, and negative away from it.")]
Offset = Annotated[float, Range(-1e6, 1e6, "Give it in nanometres.")]
StrayLight = Annotated[float, Range(-1000, 0, "Give dB relative to the axis, with a minus sign: -35, say.")]
Rejection = Annotated[float, Range(0, 200, "Give the rejection in dB, without a minus sign.")]
Pattern = Annotated[
    tuple[Annotated[tuple[OffAxis, Gain], row("mrad off axis", "dB")], ...],
    Field(fail_fast=True),
    at_least(2, "points"),
    at_most(MAX_CURVE_POINTS, "points"),
]
AnglesAt = Literal["1/e2", "1/e", "50%"]
Threshold = Literal["average", "optimised"]
LightSource = Literal["laser", "low_coherence", "led"]

# Closer points would give a curve a slope that overflows.
_LEAST_RISE = 1e-9


def _not_rising(key: str, points: tuple[tuple[float, float], ...], what: str) -> Iterator[KeyFault]:
    for index in range(1, len(points)):
        before, here = points[index - 1][0], points[index][0]
        if here - before < _LEAST_RISE:
            message = f"the {what} must rise, but {here:g} follows {before:g}"
            yield KeyFault((key, index), message, f"Sort the points, and give each {what[:-1]} once.")
            return


def _reversed(least_key: str, least: float, most_key: str, most: float) -> Iterator[KeyFault]:
    if least > most:
        yield KeyFault((least_key,), f"{least:.12g} is above {most_key}, which is {most:.12g}", "Swap them.")


def _one_figure(kind: Any) -> BeforeValidator:
    """Annotates a range, so that one figure stands for both its least and its most."""

    def read(value: Any) -> Any:
        if not isinstance(value, str | Real):
            return value
        # Read here, so that a bad figure is one fault, at the key that was written.
        figure = get_args(kind)[1]._read(value)
        return {"min": figure, "max": figure}

    return BeforeValidator(read)


_CENTRE_KEYS = ("centre_nm", "center_nm", "wavelength_nm")


class CentredChannel(Frozen):
    """A wavelength and the whole width round it, with the source's drift."""

    centre_nm: Wavelength = Field(validation_alias=AliasChoices(*_CENTRE_KEYS))
    width_nm: Annotated[float, Range(0, 1e6, "Give the whole width, in nanometres.")]


class Channel(Frozen):
    """The range that a source's wavelength stays in. A datasheet's `centre_nm` and `width_nm` give it too."""

    min_nm: Wavelength
    max_nm: Wavelength

    @model_validator(mode="before")
    @classmethod
    def _from_centre(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys().isdisjoint((*_CENTRE_KEYS, "width_nm")):
            return given
        if not given.keys().isdisjoint(cls.model_fields):
            raise refusal(
                "the range is given in two ways", "Keep min_nm and max_nm, or centre_nm and width_nm."
            )
        try:
            stated = CentredChannel.model_validate(given)
        except ValidationError as error:
            raise KeyFaultError(*key_faults_of(error, CentredChannel)) from None
        return {
            "min_nm": stated.centre_nm - stated.width_nm / 2,
            "max_nm": stated.centre_nm + stated.width_nm / 2,
        }

    def _faults(self) -> Iterator[KeyFault]:
        return _reversed("min_nm", self.min_nm, "max_nm", self.max_nm)

    @property
    def _band(self) -> Band:
        return self.min_nm, self.max_nm


class PowerRange(Frozen):
    """The least and most power that a transmitter may send, in milliwatts."""

    min: Milliwatts
    max: Milliwatts

    def _faults(self) -> Iterator[KeyFault]:
        return _reversed("min", self.min, "max", self.max)


class DbmRange(Frozen):
    """The least and most power that a transmitter may send, in dBm."""

    min: Dbm
    max: Dbm

    def _faults(self) -> Iterator[KeyFault]:
        return _reversed("min", self.min, "max", self.max)


class Filter(Frozen):
    """A receiver's optical filter: [offset in nm from the channel's centre, rejection in dB].

    It is the same on both sides unless an offset is negative. If `absolute`, wavelengths replace the offsets.
    """

    rejection: Annotated[
        tuple[Annotated[tuple[Offset, Rejection], row("offset in nm", "dB")], ...],
        Field(fail_fast=True),
        at_least(1, "point"),
        at_most(MAX_CURVE_POINTS, "points"),
    ]
    absolute: bool = False

    def _faults(self) -> Iterator[KeyFault]:
        yield from _not_rising("rejection", self.rejection, "wavelengths" if self.absolute else "offsets")
        first_nm, last_nm = self.rejection[0][0], self.rejection[-1][0]
        if self.absolute and first_nm <= 0:
            cure = "Give wavelengths in nm, or leave out 'absolute' for offsets from the channel's centre."
            yield KeyFault(("rejection", 0, 0), f"{first_nm:g} nm is not a wavelength", cure)
        elif first_nm < 0 and last_nm <= 0:
            cure = "Give both sides of a lopsided filter, or only the positive side of an even one."
            yield KeyFault(("rejection", 0, 0), "the curve covers one side only, the short one", cure)


class Equipment(DatasheetFigures):
    """A kind of terminal, as its datasheet states it."""

    power_mw: Annotated[PowerRange, _one_figure(Milliwatts)] | None = None
    power_dbm: Annotated[DbmRange, _one_figure(Dbm)] | None = None
    divergence_mrad: FullAngle
    min_divergence_mrad: FullAngle | None = None
    acceptance_mrad: FullAngle
    extinction_db: Annotated[float, Range(0.01, 100, "Give the ratio of a one to a zero, in dB.")]
    pointing_error_mrad: OffAxis
    receiver_pointing_error_mrad: OffAxis | None = None
    bandwidth_ghz: Annotated[float, Range(1e-9, 1e6, "Give it in gigahertz.")]
    angles_at: Annotated[AnglesAt, one_of(AnglesAt)] = "1/e2"
    divergence_at: Annotated[AnglesAt, one_of(AnglesAt)] | None = None
    acceptance_at: Annotated[AnglesAt, one_of(AnglesAt)] | None = None
    divergence_half_angle: bool = False
    acceptance_half_angle: bool = False
    threshold: Annotated[Threshold, one_of(Threshold)] = "average"
    source: Annotated[LightSource, one_of(LightSource)] = "laser"
    housing_m: Width = 0.3
    aperture_m: Width = 0.0
    stray_light_db: StrayLight | None = None
    channels: Annotated[tuple[ChannelChoice, ...], at_least(1, "channel"), listed()] | None = None
    filter: Filter | None = None
    beam_pattern: Pattern | None = None
    acceptance_pattern: Pattern | None = None

    def _faults(self) -> Iterator[KeyFault]:
        yield from super()._faults()
        yield from self._exactly_one("power_mw", "power_dbm")
        if self.min_divergence_mrad is not None:
            yield from _reversed(
                "min_divergence_mrad", self.min_divergence_mrad, "divergence_mrad", self.divergence_mrad
            )
        for key in ("beam_pattern", "acceptance_pattern"):
            if points := getattr(self, key):
                yield from _not_rising(key, points, "angles")
                if points[0][0] == 0 and points[0][1] != 0:
                    message = f"the curve must be 0 dB on its axis, not {points[0][1]:g}"
                    yield KeyFault((key, 0), message, "Give every level relative to the one on the axis.")

    def _optics(self, practice: str | None = None) -> Optics:
        if self.power_mw is not None:
            least_mw, most_mw = self.power_mw.min, self.power_mw.max
        else:
            assert self.power_dbm is not None
            least_mw, most_mw = 10 ** (self.power_dbm.min / 10), 10 ** (self.power_dbm.max / 10)
        widen = TO_1_OVER_E2[self.divergence_at or self.angles_at] * (1 + self.divergence_half_angle)
        widen_view = TO_1_OVER_E2[self.acceptance_at or self.angles_at] * (1 + self.acceptance_half_angle)
        field = practice == "field"
        stray_db = FIELD_STRAY_LIGHT_DB if field and self.stray_light_db is None else self.stray_light_db
        receiver_pointing = self.receiver_pointing_error_mrad
        return Optics(
            min_power_mw=least_mw,
            max_power_mw=most_mw,
            divergence_mrad=widen * self.divergence_mrad,
            min_divergence_mrad=widen * (self.min_divergence_mrad or self.divergence_mrad),
            acceptance_mrad=widen_view * self.acceptance_mrad,
            pointing_error_mrad=self.pointing_error_mrad,
            receiver_pointing_mrad=self.pointing_error_mrad
            if receiver_pointing is None
            else receiver_pointing,
            extinction=10 ** (self.extinction_db / 10),
            bandwidth_ghz=self.bandwidth_ghz,
            optimised_threshold=self.threshold == "optimised",
            led=self.source != "laser",
            rejection=self.filter.rejection if self.filter else None,
            absolute_filter=bool(self.filter and self.filter.absolute),
            transmit_aperture_m=self.aperture_m,
            receive_aperture_m=self.aperture_m,
            stray_gain=0.0 if stray_db is None else 10 ** (stray_db / 10),
            sized_lenses=field,
            mis_aimed=field,
            beam_curve=Curve.envelope(self.beam_pattern) if self.beam_pattern else None,
            acceptance_curve=Curve.envelope(self.acceptance_pattern) if self.acceptance_pattern else None,
        )
