"""What a problem file may hold in place of the model's own values: files, grids and map positions."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AliasChoices, BeforeValidator, Field

from optimiser.model.fields.base import Coordinate, Corner, Frozen, Name, NonNegative, Outline, Positive
from optimiser.model.fields.faults import KeyFault, refusal
from optimiser.model.fields.values import one_of
from optimiser.readers.quantities import Axis, degrees

_Unit = Literal["m", "ft"]
_Third = Literal["roof", "height", "ground", "ignore"]
_Decimal = Literal["point", "comma"]
_GridName = Literal["cwdm", "dwdm"]


def _angle(axis: Axis) -> BeforeValidator:
    def read(value: Any) -> float:
        try:
            return degrees(value, axis)
        except ValueError as error:
            raise refusal(*error.args) from None

    return BeforeValidator(read, json_schema_input_type=float | str)


class LatLon(Frozen):
    """A place on WGS 84, in decimal degrees or in degrees, minutes and seconds."""

    lat: Annotated[float, _angle("lat")]
    lon: Annotated[float, _angle("lon")]


class LatLonAlt(LatLon):
    """A position on WGS 84, with its height over the problem's datum or over the terrain."""

    alt_m: Coordinate | None = None
    above_ground_m: NonNegative | None = None

    def _faults(self) -> Iterator[KeyFault]:
        if self.alt_m is None and self.above_ground_m is None:
            yield KeyFault((), "the key 'alt_m' is missing", "Add it, or above_ground_m if there is terrain.")
        else:
            yield from self._exactly_one("alt_m", "above_ground_m")


class MapFile(Frozen):
    """Buildings from a map. `id`, `height`, `storeys`, `ground` and `roof` name properties."""

    file: str = Field(min_length=1)
    layer: Name | None = None
    near_m: Positive | None = None
    id: Name | None = None
    height: Name | None = None
    height_unit: Annotated[_Unit, one_of(_Unit)] | None = None
    storeys: Name | None = None
    storey_height_m: Positive = 3.0
    default_height_m: Positive | None = None
    ground: Name | None = None
    ground_unit: Annotated[_Unit, one_of(_Unit)] | None = None
    ground_m: Coordinate | None = None
    roof: Name | None = None
    z: Annotated[_Third, one_of(_Third)] | None = None
    crs: Name | None = None
    encoding: Name | None = None


class Obstacle(Frozen):
    """Something that the map lacks, such as a lift shaft or a crane: an outline, or a circle."""

    id: Name
    outline: Outline | None = None
    centre: Corner | None = Field(default=None, validation_alias=AliasChoices("centre", "center"))
    radius_m: Positive | None = None
    height_m: Positive
    ground_m: Coordinate | None = None
    stands_on: Name | None = None


class SheetFile(Frozen):
    """A CSV or XLSX file."""

    file: str = Field(min_length=1)
    sheet: Name | None = None
    encoding: Name | None = None
    decimal: Annotated[_Decimal, one_of(_Decimal)] | None = None


class TableFile(SheetFile):
    """Sites or links from a table or a map. `columns` gives a key's heading; `defaults` fills blank cells."""

    layer: Name | None = None
    crs: Name | None = None
    height_unit: Annotated[_Unit, one_of(_Unit)] | None = None
    columns: dict[str, Name] = Field(default_factory=dict)
    ignore: tuple[Name, ...] = ()
    defaults: dict[str, Any] = Field(default_factory=dict)


class Grid(Frozen):
    """The channels of ITU-T G.694.2 (cwdm) or G.694.1 (dwdm) whose centres lie in a range."""

    grid: Annotated[_GridName, one_of(_GridName)]
    from_nm: Positive | None = None
    to_nm: Positive | None = None
    from_thz: Positive | None = None
    to_thz: Positive | None = None
    from_channel: Coordinate | None = None
    to_channel: Coordinate | None = None
    spacing_ghz: Positive | None = None
    tolerance_ghz: Positive | None = None
