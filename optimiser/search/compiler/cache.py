"""Compiles the kernel once, in a process of its own, so that no search waits for it or overruns on it."""

import atexit
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from functools import cache
from importlib.metadata import version
from pathlib import Path

_HERE = Path(__file__).parent
_FOLDER_VARIABLE = "FSO_OPTIMISER_KERNEL"


@cache
def cache_folder() -> Path:
    """A writable folder that only this exact kernel, on this processor, uses."""
    if given := os.environ.get(_FOLDER_VARIABLE):
        return Path(given)
    from llvmlite.binding import get_host_cpu_name

    # Numba notices a change only in the entry function's own file.
    sources = [
        _HERE / "jit.py",
        *sorted(_HERE.parent.glob("heuristics/annealing/*.py")),
        _HERE.parent / "state/layout.py",
        _HERE.parents[1] / "conflicts/contacts.py",
    ]
    stamps = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in sources]
    identity = repr((stamps, sys.version, version("numba"), get_host_cpu_name()))
    name = f"kernel-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "fso-optimiser"  # noqa: PTH111
    for parent in (_HERE / "__pycache__", users):
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(parent / name, os.W_OK) or _ready(parent / name).exists():
            return parent / name
    scratch = tempfile.mkdtemp(prefix="fso-optimiser-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


def _ready(folder: Path) -> Path:
    return folder / "ready"


def mark_ready() -> None:
    """Say that the folder holds the whole kernel."""
    _ready(cache_folder()).touch()


class _Compiler:
    """One background compilation, shared by all searches of this process and ended with it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self.failed = False

    def ready(self) -> bool:
        """Whether the kernel can be loaded now. If not, compiling starts."""
        with self._lock:
            if _ready(cache_folder()).exists():
                return True
            if self._process is not None:
                self.failed = self._process.poll() is not None and not _ready(cache_folder()).exists()
            elif not self.failed:
                self._start()
            return False

    def _start(self) -> None:
        search_path = os.pathsep.join([str(_HERE.parents[2]), *filter(None, sys.path)])
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "optimiser.search.precompile"],
                env={**os.environ, _FOLDER_VARIABLE: str(cache_folder()), "PYTHONPATH": search_path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # Ctrl-C ends one search; the next in the same session still wants the kernel.
                start_new_session=True,
            )
        except OSError:
            self.failed = True
        else:
            atexit.register(self._process.wait)
            atexit.register(self._process.kill)


compiler = _Compiler()
