"""The console: users' names stay text, and numbers are never cut short."""

import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, ConsoleRenderable, RenderHook, RenderResult
from rich.segment import Segment, Segments
from rich.text import Text

from optimiser.output.formatting import spelt_for

# Control codes but the line feed, and the marks that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_PIPE_COLUMNS = 200


def plain(text: str) -> str:
    """The text on one line, with nothing in it that a console would obey."""
    return _UNPRINTABLE.sub("?", text.replace("\n", " "))


@dataclass
class _PlainRenderable:
    content: ConsoleRenderable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for segment in console.render(self.content, options):
            yield segment if segment.control else Segment(_UNPRINTABLE.sub("?", segment.text), segment.style)


class _PlainHook(RenderHook):
    def process_renderables(self, renderables: list[ConsoleRenderable]) -> list[ConsoleRenderable]:
        return [_PlainRenderable(renderable) for renderable in renderables]


def make_console(*, stderr: bool = False) -> Console:
    """A console that reads no markup in what it prints. Style with `style=` or with rich's Text."""
    is_screen = (sys.stderr if stderr else sys.stdout).isatty()
    console = Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if is_screen else _PIPE_COLUMNS,
        soft_wrap=not is_screen,
    )
    console.push_render_hook(_PlainHook())
    return console


def show_warnings(warnings: Iterable[str]) -> None:
    """Print each warning once, on standard error."""
    console = make_console(stderr=True)
    for warning in dict.fromkeys(warnings):
        console.print(Text.assemble(("warning: ", "yellow"), plain(warning)))


def show_table(
    console: Console,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    align: str,
    styles: Sequence[str] = (),
) -> None:
    """Print aligned columns. `align` holds `<` or `>` for each column, and `styles` a style for each row.

    Rich's own tables cut digits off in a narrow window, and take seconds over thousands of rows.
    """
    cells = [[spelt_for(console.encoding, plain(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: list[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (
            cell + gap if side == "<" else gap + cell
            for cell, gap, side in zip(row, gaps, align, strict=True)
        )
        return "  ".join(padded).rstrip()

    styled = zip(["bold", *(styles or [""] * len(rows))], map(line, cells), strict=True)
    for style, lines in groupby(styled, key=lambda pair: pair[0]):
        look = console.get_style(style or "none")
        segments = [part for _, text in lines for part in (Segment(text, look), Segment.line())]
        console.print(Segments(segments), crop=False)
