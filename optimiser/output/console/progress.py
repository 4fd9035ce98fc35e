"""One live line on standard error while a search runs."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from optimiser.output.console.streams import make_console, plain


@contextmanager
def live_progress(first_news: str, *, started: float) -> Iterator[Callable[[str], None]]:
    """Show the time since `started` beside the latest news. Into a file or a pipe, show nothing."""
    console = make_console(stderr=True)
    news = [first_news]
    spinner = Spinner("line")

    def line() -> Spinner:
        spinner.text = Text(
            f"{time.monotonic() - started:.0f} s  {plain(news[0])}  Ctrl-C keeps the best plan."
        )
        return spinner

    def tell(latest: str) -> None:
        news[0] = latest

    if not (console.is_interactive and console.file.isatty()):
        yield tell
        return
    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False):
        yield tell
