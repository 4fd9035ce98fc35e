"""A changed problem as edits to its file. They are read from the difference, so that none is left out."""

import json
import math
from collections.abc import Iterator
from typing import Any

from optimiser.model.choices import budget_db
from optimiser.model.definition import Link
from optimiser.model.problem import Problem
from optimiser.model.sites import Mount
from optimiser.results.explanation import RemedyKind

Edit = tuple[RemedyKind, str]

_SPARE_POWER = "if there is that much power to spare"


def edits_between(before: Problem, after: Problem) -> Iterator[Edit]:
    """Each edit as a sentence, with the kind of remedy that it belongs to."""
    for name, band in after.channels.items():
        if name not in before.channels:
            yield "channel", f"Add a channel: under channels, {name}: {_yaml(dict(band))}."
    for name, kind in after.equipment.items():
        if kind.channels != before.equipment[name].channels:
            yield (
                "channel",
                f"Let equipment {name} use more channels: set its channels to {_yaml(kind.channels)}.",
            )
    for name, site in after.sites.items():
        old = before.sites[name].mounts
        for number, (was, mount) in enumerate(zip(old, site.mounts, strict=False), start=1):
            yield from _mount_edits(f"site {name}", number, was, mount)
        for mount in site.mounts[len(old) :]:
            written = _yaml(mount.model_dump(by_alias=True, exclude_defaults=True))
            what = "a rail" if mount.rail else "a higher mount"
            yield (
                "rail" if mount.rail else "height",
                f"Add {what} at site {name}: under its mounts, {written}.",
            )
    if after.budget_db != before.budget_db:
        more = f"{after.budget_db - before.budget_db:.3g} dB more penalty, {_SPARE_POWER}"
        yield "budget", f"Allow {more}: set budget_db to {after.budget_db:g}."
    kept = {link.name: link for link in after.links}
    for link in before.links:
        if link.name in kept and kept[link.name] != link:
            yield from _link_edits(before, link, kept[link.name])
    if dropped := [link.name for link in before.links if link.name not in kept]:
        yield (
            "drop",
            f"Do without {', '.join(dropped)}: remove {'it' if len(dropped) == 1 else 'them'} from links.",
        )
    for group in before.different_channels:
        if len(group) > 1 and group not in after.different_channels:
            yield from _group_edit(group, after, dropped)


def _mount_edits(site: str, number: int, before: Mount, after: Mount) -> Iterator[Edit]:
    if before.rail and after.rail and before.rail.to != after.rail.to:
        more_m = math.dist(before.rail.to, after.rail.to)
        cure = f"in mount {number}, set 'to' to {_yaml(after.rail.to)}"
        yield "rail", f"Lengthen the rail at {site} by {more_m:.3g} m, if the roof has room: {cure}."
    for (key, was), (_, shape) in zip(before, after, strict=True):
        if key != "point" and shape is not None and shape.heights_m != was.heights_m:
            more_m = max(shape.heights_m) - max(was.heights_m)
            cure = f"in mount {number}, set heights_m to {_yaml(shape.heights_m)}"
            yield "height", f"Offer mounts {more_m:g} m higher on the {key} at {site}: {cure}."


def _link_edits(problem: Problem, before: Link, after: Link) -> Iterator[Edit]:
    for key, what in (
        ("from_position", "'from' terminal"),
        ("to_position", "'to' terminal"),
        ("channel", "channel"),
    ):
        was, now = getattr(before, key), getattr(after, key)
        if now is None and was is not None:
            yield "pin", f"Free the {what} of {before.name}: remove its {key}."
        elif now != was:
            moved = f"Move the {what} of {before.name} by {math.dist(was, now):.3f} m"
            yield "move", f"{moved}: set its {key} to {_yaml(now)}."
    if after.budget_db is not None and after.budget_db != before.budget_db:
        more = f"{after.budget_db - budget_db(problem, before):.3g} dB more penalty, {_SPARE_POWER}"
        yield "budget", f"Allow {before.name} {more}: set its budget_db to {after.budget_db:g}."


def _group_edit(group: tuple[str, ...], after: Problem, dropped: list[str]) -> Iterator[Edit]:
    remains = (each for each in after.different_channels if set(each) < set(group))
    left = max(remains, key=len, default=())
    cure = f"replace {_yaml(group)} with {_yaml(left)}" if left else f"remove {_yaml(group)}"
    staying = tuple(name for name in group if name not in dropped)
    if staying == left or len(staying) < 2:
        yield "drop", f"In different_channels, {cure}."
    else:
        yield "different_channels", f"Let links share a channel: in different_channels, {cure}."


def _yaml(value: Any) -> str:
    """In YAML's flow style, which a problem file takes as it is."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_yaml(each)}' for key, each in value.items())}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, str):
        return value if value.isidentifier() else json.dumps(value, ensure_ascii=False)
    return f"{value:.15g}"
