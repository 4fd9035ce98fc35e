"""A result for people: the status, the plan, and what it changes on the roofs."""

from collections.abc import Sequence

from rich.console import Console

from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.output.console.streams import plain, show_table
from optimiser.output.console.verdict import (
    MOST_ROWS,
    show_heading,
    show_link_budgets,
    show_omitted,
    show_receivers,
    tightest_first,
)
from optimiser.results.changes import Change
from optimiser.results.result import Result, link_records
from optimiser.wording import counted

_MOST_LINKS = 24
_MOST_RECEIVERS = 5
# The status line already says when a plan is proven, and when a signal ended the run.
_STOP_REASONS = {
    "gap": "Stopped within the gap that was asked for.",
    "stalled": "Stopped, as neither plan nor bound was still moving. Give --time-limit to search longer.",
    "limit": "Stopped at the limit.",
}


def show_result(console: Console, result: Result, *, everything: bool = False) -> None:
    """Print what `solve` found. Long lists are cut short unless `everything` is asked for."""
    title = f"{plain(result.problem.name)}, " if result.problem.name else ""
    console.print(f"{title}{counted(len(result.problem.links), 'link')}")
    console.print(result.summary(), style="bold red" if result.plan is None else "bold")
    if result.plan is not None and result.stop_reason in _STOP_REASONS:
        console.print(_STOP_REASONS[result.stop_reason], style="dim")
    if result.explanation is not None:
        from optimiser.output.console.explanation import show_explanation

        console.print()
        show_explanation(console, result.explanation)
    if result.verdict is None:
        return
    console.print(plain(result.verdict.summary()), style="green")
    if any(link.movable for link in result.problem.links):
        _show_changes(console, result.changes, most=None if everything else MOST_ROWS)
    _show_terminals(console, result, most=None if everything else _MOST_LINKS)
    receivers = tightest_first(result.receivers)[: None if everything else _MOST_RECEIVERS]
    show_receivers(console, receivers)
    show_omitted(console, len(result.receivers) - len(receivers), "receiver")
    show_link_budgets(console, result.receivers, None if everything else _MOST_RECEIVERS)


def _show_changes(console: Console, changes: Sequence[Change], most: int | None) -> None:
    moves = sum(change.kind == "move" for change in changes)
    moved, retuned = counted(moves, "terminal"), counted(len(changes) - moves, "link")
    show_heading(console, f"Installed links: {moved} moved, {retuned} retuned")
    rows = [
        (
            change.link,
            f"move the '{change.end}' terminal {change.distance_m:.3f} m" if change.end else "retune",
            _setting(change.before),
            _setting(change.after),
        )
        for change in changes[:most]
    ]
    if rows:
        show_table(console, ("link", "change", "today", "planned"), rows, align="<<<<")
        show_omitted(console, len(changes) - len(rows), "change")


def _setting(value: Position | ChannelChoice) -> str:
    if isinstance(value, str):
        return value
    return f"[{', '.join(part if isinstance(part, str) else f'{part:z.3f}' for part in value)}]"


def _show_terminals(console: Console, result: Result, most: int | None) -> None:
    problem, placements = result.problem, result.links[:most]
    if not placements:
        return
    rows = []
    for link, record in zip(problem.links, link_records(problem, placements), strict=False):
        channel = record["channel"]
        forward, reverse = (channel, channel) if isinstance(channel, str) else channel
        for end, site, sends in (
            ("from", link.from_, forward),
            ("to", link.to, reverse if link.duplex else "-"),
        ):
            place = record.get(f"{end}_geographic")
            rows.append(
                (
                    link.name if end == "from" else "",
                    site or f"({end})",
                    *(f"{metres:z.3f}" for metres in record[f"{end}_position"]),
                    *(f"{degrees:z.3f}" for degrees in record[f"{end}_aim"].values()),
                    sends,
                    *((f"{place['lat']:.8f}", f"{place['lon']:.8f}") if place else ()),
                )
            )
    show_heading(console, "Terminals (metres and degrees)")
    header = ["link", "site", "east", "north", "up", "azimuth", "elevation", "sends on", "lat", "lon"]
    columns = len(rows[0])
    show_table(console, header[:columns], rows, align="<<>>>>><>>"[:columns])
    show_omitted(console, len(result.links) - len(placements), "link")
