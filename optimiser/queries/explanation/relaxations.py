"""The changes to a problem that might give some of its links a plan, each by degrees."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product, starmap
from typing import Any, Literal

import numpy as np

from optimiser.checker.plan_arrays import ENDS
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import channel_choices, with_links
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.queries.explanation.growth import (
    across,
    extra_channels,
    longer_rails,
    position,
    raised_mounts,
    stretch_step_m,
)
from optimiser.queries.mend import DEFAULT_MAX_MOVE_M, mend
from optimiser.queries.support.trials import part_of
from optimiser.results.explanation import RemedyKind

Lever = RemedyKind | Literal["several"]

_MOST_CHANNELS = 16
_MOST_RAIL_M = 30.0
_HEIGHT_STEP_M = 0.25
_MOST_HEIGHT_M = 50.0
_BUDGET_STEP_DB = 0.05
# No link has the power to spare for more than this.
_MOST_BUDGET_DB = 10.0
_MOST_SINGLES = 6
_SHIFT_STEP_M = 0.05
_MOST_SHIFTS = 200
_MOST_MOVED = 3
_MOST_AROUND = 20


@dataclass(frozen=True)
class Relaxation:
    """One change in rising degrees. `at(problem, step)` makes it, for a step from 1 to `steps`."""

    steps: int
    at: Callable[[Problem, int], Problem]

    def top(self, problem: Problem) -> Problem:
        """The problem with the most of this change."""
        return self.at(problem, self.steps)


def _once(change: Callable[[Problem], Problem]) -> Relaxation:
    return Relaxation(1, lambda problem, _: change(problem))


def _links(problem: Problem, names: Sequence[str]) -> list[Link]:
    """The last link comes first: it is more likely the new one."""
    wanted = set(names)
    return [link for link in reversed(problem.links) if link.name in wanted]


def _edited(problem: Problem, changes: dict[str, dict[str, Any]]) -> Problem:
    links = (
        link.model_copy(update=changes[link.name]) if link.name in changes else link for link in problem.links
    )
    return problem.replace(links=tuple(links))


def _pins(link: Link) -> list[str]:
    """The pins that can be taken out. An end without a site would have nowhere to stand."""
    sites = {"channel": True, "to_position": link.to, "from_position": link.from_}
    return [
        key for key, site in sites.items() if site and getattr(link, key) is not None and not link.movable
    ]


def unpinned(problem: Problem, names: Sequence[str], keys: Collection[str] | None = None) -> Problem:
    """The problem without these links' pins, or only those under `keys`."""
    changes = {
        link.name: {key: None for key in _pins(link) if keys is None or key in keys}
        for link in _links(problem, names)
    }
    return _edited(problem, changes)


def _free_sites(links: Sequence[Link]) -> dict[str, Link]:
    """Each site on which a terminal is free to move, with a link that stands there."""
    return {
        site: link
        for link in links
        for site, pin in ((link.from_, link.from_position), (link.to, link.to_position))
        if site and (pin is None or link.movable)
    }


