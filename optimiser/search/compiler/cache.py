"""The compiled kernels on disk: one file, used only if it is whole and was built from this source, here."""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

FOLDER_VARIABLE = "FSO_OPTIMISER_KERNEL"
_PACKAGE = Path(__file__).parents[2]
# Other versions and processors may share the folder, so their files go only once they are old.
_KEPT_S = 90 * 86_400

Kernels = dict[str, bytes]
"""Machine code, by a function's name and signature."""


@cache
def _identity() -> bytes:
    from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

    numba_settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_CPU"))
    processor = get_host_cpu_name(), get_host_cpu_features().flatten(), numba_settings
    versions = sys.version, sys.platform, *map(version, ("numba", "llvmlite", "numpy"))
    return hashlib.sha256(repr((processor, versions, _sources())).encode()).digest()


def _sources() -> list[bytes]:
    """The compiled modules, and those whose constants and functions they take in."""
    paths = {Path(__file__).with_name("jit.py"), *(_PACKAGE / "physics").rglob("*.py")}
    for path in (_PACKAGE / "search" / "heuristics").rglob("*.py"):
        imported = re.findall(r"^from optimiser\.([\w.]+) import", path.read_text("utf-8"), re.MULTILINE)
        if "search.compiler.jit" in imported:
            paths |= {path, *(_PACKAGE / f"{name.replace('.', '/')}.py" for name in imported)}
    return [path.read_bytes() for path in sorted(paths) if path.exists()]


def _folders() -> Iterator[Path]:
    if given := os.environ.get(FOLDER_VARIABLE):
        yield Path(given).absolute()
        return
    yield _PACKAGE / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("fso-optimiser", appauthor=False)
    with suppress(OSError):
        yield _private_temporary_folder()


def _private_temporary_folder() -> Path:
    """The file is code, so a folder that another user could write to is refused."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"fso-optimiser-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if os.name == "posix" and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder


def _file_in(folder: Path) -> Path:
    # One short name and no subfolders, since Windows limits a path to 260 characters.
    return folder / f"kernel-{_identity().hex()[:12]}.bin"


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(_identity() + content).hexdigest().encode()


def read_kernels() -> Kernels | None:
    """None if no folder has a sound file."""
    for folder in _folders():
        with suppress(OSError):
            checksum, _, content = _file_in(folder).read_bytes().partition(b"\n")
            if checksum == _checksum(content):
                return dict(pickle.loads(content))
    return None


def writable_file() -> Path | None:
    """Where the kernels can be kept. Only writing tells: permissions miss full and read-only disks."""
    for folder in _folders():
        # Not `tempfile`, which on Windows goes on trying names in a folder that refuses them.
        probe = folder / f"{os.getpid()}.tmp"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                probe.write_bytes(b"?")
            finally:
                probe.unlink()
            return _file_in(folder)
    return None


def write_kernels(file: Path, kernels: Kernels) -> None:
    """Whole or not at all. The caller holds the file's lock."""
    content, draft = pickle.dumps(kernels), file.with_suffix(".tmp")
    try:
        draft.write_bytes(_checksum(content) + b"\n" + content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    for other in file.parent.glob(f"kernel-{'[0-9a-f]' * 12}.*"):
        with suppress(OSError):
            if other.stem != file.stem and time.time() - other.stat().st_mtime > _KEPT_S:
                other.unlink()
