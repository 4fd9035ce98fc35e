"""That every link stays where the buildings are known, if a large map was read only in part.

A plan passes only with its terminals on their mounts, so no line of sight that passes can leave the area.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from optimiser.model.definition import ProblemDefinition
from optimiser.model.fields.base import Outline
from optimiser.model.fields.faults import KeyFault
from optimiser.model.parts.sites import Site

Corners = Sequence[Sequence[float]]

# A building's sharp corner grows by about 1.5 margins, and a terminal may stand one more off its mount.
GROWTH = 3.0


def mapped_area_faults(problem: ProblemDefinition) -> Iterator[KeyFault]:
    """A fault for each link that could pass a building that was not read."""
    if problem.mapped_area is None:
        return
    area, reach_m = _union(problem.mapped_area), GROWTH * (problem.clearance_m + problem.mounting_error_m)
    used = {mount.roof.building for site in problem.sites.values() for mount in site.mounts if mount.roof}
    roofs: dict[str, list[Corners]] = defaultdict(list)
    for building in problem.buildings:
        if building.id in used:
            roofs[building.id].append(building.outline)
    sites = {name: site_corners(site, roofs) for name, site in problem.sites.items()}
    inside: dict[Any, bool] = {}
    for index, link in enumerate(problem.links):
        names, pins = (link.from_, link.to), (link.from_position, link.to_position)
        if (names, pins) not in inside:
            corners = [
                *(pin[:2] for pin in pins if pin),
                *(at for name in names for at in sites.get(name or "", ())),
            ]
            inside[names, pins] = not corners or area.covers(corridor(corners, reach_m))
        if not inside[names, pins]:
            message = "the link leaves the part of the map that was read"
            cure = "Add such a link to the problem file, or set a larger near_m under buildings."
            yield KeyFault(("links", index), message, cure)


def site_corners(site: Site, roofs: Mapping[str, Sequence[Corners]]) -> Corners:
    """Corners in plan view whose convex hull holds every mount. `roofs` are the buildings' outlines by id."""
    corners: list[Sequence[float]] = []
    for mount in site.mounts:
        if mount.point:
            corners.append(mount.point[:2])
        elif mount.rail:
            corners += [mount.rail.from_[:2], mount.rail.to[:2]]
        elif mount.ring:
            (east, north, _), radius_m = mount.ring.centre, mount.ring.radius_m
            corners += [(east + x * radius_m, north + y * radius_m) for x in (-1, 1) for y in (-1, 1)]
        elif mount.roof:
            outlines = (
                [mount.roof.outline] if mount.roof.outline else roofs.get(mount.roof.building or "", ())
            )
            corners += [corner for outline in outlines for corner in outline]
    return corners


def corridor(corners: Corners, reach_m: float) -> Any:
    """A convex shape that holds all that is within reach of any line between the corners."""
    import shapely

    steps = [(x * reach_m, y * reach_m) for x in (-1, 1) for y in (-1, 1)]
    hull = shapely.get_coordinates(shapely.multipoints(corners).convex_hull)
    return shapely.multipoints((hull[:, None] + steps).reshape(-1, 2)).convex_hull


@lru_cache(maxsize=2)
def _union(outlines: tuple[Outline, ...]) -> Any:
    import shapely

    from optimiser.geometry.footprints import footprint

    area = shapely.union_all([footprint(outline) for outline in outlines])
    shapely.prepare(area)
    return area
