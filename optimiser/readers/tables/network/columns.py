"""The columns of one position and of its height, for a site or for either end of a link."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from optimiser.readers.tables.headers import Column


def _each(firsts: str, seconds: str) -> tuple[str, ...]:
    return tuple(map("".join, product(firsts.split(), seconds.split())))


_LEVEL = "elevation elev level altitude alt z"
_TALL = "height ht hgt"

POSITION = {
    "lat": Column("lat", ("lat", "latitude")),
    "lon": Column("lon", ("lon", "longitude", "long", "lng")),
    "east_m": Column("length", ("east", "x"), ("easting", "eastings", "xcoord")),
    "north_m": Column("length", ("north", "y"), ("northing", "northings", "ycoord")),
    "alt_m": Column(
        "length",
        ("alt", "altitude", "elevation", "elev", "z", "up"),
        ("siteelevation", "sitealtitude"),
        is_height=True,
    ),
}
LEVELS = {
    "alt_m": replace(POSITION["alt_m"], by_datum={"ground": "above_ground_m", "roof": "heights_m"}),
    "above_ground_m": Column("length", (), ("aboveground",), True, {"sea": "alt_m"}),
    "ground_m": Column("length", (), ("ground", *_each("ground terrain base", _LEVEL), "groundheight"), True),
    "roof_level_m": Column(
        "length",
        (),
        _each("roof rooftop", "level elevation elev altitude alt z"),
        True,
        {"ground": "building_height_m"},
    ),
    "building_height_m": Column(
        "length", (), _each("building bldg roof rooftop", _TALL), True, {"sea": "roof_level_m"}
    ),
    "heights_m": Column(
        "lengths",
        ("heights", "mountheights", "mountheight", "mastheight", "antennaheight"),
        _each("tower pole mounting terminal mount mast antenna ant", _TALL),
        is_height=True,
    ),
    # Either of alt_m and heights_m may be headed so; the other columns tell which.
    "height_m": Column(
        "length", ("height",), (), True, {"sea": "alt_m", "ground": "above_ground_m", "roof": "heights_m"}
    ),
}


def prefixed(
    columns: Mapping[str, Column], prefix: str, spellings: str, others: str = ""
) -> dict[str, Column]:
    """The columns for one end. Each spelling of the prefix may stand before a heading or after it."""

    def joined(prefixes: list[str], headings: tuple[str, ...]) -> tuple[str, ...]:
        pairs = product(prefixes, headings)
        return tuple(dict.fromkeys(word for end, stem in pairs for word in (end + stem, stem + end)))

    found = {}
    for key, column in columns.items():
        usual = joined(spellings.split(), column.headings) if key in POSITION else ()
        every = joined(f"{spellings} {others}".split(), (*column.headings, *column.also))
        by_datum = {datum: prefix + other for datum, other in column.by_datum.items()}
        also = tuple(heading for heading in every if heading not in usual)
        found[prefix + key] = replace(column, headings=usual, also=also, by_datum=by_datum)
    return found
