"""Milder design weather, for links that cannot close in the weather that the problem asks for."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any

from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.parts.weather import Weather
from optimiser.model.problem import Problem
from optimiser.queries.explanation.power import power_clash
from optimiser.queries.explanation.relaxations.relaxation import Relaxation, newest_first, with_link_changes
from optimiser.queries.support.trials import part_of

# Each step takes about 3 % off the loss, which is finer than weather is known, down to a thousandth of it.
_STEP_FACTOR, _STEPS = 1.03, 240


def milder_weather(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """The links' own `attenuation_db`, and the problem's weather if some of them have none."""
    links, weather = newest_first(problem, names), problem.weather
    own_db = {link.name: link.attenuation_db for link in links if link.attenuation_db}
    if not (weather and weather._has_design and any(link.attenuation_db is None for link in links)):
        weather = None

    def milder(changed: Problem, step: int) -> Problem:
        factor = _STEP_FACTOR**step
        losses = {name: {"attenuation_db": _two_figures(db / factor)} for name, db in own_db.items()}
        changed = with_link_changes(changed, losses)
        return (
            changed.replace(weather=weather.model_copy(update=_milder(weather, factor)))
            if weather
            else changed
        )

    if LinkBudgets(problem).are_stated and (own_db or weather):
        yield Relaxation(_STEPS, milder)


def weather_that_closes(problem: Problem, names: Sequence[str]) -> Problem | None:
    """The problem with the worst weather in which none of these links is too long, if any is now."""
    part = part_of(problem, names)
    milder = next(milder_weather(problem, names), None)
    if milder is None or power_clash(part) is None:
        return None
    steps = range(1, milder.steps + 1)
    least = bisect_left(steps, True, key=lambda step: power_clash(milder.at(part, step)) is None)
    return milder.at(problem, steps[least]) if least < len(steps) else None


def _milder(weather: Weather, factor: float) -> dict[str, Any]:
    if weather.visibility_m is not None:
        return {"visibility_m": _two_figures(weather.visibility_m * factor)}
    if weather.availability_percent is not None:
        # Even 100 % gives way: a thousandth of a per cent is five minutes a year.
        outage = _two_figures(max(100 - weather.availability_percent, 0.001) * factor**2)
        return {"availability_percent": max(round(100 - outage, 9), 1.0)}
    return {"attenuation_db_per_km": _two_figures((weather.attenuation_db_per_km or 0.0) / factor)}


def _two_figures(value: float) -> float:
    return round(value, 1 - math.floor(math.log10(value))) if value else 0.0
