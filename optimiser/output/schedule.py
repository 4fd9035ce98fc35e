"""The installer's schedule: where each terminal goes, where it points and how it is tuned."""

import math
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import norm
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import mount_points
from optimiser.model.problem import Problem
from optimiser.model.scene import aims, geographic_points
from optimiser.model.sites import Mount
from optimiser.output.checked_plan import CheckedPlan, Terminal, far_positions, positions
from optimiser.output.formatting import rounded_down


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


@dataclass(frozen=True)
class _Seat:
    mount: str | None = None
    along_m: float | None = None
    height_m: float | None = None


def schedule(checked: CheckedPlan) -> list[Entry]:
    """An entry for each of `checked.terminals`. Lengths are to the millimetre."""
    problem, terminals = checked.problem, checked.terminals
    points = positions(terminals)
    aimed = aims(problem, points, far_positions(terminals)).tolist()
    on_globe = geographic_points(problem, points).tolist() if problem.origin else [[None, None]] * len(points)
    seats = [seat for site, on_site in checked.sites.items() for seat in _seats(problem, site, on_site)]
    entries = []
    for terminal, seat, (azimuth, elevation), place in zip(terminals, seats, aimed, on_globe, strict=True):
        receiver = terminal.receiver
        receives = receiver.channel if receiver else None
        east_m, north_m, up_m = (round(metres, 3) + 0.0 for metres in terminal.position)
        entries.append(
            Entry(
                site=terminal.site,
                link=terminal.link.name,
                end=terminal.end,
                mount=seat.mount,
                along_m=_rounded(seat.along_m, 3),
                height_m=_rounded(seat.height_m, 3),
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
                equipment=terminal.link.equipment,
                east_m=east_m,
                north_m=north_m,
                up_m=up_m,
                lat=_rounded(place[0], 8),
                lon=_rounded(place[1], 8),
                azimuth_from="true north" if problem.origin else "grid north",
                faults=" ".join(checked.faults.get(terminal.link.name, [])[:5]),
            )
        )
    return entries


def status(checked: CheckedPlan, link: str) -> str:
    """No row of a failing plan may read as safe, because rows get copied out on their own."""
    if checked.verdict.ok:
        return "ok"
    return "UNSAFE: this link fails" if link in checked.faults else "UNSAFE: another link fails"


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _centre_nm(problem: Problem, channel: str | None) -> float | None:
    if channel is None:
        return None
    return round((problem.channels[channel].min_nm + problem.channels[channel].max_nm) / 2, 3)


def _seats(problem: Problem, site: str, terminals: list[Terminal]) -> list[_Seat]:
    """The first of the site's mounts that each terminal stands on. A pinned one may stand on none."""
    seats = [_Seat()] * len(terminals)
    for number, mount in enumerate(problem.sites[site].mounts if site in problem.sites else (), start=1):
        points = mount_points(problem, mount)
        for row, position in enumerate(positions(terminals)):
            found = np.flatnonzero(norm(points - position) <= SAME_PLACE_M)
            if len(found) and seats[row].mount is None:
                seats[row] = _seat(mount, number, int(found[0]), len(points))
    return seats


def _seat(mount: Mount, number: int, index: int, count: int) -> _Seat:
    """A mount lists all its places at its first height, then all at its second, and so on."""
    shape = mount.rail or mount.ring or mount.roof
    if shape is None:
        return _Seat(f"point {number}")
    per_level = count // len(shape.heights_m)
    level, step = divmod(index, per_level)
    height_m = shape.heights_m[level]
    if mount.rail:
        return _Seat(f"rail {number}", step * mount.rail.step_m, height_m)
    if mount.ring:
        return _Seat(f"ring {number}", step * 2 * math.pi * mount.ring.radius_m / per_level, height_m)
    return _Seat(f"roof {number}", None, height_m)
