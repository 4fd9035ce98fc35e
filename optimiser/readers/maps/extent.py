"""Where a document's sites and links lie in plan view, before the problem is validated."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from optimiser.geometry.footprints import Geometry
from optimiser.model.parts.sites import Site
from optimiser.model.validation.mapped_area import GROWTH, Corners, corridor, site_corners
from optimiser.readers.document import Document
from optimiser.readers.maps.positions import Pending, building_fields

# How far from the links a large map is read: room for a site to grow, and for a query to widen the margins.
_NEAR_M = 50.0
# A network that fits in this is read with all that lies between its sites, so that a query may add any link.
_COMPACT_M2 = 10e6
# The end of a line that is drawn this near a site is on it.
_TOUCHING_M = 10.0
# The rows of one site are on one roof or one plot.
_ONE_SITE_M = 300.0
# In place of a margin that is not stated: more than any practice's default.
_UNSTATED_MARGIN_M = 1.0


def roof_outlines(buildings: Any) -> dict[str, list[Corners]]:
    """The outlines of a document's buildings, by id."""
    outlines = defaultdict(list)
    for fields in map(building_fields, buildings if isinstance(buildings, list) else ()):
        outlines[str(fields.get("id")).strip()].append(fields.get("outline") or ())
    return outlines


def sites_in_plan(
    document: Document, roofs: Mapping[str, list[Corners]], only: Iterable[str] | None = None
) -> dict[str, Corners]:
    """Corners that enclose each site. A faulty site is left out, for the model to report."""
    sites = document.data.get("sites")
    found = {}
    for name in (sites if only is None else only) if isinstance(sites, dict) else ():
        with suppress(ValidationError, TypeError, ValueError):
            corners = np.array(site_corners(Site.model_validate(sites[name]), roofs), dtype=float)
            if corners.ndim == 2 and corners.shape[1] == 2 and np.isfinite(corners).all():
                found[name.strip()] = corners.tolist()
    return found


def area_near_links(document: Document, sites: Mapping[str, Corners], near_m: float | None) -> list[Geometry]:
    """Convex areas that together hold every site and every link, with room to spare."""
    links = document.data.get("links")
    spans: dict[Any, Corners] = dict(sites)
    for link in links if isinstance(links, list) else ():
        fields = (
            link
            if isinstance(link, dict)
            else link.model_dump(by_alias=True)
            if hasattr(link, "model_dump")
            else {}
        )
        names = tuple(str(fields.get(end)).strip() for end in ("from", "to"))
        pins = tuple(filter(None, (_east_north(fields.get(f"{end}_position")) for end in ("from", "to"))))
        spans[frozenset(names), pins] = [*pins, *(corner for name in names for corner in sites.get(name, ()))]
    margins_m = sum(_margin_m(document.data.get(key)) for key in ("clearance_m", "mounting_error_m"))
    reach_m = (near_m or _NEAR_M) + GROWTH * margins_m
    everything = [corner for corners in spans.values() for corner in corners]
    if not everything:
        return []
    whole = corridor(everything, reach_m)
    parts = (
        [whole] if whole.area < _COMPACT_M2 else [corridor(span, reach_m) for span in spans.values() if span]
    )
    return list(shapely.transform(parts, lambda corners: corners.round(2)))


def _east_north(position: Any) -> tuple[float, float] | None:
    with suppress(TypeError, ValueError, OverflowError):
        east, north, _ = map(float, position)
        return (east, north) if math.hypot(east, north) < 1e9 else None
    return None


def _margin_m(value: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= float(value) < 1e4:
            return float(value)
    return _UNSTATED_MARGIN_M


def join_sites(document: Document, ends: list[Pending], sites: Mapping[str, Corners]) -> list[Pending]:
    """Give each end of a drawn line to the site that it touches. Returns the others, which are pinned."""
    names = list(sites)
    shapes = [shapely.MultiPoint(corners).convex_hull for corners in sites.values()]
    tree = shapely.STRtree(shapes)
    pinned = []
    for end in ends:
        point = shapely.Point(end.position[:2])
        nearest = sorted(tree.query_nearest(point).tolist())
        away_m = point.distance(shapes[nearest[0]]) if nearest else math.inf
        key = str(end.path[-1]).removesuffix("_position")
        if away_m <= _TOUCHING_M and len(nearest) > 1:
            message = f"the line's end touches both {names[nearest[0]]!r} and {names[nearest[1]]!r}"
            document.reject(end.path, message, f"Name its site in a property called {key}.")
        if away_m <= _TOUCHING_M:
            end.holder[key] = names[nearest[0]]
            del end.holder[end.path[-1]]
            document.provenance.geographic.discard(end.path)
        elif math.isnan(end.standing.up_m):
            where = (
                f"is {away_m:,.0f} m from the nearest site, {names[nearest[0]]!r},"
                if nearest
                else "is at no site,"
            )
            cure = f"End it within {_TOUCHING_M:g} m of a site, or give it an altitude."
            document.reject(end.path, f"the line's end {where} and has no height", cure)
        else:
            if nearest:
                message = f"the line's end is {away_m:,.0f} m from the nearest site, so it is pinned there"
                document.warn(end.path, message, f"If it belongs to {names[nearest[0]]!r}, draw it nearer.")
            pinned.append(end)
    return pinned


def warn_of_scattered(document: Document, sites: Mapping[str, Corners]) -> None:
    """Two places that share a name by accident become one site, and a link may then end at either."""
    for name, corners in sites.items():
        if (across_m := float(np.hypot(*np.ptp(corners, axis=0)))) > _ONE_SITE_M:
            message = f"the rows called {name!r} are one site, but lie {across_m:,.0f} m apart"
            document.warn(("sites", name), message, "If they are different places, give each its own name.")
