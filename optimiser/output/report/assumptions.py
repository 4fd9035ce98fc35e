"""What a verdict rests on, in words."""

from collections.abc import Iterator

from optimiser.model.equipment import Equipment
from optimiser.model.problem import Problem
from optimiser.wording import counted


def assumptions(problem: Problem) -> dict[str, str]:
    """The rules and conditions that the plan was judged under."""
    own_budgets = sum(link.budget_db is not None for link in problem.links)
    origin = problem.origin
    return {
        "Budget": f"{problem.budget_db:g} dB of penalty for each receiver"
        + (f", but for {counted(own_budgets, 'link')} with a budget of its own." if own_budgets else "."),
        "Several interferers": "Their total is judged. That is stricter than G.640, which takes each alone."
        if problem.aggregation == "cumulative"
        else "Judged one at a time, as in G.640. The total is shown, but may exceed the budget.",
        "Weather": " ".join(_weather(problem)),
        "Beams": "Both ends are points in the far field, and the wanted power is taken on its beam's axis. "
        "Pointing errors are taken off both angles. Reflections are not modelled.",
        "Room": "Housings may not overlap or stand in another link's beam. This goes beyond G.640.",
        "Mounting error": f"Each terminal may stand up to {problem.mounting_error_m:g} m from its place."
        if problem.mounting_error_m
        else "None: each terminal stands exactly where the plan says.",
        "Lines of sight": f"Checked against {counted(len({b.id for b in problem.buildings}), 'building')}, "
        f"with {problem.clearance_m:g} m of clearance."
        if problem.buildings
        else "Not checked: the problem has no buildings.",
        "Positions": f"Metres east and north of {origin.lat}°, {origin.lon}° (WGS 84). "
        "Azimuths are from true north."
        if origin
        else "Metres on the problem's own grid. Azimuths are from grid north.",
        "Rounding": "Penalties are rounded up, and margins down.",
    }


def _weather(problem: Problem) -> Iterator[str]:
    own = [link.attenuation_db for link in problem.links if link.attenuation_db is not None]
    if own:
        losses = f"{min(own):g}" if min(own) == max(own) else f"{min(own):g} to {max(own):g}"
        yield f"A stated loss of {losses} dB on {counted(len(own), 'link')}."
    if others := len(problem.links) - len(own):
        weather = problem.weather
        if weather is None:
            sky = "Clear sky only"
        elif weather.visibility_m is not None:
            sky = f"Fog down to {weather.visibility_m:g} m of visibility (Kim's model)"
        else:
            sky = f"A loss of {weather.attenuation_db_per_km:g} dB/km"
        yield f"{sky} on {counted(others, 'link')}."


def datasheets(problem: Problem) -> dict[str, str]:
    """The figures of each kind of equipment in use."""
    used = {
        end or link.equipment for link in problem.links for end in (link.from_equipment, link.to_equipment)
    }
    return {name: "; ".join(_figures(kind)) + "." for name, kind in problem.equipment.items() if name in used}


def _figures(kind: Equipment) -> Iterator[str]:
    for power, unit in ((kind.power_mw, "mW"), (kind.power_dbm, "dBm")):
        if power:
            yield f"{'LED' if kind.source == 'led' else 'Laser'}, {power.min:g} to {power.max:g} {unit}"
    least = f"{kind.min_divergence_mrad:g} to " if kind.min_divergence_mrad else ""
    yield f"divergence {least}{kind.divergence_mrad:g} mrad"
    yield f"acceptance {kind.acceptance_mrad:g} mrad (full angles at {kind.angles_at.replace('e2', 'e²')})"
    yield f"{'measured' if kind.beam_pattern else 'Gaussian'} beam"
    yield f"{'measured' if kind.acceptance_pattern else 'Gaussian'} acceptance"
    yield f"pointing error {kind.pointing_error_mrad:g} mrad"
    yield f"extinction {kind.extinction_db:g} dB"
    yield f"{kind.threshold} threshold"
    yield f"bandwidth {kind.bandwidth_ghz:g} GHz"
    if kind.filter:
        yield "filter " + ", ".join(f"{db:g} dB at {nm:g} nm" for nm, db in kind.filter.rejection)
    else:
        yield "no filter"
    yield f"housing {kind.housing_m:g} m"
    yield f"aperture {kind.aperture_m:g} m"
