"""Links between the same two sites that cross, where the problem forbids it."""

from collections.abc import Iterator

import numpy as np

from optimiser.checker.plan_arrays import PlanArrays
from optimiser.geometry.crossing import lines_cross
from optimiser.model.choices import uncrossed_groups
from optimiser.results.verdict import Violation


def crossing_violations(arrays: PlanArrays) -> Iterator[Violation]:
    """One for each two links that cross."""
    for links in uncrossed_groups(arrays.problem):
        for at, link in enumerate(links[:-1].tolist()):
            others = links[at + 1 :]
            theirs = np.moveaxis(arrays.ends[others], 0, -1)
            for other in others[lines_cross(*arrays.ends[link], *theirs)].tolist():
                yield Violation(
                    "crossing",
                    (arrays.name(link), arrays.name(other)),
                    f"Links {arrays.name(link)} and {arrays.name(other)} cross, and allow_crossing is false.",
                    pinned=bool(arrays.end_pinned[[link, other]].all()),
                )
