"""Compiles the kernels in a process of its own, so that no search waits for it, overruns on it or ends it."""

import math
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from optimiser.search.compiler.cache import FOLDER_VARIABLE, Kernels, read_kernels, writable_file

_MODULE = "optimiser.search.precompile"
# Searches ask many times a second, and each look reads the disk.
_LOOK_INTERVAL_S = 0.1


class Compiler:
    """Shared by all searches of this process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started = self._ended = False
        self._missed_at = -math.inf
        self.kernels: Kernels = {}
        self.failed = False

    def ready(self) -> bool:
        """Whether the kernels can be loaded now. If not, compiling starts."""
        with self._lock:
            if self.kernels or time.monotonic() < self._missed_at + _LOOK_INTERVAL_S:
                return bool(self.kernels)
            ended = self._ended
            self.kernels = read_kernels() or {}
            self.failed = ended and not self.kernels
            if not self.kernels:
                self._missed_at = time.monotonic()
                if not self._started:
                    self._start()
            return bool(self.kernels)

    def warnings(self, since: float, waited: bool) -> tuple[str, ...]:
        """What to say of a search that began at this `time.monotonic`, if it went without the kernels."""
        if self._missed_at < since or (waited and self.kernels):
            return ()
        if self.kernels:
            cure = "It is ready now, so the next run may give a better plan."
        elif self.failed:
            cure = (
                f"It could not be built or saved. Set {FOLDER_VARIABLE} to a writable folder, "
                f"or run 'python -m {_MODULE}' to see why."
            )
        else:
            cure = "It is being built in the background, once. Run again in a minute for a better plan."
        return (f"{'Part of this' if self.kernels else 'This'} run went without the compiled kernel. {cure}",)

    def _start(self) -> None:
        self._started = True
        file = writable_file()
        if file is None:
            self._ended = self.failed = True
            return
        search_path = [Path(__file__).parents[3], *(Path(entry).absolute() for entry in sys.path if entry)]
        settings = {FOLDER_VARIABLE: str(file.parent), "PYTHONPATH": os.pathsep.join(map(str, search_path))}
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", _MODULE],
                env={**os.environ, **settings},
                # It holds neither the caller's folder nor its pipes, and Ctrl-C does not reach it.
                cwd=file.parent,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError:
            self._ended = self.failed = True
        else:
            threading.Thread(target=self._await, args=(process,), daemon=True).start()

    def _await(self, process: "subprocess.Popen[bytes]") -> None:
        process.wait()
        self._ended = True


compiler = Compiler()
