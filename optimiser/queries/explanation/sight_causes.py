"""Why links lack a line of sight, in a planner's words."""

from collections import Counter

import numpy as np

from optimiser.arrays import Floats
from optimiser.checker.siting.sight import Obstruction, obstructions
from optimiser.model.problem import Problem
from optimiser.model.scene import sight_margin_m
from optimiser.queries.explanation.ends import ends_of, is_placed, places
from optimiser.results.explanation import Cause
from optimiser.wording import some_of

# Mounts at each end that are looked from, to name what is in the way.
_MOST_SAMPLED = 30


def lost_sight(part: Problem, cause: Cause, names: str) -> str:
    """For a cause of line_of_sight, headroom or terrain."""
    found = _sampled_obstructions(part)
    if cause != "line_of_sight":
        found = [each for each in found if each.cause == cause] or found
    where = "between its ends" if is_placed(part) else "from any of its mounts"
    if cause == "headroom":
        roofs = _commonest(found)
        over = f"{part.headroom_m:g} m of headroom over the roof{'s' * (len(roofs) > 1)}"
        over += f" of {some_of(roofs)}" if roofs else ""
        if len(part.links) > 1:
            return f"Too few lines keep {over} to keep {names} apart."
        return f"{names} cannot keep {over} {where}."
    in_the_way = []
    if buildings := _commonest([each for each in found if each.cause != "terrain"]):
        in_the_way.append(f"building{'s' * (len(buildings) > 1)} {some_of(buildings)}")
    if rasters := _commonest([each for each in found if each.cause == "terrain"]):
        in_the_way.append(f"the terrain of {some_of(rasters)}")
    verb = "are" if len(buildings) + bool(rasters) > 1 else "is"
    reason = f"{' and '.join(in_the_way) or 'something'} {verb} in the way"
    if margin_m := sight_margin_m(part):
        reason += f", counting {margin_m:g} m of clearance"
    if len(part.links) > 1:
        return f"Too few lines of sight are clear to keep {names} apart: {reason}."
    return f"{names} has no line of sight {where}: {reason}."


def sight_cause(part: Problem) -> Cause | None:
    """For one link whose sampled lines are all lost, though to no one thing alone."""
    lines = obstructions(part, *_sampled_lines(part))
    return "line_of_sight" if len(part.links) == 1 and all(lines) else None


def _sampled_obstructions(part: Problem) -> list[Obstruction]:
    return [each for line in obstructions(part, *_sampled_lines(part)) for each in line]


def _sampled_lines(part: Problem) -> tuple[Floats, Floats]:
    starts, ends = [], []
    for link in part.links:
        near, far = (places(part, *end) for end in ends_of(link))
        near, far = (points[:: -(-len(points) // _MOST_SAMPLED)] for points in (near, far))
        starts.append(np.repeat(near, len(far), axis=0))
        ends.append(np.tile(far, (len(near), 1)))
    return np.concatenate(starts), np.concatenate(ends)


def _commonest(found: list[Obstruction]) -> list[str]:
    return [name for name, _ in Counter(name for each in found for name in each.names).most_common()]
