"""Values that are allowed but are probably mistakes, most often of the unit."""

import math
from collections.abc import Iterator

from optimiser.model.definition import Link, ProblemDefinition
from optimiser.model.fields.base import Position
from optimiser.model.fields.faults import KeyFault, KeyPath
from optimiser.model.parts.equipment import Equipment
from optimiser.model.parts.sites import Site

_MILLIRADIANS = "If this is in radians, multiply it by 1000."
_DEGREES = "If these are degrees, write each position as {lat: ..., lon: ..., alt_m: ...}."
_METRES = "If this is in centimetres or millimetres, give it in metres."


def input_warnings(problem: ProblemDefinition) -> Iterator[KeyFault]:
    """Every probable mistake in a valid problem."""
    for name, channel in problem.channels.items():
        if channel.min_nm < 20:
            cure = "If this is in micrometres, multiply it by 1000."
        elif not 250 <= channel.min_nm <= channel.max_nm <= 12_000:
            cure = "Give wavelengths in nanometres, not frequencies."
        else:
            continue
        message = f"{channel.min_nm:g} to {channel.max_nm:g} nm is not light that links use"
        yield KeyFault(("channels", name), message, cure)
    for name, equipment in problem.equipment.items():
        yield from (key_fault.under("equipment", name) for key_fault in _equipment_warnings(equipment))
    if problem.weather and (visibility_m := problem.weather.visibility_m) and visibility_m <= 10:
        message = f"a visibility of {visibility_m:g} m is less than in the densest fog"
        yield KeyFault(("weather", "visibility_m"), message, "If this is in kilometres, multiply it by 1000.")
    if problem.mounting_error_m >= 1:
        message = f"{problem.mounting_error_m:g} m is a very large mounting error"
        yield KeyFault(("mounting_error_m",), message, _METRES)
    for index, link in enumerate(problem.links):
        yield from _link_warnings(problem, index, link)
    yield from _degree_warnings(problem)
    for index, group in enumerate(problem.different_channels):
        if len(group) < 2:
            message = "a group of fewer than two links has no effect"
            yield KeyFault(("different_channels", index), message, "Put the links in one list: [[L1, L2]].")


def _degree_warnings(problem: ProblemDefinition) -> Iterator[KeyFault]:
    """Positions whose east and north are the origin's latitude and longitude, either way round."""
    origin = problem.origin
    # Around 0°, 0° those are ordinary places in metres.
    if origin is None or math.hypot(origin.lat, origin.lon) < 5:
        return
    places: dict[KeyPath, Position | None] = {
        ("sites", name): _somewhere_on(site) for name, site in problem.sites.items()
    }
    for index, link in enumerate(problem.links):
        places["links", index, "from_position"] = link.from_position
        places["links", index, "to_position"] = link.to_position
    degrees = (origin.lat, origin.lon), (origin.lon, origin.lat)
    for path, place in places.items():
        if place and any(math.dist(place[:2], pair) < 0.05 for pair in degrees):
            yield KeyFault(path, "east and north look like the origin's latitude and longitude", _DEGREES)


def _equipment_warnings(equipment: Equipment) -> Iterator[KeyFault]:
    for key, least_mrad in (
        ("divergence_mrad", 0.05),
        ("min_divergence_mrad", 0.05),
        ("acceptance_mrad", 0.05),
        ("pointing_error_mrad", 0.01),
        ("receiver_pointing_error_mrad", 0.01),
    ):
        if 0 < (angle_mrad := getattr(equipment, key) or 0) < least_mrad and not equipment.datasheet:
            yield KeyFault((key,), f"{angle_mrad:g} mrad is a very small angle", _MILLIRADIANS)
    if "angles_at" in equipment.assumed and "angles_at" not in equipment.model_fields_set:
        message = "the level of the angles is taken as 1/e2; at 50% links need half as much spacing again"
        yield KeyFault((), message, "Give angles_at. If the datasheet does not say, 50% is the safe side.")
    for key in ("beam_pattern", "acceptance_pattern"):
        if (points := getattr(equipment, key)) and points[-1][0] < 0.1:
            yield KeyFault((key,), f"the curve ends at only {points[-1][0]:g} mrad", _MILLIRADIANS)
    if equipment.bandwidth_ghz > 120:
        message = f"{equipment.bandwidth_ghz:g} GHz is a very wide electrical bandwidth"
        yield KeyFault(("bandwidth_ghz",), message, "If this is in megahertz, divide it by 1000.")
    for key in ("housing_m", "aperture_m"):
        if (width_m := getattr(equipment, key)) > 3:
            yield KeyFault((key,), f"{width_m:g} m is very wide for a terminal", _METRES)
    if equipment.filter and not equipment.filter.absolute and min(first := equipment.filter.rejection[0]) > 0:
        message = f"the curve starts {first[0]:g} nm from the centre, so {first[1]:g} dB applies there too"
        cure = "List offsets from the centre, starting with [0, 0]. For wavelengths, add 'absolute: true'."
        yield KeyFault(("filter", "rejection"), message, cure)


def _link_warnings(problem: ProblemDefinition, index: int, link: Link) -> Iterator[KeyFault]:
    if link.from_ is not None and link.from_ == link.to and not (link.from_position and link.to_position):
        yield KeyFault(("links", index, "to"), "both ends are on one site", "Check the sites' names.")
        return
    start = link.from_position or _somewhere_on(problem.sites[link.from_ or ""])
    end = link.to_position or _somewhere_on(problem.sites[link.to or ""])
    if start and end and 0 < math.dist(start[:2], end[:2]) < 0.1 and max(map(abs, start[:2])) <= 180:
        yield KeyFault(("links", index), "seen from above, the link's ends are under 0.1 m apart", _DEGREES)


def _somewhere_on(site: Site) -> Position | None:
    mount = site.mounts[0]
    return mount.rail.from_ if mount.rail else mount.ring.centre if mount.ring else mount.point
