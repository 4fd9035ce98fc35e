"""The installer's schedule: where each terminal goes, where it points and how it is tuned."""

import math
from dataclasses import dataclass

from optimiser.model.problem import Problem
from optimiser.model.scene import aims, geographic_points
from optimiser.output.checked_plan import CheckedPlan, Terminal, far_positions, positions
from optimiser.output.formatting import rounded_budget, rounded_down

_MOST_FAULTS = 5
_UNITS = {"m": "m", "deg": "°", "nm": "nm", "db": "dB", "dbm": "dBm", "percent": "%"}
# Planners read a bare "margin" as fade margin.
_HEADINGS = {
    "margin_db": "Crosstalk margin (dB)",
    "corner": "From corner",
    "inset_m": "In from edge (m)",
    "outage_hours": "Out (h a year)",
    "sun": "Sun in view",
}


@dataclass(frozen=True)
class Entry:
    """One terminal. The field names are the columns of the CSV file, so they are public."""

    site: str
    link: str
    end: str
    mount: str | None
    along_m: float | None
    height_m: float | None
    far_site: str
    azimuth_deg: float
    elevation_deg: float
    transmit_nm: float | None
    receive_nm: float | None
    margin_db: float | None
    status: str
    length_m: float
    transmit_channel: str | None
    receive_channel: str | None
    equipment: str
    east_m: float
    north_m: float
    up_m: float
    lat: float | None
    lon: float | None
    azimuth_from: str
    faults: str
    edge: str | None
    corner: str | None
    inset_m: float | None
    corner_east_m: float | None
    corner_north_m: float | None
    received_dbm: float | None
    fade_margin_db: float | None
    closes: str | None
    availability_percent: float | None
    outage_hours: float | None
    sun: str | None


def schedule(checked: CheckedPlan) -> list[Entry]:
    """An entry for each of `checked.terminals`. Lengths are to the millimetre."""
    problem, terminals = checked.problem, checked.terminals
    points = positions(terminals)
    aimed = aims(problem, points, far_positions(terminals)).tolist()
    on_globe = geographic_points(problem, points).tolist() if problem.origin else [[None, None]] * len(points)
    mountings = [mounting for on_site in checked.mountings.values() for mounting in on_site]
    entries = []
    for terminal, mounting, (azimuth, elevation), place in zip(
        terminals, mountings, aimed, on_globe, strict=True
    ):
        receiver, edge = terminal.receiver, mounting.edge
        receives = receiver.channel if receiver else None
        east_m, north_m, up_m = (round(metres, 3) + 0.0 for metres in terminal.position)
        entries.append(
            Entry(
                site=terminal.site,
                link=terminal.link.name,
                end=terminal.end,
                mount=mounting.mount,
                along_m=_rounded(mounting.along_m, 3),
                height_m=_rounded(mounting.height_m, 3),
                far_site=terminal.far_site,
                azimuth_deg=round(azimuth, 3) % 360,
                elevation_deg=round(elevation, 3) + 0.0,
                transmit_nm=_centre_nm(problem, terminal.sends),
                receive_nm=_centre_nm(problem, receives),
                margin_db=rounded_down(receiver.margin_db) if receiver else None,
                status=status(checked, terminal.link.name),
                length_m=round(math.dist(terminal.position, terminal.far_position), 3),
                transmit_channel=terminal.sends,
                receive_channel=receives,
                equipment=terminal.equipment,
                east_m=east_m,
                north_m=north_m,
                up_m=up_m,
                lat=_rounded(place[0], 8),
                lon=_rounded(place[1], 8),
                azimuth_from="true north" if problem.origin else "grid north",
                faults=" ".join(checked.violation_messages.get(terminal.link.name, [])[:_MOST_FAULTS]),
                edge=str(edge) if edge else None,
                corner=str(edge.start) if edge else None,
                inset_m=_rounded(mounting.inset_m, 3),
                corner_east_m=_rounded(edge.start.at[0], 3) if edge else None,
                corner_north_m=_rounded(edge.start.at[1], 3) if edge else None,
                **rounded_budget(receiver),
                sun=_sun(checked, terminal),
            )
        )
    return entries


def heading(column: str) -> str:
    """What people see for a column's name."""
    *words, last = column.split("_")
    text = " ".join(words if last in _UNITS else [*words, last]).capitalize()
    return _HEADINGS.get(column) or (f"{text} ({_UNITS[last]})" if last in _UNITS else text)


def in_working_order(entries: list[Entry]) -> list[Entry]:
    """A site's terminals in the order that they come along each mount and edge."""
    return sorted(entries, key=lambda e: (e.mount or "", e.edge or "", e.along_m or 0, e.height_m or 0))


def status(checked: CheckedPlan, link: str) -> str:
    """No row of a failing plan may read as safe, because rows get copied out on their own."""
    if checked.verdict.ok:
        return "ok"
    return "UNSAFE: this link fails" if link in checked.violation_messages else "UNSAFE: another link fails"


def _sun(checked: CheckedPlan, terminal: Terminal) -> str | None:
    assessed = checked.sunlight and terminal.receiver
    return ("; ".join(checked.sun_dates(terminal)) or "never") if assessed else None


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _centre_nm(problem: Problem, channel: str | None) -> float | None:
    if channel is None:
        return None
    return round((problem.channels[channel].min_nm + problem.channels[channel].max_nm) / 2, 3)
