"""Keeps GDAL and PROJ to local files.

GDAL takes a path for a URL, an archive or a connection string by its spelling, picks a driver by a file's
content, and reads whatever lies beside it. So it is shown only files of a known format, under plain names,
in a folder that holds nothing else.
"""

import importlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from optimiser.errors import Fault, InputError

# A second line of defence: GDAL's network file systems open only this name, which no URL has.
OFFLINE_GDAL = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none", "GDAL_PAM_ENABLED": "NO"}


def gis_library(name: str, what: str, file: str) -> ModuleType:
    """pyogrio or rasterio, or the error that says how to install it. `what` is the thing to be read."""
    try:
        return importlib.import_module(name)
    except ImportError:
        cure = 'In the clone that fso-optimiser was installed from, run: pip install ".[gis]"'
        raise InputError(Fault(f"reading {what} needs the gis extra", cure, file)) from None


@contextmanager
def empty_folder(file: str) -> Iterator[Path]:
    """A temporary folder in which to show GDAL the file."""
    try:
        with tempfile.TemporaryDirectory(prefix="fso-optimiser-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        message = f"the file cannot be read through a temporary folder: {error.strerror}"
        raise InputError(Fault(message, "Free some space there, or set TMPDIR to another.", file)) from None


def show_as(source: Path, shown: Path) -> Path:
    """Make a file appear under another name. It is copied only where the system allows no link."""
    for link in (shown.symlink_to, shown.hardlink_to):
        with suppress(OSError):
            link(source.resolve())
            return shown
    return Path(shutil.copyfile(source, shown))


@contextmanager
def proj_offline() -> Iterator[None]:
    """PROJ fetches no grid, whatever PROJ_NETWORK says. A plan must not depend on a connection."""
    from pyproj import network

    enabled = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        network.set_network_enabled(enabled)  # type: ignore[attr-defined]
