"""The map that a problem names under `buildings`, and the way between its coordinates and local metres."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from optimiser.arrays import Floats
from optimiser.errors import Fault, InputError
from optimiser.geometry.footprints import Geometry
from optimiser.geometry.globe import LatLon, to_lat_lon, to_local
from optimiser.readers.document import Document
from optimiser.readers.forms import MapFile
from optimiser.readers.geo.crs import CoordinateSystem, is_local, on_globe
from optimiser.readers.maps.buildings.osm import stands
from optimiser.readers.maps.buildings.outlines import closed_shapes, corner_rows
from optimiser.readers.maps.buildings.properties import unpack_tags
from optimiser.readers.maps.formats.detect import open_layer
from optimiser.readers.maps.formats.features import Feature, Layer
from optimiser.readers.references import find_file, read_form

PATH = ("buildings",)
ID_KEYS = ("id", "@id", "osm_id", "name")
# A straight edge in local metres bends on another grid by less than a millimetre over this length.
_STRAIGHT_M = 200


@dataclass
class BuildingMap:
    """An open map. `system` is None for plain longitude and latitude, and for local metres."""

    form: MapFile
    layer: Layer
    system: CoordinateSystem | None
    local: bool

    @property
    def is_cropped(self) -> bool:
        """Whether only the part near the links is read."""
        return self.layer.large or self.form.near_m is not None

    @cached_property
    def all_features(self) -> list[Feature]:
        """Every feature of a map that is read whole."""
        return _standing(self.layer.read())

    def named(self, names: Collection[str]) -> list[Feature]:
        """At least the features that have these ids."""
        keys = ID_KEYS if self.form.id is None else [self.form.id.casefold()]
        unnumbered = {name.rpartition("#")[0] for name in names} - {""}
        return _standing(self.layer.named(keys, {*names, *unnumbered})) if names else []

    def near(self, area: Geometry, origin: LatLon | None) -> list[Feature]:
        """At least the features that reach into an area in local metres."""
        if not self.local and origin is not None:
            area = shapely.transform(
                shapely.segmentize(area, _STRAIGHT_M), lambda rows: self._x_y(rows, origin)
            )
            if not np.isfinite(shapely.get_coordinates(area)).all():
                cure = "Check the origin, the sites and the map's crs."
                raise InputError(
                    Fault("the links lie where the map's grid does not reach", cure, self.layer.file)
                )
            area = shapely.make_valid(area)
            if self.system is None or self.system.unit_m is None:
                area = _across_antimeridian(area)
        return _standing(self.layer.read(area))

    def middle(self, features: list[Feature]) -> LatLon | None:
        """A place among the features, or else on the map, also where they straddle the 180th meridian."""
        rings = [ring for feature in features for shape in closed_shapes(feature) for ring in shape.rings]
        if self.local or not (rings or (anywhere := self.layer.somewhere())):
            return None
        corners = self.lat_lon(corner_rows(rings)[:, :2] if rings else np.array([anywhere]))
        lat, lon = np.sort(corners, axis=0)[len(corners) // 2].round(5).tolist()
        return lat, lon

    def lat_lon(self, x_y: Floats) -> Floats:
        """Rows of latitude and longitude."""
        try:
            return on_globe(x_y, self.system, ", or to local")
        except ValueError as error:
            raise InputError(Fault(error.args[0], error.args[1], self.layer.file)) from None

    def east_north(self, x_y: Floats, origin: LatLon | None) -> Floats:
        """Rows of local metres."""
        return x_y if self.local or origin is None else to_local(origin, self.lat_lon(x_y)).round(4)

    def _x_y(self, east_north: Floats, origin: LatLon) -> Floats:
        lat_lon = to_lat_lon(origin, east_north)
        x_y = self.system.from_lat_lon(lat_lon) if self.system else lat_lon[:, ::-1].copy()
        if self.system is None or self.system.unit_m is None:
            x_y[:, 0] = (x_y[:, 0] - x_y[0, 0] + 180) % 360 - 180 + x_y[0, 0]
        return x_y


def open_map(document: Document, stack: ExitStack) -> BuildingMap:
    """The map that the document's `buildings` names. It stays open as long as `stack`."""
    form = read_form(document, PATH, document.data["buildings"], MapFile)
    layer = open_layer(document, find_file(document, PATH, form.file), form, "polygon", stack)
    name = form.crs or layer.crs
    try:
        system = None if name is None or is_local(name) else CoordinateSystem(name)
    except ValueError as error:
        raise InputError(Fault(error.args[0], error.args[1], layer.file)) from None
    return BuildingMap(form, layer, system, is_local(name))


def _standing(features: list[Feature]) -> list[Feature]:
    unpack_tags(features)
    return list(filter(stands, features))


def _across_antimeridian(area: Geometry) -> Geometry:
    """An area in degrees that passes 180°, on both sides of it."""
    west, _, east, _ = area.bounds
    if west >= -180 and east <= 180:
        return area
    turn = 360 if west < -180 else -360
    return shapely.union(area, shapely.transform(area, lambda rows: rows + np.array([turn, 0])))
