"""Giving a problem more to choose from: channels, longer rails and higher mounts."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import count, islice, pairwise

import numpy as np

from optimiser.arrays import Floats
from optimiser.model.choices import site_points
from optimiser.model.definition import Link
from optimiser.model.equipment import Channel
from optimiser.model.fields.base import ChannelChoice, Position
from optimiser.model.problem import Problem
from optimiser.model.sites import Mount, Rail, Site

_CWDM_PITCH_NM = 20.0
_CWDM_GUARD_NM = 7.0
# The long end of the bands that amplifiers and CWDM sources serve.
_LONGEST_NM = 1625.0
_LEAST_STEP_M = 0.1


def extra_channels(problem: Problem, kinds: Collection[str], more: int) -> Problem:
    """Gives these kinds `more` further choices: first the problem's other channels, then new ones."""
    channels, equipment = dict(problem.channels), dict(problem.equipment)
    for name in sorted(kinds):
        listed = equipment[name].channels
        own = {
            each
            for choice in listed or channels
            for each in ([choice] if isinstance(choice, str) else choice)
        }
        paired = listed is not None and not any(isinstance(choice, str) for choice in listed)
        spare = [(key, band) for key, band in problem.channels.items() if listed and key not in own]
        wanted = more * (2 if paired else 1)
        added = dict([*spare, *islice(_next_on_grid(problem.channels), wanted)][:wanted])
        channels.update(added)
        if listed is not None:
            names = list(added)
            choices: list[ChannelChoice] = (
                [*zip(names[::2], names[1::2], strict=False)] if paired else [*names]
            )
            equipment[name] = equipment[name].model_copy(update={"channels": (*listed, *choices)})
    return problem.replace(channels=channels, equipment=equipment)


def _next_on_grid(channels: Mapping[str, Channel]) -> Iterator[tuple[str, Channel]]:
    """Carries on the channels' own pitch: to longer wavelengths while there is room, then to shorter."""
    bands = sorted(channel._band for channel in channels.values())
    width_nm = bands[-1][1] - bands[-1][0]
    pitches_nm = [after[0] - before[0] for before, after in pairwise(bands) if after[0] > before[1]]
    pitch_nm = max(_CWDM_PITCH_NM, width_nm + _CWDM_GUARD_NM)
    pitch_nm = min([pitch_nm, *(each for each in pitches_nm if each > width_nm)])
    longest_nm = max(high for _, high in bands)
    above = int(max(_LONGEST_NM - longest_nm, 0) / pitch_nm)
    for step in count(1):
        low_nm = (
            longest_nm - width_nm + step * pitch_nm
            if step <= above
            else bands[0][0] - (step - above) * pitch_nm
        )
        if low_nm < bands[0][0] / 2:
            return
        name = f"new{low_nm + width_nm / 2:.{0 if pitch_nm >= 2 else 3}f}"
        if name not in channels:
            yield name, Channel(min_nm=round(low_nm, 4), max_nm=round(low_nm + width_nm, 4))


def stretch_step_m(problem: Problem, sites: Mapping[str, Link]) -> float | None:
    """The least added length that gives each of these sites a new mount. None if none can be stretched."""
    rails = (_rail_to_stretch(problem, site, link) for site, link in sites.items())
    return max((max(found[1].step_m, _LEAST_STEP_M) for found in rails if found), default=None)


def longer_rails(problem: Problem, sites: Mapping[str, Link], by_m: float) -> Problem:
    """Each site's longest rail made longer. A site of bare points gets a rail, across its link."""
    changed = dict(problem.sites)
    for site, link in sites.items():
        if found := _rail_to_stretch(problem, site, link):
            index, rail, length_m = found
            mounts = list(problem.sites[site].mounts)
            mounts[index : index + 1] = [Mount(rail=with_length(rail, length_m + by_m))]
            changed[site] = Site(mounts=tuple(mounts))
    return problem.replace(sites=changed)


def with_length(rail: Rail, length_m: float) -> Rail:
    """The rail, from the same start and in the same direction."""
    axis = np.subtract(rail.to, rail.from_)
    return rail.model_copy(update={"to": position(rail.from_ + axis * length_m / np.linalg.norm(axis))})


def _rail_to_stretch(problem: Problem, site: str, link: Link) -> tuple[int, Rail, float] | None:
    """A rail's index among the mounts, the rail, and its length today."""
    mounts = problem.sites[site].mounts
    rails = [
        (index, mount.rail, math.dist(mount.rail.from_, mount.rail.to))
        for index, mount in enumerate(mounts)
        if mount.rail
    ]
    if rails := [found for found in rails if found[2] > 0]:
        return max(rails, key=lambda found: found[2])
    start = mounts[-1].point
    if start is None:
        return None
    near, far = (
        np.array(pin) if pin else site_points(problem, on_site or site).mean(axis=0)
        for on_site, pin in ((link.from_, link.from_position), (link.to, link.to_position))
    )
    step_m = max(problem.equipment[link.equipment].housing_m, _LEAST_STEP_M)
    return len(mounts), Rail(from_=start, to=position(start + across(far - near)), step_m=step_m), 0.0


def raised_mounts(problem: Problem, sites: Collection[str], by_m: float) -> Problem:
    """Every mount of these sites again, this far above its highest place."""
    changed = dict(problem.sites)
    for site in sites:
        mounts = problem.sites[site].mounts
        above = (Mount(point=position(np.add(mount.point, [0, 0, by_m]))) for mount in mounts if mount.point)
        changed[site] = Site(mounts=(*(_with_tier(mount, by_m) for mount in mounts), *above))
    return problem.replace(sites=changed)


def _with_tier(mount: Mount, by_m: float) -> Mount:
    for key, shape in mount:
        if key != "point" and shape is not None:
            heights_m = (*shape.heights_m, round(max(shape.heights_m) + by_m, 9))
            return mount.model_copy(update={key: shape.model_copy(update={"heights_m": heights_m})})
    return mount


def across(axis: Floats) -> Floats:
    """East or north, whichever lies more across a link. A grid direction keeps the figures round."""
    return np.array([0.0, 1, 0] if abs(axis[0]) >= abs(axis[1]) else [1.0, 0, 0])


def position(point: Floats) -> Position:
    """The point to the micrometre, as a file would state it."""
    east, north, up = (point.round(6) + 0.0).tolist()
    return east, north, up
