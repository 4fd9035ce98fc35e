"""The command line: it parses, calls the API and prints."""

import gc
import os
import signal
import sys
import time

# Room for a command to save its work before another Ctrl-C is taken to mean that it has hung.
_PATIENCE_S = 5.0
# Imports, problems and verdicts are many objects that all stay alive, so frequent collections are waste.
_OBJECTS_PER_COLLECTION = 200_000


class _Interrupts:
    """Makes Ctrl-C and SIGTERM alike, and lets an impatient second one pass."""

    def __init__(self) -> None:
        self.raised_at: float | None = None

    def __call__(self, *_: object) -> None:
        if self.raised_at is None or time.monotonic() - self.raised_at > _PATIENCE_S:
            self.raised_at = time.monotonic()
            raise KeyboardInterrupt


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its code."""
    # The interpreter's own start is nearly all computing, so its CPU time stands in for the process's age.
    started = time.monotonic() - time.process_time()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    # Looking for plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    interrupts = _Interrupts()
    try:
        signal.signal(signal.SIGINT, interrupts)
        signal.signal(signal.SIGTERM, interrupts)
        _run(started)
    except (KeyboardInterrupt, Exception):
        # A library that is interrupted while it loads may raise anything.
        if interrupts.raised_at is None:
            raise
        sys.exit(128 + signal.SIGINT)
    finally:
        # The exit code is settled, and a signal now would only print a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        # Spares the interpreter its last walk over every object.
        gc.freeze()


def _run(started: float) -> None:
    from optimiser.cli.streams import guard_streams

    output = guard_streams()
    from optimiser.cli.app import app
    from optimiser.cli.common import ExitCode

    try:
        app(prog_name="fso-optimiser", obj=started)
    except SystemExit as ending:
        sys.stdout.flush()
        if output is None or output.failure is None:
            raise
        print(
            f"error: standard output cannot be written: {output.failure.strerror}. "
            "What it holds is incomplete. Send it elsewhere, or mend that and run again.",
            file=sys.stderr,
        )
        sys.exit(ending.code if ending.code == ExitCode.INTERRUPTED else ExitCode.BAD_INPUT)
