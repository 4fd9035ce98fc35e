"""What a verdict rests on, in words."""

from collections.abc import Iterator
from pathlib import PurePath

from optimiser.geometry.sightlines import HEADROOM_FROM_M
from optimiser.model.facing import facing
from optimiser.model.problem import Problem
from optimiser.wording import counted, some_of

_PRACTICES = {
    None: "Not stated, so G.640's ideal model gives the verdict, and field practice a second opinion.",
    "g640": "G.640's ideal model, as the problem states.",
    "field": "Field: G.640 with this program's allowances for real terminals on real roofs.",
}
_BEAMS = {
    "g640": "Both ends are points in the far field, and the wanted power is taken on its beam's axis.",
    "field": "Lenses have their size, the wanted link is mis-aimed by its pointing errors, "
    "and haze may dim one wavelength more than another.",
}


def assumptions(problem: Problem) -> dict[str, str]:
    """The rules and conditions that the plan was judged under."""
    own_budgets = sum(link.budget_db is not None for link in problem.links)
    origin = problem.origin
    return {
        "Practice": _PRACTICES[problem.practice],
        "Budget": f"{problem.budget_db:g} dB of crosstalk penalty for each receiver"
        + (f", but for {counted(own_budgets, 'link')} with a budget of its own." if own_budgets else "."),
        "Several interferers": "Their total is judged. That is stricter than G.640, which takes each alone."
        if problem.aggregation == "cumulative"
        else "Judged one at a time, as in G.640. The total is shown, but may exceed the budget.",
        "Weather": " ".join(_weather(problem)),
        "Link budget": " ".join(_link_budget(problem)),
        "Beams": f"{_BEAMS[problem.practice or 'g640']} Pointing errors are taken off both angles. "
        "Reflections are not modelled.",
        "Room": "Housings may not overlap or stand in another link's beam. This goes beyond G.640.",
        "Mounting error": f"Each terminal may stand up to {problem.mounting_error_m:g} m from its place."
        if problem.mounting_error_m
        else "None: each terminal stands exactly where the plan says.",
        "Lines of sight": _lines_of_sight(problem),
        "Headroom": f"Beyond {HEADROOM_FROM_M:g} m from its ends, a beam passes {problem.headroom_m:g} m "
        "above every known roof, its own included."
        if problem.headroom_m
        else "None: a beam may cross a roof where people walk.",
        "Facing": _facing(problem),
        **({} if problem.allow_crossing else {"Crossing": "Links between the same two sites may not cross."}),
        "The sun": "Its disc, with refraction, against half the acceptance angle plus the pointing error. "
        "Clouds and what stands behind the far end are ignored."
        if origin
        else "Not assessed: the problem has no origin.",
        "Positions": f"Metres east and north of {origin.lat}°, {origin.lon}° (WGS 84). "
        "Azimuths are from true north."
        if origin
        else "Metres on the problem's own grid. Azimuths are from grid north.",
        "Rounding": "Penalties and outages are rounded up; margins, clearances and availabilities down.",
    }


def _lines_of_sight(problem: Problem) -> str:
    known = [counted(len({each.id for each in problem.buildings}), "building")] if problem.buildings else []
    known += [
        f"the {layer.kind} in {some_of(PurePath(file).name for file in layer.file)}"
        for layer in problem.terrain
    ]
    if not known:
        return "Not checked: the problem has no buildings and no terrain."
    hills = "The Earth's bulge counts." if problem.terrain else "Hills are not checked: there is no terrain."
    return f"Checked against {some_of(known)}, with {problem.clearance_m:g} m of clearance. {hills}"


def _link_budget(problem: Problem) -> Iterator[str]:
    if not any(kind._has_link_budget for kind in problem.equipment.values()):
        yield "Not assessed: no equipment gives a sensitivity or a fade margin."
        return
    yield (
        "The least power, in G.640's Gaussian beam, with both ends mis-aimed. "
        "ITU-R P.1814 spreads the power evenly, and so reads 3 dB lower for the same angle."
    )
    records, cn2 = (problem.weather.records, problem.weather.cn2) if problem.weather else (None, None)
    yield f"Scintillation is for a Cn² of {cn2:g}." if cn2 else "Scintillation is not allowed for."
    if records:
        yield f"Availability is the share of {sum(count for *_, count in records):,.0f} weather records"
        yield "whose loss, the larger of fog's (Kim) and rain's, is within the fade margin."
        if not any(rain for _, rain, _ in records):
            yield "No rain was read from the records, so only their visibility counts."
    if records or cn2:
        yield "The formulas for rain and scintillation are P.1814's as public code quotes them."


def _facing(problem: Problem) -> str:
    mounts = [mount for site in problem.sites.values() for mount in site.mounts]
    if limited := sum(facing(problem, mount) != "any" for mount in mounts):
        return f"On {limited:,} of {counted(len(mounts), 'mount')}, terminals face outwards or as stated."
    return "A terminal may look any way from its mount."


def _weather(problem: Problem) -> Iterator[str]:
    own = [link.attenuation_db for link in problem.links if link.attenuation_db is not None]
    if own:
        losses = f"{min(own):g}" if min(own) == max(own) else f"{min(own):g} to {max(own):g}"
        yield f"A stated loss of {losses} dB on {counted(len(own), 'link')}."
    if others := len(problem.links) - len(own):
        weather = problem.weather
        if weather is None or not weather._has_design:
            stated = any(kind._has_link_budget for kind in problem.equipment.values())
            sky = (
                "Any weather that its fade margin survives, or else clear sky,"
                if stated
                else "Clear sky only"
            )
        elif weather.visibility_m is not None:
            sky = f"Fog down to {weather.visibility_m:g} m of visibility (Kim's model)"
        elif weather.availability_percent is not None:
            sky = f"The loss that covers {weather.availability_percent:g} % of the weather records"
        else:
            sky = f"A loss of {weather.attenuation_db_per_km:g} dB/km"
        yield f"{sky} on {counted(others, 'link')}."
