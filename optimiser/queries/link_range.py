"""`link_range`: the longest link that a terminal closes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optimiser.checker.plan_arrays import DIRECTIONS
from optimiser.errors import InputError
from optimiser.model.choices import beam_channels, weather_loss
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.problem import Problem
from optimiser.queries.support.arguments import number, refused
from optimiser.queries.support.equipping import USUAL_CHANNEL, common_channels, equipped, offered_channel
from optimiser.results.verdict import Direction
from optimiser.wording import some_of

# With no range at all, the working is shown for a link this short.
_SHORTEST_SHOWN_M = 1.0
# Of a datasheet's figures, those that move a range by much.
_FIGURES_OF_RANGE = (
    "sensitivity_dbm",
    "fade_margin",
    "aperture_m",
    "divergence_mrad",
    "angles_at",
    "pointing_error_mrad",
)


@dataclass(frozen=True, kw_only=True)
class LinkRange:
    """A link of `range_m` closes on `channel`, and one a centimetre longer does not. It is 0 if none does.

    The other figures are those of its weaker beam at that length, in dB or dBm. Powers are None where a
    stated fade margin stands for an unknown lens, and the availability where there are no records.
    """

    range_m: float
    channel: ChannelChoice
    direction: Direction
    sent_dbm: float | None
    spreading_db: float | None
    aim_loss_db: float
    system_loss_db: float
    received_dbm: float | None
    sensitivity_dbm: float | None
    budget_db: float
    scintillation_db: float
    fade_margin_db: float
    attenuation_db: float
    availability_percent: float | None
    warnings: tuple[str, ...]
    # One pinned link of that length, in the weather that was asked for.
    problem: Problem = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `range --json` prints."""
        figures = {key: value for key, value in vars(self).items() if key != "problem"}
        lists = {key: list(value) for key, value in figures.items() if isinstance(value, tuple)}
        return {"version": 1, **figures, **lists}


def link_range(
    problem: Problem | None = None,
    *,
    equipment: str | None = None,
    to_equipment: str | None = None,
    datasheet: Mapping[str, Any] | None = None,
    channel: ChannelChoice | None = None,
    duplex: bool = True,
    visibility_m: float | None = None,
    attenuation_db_per_km: float | None = None,
    attenuation_db: float | None = None,
    availability_percent: float | None = None,
    cn2: float | None = None,
    budget_db: float | None = None,
    mounting_error_m: float | None = None,
    practice: str | None = None,
) -> LinkRange:
    """The longest link whose fade margin covers the weather: the problem's, or the one figure given.

    `equipment` and `datasheet` are as for `separation`. Without `channel`, the one that reaches furthest is
    taken. `attenuation_db` is a loss that does not depend on the length, and `availability_percent` needs the
    problem's weather records.
    """
    asked = {
        "visibility_m": visibility_m,
        "attenuation_db_per_km": attenuation_db_per_km,
        "availability_percent": availability_percent,
    }
    settings = {"budget_db": budget_db, "mounting_error_m": mounting_error_m, "practice": practice}
    bare, kinds = equipped(problem, [equipment, to_equipment or equipment], datasheet, settings)
    bare = _in_weather(bare, asked, attenuation_db, cn2)
    link = Link(
        name="link",
        equipment=kinds[0],
        to_equipment=kinds[1],
        duplex=duplex,
        attenuation_db=None
        if attenuation_db is None
        else number("attenuation_db", attenuation_db, 0, 10_000),
    )
    if channel is None:
        choices = common_channels("channel", bare, [link])
        choices = [USUAL_CHANNEL] if problem is None and USUAL_CHANNEL in choices else choices
    else:
        choices = [offered_channel("channel", bare, link, channel)]
    budgets = LinkBudgets(bare)
    for direction, name in enumerate(beam_channels(choices[0], duplex)):
        if budgets.beam(link, direction, name) is None:
            cure = "Give its sensitivity_dbm and aperture_m, or its fade_margin."
            raise refused("equipment", f"{kinds[1 - direction]!r} has no figures for a link budget", cure)
    return _answer(bare, budgets, link, max(choices, key=lambda choice: budgets.longest_m(link, choice)))


def _in_weather(
    problem: Problem, asked: dict[str, float | None], attenuation_db: float | None, cn2: float | None
) -> Problem:
    """A figure that is given replaces the problem's design weather. Its records and turbulence stay."""
    given = [key for key, value in {**asked, "attenuation_db": attenuation_db}.items() if value is not None]
    if len(given) > 1:
        raise refused(given[1], f"the weather is already given as {given[0]}", "Keep one.")
    weather = dict(problem.weather or {}) | (asked if given else {}) | ({} if cn2 is None else {"cn2": cn2})
    if "availability_percent" in given and weather.get("records") is None:
        cure = "Give a problem whose weather has records."
        raise refused("availability_percent", "an availability needs weather records", cure)
    weather = {key: value for key, value in weather.items() if value is not None}
    try:
        return problem.replace(weather=weather or None)
    except InputError as error:
        raise InputError(
            *(replace(fault, key=fault.key.removeprefix("weather.")) for fault in error.faults)
        ) from None


def _answer(problem: Problem, budgets: LinkBudgets, link: Link, choice: ChannelChoice) -> LinkRange:
    range_m = math.floor(100 * budgets.longest_m(link, choice)) / 100
    shown_m = range_m or _SHORTEST_SHOWN_M
    length_m = shown_m + 2 * problem.mounting_error_m
    beams = []
    for direction, name in enumerate(beam_channels(choice, link.duplex)):
        beam = budgets.beam(link, direction, name)
        assert beam is not None
        fixed_db, db_per_m = weather_loss(problem, link, name)
        beams.append((beam, beam.lines(length_m), fixed_db + db_per_m * length_m, DIRECTIONS[direction]))
    beam, lines, attenuation_db, weaker = min(beams, key=lambda each: float(each[1].fade_margin_db) - each[2])
    shares = [each[0].availability_percent(length_m) for each in beams]
    pins = {"from_position": (0.0, 0.0, 0.0), "to_position": (shown_m, 0.0, 0.0), "channel": choice}

    def power(figure: Any) -> float | None:
        return float(figure) if beam.powers_are_known else None

    return LinkRange(
        range_m=range_m,
        channel=choice,
        direction=weaker,
        sent_dbm=power(lines.sent_dbm),
        spreading_db=power(lines.spreading_db),
        aim_loss_db=float(lines.aim_loss_db),
        system_loss_db=lines.system_loss_db,
        received_dbm=power(lines.received_dbm),
        sensitivity_dbm=power(lines.sensitivity_dbm),
        budget_db=lines.crosstalk_db,
        scintillation_db=float(lines.scintillation_db),
        fade_margin_db=float(lines.fade_margin_db),
        attenuation_db=attenuation_db,
        availability_percent=min((float(share) for share in shares if share is not None), default=None),
        warnings=tuple(_warnings(problem, link)),
        problem=problem.replace(links=(link.model_copy(update=pins),)),
    )


def _warnings(problem: Problem, link: Link) -> Iterator[str]:
    if link.attenuation_db is None and not (problem.weather and problem.weather._has_design):
        yield "No weather is given, so this is the range in clear air. Any haze or rain shortens it."
    for name, kind in problem.equipment.items():
        if assumed := [key for key in kind.assumed if key in _FIGURES_OF_RANGE]:
            yield f"The range rests on figures of {name} that are assumed, not stated: {some_of(assumed)}."
