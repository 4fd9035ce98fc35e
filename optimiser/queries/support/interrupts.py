"""Keeping Ctrl-C out of the few steps that must not be cut short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interrupts_held() -> Iterator[threading.Event]:
    """Note Ctrl-C in the event instead of raising it. SIGTERM too, where Python code handles that."""
    seen = threading.Event()
    # Python runs signal handlers on the main thread only, so other threads have nothing to hold.
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.getsignal(number) for number in signals if callable(signal.getsignal(number))}
    try:
        for number in handlers:
            signal.signal(number, lambda *_: seen.set())
        yield seen
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
