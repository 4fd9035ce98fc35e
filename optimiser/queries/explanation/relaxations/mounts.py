"""More room at a site: a longer rail, a wider ring or higher mounts."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np

from optimiser.arrays import Floats, norm
from optimiser.geometry.mounts import ring_count
from optimiser.geometry.room import room_needed_m
from optimiser.model.choices import end_equipment, site_points
from optimiser.model.definition import Link
from optimiser.model.parts.places import Roof
from optimiser.model.parts.sites import Mount, Rail, Ring
from optimiser.model.problem import Problem
from optimiser.queries.explanation.ends import ends_of
from optimiser.queries.explanation.relaxations.relaxation import (
    MOST_SINGLES,
    Relaxation,
    across,
    newest_first,
    position,
    with_link_changes,
)

# Few roofs have room for more rail than this, or bear a higher mast.
MOST_WIDER_M = 30.0
_MOST_HIGHER_M = 50.0
HEIGHT_STEP_M = 0.25
# Finer steps would only lengthen the search.
_LEAST_STEP_M = 0.1
# A rail across one link stands edge on to links that leave more than about 45° from it. They need a ring.
_LEAST_COSINE_FOR_RAIL = 0.7

_SiteChange = Callable[[Problem, Collection[str], float], Problem]


def free_sites(problem: Problem, names: Sequence[str]) -> list[str]:
    """The sites on which these links have a terminal that may move, the busiest first."""
    sites = dict.fromkeys(
        site for link in newest_first(problem, names) for site, pin in ends_of(link) if site and pin is None
    )
    terminals = Counter(site for link in problem.links for site in (link.from_, link.to))
    return sorted(sites, key=lambda site: -terminals[site])


def wider(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """More room sideways, at one site or at all. A roof is as wide as it is."""
    sites = [
        site
        for site in free_sites(problem, names)
        if not all(mount.roof for mount in problem.sites[site].mounts)
    ]
    if sites:
        step_m = max(_step_m(problem, site) for site in sites)
        yield from _each_then_all(partial(widened, whole=problem), sites, step_m, MOST_WIDER_M)


def higher(problem: Problem, names: Sequence[str]) -> Iterator[Relaxation]:
    """Higher mounts, at one site or at all."""
    sites = free_sites(problem, names)
    yield from _each_then_all(partial(raised, whole=problem), sites, HEIGHT_STEP_M, _MOST_HIGHER_M)
    if len(names) > 1:
        # Raising all pins alike parts no two links, so it only serves one link's line of sight.
        return
    (link,) = newest_first(problem, names)
    pins = {
        key: pin
        for key, site in (("from_position", link.from_), ("to_position", link.to))
        if not (site and link.movable) and (pin := getattr(link, key))
    }

    def with_pins(changed: Problem, step: int) -> Problem:
        by_m = step * HEIGHT_STEP_M
        lifted = {key: position(np.add(pin, [0, 0, by_m])) for key, pin in pins.items()}
        return with_link_changes(raised(changed, sites, by_m, whole=problem), {link.name: lifted})

    if pins:
        # Marked so that it is tried after every change of mounts alone.
        yield Relaxation(round(_MOST_HIGHER_M / HEIGHT_STEP_M), with_pins, frozenset([*sites, *pins]))


def _each_then_all(
    change: _SiteChange, sites: Sequence[str], step_m: float, most_m: float
) -> Iterator[Relaxation]:
    def at(some: frozenset[str], problem: Problem, step: int) -> Problem:
        return change(problem, some, step * step_m)

    choices = [*([site] for site in sites[:MOST_SINGLES]), *([sites] if len(sites) > 1 else [])]
    for some in map(frozenset, choices):
        # A middle step seldom works where the last does not, so that is only looked for with all the sites.
        yield Relaxation(max(1, int(most_m / step_m)), partial(at, some), some, len(some) < len(sites))


def widened(problem: Problem, sites: Collection[str], by_m: float, *, whole: Problem) -> Problem:
    """Each site's longest rail or widest ring, this much larger across. A bare point becomes one of them.

    `whole` has all the links that the sites must serve.
    """
    changed = dict(problem.sites)
    for name in sites:
        mounts = list(problem.sites[name].mounts)
        index = _mount_to_widen(mounts)
        mounts[index] = _widened(whole, name, mounts[index], by_m)
        changed[name] = changed[name].model_copy(update={"mounts": tuple(mounts)})
    return problem.replace(sites=changed)


def _mount_to_widen(mounts: Sequence[Mount]) -> int:
    def rank(index: int) -> tuple[float, bool, int]:
        rail, ring = mounts[index].rail, mounts[index].ring
        size_m = length_m(rail) if rail else 2 * ring.radius_m if ring else 0.0
        return size_m, mounts[index].point is not None, index

    return max(range(len(mounts)), key=rank)


def _widened(problem: Problem, site: str, mount: Mount, by_m: float) -> Mount:
    if mount.rail and length_m(mount.rail):
        return mount.model_copy(update={"rail": with_length(mount.rail, length_m(mount.rail) + by_m)})
    if ring := mount.ring:
        wider_ring = ring.model_copy(update={"radius_m": round(ring.radius_m + by_m / 2, 6)})
        return mount.model_copy(update={"ring": wider_ring})
    if mount.point is None:
        return mount
    headings, step_m = _headings(problem, site, np.array(mount.point)), _room_m(problem, site)
    if (np.abs(headings @ headings[0]) >= _LEAST_COSINE_FOR_RAIL).all():
        rail = Rail(from_=mount.point, to=position(mount.point + by_m * across(headings[0])), step_m=step_m)
        return mount.model_copy(update={"point": None, "rail": rail})
    # A chord is shorter than its arc, so at a whole housing's step every second mount would be lost.
    step_m = _centimetres_up(step_m / 2)
    if not ring_count(by_m / 2, step_m):
        return mount
    ring = Ring(centre=mount.point, radius_m=round(by_m / 2, 6), step_m=step_m)
    return mount.model_copy(update={"point": None, "ring": ring})


def raised(problem: Problem, sites: Collection[str], by_m: float, *, whole: Problem) -> Problem:
    """Each site with places this far above its mounts. Its highest bare point becomes a mast."""
    changed = dict(problem.sites)
    for name in sites:
        mounts = problem.sites[name].mounts
        points = [mount.point for mount in mounts if mount.point]
        top = max(points, key=lambda point: point[2], default=None)
        # A mast that this made earlier is only made taller.
        if any(mount.rail and is_mast(mount.rail) for mount in mounts):
            top = None
        step_m = _room_m(whole, name)
        lifted = (
            mount if mount.point not in (None, top) else _raised(mount, by_m, step_m) for mount in mounts
        )
        changed[name] = changed[name].model_copy(update={"mounts": tuple(lifted)})
    return problem.replace(sites=changed)


def _raised(mount: Mount, by_m: float, step_m: float) -> Mount:
    if mount.point:
        mast = Rail(from_=mount.point, to=position(np.add(mount.point, [0, 0, by_m])), step_m=step_m)
        return mount.model_copy(update={"point": None, "rail": mast})
    if mount.rail and is_mast(mount.rail):
        return mount.model_copy(update={"rail": with_length(mount.rail, length_m(mount.rail) + by_m)})
    key, shape = shape_of(mount)
    heights_m = (*shape.heights_m, round(max(shape.heights_m) + by_m, 9))
    return mount.model_copy(update={key: shape.model_copy(update={"heights_m": heights_m})})


def shape_of(mount: Mount) -> tuple[str, Rail | Ring | Roof]:
    """The key and value of a mount that is not a point."""
    shapes = {"rail": mount.rail, "ring": mount.ring, "roof": mount.roof}
    return next((key, shape) for key, shape in shapes.items() if shape)


def is_mast(rail: Rail) -> bool:
    """Whether the rail runs straight up."""
    return rail.from_[:2] == rail.to[:2] and rail.from_[2] < rail.to[2]


def length_m(rail: Rail) -> float:
    """From end to end."""
    return math.dist(rail.from_, rail.to)


def with_length(rail: Rail, new_m: float) -> Rail:
    """The rail, from the same start and in the same direction."""
    axis = np.subtract(rail.to, rail.from_)
    to = np.where(axis == 0, rail.to, position(rail.from_ + axis * new_m / length_m(rail)))
    return rail.model_copy(update={"to": tuple(to.tolist())})


def _step_m(problem: Problem, site: str) -> float:
    """The least added length that gives the site a new mount."""
    mounts = problem.sites[site].mounts
    rail = mounts[_mount_to_widen(mounts)].rail
    return max(rail.step_m, _LEAST_STEP_M) if rail else _room_m(problem, site)


def _ends_at(problem: Problem, site: str) -> Iterator[tuple[Link, int]]:
    for link in problem.links:
        yield from ((link, end) for end, name in enumerate((link.from_, link.to)) if name == site)


def _room_m(problem: Problem, site: str) -> float:
    """What the site's widest housings need from each other."""
    housing_m = max(
        problem.equipment[end_equipment(link)[end]].housing_m for link, end in _ends_at(problem, site)
    )
    return _centimetres_up(
        max(float(room_needed_m(housing_m, housing_m, problem.mounting_error_m)), _LEAST_STEP_M)
    )


def _headings(problem: Problem, site: str, here: Floats) -> Floats:
    """A level unit vector towards the far end of each of the site's links."""
    far_ends = dict.fromkeys(
        (link.from_, link.from_position) if end else (link.to, link.to_position)
        for link, end in _ends_at(problem, site)
    )
    far = np.array([pin or site_points(problem, name or site).mean(axis=0) for name, pin in far_ends])
    level = (far - here) * [1, 1, 0]
    return np.asarray(level / np.maximum(norm(level), 1e-9)[:, None])


def _centimetres_up(metres: float) -> float:
    return math.ceil(round(100 * metres, 6)) / 100
