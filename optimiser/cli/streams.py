"""Standard output and error that never raise, whichever library writes to them."""

import io
import os
import select
import sys
from typing import Any

from optimiser.output.files import reader_has_left
from optimiser.output.formatting import SPELL_OUT


class GuardedStream(io.RawIOBase):
    """Passes bytes on until a write fails, and drops them from then on. `failure` says why."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self._dropping = False
        # None if all was written, or if nobody is reading, which is no error.
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        if not self._dropping:
            try:
                # A parent may have left the pipe non-blocking.
                while (written := self._raw.write(data)) is None:
                    select.select([], [self._raw], [])
                return int(written)
            except OSError as error:
                self._dropping = True
                self.failure = None if reader_has_left(error) else error
        return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def fileno(self) -> int:
        return int(self._raw.fileno())


def guard_streams() -> GuardedStream | None:
    """Guard `sys.stdout` and `sys.stderr`, and return the first one's guard."""
    # A file opened later would take a closed stream's number, and with it whatever a C library prints.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    output, _ = map(_guard, ("stdout", "stderr"))
    return output


def _guard(name: str) -> GuardedStream | None:
    stream = getattr(sys, name)
    if stream is None:
        guard = GuardedStream(io.FileIO(os.devnull, "w"))
    elif isinstance(stream, io.TextIOWrapper):
        guard = GuardedStream(getattr(stream.buffer, "raw", stream.buffer))
    else:
        return None
    encoding = stream.encoding if stream else "utf-8"
    setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(guard), encoding, SPELL_OUT, line_buffering=True))
    return guard
