"""What a problem file may hold in place of the model's own values: files, grids and map positions."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from optimiser.model.base import Frozen, Name, Positive
from optimiser.readers.quantities import degrees


class LatLon(Frozen):
    """A place on WGS 84, in decimal degrees or in degrees, minutes and seconds."""

    lat: Annotated[float, BeforeValidator(partial(degrees, axis="lat"), json_schema_input_type=float | str)]
    lon: Annotated[float, BeforeValidator(partial(degrees, axis="lon"), json_schema_input_type=float | str)]


class LatLonAlt(LatLon):
    """A position on WGS 84, with its height over the problem's datum."""

    alt_m: float


class MapFile(Frozen):
    """Buildings from GeoJSON, KML or KMZ. `id`, `height`, `storeys` and `ground` name properties."""

    file: str = Field(min_length=1)
    id: Name | None = None
    height: Name | None = None
    height_unit: Literal["m", "ft"] | None = None
    storeys: Name | None = None
    storey_height_m: Positive = 3.0
    default_height_m: Positive | None = None
    ground: Name | None = None
    ground_unit: Literal["m", "ft"] | None = None
    ground_m: float | None = None
    crs: str | None = None
    encoding: str | None = None


class Obstacle(Frozen):
    """Something that the map lacks, such as a lift shaft or a crane: an outline, or a circle."""

    id: Name
    outline: tuple[tuple[float, float], ...] | None = None
    centre: tuple[float, float] | None = None
    radius_m: Positive | None = None
    height_m: Positive
    ground_m: float | None = None
    stands_on: Name | None = None


class SheetFile(Frozen):
    """A CSV or XLSX file."""

    file: str = Field(min_length=1)
    sheet: Name | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None


class TableFile(SheetFile):
    """Sites or links from a table. `columns` gives a key's heading, and `defaults` fills blank cells."""

    columns: dict[str, Name] = Field(default_factory=dict)
    ignore: tuple[Name, ...] = ()
    defaults: dict[str, Any] = Field(default_factory=dict)


class Grid(Frozen):
    """The channels of ITU-T G.694.2 (cwdm) or G.694.1 (dwdm) whose centres lie in a range."""

    grid: Literal["cwdm", "dwdm"]
    from_nm: Positive | None = None
    to_nm: Positive | None = None
    from_thz: Positive | None = None
    to_thz: Positive | None = None
    from_channel: float | None = None
    to_channel: float | None = None
    spacing_ghz: Positive | None = None
    tolerance_ghz: Positive | None = None
