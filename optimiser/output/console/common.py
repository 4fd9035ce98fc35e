"""What the printed answers share."""

from rich.console import Console

from optimiser.model.plan import Placement
from optimiser.output.console.streams import plain
from optimiser.output.console.verdict import MOST_ROWS
from optimiser.results.verdict import Violation
from optimiser.wording import channel_text


def show_violations(console: Console, violations: tuple[Violation, ...]) -> None:
    """Print the first of the broken rules."""
    for violation in violations[:MOST_ROWS]:
        console.print(f"  {plain(violation.message)}", style="red")
    if len(violations) > MOST_ROWS:
        console.print(f"  ... and {len(violations) - MOST_ROWS:,} more.", style="dim")


def placement_row(placed: Placement) -> tuple[str, ...]:
    """A link's name, its two positions and its channel."""
    ends = (
        ", ".join(f"{metres:z.3f}" for metres in end) for end in (placed.from_position, placed.to_position)
    )
    return placed.name, *(f"[{end}]" for end in ends), channel_text(placed.channel)
