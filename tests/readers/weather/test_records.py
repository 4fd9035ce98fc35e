"""Weather records as airports publish them, and the design weather that follows from them."""

import pytest
from pytest import approx

MILE_M = 1609.344
MILES = {"file": "w.csv", "visibility": "vis", "visibility_unit": "mi"}


def table(*cells, header="hour,vis"):
    return {"w.csv": "\n".join([header, *(f"{hour},{cell}" for hour, cell in enumerate(cells))])}


@pytest.mark.parametrize(
    ("cell", "metres"),
    [
        ("10", 10 * MILE_M),
        ("10+", 10 * MILE_M),
        ("P6SM", 6 * MILE_M),
        (">6", 6 * MILE_M),
        ("1 1/2", 1.5 * MILE_M),
        ("1-1/2SM", 1.5 * MILE_M),
        ("1½", 1.5 * MILE_M),
        ("1/16", MILE_M / 16),
        (".25", MILE_M / 4),
        ("1.5E+00", 1.5 * MILE_M),
        ("2.50V", 2.5 * MILE_M),
        ("800 m", 800),
        ("CAVOK", 10_000),
        ("0", 0),
        ("M1/4", 0),
    ],
)
def test_a_visibility_is_read_as_observers_write_it(load_with, cell, metres):
    problem = load_with(table(cell), weather={"records": MILES})
    assert problem.weather.records == (approx((metres, 0, 1)),)


def test_rows_with_no_visibility_are_counted_and_left_out(load_with):
    problem = load_with(table("M", "2", "NA", "", "-9999", "2"), weather={"records": MILES})
    assert problem.weather.records == (approx((2 * MILE_M, 0, 2)),)
    assert any("w.csv:2" in text and "4 of 6 rows left out" in text for text in problem.warnings)


def test_units_come_from_the_headings_and_missing_rain_is_reported(load_with):
    text = "Hourly records\nTime;Visibility (km);Rain (mm/h)\n1;0,5;T\n2;12,5;2,5\n3;1;M\n"
    problem = load_with({"w.csv": text}, weather={"records": "w.csv"})
    assert problem.weather.records == ((500, 0, 1), (1000, 0, 1), (12_500, 2.5, 1))
    assert any("1 row with no figure for rain" in text for text in problem.warnings)


def test_a_column_of_rain_is_never_passed_over_in_silence(load_with):
    problem = load_with(table("2,30,5", header="hour,vis,rain_1h,terrain"), weather={"records": MILES})
    assert any("column 'rain_1h' is not read" in text for text in problem.warnings)


def test_a_row_of_totals_is_no_observation(load_with):
    problem = load_with({"w.csv": "hour,vis_km\n1,2\n2,2\nTotal,4\n"}, weather={"records": "w.csv"})
    assert problem.weather.records == ((2000, 0, 2),)
    assert any("w.csv:4" in text and "left out" in text for text in problem.warnings)


def test_where_picks_a_station_and_mixed_stations_are_warned_of(load_with):
    files = {"w.csv": "station,vis,precip\nJFK,1,0.5\nLGA,2,0\n"}
    records = {**MILES, "rain_unit": "in"}
    assert any("taken together" in text for text in load_with(files, weather={"records": records}).warnings)
    problem = load_with(files, weather={"records": {**records, "where": {"station": "JFK"}}})
    assert problem.weather.records == (approx((MILE_M, 12.7, 1)),)


@pytest.mark.parametrize(
    ("files", "records", "words"),
    [
        (table("M", "NA"), MILES, "none of its 2 rows has a visibility"),
        (table(), MILES, "no rows"),
        (table("10"), "w.csv", "Add visibility_unit"),
        (table("10", header="hour,temp"), MILES, "no column is headed 'vis'"),
        (table("10", header="hour,vis_km"), MILES, "is not visibility_unit"),
        (table("10", "4-Jan"), MILES, "w.csv:3: row 3, column 'vis': '4-Jan' is a date"),
        (table("9999"), MILES, "more visibility than is ever measured"),
        (table("1,5"), MILES, "the row has 3 cells"),
        (table("11/2"), MILES, "may have lost a space"),
        (table("3", header="hour,vis (0.1 km)"), {"file": "w.csv", "visibility": "vis (0.1 km)"}, "a factor"),
        (table("-2"), MILES, "not a visibility figure"),
        (table("1,0.1", header="hour,vis,precip"), MILES, "Add rain_unit"),
        (table("10"), {**MILES, "rain": "wet"}, "no column could be 'wet'"),
        (table("10"), {**MILES, "where": {"hour": "7"}}, "no row has '7'"),
        (table("10"), {**MILES, "where": {"huor": "0"}}, "Did you mean 'hour'"),
    ],
)
def test_what_could_be_misread_is_refused(refusal, files, records, words):
    assert words in refusal(files, weather={"records": records})


@pytest.mark.parametrize(("percent", "db_per_km"), [(25, 1.076 * 10**0.67), (50, 42.453), (51, 84.906)])
def test_the_design_loss_is_the_least_that_covers_the_share(load_with, percent, db_per_km):
    # Under 500 m, Kim's loss is 4.343 · 3.91 / V at any wavelength.
    records = [[200, 0, 1], [400, 0, 1], [0, 0, 1], [50_000, 10, 1]]
    problem = load_with(weather={"records": records, "availability_percent": percent})
    assert problem.weather._db_per_km(problem.channels["c1"]) == approx(db_per_km, abs=1e-3)


@pytest.mark.parametrize(
    ("weather", "words"),
    [
        ({"records": [[0, 0, 1], [900, 0, 3]], "availability_percent": 99}, "Ask for at most 75"),
        ({"availability_percent": 99}, "needs weather records"),
        ({"records": [[900, 0, 3]], "availability_percent": 0.999}, "per cent"),
        ({"records": [[900, 0, 3]], "availability_percent": 99, "visibility_m": 50}, "cannot both be given"),
    ],
)
def test_a_design_weather_that_cannot_be_is_refused(refusal, weather, words):
    assert words in refusal(weather=weather)
