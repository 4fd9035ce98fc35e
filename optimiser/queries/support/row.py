"""A row of parallel links, as a problem that `check` can judge."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, TypedDict

from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem
from optimiser.queries.support.arguments import number, refused, whole_number
from optimiser.queries.support.equipping import (
    USUAL_CHANNEL,
    common_channels,
    equipped,
    listed,
    offered_channel,
)

# Links further off than this add nothing that counts.
MOST_LINKS = 200
_LENGTHS_M = (0.01, 1e6)


class RowOptions(TypedDict, total=False):
    """The arguments of `separation`, which `sweep` passes on."""

    length_m: float | None
    equipment: str | Sequence[str] | None
    to_equipment: str | Sequence[str] | None
    datasheet: Mapping[str, Any] | None
    links: int
    channels: str | Sequence[ChannelChoice] | None
    other_length_m: float | None
    attenuation_db: float | None
    duplex: bool
    budget_db: float | None
    aggregation: str | None
    mounting_error_m: float | None
    practice: str | None


def row_problem(problem: Problem | None, options: RowOptions) -> Problem:
    """The links run east, a metre apart, with their `to` ends level on one roof."""
    bare, kinds = _kinds(problem, options)
    count = whole_number("links", options.get("links", 2), 2, MOST_LINKS)
    if options.get("length_m") is None:
        raise refused("length_m", "the links' length is missing", "Give it in metres.")
    lengths_m = [number("length_m", options.get("length_m"), *_LENGTHS_M)]
    if options.get("other_length_m") is not None:
        lengths_m.append(number("other_length_m", options.get("other_length_m"), *_LENGTHS_M))
    attenuation_db = _attenuation_db(bare, options.get("attenuation_db"), lengths_m)
    links = []
    for index in range(count):
        (near, far), length_m = kinds[index % 2], lengths_m[index % len(lengths_m)]
        links.append(
            Link(
                name=f"L{index + 1}",
                equipment=near,
                to_equipment=None if far == near else far,
                from_position=(max(lengths_m) - length_m, index, 0),
                to_position=(max(lengths_m), index, 0),
                duplex=options.get("duplex", True),
                attenuation_db=None if attenuation_db is None else attenuation_db * length_m / lengths_m[0],
            )
        )
    if not (channels := listed(options.get("channels"), bare.channels)):
        common = common_channels("channels", bare, links[:2])
        channels = [USUAL_CHANNEL] if problem is None and USUAL_CHANNEL in common else common[:1]
    tuned = (
        link.model_copy(update={"channel": offered_channel("channels", bare, link, choice)})
        for link, choice in zip(links, cycle(channels))
    )
    return bare.replace(links=tuple(tuned))


def spaced(row: Problem, spacing_m: float) -> Problem:
    """The row with this spacing between neighbours."""
    links = []
    for index, link in enumerate(row.links):
        assert link.from_position and link.to_position
        north_m = round(index * spacing_m, 9)
        ends = {
            "from_position": (link.from_position[0], north_m, 0.0),
            "to_position": (link.to_position[0], north_m, 0.0),
        }
        links.append(link.model_copy(update=ends))
    return row.replace(links=tuple(links))


def _kinds(problem: Problem | None, options: RowOptions) -> tuple[Problem, list[tuple[str, str]]]:
    """The problem with only the row's equipment, and the kinds at the two ends of odd and of even links."""
    given: Mapping[str, Any] = options
    known = problem.equipment if isinstance(problem, Problem) else {}
    near = listed(options.get("equipment"), known) or [None]
    far = listed(options.get("to_equipment"), known) or near
    for key, names in (("equipment", near), ("to_equipment", far)):
        if len(names) > 2:
            raise refused(key, f"{len(names)} kinds are named", "Name one kind, or two that alternate.")
    settings = {key: given.get(key) for key in ("budget_db", "aggregation", "mounting_error_m", "practice")}
    bare, kinds = equipped(problem, [near[0], far[0], near[-1], far[-1]], options.get("datasheet"), settings)
    return bare, [(kinds[0], kinds[1]), (kinds[2], kinds[3])]


def _attenuation_db(problem: Problem, given: float | None, lengths_m: list[float]) -> float | None:
    if given is not None:
        return number("attenuation_db", given, 0, 10_000)
    # Weather only counts against a nearer interferer, so here there is no clear sky to warn of.
    # Under field, haze counts as well.
    equal_paths = len(set(lengths_m)) == 1 and problem.mounting_error_m == 0 and problem.practice != "field"
    return 0.0 if equal_paths and problem.weather is None else None
