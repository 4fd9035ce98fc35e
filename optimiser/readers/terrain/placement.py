"""Whether a problem's terrain lies where its links are, and has heights from the same level."""

import numpy as np

from optimiser.arrays import Floats
from optimiser.geometry.terrain import Terrain
from optimiser.model.choices import mount_points
from optimiser.model.problem import Problem
from optimiser.model.scene import bare_roofs, roof_levels, terrain
from optimiser.readers.document import Document
from optimiser.wording import some_quoted

_PATH = ("terrain",)
_MOST_LINKS, _SAMPLES_ALONG = 200, 50
# Models from different surveys disagree by this much, and a pitched roof by more.
_UNDER_GROUND_M, _UNDER_ROOF_M = 1.0, 5.0
# A true surface is nowhere under the ground, and a town's streets are at least this share of it.
_STREETS = 0.2
_AT_ZERO_M = 0.5


def check_placement(document: Document, problem: Problem) -> None:
    """Note faults and warnings in the document. A sample of the links is enough for each."""
    land = terrain(problem)
    if not (land.grids and problem.links):
        return
    ends = _sample_ends(problem)
    share = np.linspace(0, 1, _SAMPLES_ALONG)[:, None, None]
    along = (ends[:, 0] + share * (ends[:, 1] - ends[:, 0])).reshape(-1, 3)
    ground_m, surface_m = land.heights_m("ground", along), land.heights_m("surface", along)
    if problem.origin is None:
        missed = np.isnan(np.fmax(ground_m, surface_m)).all()
        if any(grid.projection and (missed or grid.projection.unit_m != 1) for grid in land.grids):
            message = (
                "the terrain is on the map, but the positions are in local metres and there is no origin"
            )
            document.reject(
                _PATH, message, "Add origin: {lat: ..., lon: ...}, or set the terrain's crs: local."
            )
            return
    elif unplaced := [
        grid.name for layer in problem.terrain for grid in layer._grids if not (grid.projection or layer.crs)
    ]:
        cure = "Set crs: to a code such as EPSG:25833, or to local for metres from the origin."
        document.reject(_PATH, f"no coordinate system is named in {some_quoted(unplaced)}", cure)
        return
    known = ~np.isnan(surface_m)
    if (surface_m < ground_m - _UNDER_GROUND_M).sum() > _STREETS * (known & ~np.isnan(ground_m)).sum():
        under = "the ground"
    elif _under_roofs(problem, land, ends.reshape(-1, 3), surface_m[known]):
        under = "the terminals' roofs"
    else:
        return
    message = f"the surface model lies under {under}, so it would block too little"
    cure = (
        "If its heights are above the ground, add the ground model to it, as with gdal_calc. Check its unit."
    )
    document.warn(_PATH, message, cure)


def _sample_ends(problem: Problem) -> Floats:
    """(link, end, xyz), with some place of its site for an end that is free."""
    links = problem.links[:: -(-len(problem.links) // _MOST_LINKS)]
    ends = [end for link in links for end in ((link.from_, link.from_position), (link.to, link.to_position))]
    free = {site for site, pin in ends if site and not pin}
    places = {site: mount_points(problem, problem.sites[site].mounts[0])[0] for site in free}
    return np.array([pin or places[site or ""] for site, pin in ends]).reshape(-1, 2, 3)


def _under_roofs(problem: Problem, land: Terrain, terminals: Floats, along_m: Floats) -> bool:
    """With no roof known, terminals stand in for roofs only if streets are at zero: masts can be tall."""
    mounts = (mount for site in list(problem.sites.values())[:_MOST_LINKS] for mount in site.mounts)
    roofs = [
        (*shape.point_on_surface().coords[0], level_m)
        for mount in mounts
        if mount.roof
        for shape, level_m in roof_levels(problem, mount.roof)
        if not shape.is_empty
    ]
    if known := bare_roofs(problem):
        over = known.crossings(terminals, terminals)
        roofs += np.column_stack([terminals[over.line, :2], over.top_m]).tolist()
    if not roofs and (np.abs(along_m) < _AT_ZERO_M).sum() <= _STREETS * len(along_m):
        return False
    points = np.array(roofs) if roofs else terminals
    depth_m = points[:, 2] - land.heights_m("surface", points)
    return bool(2 * (depth_m > _UNDER_ROOF_M).sum() > (~np.isnan(depth_m)).sum())
