"""Every kind of relaxation, and those of links, channels and budgets in full."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import product, starmap
from typing import Literal

import numpy as np

from optimiser.checker.plan_arrays import ENDS
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import channel_choices, end_equipment, with_links
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem
from optimiser.queries.explanation.relaxations import mounts, rules
from optimiser.queries.explanation.relaxations.channels import extra_channels
from optimiser.queries.explanation.relaxations.relaxation import (
    MOST_SINGLES,
    Relaxation,
    across,
    newest_first,
    once,
    position,
    with_link_changes,
)
from optimiser.queries.explanation.relaxations.weather import milder_weather
from optimiser.queries.mend import DEFAULT_MAX_MOVE_M, Move, mend
from optimiser.queries.support.trials import part_of
from optimiser.results.explanation import RemedyKind

RelaxationKind = RemedyKind | Literal["several"]

# About as many as the CWDM grid has.
_MOST_CHANNELS = 16
# Trimming later takes a budget down to the hundredth of a dB.
_BUDGET_STEP_DB = 0.05
# No link has the power to spare for more than this.
_MOST_BUDGET_DB = 10.0
# A whole link is shifted in round steps, as far as `mend` moves a terminal.
_SHIFT_STEP_M = 0.05
# `mend` is slow, so it is tried on a few links, among their nearest neighbours, and for a moment each.
_MOST_MOVED, _MOST_AROUND, _MEND_S = 3, 20, 1.0
# The least move may fail once it is rounded, so these further ones are tried.
_ROUNDING_STEP_M, _ROUNDING_STEPS = 0.005, 6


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
        for link in newest_first(problem, names)
    }
    return with_link_changes(problem, changes)


def _channel(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    links = newest_first(problem, names)
    kinds = {kind for link in links for kind in end_equipment(link)}

    def retuning(freed: Sequence[str]) -> Relaxation:
        return Relaxation(
            min(len(links), _MOST_CHANNELS),
            lambda changed, step: extra_channels(unpinned(changed, freed, ["channel"]), kinds, step),
        )

    yield retuning([])
    pinned = [link.name for link in links if "channel" in _pins(link)]
    yield from (retuning([name]) for name in pinned[:MOST_SINGLES])
    if len(pinned) > 1:
        yield retuning(pinned)


def _budget(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    own_db = {
        link.name: link.budget_db for link in newest_first(problem, names) if link.budget_db is not None
    }

    def loosened(changed: Problem, step: int) -> Problem:
        more_db = step * _BUDGET_STEP_DB
        changed = with_link_changes(
            changed, {name: {"budget_db": round(db + more_db, 9)} for name, db in own_db.items()}
        )
        return changed.replace(budget_db=round(changed.budget_db + more_db, 9))

    steps = int((_MOST_BUDGET_DB - max([problem.budget_db, *own_db.values()])) / _BUDGET_STEP_DB)
    if steps > 0 and len(names) > 1:
        yield Relaxation(steps, loosened, last_step_decides=True)


def _pin(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """One pin, then one link's pins, then all."""
    pinned = [link for link in newest_first(problem, names) if _pins(link)]
    few = pinned[:MOST_SINGLES]
    yield from (once(partial(unpinned, names=[link.name], keys=[key])) for link in few for key in _pins(link))
    yield from (once(partial(unpinned, names=[link.name])) for link in few if len(_pins(link)) > 1)
    if len(pinned) > 1:
        yield once(partial(unpinned, names=names))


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
    for link in newest_first(problem, names)[:_MOST_MOVED]:
        most_m = DEFAULT_MAX_MOVE_M if best is None else max(best.distance_m, SAME_PLACE_M)
        best = mend(layout, link=link.name, max_move_m=most_m, time_limit=_MEND_S).move or best
    if best is not None:
        yield Relaxation(_ROUNDING_STEPS, partial(_moved, move=best))
    # Where both ends lack room, moving one is never enough.
    link = newest_first(problem, names)[0]
    for side in (1, -1):
        yield Relaxation(
            round(DEFAULT_MAX_MOVE_M / _SHIFT_STEP_M),
            partial(_shifted, name=link.name, ends=fixed[link.name], side=side),
        )


def _moved(problem: Problem, step: int, *, move: Move) -> Problem:
    place = move.position + (step - 1) * _ROUNDING_STEP_M * np.array(move.direction)
    return with_link_changes(problem, {move.link: {f"{move.end}_position": position(place)}})


def _shifted(
    problem: Problem, step: int, *, name: str, ends: tuple[Position, Position], side: int
) -> Problem:
    shift = side * step * _SHIFT_STEP_M * across(np.subtract(*ends))
    return with_link_changes(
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
    yield from (once(partial(released, leaving=[name])) for name in bound[::-1][:MOST_SINGLES])
    if bound:
        yield once(partial(released, leaving=bound))


def _several(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """No pins, and more room at every site; and then without the rules that bind these links as well."""
    freed = unpinned(problem, names)
    sites = mounts.free_sites(freed, names)
    kinds = (_different_channels, rules.any_facing, rules.crossing_allowed)
    releases = [last for kind in kinds for last in list(kind(freed, names))[-1:]]

    def roomier(changed: Problem, step: int, *, released: Sequence[Relaxation], wider: bool) -> Problem:
        changed, by_m = unpinned(changed, names), step * mounts.HEIGHT_STEP_M
        for release in released:
            changed = release.fullest(changed)
        changed = mounts.widened(changed, sites, by_m, whole=problem) if wider else changed
        return mounts.raised(changed, sites, by_m, whole=problem)

    steps = round(mounts.MOST_WIDER_M / mounts.HEIGHT_STEP_M)
    yield Relaxation(steps, partial(roomier, released=(), wider=True))
    for wider in (False, True) if releases else ():
        yield Relaxation(steps, partial(roomier, released=releases, wider=wider))


def _drop(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Links that are not installed yet go first."""
    links = sorted(
        newest_first(problem, names), key=lambda link: any(getattr(link, f"{end}_position") for end in ENDS)
    )

    def dropped(changed: Problem, step: int) -> Problem:
        gone = {link.name for link in links[:step]}
        kept = tuple(link for link in changed.links if link.name not in gone)
        return with_links(changed, kept).replace(sites=changed.sites)

    yield Relaxation(len(links), dropped)


RELAXATIONS: dict[RelaxationKind, Callable[[Problem, Sequence[str]], Iterator[Relaxation]]] = {
    "channel": _channel,
    "rail": mounts.wider,
    "pin": _pin,
    "move": _move,
    "budget": _budget,
    "height": mounts.higher,
    "different_channels": _different_channels,
    "crossing": rules.crossing_allowed,
    "facing": rules.any_facing,
    "headroom": rules.less_headroom,
    "stray_light": rules.less_stray_light,
    "weather": milder_weather,
    "several": _several,
    "drop": _drop,
}
"""For the named links, the relaxations of each kind of remedy, mildest first."""
