"""What the printed answers share."""

import math

from rich.console import Console

from optimiser.model.plan import Placement
from optimiser.model.verdict import Violation
from optimiser.output.terminal.console import plain
from optimiser.output.terminal.verdict import MOST_ROWS


def show_violations(console: Console, violations: tuple[Violation, ...]) -> None:
    """Print the first of the broken rules."""
    for violation in violations[:MOST_ROWS]:
        console.print(f"  {plain(violation.message)}", style="red")
    if len(violations) > MOST_ROWS:
        console.print(f"  ... and {len(violations) - MOST_ROWS:,} more.", style="dim")


def rounded_up(metres: float) -> str:
    """To the millimetre above."""
    return f"{math.ceil(round(1000 * metres, 6)) / 1000:.3f}"


def placement_row(placed: Placement) -> tuple[str, ...]:
    """A link's name, its two positions and its channel."""
    ends = (
        ", ".join(f"{metres:z.3f}" for metres in end) for end in (placed.from_position, placed.to_position)
    )
    channel = placed.channel if isinstance(placed.channel, str) else "/".join(placed.channel)
    return placed.name, *(f"[{end}]" for end in ends), channel