def _channel(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    links = _links(problem, names)
    kinds = {link.equipment for link in links}

    def retuning(freed: Sequence[str]) -> Relaxation:
        return Relaxation(
            min(len(links), _MOST_CHANNELS),
            lambda changed, step: extra_channels(unpinned(changed, freed, ["channel"]), kinds, step),
        )

    yield retuning([])
    pinned = [link.name for link in links if "channel" in _pins(link)]
    yield from (retuning([name]) for name in pinned[:_MOST_SINGLES])
    if len(pinned) > 1:
        yield retuning(pinned)


def _rail(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    sites = _free_sites(_links(problem, names))
    if step_m := stretch_step_m(problem, sites):
        steps = max(1, int(_MOST_RAIL_M / step_m))
        yield Relaxation(steps, lambda changed, step: longer_rails(changed, sites, step * step_m))


def _height(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    links = _links(problem, names)
    sites = _free_sites(links)
    # Raising all pins alike parts no two links, so it only serves one link's line of sight.
    pins = {
        key: pin
        for key, site in (("from_position", links[0].from_), ("to_position", links[0].to))
        if len(links) == 1 and site not in sites and (pin := getattr(links[0], key))
    }

    def raised(changed: Problem, step: int) -> Problem:
        by_m = step * _HEIGHT_STEP_M
        higher = {key: (east, north, round(up + by_m, 9)) for key, (east, north, up) in pins.items()}
        return _edited(raised_mounts(changed, sites, by_m), {links[0].name: higher})

    if sites or pins:
        yield Relaxation(round(_MOST_HEIGHT_M / _HEIGHT_STEP_M), raised)


def _budget(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    own_db = {link.name: link.budget_db for link in _links(problem, names) if link.budget_db is not None}

    def loosened(changed: Problem, step: int) -> Problem:
        more_db = step * _BUDGET_STEP_DB
        changed = _edited(
            changed, {name: {"budget_db": round(db + more_db, 9)} for name, db in own_db.items()}
        )
        return changed.replace(budget_db=round(changed.budget_db + more_db, 9))

    steps = int((_MOST_BUDGET_DB - max([problem.budget_db, *own_db.values()])) / _BUDGET_STEP_DB)
    if steps > 0 and len(names) > 1:
        yield Relaxation(steps, loosened)


def _pin(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """One pin, then one link's pins, then all."""
    pinned = [link for link in _links(problem, names) if _pins(link)]
    few = pinned[:_MOST_SINGLES]
    yield from (
        _once(partial(unpinned, names=[link.name], keys=[key])) for link in few for key in _pins(link)
    )
    yield from (_once(partial(unpinned, names=[link.name])) for link in few if len(_pins(link)) > 1)
    if len(pinned) > 1:
        yield _once(partial(unpinned, names=names))


def _move(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """The least move of one pinned terminal, clear of the fixed links around it."""
    fixed = {
        link.name: (link.from_position, link.to_position)
        for link in problem.links
        if link.from_position
        and link.to_position
        and not link.movable
        and len(channel_choices(problem, link)) == 1
    }
    if not fixed.keys() >= set(names):
        return
    around = sorted(fixed, key=lambda name: min(starmap(math.dist, product(fixed[name], fixed[names[0]]))))
    layout = part_of(problem, [*names, *around[:_MOST_AROUND]])
    best = None
    for link in _links(problem, names)[:_MOST_MOVED]:
        most_m = DEFAULT_MAX_MOVE_M if best is None else max(best.distance_m, SAME_PLACE_M)
        best = mend(layout, link=link.name, max_move_m=most_m).move or best
    if best is not None:
        yield _once(partial(_edited, changes={best.link: {f"{best.end}_position": best.position}}))
    # Where both ends lack room, moving one is never enough.
    link = _links(problem, names)[0]
    for side in (1, -1):
        yield Relaxation(_MOST_SHIFTS, partial(_shifted, name=link.name, ends=fixed[link.name], side=side))


def _shifted(
    problem: Problem, step: int, *, name: str, ends: tuple[Position, Position], side: int
) -> Problem:
    shift = side * step * _SHIFT_STEP_M * across(np.subtract(*ends))
    return _edited(
        problem,
        {name: {f"{key}_position": position(end + shift) for key, end in zip(ENDS, ends, strict=True)}},
    )


def _different_channels(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    def released(changed: Problem, leaving: Collection[str]) -> Problem:
        groups = (
            tuple(name for name in group if name not in leaving)
            if len(set(group) & set(names)) > 1
            else group
            for group in changed.different_channels
        )
        return changed.replace(different_channels=tuple(group for group in groups if len(group) > 1))

    bound = list(
        dict.fromkeys(name for group in part_of(problem, names).different_channels for name in group)
    )
    yield from (_once(partial(released, leaving=[name])) for name in bound[::-1][:_MOST_SINGLES])
    if bound:
        yield _once(partial(released, leaving=bound))


def _several(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """No pins, longer rails and higher mounts at once; and then without different_channels as well."""
    freed = unpinned(problem, names)
    sites = _free_sites(_links(freed, names))

    def roomier(changed: Problem, step: int, release: Relaxation | None = None) -> Problem:
        changed = unpinned(changed if release is None else release.top(changed), names)
        return raised_mounts(
            longer_rails(changed, sites, step * _HEIGHT_STEP_M), sites, step * _HEIGHT_STEP_M
        )

    for release in (None, *list(_different_channels(problem, names))[-1:]):
        yield Relaxation(round(_MOST_RAIL_M / _HEIGHT_STEP_M), partial(roomier, release=release))


def _drop(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Links that are not installed yet go first."""
    links = sorted(
        _links(problem, names), key=lambda link: any(getattr(link, f"{end}_position") for end in ENDS)
    )

    def dropped(changed: Problem, step: int) -> Problem:
        gone = {link.name for link in links[:step]}
        kept = tuple(link for link in changed.links if link.name not in gone)
        return with_links(changed, kept).replace(sites=changed.sites)

    yield Relaxation(len(links), dropped)


LEVERS: dict[Lever, Callable[[Problem, Sequence[str]], Iterator[Relaxation]]] = {
    "channel": _channel,
    "rail": _rail,
    "pin": _pin,
    "move": _move,
    "budget": _budget,
    "height": _height,
    "different_channels": _different_channels,
    "several": _several,
    "drop": _drop,
}
"""For the named links, the relaxations of each kind of remedy, mildest first."""
