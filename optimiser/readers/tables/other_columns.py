"""The columns that hold no key: hemispheres, the harmless, and those that must not be passed over."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from optimiser.errors import InputError
from optimiser.readers.document import Document
from optimiser.readers.forms import TableFile
from optimiser.readers.geo.heights import read_height_name
from optimiser.readers.tables.cells import NO_VALUE
from optimiser.readers.tables.headers import SIDES, Column, Header, Heading, KnownHeadings, squeeze
from optimiser.readers.tables.sheets import Line, cell_text
from optimiser.wording import some_quoted

_NEAR_MISS = 0.8
_HEMISPHERE = re.compile(r"hemi?|lat|lon|(ns|sn|ew|we|northsouth|eastwest)[ab12]?$")
# These say so little that they count only next to their coordinate.
_HEMISPHERE_BESIDE = re.compile(r"(dir|direction|ref|sign)?\d?")
_PLACE_WORD = re.compile(
    r"\w*(height|elevation|altitude|hohe|hoehe|hoogte|latitude|longitude|easting|northing)\w*"
    r"|(hgt|ht|elev|ele|alt|z|hauteur|altura|altezza|cota|floors?|storeys?|stories|lat|lon|lng|offset|coord\w*)\d?"
)
# With a unit of length or the word "level", these are heights.
_STRUCTURES = {
    "ground",
    "roof",
    "rooftop",
    "mast",
    "tower",
    "pole",
    "antenna",
    "mount",
    "building",
    "parapet",
}
_ANGLE_WORDS = {
    "angle",
    "deg",
    "degrees",
    "tilt",
    "mrad",
    "db",
    "dbm",
    "accuracy",
    "error",
    "hz",
    "mhz",
    "ghz",
}
_REFERENCE_WORDS = {"datum", "crs", "epsg", "srid", "utm", "hemisphere", "projection"}
_USUAL_REFERENCES = re.compile(r"wgs84|(epsg)?4326|a?msl|m|met(er|re)s?|n|e|north|east")
_REFERENCE_CELL = re.compile(r"ft|feet|agl")


def _cells(lines: list[Line], index: int) -> set[str]:
    return {cell_text(cells[index]) for _, cells in lines if index < len(cells)} - {""}


def _unused(
    header: Header, headings: Mapping[str, Heading], form: TableFile, lines: list[Line]
) -> dict[int, str]:
    titles = [cell_text(cell) for cell in header.sheet.lines[header.line][1]]
    titles += [""] * (max((len(cells) for _, cells in lines), default=0) - len(titles))
    used, ignored = {heading.index for heading in headings.values()}, set(map(squeeze, form.ignore))
    return {at: text for at, text in enumerate(titles) if at not in used and squeeze(text) not in ignored}


def join_hemispheres(
    header: Header,
    lines: list[Line],
    headings: Mapping[str, Heading],
    columns: Mapping[str, Column],
    form: TableFile,
) -> set[int]:
    """Add each N, S, E or W that has a column of its own to its coordinate. Gives those columns."""
    joined = set()
    unused = _unused(header, headings, form, lines)
    for axis, sides in SIDES.items():
        coordinates = [heading.index for key, heading in headings.items() if columns[key].kind == axis]
        holders = [
            at
            for at, text in unused.items()
            if _HEMISPHERE.search(squeeze(text))
            or (_HEMISPHERE_BESIDE.fullmatch(squeeze(text)) and {at - 1, at + 1} & {*coordinates})
            if (letters := set(map(squeeze, _cells(lines, at)))) and letters <= sides.keys()
        ]
        for index in coordinates if holders else ():
            # A hemisphere more often follows its coordinate than leads it.
            holder = min((abs(at - index - 0.25), at) for at in holders)[1]
            joined.add(holder)
            for _, cells in lines:
                if max(index, holder) < len(cells) and (angle := cell_text(cells[index])):
                    cells[index] = _on_side(angle, squeeze(cell_text(cells[holder]))[:1].upper())
    return joined


def _on_side(angle: str, side: str) -> str:
    """The angle with its sign. One that contradicts its hemisphere gets both, and so is refused."""
    if not side or side in (angle[0].upper(), angle[-1].upper()):
        return angle
    if angle[0] in "-−":
        return angle if side in "SW" else f"{angle} {side}"
    if angle[0].isdigit() and not angle[-1].isalpha():
        return f"-{angle}" if side in "SW" else angle
    return angle if squeeze(angle) in NO_VALUE else f"{angle} {side}"


def check_unread(
    document: Document,
    header: Header,
    lines: list[Line],
    headings: Mapping[str, Heading],
    columns: Mapping[str, Column],
    form: TableFile,
    known: KnownHeadings,
    joined: Collection[int],
) -> None:
    """Raise for a column that looks misspelt or could change a position or a height. Warn of the rest."""
    sheet, row = header.sheet, header.sheet.lines[header.line][0]
    unused = {at: text for at, text in _unused(header, headings, form, lines).items() if at not in joined}
    unused = {at: text for at, text in unused.items() if squeeze(text)}
    absent = {key: column for key, column in columns.items() if key not in headings and column.headings}
    faults = []
    for at, text in unused.items():
        # Another heading was chosen for this one's key.
        if known.read(at, text):
            continue
        cells = _cells(lines, at)
        if meant := _near_miss(squeeze(text), absent, has_numbers=_has_numbers(cells)):
            message = "this heading is not known, but is close to one that is"
            cure = f"If it is {meant}, rename it or name it under columns:. If not, list it under ignore:."
        elif _could_move(text, cells):
            message = "this column could change a position or a height, but is not read"
            cure = "Name it under columns:, or allow for it (crs:, height_unit:) and list it under ignore:."
        else:
            continue
        faults.append(sheet.fault(row, text, message, cure))
    if faults:
        raise InputError(*faults)
    if unused:
        message = f"these columns are not read: {some_quoted(unused.values(), 12)}"
        document.warnings.append(str(sheet.fault(row, "", message, "List them under ignore: if so meant.")))


def _could_move(heading: str, cells: set[str]) -> bool:
    name, plain = read_height_name(heading), set(map(squeeze, cells))
    words = set(name.words)
    if words & _REFERENCE_WORDS or any(map(_REFERENCE_CELL.fullmatch, plain)):
        return not all(map(_USUAL_REFERENCES.fullmatch, plain))
    if words & _ANGLE_WORDS or "°" in heading or not _has_numbers(cells):
        return False
    is_length = name.unit_m is not None or "level" in words
    return bool(name.datum or (is_length and words & _STRUCTURES) or any(map(_PLACE_WORD.fullmatch, words)))


def _has_numbers(cells: set[str]) -> bool:
    return any(re.match(r"[-+−(\[~NSEW]? ?[.,]?\d", cell) for cell in cells)


def _near_miss(word: str, columns: Mapping[str, Column], *, has_numbers: bool) -> str | None:
    keys = {
        heading: key for key, column in columns.items() for heading in column.headings if len(heading) > 4
    }
    keys |= {squeeze(key): key for key in columns if len(key) > 3}
    close = get_close_matches(word[:100], keys, n=1, cutoff=_NEAR_MISS)
    # A number's heading with more after it is likely the same quantity in a unit that is not read.
    longer = [start for start, key in keys.items() if columns[key].kind != "name" and word.startswith(start)]
    return next((keys[heading] for heading in [*close, *(longer if has_numbers else ())]), None)
