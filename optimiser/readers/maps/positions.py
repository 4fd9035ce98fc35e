"""Positions written as latitude and longitude, to east and north."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimiser.arrays import Floats
from optimiser.errors import InputError
from optimiser.geometry.globe import LatLon, geodesics, to_local
from optimiser.readers import forms
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.geo.ground import Standing, position_at
from optimiser.readers.references import read_form

# Routes to every value that may be geographic; "*" is each entry of a list or mapping.
_POSITIONS = (
    "sites * mounts * point",
    "sites * mounts * rail from",
    "sites * mounts * rail to",
    "sites * mounts * ring centre",
    "sites * mounts * ring center",
    "links * from_position",
    "links * to_position",
)
_CORNERS = (
    "sites * mounts * roof outline *",
    "sites * mounts * roof keep_out * *",
    "buildings * outline *",
    "buildings * holes * *",
    "obstacles * outline *",
    "obstacles * centre",
    "obstacles * center",
)
_FAR_M = 100_000
_SWAPPED = "Latitude and longitude look swapped."


@dataclass
class _Written:
    holder: Any
    path: KeyPath
    lat_lon: LatLon
    up: list[float]


@dataclass
class Pending:
    """A position whose level is not known yet, and where the document holds it."""

    holder: Any
    path: KeyPath
    standing: Standing

    @property
    def position(self) -> list[float]:
        """East, north and up, once the document is in local metres."""
        position: list[float] = self.holder[self.path[-1]]
        return position


@dataclass
class Positions:
    """Every geographic position of a document, those that cannot be read, and the first local one."""

    geographic: list[_Written] = field(default_factory=list)
    unread: list[KeyPath] = field(default_factory=list)
    # Those whose level must wait for the maps. Until then the document holds them at 0.
    standing: list[Pending] = field(default_factory=list)
    # Of the positions that have a level, in whatever form.
    count: int = 0
    first_local: KeyPath | None = None
    # A local position so large that it is likely in a national grid or UTM.
    first_remote: KeyPath | None = None

    def lat_lon(self) -> Floats:
        """Rows of latitude and longitude."""
        return np.array([written.lat_lon for written in self.geographic])


def values_at(value: Any, route: list[str], path: KeyPath = ()) -> Iterator[tuple[Any, KeyPath]]:
    """The holder and the path of each value at the end of a route, in data of any shape."""
    step, *rest = route
    keys: Any = ()
    if isinstance(value, dict):
        keys = value if step == "*" else [step] if step in value else ()
    elif isinstance(value, list) and step == "*":
        keys = range(len(value))
    for key in keys:
        if rest:
            yield from values_at(value[key], rest, (*path, key))
        else:
            yield value, (*path, key)


def building_fields(building: Any) -> dict[str, Any]:
    """The keys of one of a document's buildings, which is a mapping, a Building, or a mistake."""
    return building if isinstance(building, dict) else getattr(building, "__dict__", {})


def find_positions(document: Document) -> Positions:
    """Read each geographic position, and reject those that are wrong."""
    found = Positions()
    data = {**document.data, "buildings": _without_local(document.data.get("buildings"))}
    for route in (*_POSITIONS, *_CORNERS):
        for holder, path in values_at(data, route.split()):
            value = holder[path[-1]]
            found.count += route in _POSITIONS and value is not None
            if isinstance(value, Standing):
                found.standing.append(Pending(holder, path, value))
                value = holder[path[-1]] = position_at(value.place, "datum", 0.0)
            if isinstance(value, dict):
                try:
                    form = forms.LatLonAlt if route in _POSITIONS else forms.LatLon
                    place = read_form(document, path, value, form)
                except InputError as error:
                    document.faults += error.faults
                    found.unread.append(path)
                else:
                    up = [place.alt_m or 0.0] if isinstance(place, forms.LatLonAlt) else []
                    if (above_m := getattr(place, "above_ground_m", None)) is not None:
                        found.standing.append(Pending(holder, path, Standing(value, "terrain", above_m)))
                    found.geographic.append(_Written(holder, path, (place.lat, place.lon), up))
            elif isinstance(value, list):
                found.first_local = found.first_local or path
                with suppress(TypeError, ValueError, OverflowError):
                    if math.hypot(*map(float, value[:2])) > _FAR_M:
                        found.first_remote = found.first_remote or path
    return found


