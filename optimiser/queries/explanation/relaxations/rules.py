"""Rules of practice that a planner may ease, where the site allows it."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from optimiser.model.choices import end_equipment
from optimiser.model.facing import facing
from optimiser.model.problem import Problem
from optimiser.queries.explanation.relaxations.mounts import free_sites
from optimiser.queries.explanation.relaxations.relaxation import MOST_SINGLES, Relaxation, newest_first, once
from optimiser.queries.support.stresses import stray_light_db

# Finer than a roof's height is known.
_HEADROOM_STEP_M = 0.1
# Stray light is measured to about a dB. Below this level it no longer counts beside a beam's own tail.
_LEAST_STRAY_DB = -90


def any_facing(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Terminals may look any way, at one site or at all."""
    sites = [
        name
        for name in free_sites(problem, names)
        if any(facing(problem, mount) != "any" for mount in problem.sites[name].mounts)
    ]
    for some in [*([site] for site in sites[:MOST_SINGLES]), *([sites] if len(sites) > 1 else [])]:
        yield once(partial(_facing_any, sites=some))


def _facing_any(problem: Problem, sites: Collection[str]) -> Problem:
    changed = dict(problem.sites)
    for name in sites:
        mounts = tuple(
            mount if facing(problem, mount) == "any" else mount.model_copy(update={"facing": "any"})
            for mount in changed[name].mounts
        )
        changed[name] = changed[name].model_copy(update={"mounts": mounts})
    return problem.replace(sites=changed)


def less_headroom(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Down to none."""

    def lowered(changed: Problem, step: int) -> Problem:
        return changed.replace(headroom_m=max(round(problem.headroom_m - step * _HEADROOM_STEP_M, 9), 0.0))

    has_roofs = problem.buildings or any(
        mount.roof for site in problem.sites.values() for mount in site.mounts
    )
    if problem.headroom_m and has_roofs:
        yield Relaxation(math.ceil(problem.headroom_m / _HEADROOM_STEP_M), lowered, last_step_decides=True)


def crossing_allowed(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Links between two sites may cross."""
    if not problem.allow_crossing and len(names) > 1:
        yield once(lambda changed: changed.replace(allow_crossing=True))


def less_stray_light(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """The level is an assumption, which a measurement may beat. Each step takes a dB off."""
    used = {name for link in newest_first(problem, names) for name in end_equipment(link)}
    levels = {name: stray_light_db(problem, problem.equipment[name]) for name in used}
    levels_db = {name: db for name, db in levels.items() if db is not None and db > _LEAST_STRAY_DB}

    def lowered(changed: Problem, step: int) -> Problem:
        kinds = {
            name: changed.equipment[name].model_copy(update={"stray_light_db": round(db - step, 9)})
            for name, db in levels_db.items()
        }
        return changed.replace(equipment={**changed.equipment, **kinds})

    if levels_db and len(names) > 1:
        yield Relaxation(
            math.ceil(max(levels_db.values()) - _LEAST_STRAY_DB), lowered, last_step_decides=True
        )
