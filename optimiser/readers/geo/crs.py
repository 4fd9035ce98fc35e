"""A coordinate reference system, and the way between it and latitude and longitude on WGS 84."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from optimiser.arrays import Floats
from optimiser.model.fields.faults import shown
from optimiser.readers.geo.offline import proj_offline
from optimiser.readers.quantities import PAST_ANTIMERIDIAN_DEG

# WGS 84 itself is only defined to about this, so a shift that is as good is not worth a warning.
_GOOD_SHIFT_M = 1.0
# Grids are often used a little past the area that they were defined for.
_PAST_AREA_DEG = 3.0


def is_local(name: str | None) -> bool:
    """Whether a `crs` means metres east and north of the problem's origin."""
    return name is not None and name.lower() == "local"


class CoordinateSystem:
    """X is always the easting or longitude, whichever order the system's definition has.

    A name that PROJ does not know raises ValueError with the cause and the cure.
    """

    def __init__(self, name: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            with proj_offline():
                crs = CRS(name)
                self._transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            if not (crs.is_projected or crs.is_geographic):
                raise ProjError(name)
        except (ProjError, UnicodeError):
            cure = "Set crs: to a code such as EPSG:25833."
            raise ValueError(f"{shown(name)} is not a known coordinate system", cure) from None
        self.name: str = name if len(name) < 40 else crs.name
        self._area = crs.area_of_use
        # The metres in one unit of x and y, or None for degrees.
        self.unit_m: float | None = crs.axis_info[0].unit_conversion_factor if crs.is_projected else None
        # The same for heights, where the system says what they are in.
        upright = (axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up")
        self.height_unit_m: float | None = next(upright, None) if crs.is_compound else None

    def to_lat_lon(self, x_y: Floats) -> Floats:
        """Rows of latitude and longitude. They are infinite for what is no place in this system."""
        with proj_offline():
            lon, lat = self._transformer.transform(x_y[:, 0].tolist(), x_y[:, 1].tolist())
        return np.column_stack([lat, lon])

    def from_lat_lon(self, lat_lon: Floats) -> Floats:
        """Rows of x and y."""
        lat, lon = lat_lon.T.tolist()
        with proj_offline():
            return np.column_stack(self._transformer.transform(lon, lat, direction="INVERSE"))

    def warnings(self, x: float, y: float) -> list[tuple[str, str]]:
        """The cause and the cure of each reason to doubt where a place in this system lands."""
        from pyproj.exceptions import ProjError

        found = []
        if not self._serves(x, y):
            swapped = self._serves(y, x)
            cure = (
                "X must be the easting: the two look swapped." if swapped else "Check crs: and the numbers."
            )
            found.append((f"[{x:.12g}, {y:.12g}] lies outside the area that {self.name} is made for", cure))
        # PROJ picks the shift by the place, so it is asked straight after this one.
        self.to_lat_lon(np.array([[x, y]]))
        used = self._transformer
        with suppress(ProjError, NotImplementedError):
            used = used.get_last_used_operation()
        cure = "Allow for that in clearance_m, or give the sites and the maps in one coordinate system."
        if "ballpark geo" in used.description.lower():
            found.append(
                (f"the shift from {self.name} to WGS 84 is a guess, and may be 100 m or more out", cure)
            )
        elif used.accuracy > _GOOD_SHIFT_M:
            found.append((f"the shift from {self.name} to WGS 84 is only good to {used.accuracy:g} m", cure))
        return found

    def _serves(self, x: float, y: float) -> bool:
        lat, lon = self.to_lat_lon(np.array([[x, y]]))[0].tolist()
        if self._area is None:
            return True
        west, south, east, north = self._area.bounds
        width = east - west if east > west else east - west + 360
        across = (lon - west + _PAST_AREA_DEG) % 360 <= width + 2 * _PAST_AREA_DEG
        return bool(across and south - _PAST_AREA_DEG <= lat <= north + _PAST_AREA_DEG)


@dataclass(frozen=True)
class MapGrid:
    """The projected system of the problem's building map, and the x and y of a place on that map."""

    system: CoordinateSystem
    place: tuple[float, float]


def on_globe(x_y: Floats, system: CoordinateSystem | None, or_else: str = "") -> Floats:
    """Rows of latitude and longitude. With no system, x and y are longitude and latitude already.

    What is no place raises ValueError with the cause and the cure. `or_else` adds to a cure.
    """
    lat_lon = system.to_lat_lon(x_y) if system else x_y[:, ::-1].copy()
    lat, lon = lat_lon.T
    wrong = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 180 + PAST_ANTIMERIDIAN_DEG))
    if wrong.any():
        x, y = x_y[wrong][0].tolist()
        if abs(x) <= 90 and abs(y) <= 180:
            cure = "Latitude and longitude may be swapped: a map gives longitude first."
        else:
            cure = f"Set crs: to the file's coordinate system, such as EPSG:25833{or_else}."
        raise ValueError(
            f"[{x}, {y}] is not a place in {system.name if system else 'longitude and latitude'}", cure
        )
    lon -= 360 * np.sign(lon) * (np.abs(lon) > 180)
    return lat_lon