def _without_local(buildings: Any) -> Any:
    """The buildings by index, less those that are plainly in local metres, but for the first of them."""
    if not isinstance(buildings, list):
        return buildings

    def is_local(building: Any) -> bool:
        outline = building.get("outline") if type(building) is dict else None
        return type(outline) is list and dict not in map(type, outline) and not building.get("holes")

    return {index: building for index, building in enumerate(buildings) if not (index and is_local(building))}


def settle_origin(
    document: Document, positions: Positions, map_middle: Callable[[], LatLon | None] | None
) -> LatLon | None:
    """The stated origin or, where all positions are geographic, one chosen and put in the document."""
    stated = document.data.get("origin")
    if stated is not None:
        stated = dict(stated) if hasattr(stated, "lat") else stated
        place = read_form(document, ("origin",), stated, forms.LatLon)
        origin = place.lat, place.lon
    elif not positions.geographic and map_middle is None:
        return None
    elif positions.first_local is not None:
        message = (
            "this is in local metres, while others are in latitude and longitude, but there is no origin"
        )
        cure = "Add origin: {lat: ..., lon: ...}, or give this as lat and lon too."
        raise InputError(document.locate(positions.first_local, message, cure))
    else:
        chosen = (
            map_middle() if map_middle and not positions.geographic else _first_typical(positions.lat_lon())
        )
        if chosen is None:
            return None
        origin = chosen
    document.data["origin"] = {"lat": origin[0], "lon": origin[1]}
    if not -60 < origin[0] < 72 and abs(origin[1]) < 72:
        path = positions.geographic[0].path if stated is None and positions.geographic else ("origin",)
        message = f"latitude {origin[0]:g} is in the {'Arctic' if origin[0] > 0 else 'Antarctic'}"
        document.warn(path, message, "If that is wrong, latitude and longitude are swapped.")
    return origin


def _first_typical(lat_lon: Floats) -> LatLon:
    """The first place that is not a stray. Unlike a centre, it stays put when sites are added."""
    median = np.broadcast_to(np.sort(lat_lon, axis=0)[(len(lat_lon) - 1) // 2], lat_lon.shape)
    lat, lon = lat_lon[np.argmax(geodesics(median, lat_lon)[1] < _FAR_M)].tolist()
    return lat, lon


def localise(document: Document, positions: Positions, origin: LatLon) -> None:
    """Replace each geographic position in the document by its local one."""
    if positions.first_remote:
        cure = "East and north are metres from the origin. A table in UTM or a national grid needs its crs."
        document.warn(positions.first_remote, "this position is over 100 km from the origin", cure)
    if not positions.geographic:
        return
    local = to_local(origin, positions.lat_lon()).round(6) + 0.0
    for written, east_north in zip(positions.geographic, local.tolist(), strict=True):
        written.holder[written.path[-1]] = east_north + written.up
    document.provenance.geographic.update(written.path for written in positions.geographic)
    far = [positions.geographic[index] for index in np.flatnonzero(np.hypot(*local.T) > _FAR_M)]
    if far:
        what = "this position" if len(far) == 1 else f"this position, like {len(far) - 1} more,"
        warn_if_far(document, far[0].path, what, far[0].lat_lon, origin)


def warn_if_far(document: Document, path: KeyPath, what: str, place: LatLon, origin: LatLon) -> None:
    """Warn of a place too far from the origin to belong to the same network."""
    _, (distance_m, swapped_m) = geodesics(np.array([origin, origin]), np.array([place, place[::-1]]))
    if distance_m > _FAR_M:
        cure = _SWAPPED if swapped_m < _FAR_M else "Check the coordinates and their signs."
        document.warn(path, f"{what} is {distance_m / 1000:,.0f} km from the origin", cure)
