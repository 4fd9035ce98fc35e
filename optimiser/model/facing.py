"""Which ways a terminal may look from each place of a mount."""

import math

import numpy as np

from optimiser.arrays import Floats
from optimiser.geometry.globe import true_north
from optimiser.geometry.mounts import ring_bearings
from optimiser.model.choices import mount_points
from optimiser.model.parts.sites import FacingWord, Mount, Sector
from optimiser.model.problem import Problem
from optimiser.model.scene import roof_outward


def facing(problem: Problem, mount: Mount) -> FacingWord | Sector:
    """The mount's facing, or its practice's default."""
    return mount.facing or ("outward" if mount.ring and problem.practice == "field" else "any")


def site_sectors(problem: Problem, site: str) -> Floats | None:
    """`mount_sectors` for one of the site's mounts after another. None if all may face any way."""
    mounts = problem.sites[site].mounts
    if all(facing(problem, mount) == "any" for mount in mounts):
        return None
    return np.concatenate([mount_sectors(problem, mount) for mount in mounts])


def mount_sectors(problem: Problem, mount: Mount) -> Floats:
    """For each of `mount_points`, a bearing from the grid's north and the angle either side, in radians."""
    way = facing(problem, mount)
    if way == "outward" and mount.roof:
        return roof_outward(problem, mount.roof)
    points = mount_points(problem, mount)
    bearing, within = np.zeros(len(points)), math.pi
    if isinstance(way, Sector):
        bearing, within = bearing + math.radians(way.azimuth_deg), math.radians(way.within_deg)
        if origin := problem.origin:
            bearing += true_north((origin.lat, origin.lon), points[:1, :2])
    elif way == "outward" and (ring := mount.ring):
        bearing, within = np.tile(ring_bearings(ring.radius_m, ring.step_m), len(ring.heights_m)), math.pi / 2
    return np.column_stack([bearing, np.full(len(points), within)])
