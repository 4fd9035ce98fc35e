"""The sun's days and times, for people."""

from rich.console import Console

from optimiser.output.console.streams import show_table
from optimiser.output.console.verdict import MOST_ROWS
from optimiser.results.sunlight import Sunlight, sun_dates
from optimiser.wording import counted


def show_sunlight(console: Console, sunlight: Sunlight, *, everything: bool) -> None:
    """One row for each run of days."""
    dates = sun_dates(sunlight)
    if not dates:
        console.print(f"The sun shines into no receiver in {sunlight.year}.")
        return
    console.print(
        f"In {sunlight.year} the sun shines into {counted(len(dates), 'receiver')}, if nothing hides it."
    )
    rows = [
        (link, direction, "to" if direction == "forward" else "from", days)
        for (link, direction), runs in dates.items()
        for days in runs
    ]
    show_table(
        console, ("Link", "Beam", "At end", "When"), rows if everything else rows[:MOST_ROWS], align="<<<<"
    )
    if len(rows) > MOST_ROWS and not everything:
        console.print(f"... and {len(rows) - MOST_ROWS:,} more; --all prints them.", style="dim")
