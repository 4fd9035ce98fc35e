"""Channels, weather and kinds of terminal."""

from typing import Literal

from optimiser.model.base import ChannelChoice, Frozen, NonNegative, Positive
from optimiser.physics.optics import Optics
from optimiser.physics.patterns import TO_1_OVER_E2, Curve
from optimiser.physics.spectrum import Band
from optimiser.physics.weather import fog_db_per_km

Points = tuple[tuple[float, float], ...]


class Channel(Frozen):
    """The range that a source's wavelength stays in."""

    min_nm: Positive
    max_nm: Positive

    @property
    def _band(self) -> Band:
        return self.min_nm, self.max_nm


class Weather(Frozen):
    """The worst weather that links must survive: a visibility, or a loss."""

    visibility_m: Positive | None = None
    attenuation_db_per_km: NonNegative | None = None

    def _db_per_km(self, channel: Channel) -> float:
        if self.visibility_m is None:
            return self.attenuation_db_per_km or 0.0
        # The shortest wavelength of the range loses the most.
        return fog_db_per_km(self.visibility_m, channel.min_nm)


class PowerRange(Frozen):
    """The least and most power that a transmitter may send."""

    min: float
    max: float


class Filter(Frozen):
    """A receiver's optical filter: [offset in nm from the channel's centre, rejection in dB]."""

    rejection: Points


class Equipment(Frozen):
    """A kind of terminal, as its datasheet states it."""

    power_mw: PowerRange | None = None
    power_dbm: PowerRange | None = None
    divergence_mrad: Positive
    min_divergence_mrad: Positive | None = None
    acceptance_mrad: Positive
    extinction_db: Positive
    pointing_error_mrad: NonNegative
    bandwidth_ghz: Positive
    angles_at: Literal["1/e2", "1/e", "50%"] = "1/e2"
    threshold: Literal["average", "optimised"] = "average"
    source: Literal["laser", "led"] = "laser"
    housing_m: NonNegative = 0.3
    aperture_m: NonNegative = 0.0
    channels: tuple[ChannelChoice, ...] | None = None
    filter: Filter | None = None
    beam_pattern: Points | None = None
    acceptance_pattern: Points | None = None

    def _optics(self) -> Optics:
        if self.power_mw is not None:
            least_mw, most_mw = self.power_mw.min, self.power_mw.max
        else:
            assert self.power_dbm is not None
            least_mw, most_mw = 10 ** (self.power_dbm.min / 10), 10 ** (self.power_dbm.max / 10)
        widen = TO_1_OVER_E2[self.angles_at]
        return Optics(
            min_power_mw=least_mw,
            max_power_mw=most_mw,
            divergence_mrad=widen * self.divergence_mrad,
            min_divergence_mrad=widen * (self.min_divergence_mrad or self.divergence_mrad),
            acceptance_mrad=widen * self.acceptance_mrad,
            pointing_error_mrad=self.pointing_error_mrad,
            extinction=10 ** (self.extinction_db / 10),
            bandwidth_ghz=self.bandwidth_ghz,
            optimised_threshold=self.threshold == "optimised",
            led=self.source == "led",
            rejection=self.filter.rejection if self.filter else None,
            beam_curve=Curve.envelope(self.beam_pattern) if self.beam_pattern else None,
            acceptance_curve=Curve.envelope(self.acceptance_pattern) if self.acceptance_pattern else None,
        )
