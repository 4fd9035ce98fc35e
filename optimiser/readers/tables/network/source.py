"""The file that a problem names under `sites` or `links`, as a table."""

from collections.abc import Mapping, Sequence

from optimiser.errors import Fault, InputError
from optimiser.readers.document import Document
from optimiser.readers.forms import TableFile
from optimiser.readers.geo.crs import MapGrid
from optimiser.readers.maps.formats.detect import is_map
from optimiser.readers.references import find_file, read_form
from optimiser.readers.tables.headers import Column, KnownHeadings, find_header
from optimiser.readers.tables.network.coordinates import settle_coordinates
from optimiser.readers.tables.network.drawn import read_drawn
from optimiser.readers.tables.rows import Table, lines_under, read_rows
from optimiser.readers.tables.sheet_files import read_sheets


def read_table(
    document: Document, key: str, columns: Mapping[str, Column], prefixes: Sequence[str], grid: MapGrid | None
) -> Table:
    """`prefixes` are those of a row's positions, each of which ends up in degrees or in local metres."""
    form = read_form(document, (key,), document.data[key], TableFile)
    path = find_file(document, (key,), form.file)
    if is_map(path):
        if form.sheet is not None:
            raise InputError(document.locate((key, "sheet"), "a map has no sheets", "Write layer: instead."))
        return read_drawn(document, path, form, columns, key)
    if form.layer is not None:
        raise InputError(
            document.locate((key, "layer"), "a table has no layers", "A workbook has sheet: instead.")
        )
    header = find_header(read_sheets(document, path, form, key), KnownHeadings(columns, form), key)
    if header is None:
        cure = f"Head the columns {', '.join(list(columns)[:4])} and so on, or name yours under columns:."
        raise InputError(Fault(f"no header row for {key} was found", cure, str(path)))
    table = read_rows(document, form, header, lines_under(document, header), columns, key)
    settle_coordinates(table, prefixes, grid)
    return table
