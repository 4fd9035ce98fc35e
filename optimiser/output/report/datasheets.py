"""The equipment that a verdict rests on, in words."""

from collections.abc import Iterator

from optimiser.model.choices import end_equipment
from optimiser.model.parts.equipment import Equipment
from optimiser.model.problem import Problem
from optimiser.physics.optics import FIELD_STRAY_LIGHT_DB

_SOURCES = {"laser": "Laser", "low_coherence": "Laser of low coherence", "led": "LED"}
_PLAIN_FIGURES = {
    "pointing error {:g} mrad": "pointing_error_mrad",
    "receiver's pointing error {:g} mrad": "receiver_pointing_error_mrad",
    "stray light {:g} dB": "stray_light_db",
    "extinction {:g} dB": "extinction_db",
    "bandwidth {:g} GHz": "bandwidth_ghz",
    "housing {:g} m": "housing_m",
    "aperture {:g} m": "aperture_m",
    "sensitivity {:g} dBm": "sensitivity_dbm",
}


def _used(problem: Problem) -> dict[str, Equipment]:
    used = {name for link in problem.links for name in end_equipment(link)}
    return {name: kind for name, kind in problem.equipment.items() if name in used}


def datasheets(problem: Problem) -> dict[str, str]:
    """The figures of each kind of equipment in use."""
    return {name: "; ".join(_figures(kind)) + "." for name, kind in _used(problem).items()}


def assumed_figures(problem: Problem) -> dict[str, dict[str, str]]:
    """For each kind in use, the figures that come from no datasheet, and why each was chosen."""
    found = {}
    for name, kind in _used(problem).items():
        stated = kind.model_dump(mode="json", include=set(kind.assumed))
        figures = {f"{key}: {_as_written(stated[key])}": reason for key, reason in kind.assumed.items()}
        if problem.practice == "field" and kind.stray_light_db is None:
            reason = "Field practice's planning figure for light from outside the view. Not a measurement."
            figures[f"stray_light_db: {FIELD_STRAY_LIGHT_DB:g}"] = reason
        if figures:
            found[name] = figures
    return found


def _as_written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_as_written(part)}" for key, part in value.items())
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)


def _figures(kind: Equipment) -> Iterator[str]:
    for power, unit in ((kind.power_mw, "mW"), (kind.power_dbm, "dBm")):
        if power:
            least = f"{power.min:g} to " if power.min < power.max else ""
            yield f"{_SOURCES[kind.source]}, {least}{power.max:g} {unit}"
    least = f"{kind.min_divergence_mrad:g} to " if kind.min_divergence_mrad else ""
    level = _level(kind.divergence_half_angle, kind.divergence_at or kind.angles_at)
    yield f"divergence {least}{kind.divergence_mrad:g} mrad ({level})"
    level = _level(kind.acceptance_half_angle, kind.acceptance_at or kind.angles_at)
    yield f"acceptance {kind.acceptance_mrad:g} mrad ({level})"
    yield f"{'measured' if kind.beam_pattern else 'Gaussian'} beam"
    yield f"{'measured' if kind.acceptance_pattern else 'Gaussian'} acceptance"
    yield f"{kind.threshold} threshold"
    for words, key in _PLAIN_FIGURES.items():
        if (value := getattr(kind, key)) is not None:
            yield words.format(value)
    if kind.fade_margin:
        yield f"fade margin {kind.fade_margin.db:g} dB at {kind.fade_margin.at_m:g} m"
    if kind.system_loss_db:
        yield f"system loss {kind.system_loss_db:g} dB"
    if kind.filter:
        points = ", ".join(f"{db:g} dB at {nm:g} nm" for nm, db in kind.filter.rejection)
        yield f"filter {points}{'' if kind.filter.absolute else ' from the centre'}"
    else:
        yield "no filter"
    if kind.datasheet:
        yield f"from {kind.datasheet.rstrip('.')}"


def _level(half_angle: bool, level: str) -> str:
    return f"{'half' if half_angle else 'full'} angle at {level.replace('e2', 'e²')}"
