"""When the sun shines into receivers."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from optimiser.results.verdict import Direction

# Whatever the locale, so that a report reads the same everywhere.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class SunEvent:
    """One passage of the sun's disc through a receiver's view, in UTC."""

    link: str
    direction: Direction
    start: datetime
    end: datetime

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        times = {key: f"{getattr(self, key):%Y-%m-%dT%H:%M:%S}Z" for key in ("start", "end")}
        return {**vars(self), **times}


@dataclass(frozen=True)
class Sunlight:
    """A year's events, by receiver in the problem's order and then by time."""

    year: int
    events: tuple[SunEvent, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `sun --json` prints."""
        return {"version": 1, "year": self.year, "events": [event.to_dict() for event in self.events]}


def sun_dates(sunlight: Sunlight) -> dict[tuple[str, Direction], list[str]]:
    """For each receiver that meets the sun, its runs of days: '24 Mar to 25 Mar, 22:51 to 22:56 UTC'."""
    dates = defaultdict(list)
    runs = groupby(
        enumerate(sunlight.events),
        lambda entry: (entry[1].link, entry[1].direction, entry[1].start.toordinal() - entry[0]),
    )
    for (link, direction, _), run in runs:
        dates[link, direction].append(_days_and_hours([event for _, event in run]))
    return dict(dates)


def _days_and_hours(events: list[SunEvent]) -> str:
    days = dict.fromkeys(f"{at.start.day} {_MONTHS[at.start.month - 1]}" for at in (events[0], events[-1]))
    starts_s = [event.start.timestamp() % 86_400 for event in events]
    ends_s = [
        at + (event.end - event.start).total_seconds() for at, event in zip(starts_s, events, strict=True)
    ]
    first, last = int(min(starts_s) // 60), int(-(-max(ends_s) // 60))
    hours = " to ".join(f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in (first, last))
    return f"{' to '.join(days)}, {hours} UTC"
