"""That every mount offers a place, and that there are not too many. They are counted, never built."""

import math
from collections.abc import Collection, Iterator

from optimiser.geometry.mounts import rail_count, ring_count
from optimiser.limits import MAX_MOUNTS, MAX_SITE_MOUNTS
from optimiser.model.definition import ProblemDefinition
from optimiser.model.fields.base import Position
from optimiser.model.fields.faults import KeyFault, KeyPath, unknown
from optimiser.model.parts.sites import Mount, Site

_FEWER = "Use a longer step_m, or fewer heights."


def mount_faults(problem: ProblemDefinition, *, with_buildings: bool) -> Iterator[KeyFault]:
    """Without `with_buildings` the map is at fault, so roofs that stand on it cannot be judged."""
    ids = dict.fromkeys(building.id for building in problem.buildings)
    total = 0
    kept_out: list[tuple[KeyPath, Mount]] = []
    for name, site in problem.sites.items():
        on_site = 0
        for index, mount in enumerate(site.mounts):
            path = ("sites", name, "mounts", index)
            if mount.roof and mount.roof.building is not None and mount.roof.building not in ids:
                if with_buildings:
                    yield _no_building((*path, "roof", "building"), mount.roof.building, ids)
                continue
            count = _count(problem, mount)
            on_site += count
            if on_site > MAX_SITE_MOUNTS:
                message = f"this gives the site {on_site:,} mounts, over the limit of {MAX_SITE_MOUNTS:,}"
                yield KeyFault(path, message, _FEWER)
                break
            if count == 0:
                cure = "Use a smaller setback_m or step_m, and check that the outline encloses an area."
                yield KeyFault((*path, "roof"), "the roof has no room for a mount", cure)
            elif mount.roof and mount.roof.keep_out:
                kept_out.append((path, mount))
        else:
            total += on_site
    if total > MAX_MOUNTS:
        yield KeyFault(
            ("sites",), f"the sites have {total:,} mounts, over the limit of {MAX_MOUNTS:,}", _FEWER
        )
    elif kept_out:
        from optimiser.model.scene import roof_points

        for where, mount in kept_out:
            if mount.roof and not len(roof_points(problem, mount.roof)):
                yield KeyFault(
                    (*where, "roof", "keep_out"), "keep_out covers every mount", "Make it smaller."
                )


def _no_building(path: KeyPath, name: str, ids: Collection[str]) -> KeyFault:
    cure = "Use the id that the map gives it." if ids else "Add the problem's buildings, or give an outline."
    return unknown(path, "building", name, ids, cure)


def _count(problem: ProblemDefinition, mount: Mount) -> int:
    if rail := mount.rail:
        return rail_count(math.dist(rail.from_, rail.to), rail.step_m) * len(rail.heights_m)
    if ring := mount.ring:
        return ring_count(ring.radius_m, ring.step_m) * len(ring.heights_m)
    if mount.roof:
        from optimiser.model.scene import roof_count

        return roof_count(problem, mount.roof)
    return 1


def only_place(site: Site) -> Position | None:
    """The site's one place, if it has no other."""
    first = _only_place(site.mounts[0])
    return first if first and all(_only_place(mount) == first for mount in site.mounts[1:]) else None


def _only_place(mount: Mount) -> Position | None:
    if (rail := mount.rail) and rail_count(math.dist(rail.from_, rail.to), rail.step_m) == 1:
        (east, north, up), heights_m = rail.from_, rail.heights_m
    elif (ring := mount.ring) and ring_count(ring.radius_m, ring.step_m) == 1:
        (east, north, up), heights_m = ring.centre, ring.heights_m
        east += ring.radius_m
    else:
        return mount.point
    return (east, north, up + heights_m[0]) if len(set(heights_m)) == 1 else None
