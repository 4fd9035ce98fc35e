"""Why there is no plan, for people."""

from rich.console import Console

from optimiser.output.console.common import placement_row, show_violations
from optimiser.output.console.streams import plain, show_table
from optimiser.output.console.verdict import MOST_ROWS, show_heading
from optimiser.results.explanation import Explanation
from optimiser.wording import counted


def show_explanation(console: Console, explanation: Explanation) -> None:
    """Print the clashes and their remedies, or the nearest miss."""
    console.print(plain(explanation.message))
    if len(explanation.clashes) > 1:
        for clash in explanation.clashes:
            console.print(f"  - {plain(clash.message)}")
    if explanation.remedies:
        show_heading(
            console, "Remedies. Each one, by itself, gave the whole problem a plan that passes check"
        )
    for number, remedy in enumerate(explanation.remedies, start=1):
        for line, change in enumerate(remedy.changes):
            console.print(f"{'' if line else f'{number}.':>4} {plain(change)}")
    if explanation.nearest_miss is None:
        return
    console.print()
    broken = counted(len(explanation.violations), "violation")
    console.print(f"UNSAFE, do not install: the nearest miss has {broken}.", style="bold red")
    show_violations(console, explanation.violations)
    failing = {name for violation in explanation.violations for name in violation.links}
    rows = [
        ("UNSAFE", *placement_row(placed))
        for placed in explanation.nearest_miss.links
        if placed.name in failing
    ]
    show_table(console, ("", "link", "from", "to", "channel"), rows[:MOST_ROWS], align="<<<<<")
