"""Channel grids by name: CWDM (ITU-T G.694.2) and DWDM (ITU-T G.694.1)."""

import math
from typing import Any

from optimiser.errors import InputError
from optimiser.readers.document import Document, KeyPath
from optimiser.readers.forms import Grid
from optimiser.readers.references import read_form

_LIGHT_NM_THZ = 299_792.458
_CWDM_CENTRES_NM = range(1271, 1612, 20)
_CWDM_DRIFT_NM = 6.5
_DWDM_ANCHOR_THZ = 193.1
_DWDM_SPACINGS_GHZ = (12.5, 25, 50)
_C_BAND_NM = (1530.0, 1565.0)
_O_TO_U_BAND_NM = (1260.0, 1675.0)
# Datasheets call the 1471 nm channel 1470, and round DWDM wavelengths to 0.01 nm.
_SLACK_NM = {"cwdm": 1.0, "dwdm": 0.01}

Channels = dict[str, Any]


def names_grid(value: Any) -> bool:
    """Whether the value is a grid, and not a mapping with a channel called "grid"."""
    return isinstance(value, str) or (isinstance(value, dict) and isinstance(value.get("grid"), str))


def expand_channels(document: Document, value: Any) -> Channels:
    """The channels of a grid, or of a list of grids and mappings of channels."""
    listed = isinstance(value, list)
    channels: Channels = {}
    for index, entry in enumerate(value if listed else [value]):
        path: KeyPath = ("channels", index) if listed else ("channels",)
        if names_grid(entry):
            grid = read_form(document, path, {"grid": entry} if isinstance(entry, str) else entry, Grid)
            entry = _grid_channels(document, path, grid)
        elif not isinstance(entry, dict):
            cure = "Write cwdm, {grid: dwdm, ...} or {NAME: {min_nm: ..., max_nm: ...}}."
            raise InputError(document.locate(path, "this is neither a grid nor a channel", cure))
        for name, channel in entry.items():
            if channels.setdefault(name, channel) != channel:
                message = f"channel {name!r} is given twice, with different ranges"
                raise InputError(document.locate(path, message, "Keep one."))
            document.places["channels", name] = document.place((*path, name))
    return channels


def _grid_channels(document: Document, path: KeyPath, grid: Grid) -> Channels:
    try:
        channels = _cwdm(grid) if grid.grid == "cwdm" else _dwdm(grid)
    except ValueError as error:
        raise InputError(document.locate(path, *error.args)) from None
    if not channels:
        cure = "Give both ends of the range. CWDM runs from 1271 to 1611 nm, and DWDM's C band 1530 to 1565."
        raise InputError(document.locate(path, "no channel of the grid lies in this range", cure))
    return channels


def _cwdm(grid: Grid) -> Channels:
    if others := sorted(grid.model_fields_set - {"grid", "from_nm", "to_nm"}):
        raise ValueError(
            f"{others[0]} belongs to the DWDM grid", "Choose CWDM channels by from_nm and to_nm."
        )
    low_nm, high_nm = _range_nm(grid, _O_TO_U_BAND_NM)
    return {
        f"cwdm{centre}": {"min_nm": centre - _CWDM_DRIFT_NM, "max_nm": centre + _CWDM_DRIFT_NM}
        for centre in _CWDM_CENTRES_NM
        if low_nm <= centre <= high_nm
    }


def _dwdm(grid: Grid) -> Channels:
    spacing_ghz = grid.spacing_ghz or 100
    if spacing_ghz not in _DWDM_SPACINGS_GHZ and spacing_ghz % 100:
        raise ValueError(f"G.694.1 has no {spacing_ghz:g} GHz grid", "Use 12.5, 25, 50 or a multiple of 100.")
    tolerance_ghz = grid.tolerance_ghz or min(spacing_ghz, 100) / 4
    if tolerance_ghz > min(spacing_ghz, 1000):
        raise ValueError(
            "tolerance_ghz reaches past the next channel", "Give the source's drift to one side."
        )
    low_nm, high_nm = _range_nm(grid, _C_BAND_NM)
    if low_nm < _O_TO_U_BAND_NM[0] - 1 or high_nm > _O_TO_U_BAND_NM[1] + 1:
        raise ValueError("the range reaches outside 1260 to 1675 nm", "Check its ends and their unit.")
    step_thz, drift_thz = spacing_ghz / 1000, tolerance_ghz / 1000
    first, last = ((_LIGHT_NM_THZ / nm - _DWDM_ANCHOR_THZ) / step_thz for nm in (high_nm, low_nm))
    centres_thz = (_DWDM_ANCHOR_THZ + n * step_thz for n in range(math.ceil(first), math.floor(last) + 1))
    return {
        f"dwdm{round(centre, 4)}": {
            "min_nm": _LIGHT_NM_THZ / (centre + drift_thz),
            "max_nm": _LIGHT_NM_THZ / (centre - drift_thz),
        }
        for centre in centres_thz
    }


def _range_nm(grid: Grid, whole_nm: tuple[float, float]) -> tuple[float, float]:
    """The shortest and longest centre wavelength. An end left out is the end of `whole_nm`."""
    numbers = (grid.from_channel, grid.to_channel)
    if any(number is not None and abs(number) > 1000 for number in numbers):
        raise ValueError("channel n is at 190 + n / 10 THz", "Give wavelengths as from_nm and to_nm.")
    numbered_thz = [None if number is None else 190 + number / 10 for number in numbers]
    ranges = [[grid.from_nm, grid.to_nm]]
    for low_thz, high_thz in ((grid.from_thz, grid.to_thz), numbered_thz):
        ranges.append([thz and _LIGHT_NM_THZ / thz for thz in (high_thz, low_thz)])
    given = [ends for ends in ranges if any(ends)]
    if len(given) > 1:
        raise ValueError("the range is given in two units", "Use only one of nm, THz and channel numbers.")
    low_nm, high_nm = given[0] if given else (None, None)
    if low_nm and high_nm and low_nm > high_nm:
        low_nm, high_nm = high_nm, low_nm
    slack_nm = _SLACK_NM[grid.grid]
    return (low_nm or whole_nm[0]) - slack_nm, (high_nm or whole_nm[1]) + slack_nm
