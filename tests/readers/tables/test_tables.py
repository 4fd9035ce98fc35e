"""Sites and links from CSV and XLSX files."""

import io

import pytest
from openpyxl import Workbook

from optimiser.model.choices import site_points

SITES = """name,lat,lon,alt_m,radius_m,step_m,heights_m
Mühle,48.5,-3.25,22,1.5,0.4,1 1.6
17,48.51,-3.25,30.48,3,0.4,2
"""
RINGS = {
    name: {
        "mounts": [{"ring": {"centre": {"lat": lat, "lon": -3.25, "alt_m": alt_m}, "step_m": 0.4, **ring}}]
    }
    for name, lat, alt_m, ring in [
        ("Mühle", 48.5, 22, {"radius_m": 1.5, "heights_m": [1, 1.6]}),
        ("17", 48.51, 30.48, {"radius_m": 3, "heights_m": [2]}),
    ]
}
SEMICOLONS = SITES.replace(",", ";").replace(".", ",")
POINTS = {name: {"mounts": [{"point": [east, 0, 9]}]} for name, east in (("West", 0), ("17", 400))}


def workbook(edit=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SITE_ROWS = [
    ["Survey of May"],
    [],
    [None, *SITES.splitlines()[0].split(",")],
    [None, "Mühle", 48.5, -3.25, 22, 1.5, 0.4, "1 1.6"],
    [None, 17, "48.51", -3.25, 30.48, 3, 0.4, 2],
]
SAVED = {
    "plain": SITES,
    "marked": SITES.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": SITES.replace(",", "\t").encode("utf-16"),
    "code page": SEMICOLONS.encode("cp1252"),
    "stated delimiter": f"sep=;\n{SEMICOLONS}",
    "title and blanks": f"Sites, as surveyed;;\n\n;;;\n{SEMICOLONS}\n;;;\n".replace("\n17", "\n\n17"),
    "comment and note": f'# 5" poles\n{SITES}Checked in May\n',
    "spaces": SITES.replace(",", " , "),
    "repeated header": SITES.replace("\n17", f"\n{SITES.splitlines()[0]}\n17"),
    "aliases": "SITE,Latitude (°),Long,Elevation [m],Radius,Spacing,Mount heights\n"
    + SITES.partition("\n")[2],
    "units in cells": SITES.replace("30.48", "100 ft").replace("1 1.6", '"100, 160 cm"'),
    "units in headings": SITES.replace("step_m", "Step (cm)").replace(",0.4", ",40"),
    "row of units": SITES.replace("_m", "").replace("\nM", "\n,deg,deg,m,m,cm,m\nM").replace(",0.4", ",40"),
    "sexagesimal": SITES.replace("48.5,", "48°30'0\"N,").replace("-3.25", "3°15'W"),
    "quoted commas": "\n".join('"' + line.replace(";", '","') + '"' for line in SEMICOLONS.splitlines()),
    "workbook": workbook(Notes=[["nothing"]], Survey=SITE_ROWS),
}


@pytest.mark.parametrize("how", SAVED)
def test_sites_as_people_save_them(load_with, how):
    assert load_with({"sites.csv": SAVED[how]}, sites="sites.csv") == load_with(sites=RINGS)


def test_points_rails_masts_and_roofs(load_with):
    table = """site,east,north,up,to_east,to_north,to_up,building,step,heights
    points,0,0,10,,,,,,1 2
    rail,0,5,10,0,6,,,1,
    rail,0,9,10,,,12,,2,
    roof,,,,,,,hall,8,1
    """
    hall = {"id": "hall", "outline": [[0, 0], [4, 0], [4, 4], [0, 4]], "height_m": 7}
    problem = load_with({"s.csv": table}, sites="s.csv", buildings=[hall])
    assert {name: site_points(problem, name).tolist() for name in problem.sites} == {
        "points": [[0, 0, 11], [0, 0, 12]],
        "rail": [[0, 5, 10], [0, 6, 10], [0, 9, 10], [0, 9, 12]],
        "roof": [[0, 0, 8], [4, 4, 8]],
    }


def test_options_name_columns_and_fill_blanks(load_with):
    table = "Standort;Breite;Länge;Höhe (ft);radius_m;Notiz\nMühle;48,5;-3,25;100;;x\n".encode("cp850")
    columns = {"name": "Standort", "lat": "Breite", "lon": "Länge", "alt_m": "Höhe (ft)"}
    defaults = {"radius_m": 2, "step_m": 0.5, "heights_m": [1, 2]}
    options = {"encoding": "cp850", "columns": columns, "defaults": defaults, "ignore": ["Notiz"]}
    problem = load_with({"s.csv": table}, sites={"file": "s.csv", **options})
    ring = problem.sites["Mühle"].mounts[0].ring
    assert (ring.centre[2], ring.radius_m, ring.heights_m) == (pytest.approx(30.48), 2, (1, 2))
    assert not problem.warnings


def test_a_bare_height_is_the_altitude_unless_there_is_one(load_with):
    for table in ("name,x,y,height\na,0,0,23", "name,x,y,elevation,height\na,0,0,20,3"):
        assert load_with({"s.csv": table}, sites="s.csv").sites["a"].mounts[0].point == (0, 0, 23)


@pytest.mark.parametrize(
    ("cell", "other", "delimiter", "decimal", "value"),
    [
        ("1.234", "2", ",", None, 1.234),
        ("1,234", "2", ";", None, 1.234),
        ("1.234", "2.5", ";", None, 1.234),
        ("1.234", "2", ";", "point", 1.234),
        ("1.234,5", "2", ";", None, 1234.5),
        ("1 234,5", "2", ";", None, 1234.5),
        ('"1,234.5"', "2", ",", None, 1234.5),
        ("1.234", "2", ";", None, None),
        ("1.234", "2,5", ";", None, None),
        ('"1,234"', "2.5", ",", None, None),
    ],
)
def test_a_mark_before_three_digits(load_with, refusal, cell, other, delimiter, decimal, value):
    files = {"s.csv": "\n".join(map(delimiter.join, [["name", "x", "y", "z"], ["a", cell, other, "9"]]))}
    sites = {"file": "s.csv", "decimal": decimal}
    if value is None:
        assert "row 2, column 'x'" in (message := refusal(files, sites=sites))
        assert "could be 1.234 or 1234" in message
    else:
        assert load_with(files, sites=sites).sites["a"].mounts[0].point[0] == value


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (SITES.replace("1 1.6", '"1,6"'), "row 2, column 'heights_m': '1,6' could be one height or two"),
        (SITES.replace("1.5", "1,5"), "row 2: the row has 8 cells, the header 7"),
        (SITES.replace(",3,", ",-3,"), "s.csv:3: row 3, column 'radius_m': must be above 0"),
        (SITES.replace(",3,", ",,"), "row 3, column 'step_m': the row has a step"),
        (SITES.replace("30.48", ""), "row 3, column 'alt_m': alt_m is missing"),
        (SITES.replace("48.51", "148.51"), "swapped"),
        (SITES.replace("heights_m", "hieghts_m"), "If it is heights_m"),
        (SITES.replace("radius_m", "Alt (ft)"), "could each be alt_m"),
        (SITES.replace("lat,lon", "Y,X").replace("51,-3.25", "51,-3.26"), "look like degrees"),
        (SITES.replace("Mühle", '"Mühle'), "row 2: a cell has no end"),
        (SITES.partition("\n")[2], "no header row"),
        (SITES.partition("\n")[0], "no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), ".xls"),
        (workbook(A=SITE_ROWS, B=SITE_ROWS), "could be on sheet 'A', 'B'"),
        (
            workbook(A=[*SITE_ROWS, [None, "c", 48, 3, 9, 1, 1, "=1+1"]]),
            "sheet 'A', row 6, column 'heights_m'",
        ),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "binary",
)
def test_what_is_wrong_gets_one_message_with_its_place(refusal, table, words):
    link = {"name": "L", "from": "Mühle", "to": "17", "equipment": "standard"}
    message = refusal({"s.csv": table}, sites="s.csv", links=[link])
    assert words in message
    assert "\n" not in message


def test_links_with_pins_and_settings(load_with):
    table = """Link;From;To;Channel;Reverse channel;Movable;Duplex;Attenuation (dB);From x;From y;From z;Owner
    old;WEST;17;c1;C2;Yes;;12,5 dB;0;0;9;us
    new;west;17;;;;no;N/A;;;;them
    """
    problem = load_with({"l.csv": table}, sites=POINTS, links="l.csv")
    ends = {"from": "West", "to": "17", "equipment": "standard"}
    old = {"channel": ["c1", "c2"], "movable": True, "attenuation_db": 12.5, "from_position": [0, 0, 9]}
    links = [{"name": "old", **ends, **old}, {"name": "new", **ends, "duplex": False}]
    assert problem == load_with(sites=POINTS, links=links)
    assert "not read: 'Owner'" in problem.warnings[0]
    assert "row 3, column 'Attenuation (dB)'" in problem.warnings[1]


def test_links_without_names_are_named_by_their_sites(load_with):
    problem = load_with({"l.csv": "from,to\nWest,17\nWest,17"}, sites=POINTS, links="l.csv")
    assert [link.name for link in problem.links] == ["West-17", "West-17-2"]


def test_a_links_faults_name_their_cells(refusal):
    def message(table):
        return refusal({"l.csv": table}, sites=POINTS, links="l.csv")

    assert "l.csv:3: row 3, column 'To'" in message("Name,From,To\na,West,17\nb,West,East")
    assert "If it is attenuation_db" in message("name,from,to,attenuation_db_per_km\na,West,17,30")
    assert "(and in 8 more rows)" in message("from,to,movable" + "\nWest,17,maybe" * 9)


def test_one_workbook_holds_both_tables_and_merged_cells_fill_down(load_with):
    rows = [["name", "from", "to", "attenuation_db"], ["a", "Mühle", 17, 25], ["b", "Mühle", 17]]
    book = workbook(
        lambda book: book["Links"].merge_cells("D2:D3"), Links=rows, Old=SITE_ROWS[:4], New=SITE_ROWS
    )
    problem = load_with({"n.xlsx": book}, sites={"file": "n.xlsx", "sheet": "new"}, links="n.xlsx")
    assert [(link.to, link.attenuation_db) for link in problem.links] == [("17", 25), ("17", 25)]


def test_a_table_past_its_limit_is_refused(refusal):
    assert "past the limit" in refusal({"s.csv": "name,x,y,z\n" + "a," * 501}, sites="s.csv")
