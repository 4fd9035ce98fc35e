"""Units and datums in names, and what a coordinate system says of itself."""

import pytest

from optimiser.readers.geo.crs import CoordinateSystem
from optimiser.readers.geo.heights import read_height_name


@pytest.mark.parametrize(
    ("name", "stem", "unit_m", "datum"),
    [
        ("Elevation (ft AMSL)", "elevation", 0.3048, "sea"),
        ("Height above ground level, in feet", "height", 0.3048, "ground"),
        ("Mast (cm above roof)", "mast", 0.01, "roof"),
        ("Height (m a.s.l.)", "height", 1, "sea"),
        ("roofElevFt", "roofelev", 0.3048, None),
        ("HEIGHTFT", "height", 0.3048, None),
        ("Z (US survey feet)", "z", 1200 / 3937, None),
        ("Höhe (')", "hohe", 0.3048, None),
        ("Foot elevation", "footelevation", None, None),
        ("shaft", "shaft", None, None),
        ("from_ground_m", "fromground", 1, None),
    ],
)
def test_a_unit_or_a_datum_counts_wherever_it_stands(name, stem, unit_m, datum):
    found = read_height_name(name)
    assert (found.stem, found.unit_m, found.datum) == (stem, unit_m, datum)


@pytest.mark.parametrize(
    ("crs", "x", "y", "words"),
    [
        ("EPSG:25833", 390_000, 5_820_000, None),
        ("+proj=tmerc +ellps=bessel +lon_0=9", 0, 5e6, "is a guess"),
        ("EPSG:3007", 6_398_000, 148_000, "look swapped"),
    ],
)
def test_a_doubtful_place_is_warned_of(crs, x, y, words):
    warnings = CoordinateSystem(crs).warnings(x, y)
    assert words in str(warnings) if words else not warnings
