"""A row of parallel links, as a problem that `check` can judge."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from optimiser.model.choices import equipment_choices
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem, require_problem
from optimiser.queries.support.arguments import named, number, refused, whole_number
from optimiser.wording import channel_text, some_of

MOST_LINKS = 200
_LENGTHS_M = (0.01, 1e6)
_DATASHEET = "datasheet"
# It only decides between cases A and B, and CWDM channels are hundreds of gigahertz apart.
_USUAL_BANDWIDTH_GHZ = 1.25


class RowOptions(TypedDict, total=False):
    """The arguments of `separation`, which `sweep` passes on."""

    length_m: float | None
    equipment: str | Sequence[str] | None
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
    problem = _equipped(problem, options)
    kinds = list(problem.equipment)
    count = whole_number("links", options.get("links", 2), 2, MOST_LINKS)
    duplex = options.get("duplex", True)
    if options.get("length_m") is None:
        raise refused("length_m", "the links' length is missing", "Give it in metres.")
    lengths_m = [number("length_m", options.get("length_m"), *_LENGTHS_M)]
    if options.get("other_length_m") is not None:
        lengths_m.append(number("other_length_m", options.get("other_length_m"), *_LENGTHS_M))
    channels = _rotation(problem, options.get("channels"), duplex)
    attenuation_db = _attenuation_db(problem, options.get("attenuation_db"), lengths_m)
    links = []
    for index in range(count):
        kind, length_m = kinds[index % len(kinds)], lengths_m[index % len(lengths_m)]
        channel = channels[index % len(channels)]
        _require_offered(problem, kind, channel, duplex)
        links.append(
            Link(
                name=f"L{index + 1}",
                equipment=kind,
                from_position=(max(lengths_m) - length_m, index, 0),
                to_position=(max(lengths_m), index, 0),
                channel=channel,
                duplex=duplex,
                attenuation_db=None if attenuation_db is None else attenuation_db * length_m / lengths_m[0],
            )
        )
    return problem.replace(links=tuple(links))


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


def _equipped(problem: Problem | None, options: RowOptions) -> Problem:
    """The problem's channels, weather and rules, with only the chosen equipment and nothing on the map."""
    equipment, datasheet = options.get("equipment"), dict(options.get("datasheet") or {})
    given: Mapping[str, Any] = options
    keys = ("budget_db", "aggregation", "mounting_error_m", "practice")
    settings = {key: given[key] for key in keys if given.get(key) is not None}
    if problem is None:
        if equipment is not None or not datasheet:
            cure = "Give a problem that has the equipment, or the datasheet's figures and no name."
            raise refused("equipment", "there are no figures for the equipment", cure)
        from optimiser.readers.problem import load

        figures = {"bandwidth_ghz": _USUAL_BANDWIDTH_GHZ, **datasheet}
        return load({"channels": "cwdm", "equipment": {_DATASHEET: figures}, **settings})
    require_problem(problem)
    names = _listed(equipment, problem.equipment) or [None]
    if len(names) > 2:
        raise refused("equipment", f"{len(names)} kinds are named", "Name one kind, or two that alternate.")
    kinds = {}
    for name in names:
        kind = named("equipment", "equipment", name, problem.equipment)
        stated = dict(problem.equipment[kind])
        if datasheet.keys() & {"power_mw", "power_dbm"}:
            stated.update(power_mw=None, power_dbm=None)
        kinds[kind] = {**stated, **datasheet}
    return problem.replace(
        equipment=kinds, links=(), sites={}, buildings=(), origin=None, different_channels=(), **settings
    )


def _listed(given: str | Sequence[Any] | None, known: Mapping[str, object]) -> list[Any]:
    """A sequence, or names with commas between."""
    if isinstance(given, str):
        return [given] if given in known else [name.strip() for name in given.split(",")]
    return list(given or ())


def _rotation(
    problem: Problem, channels: str | Sequence[ChannelChoice] | None, duplex: bool
) -> list[ChannelChoice]:
    if listed := _listed(channels, problem.channels):
        return [_channel_choice(problem, choice) for choice in listed]
    first, *others = (equipment_choices(problem, kind, duplex) for kind in problem.equipment)
    common = [choice for choice in first if all(choice in offered for offered in others)]
    if not common:
        message = f"{some_of(list(problem.equipment))} have no channel in common"
        raise refused("channels", message, "Name a channel for each kind, in the same order.")
    # The usual wavelength reads better in the working than the first of the CWDM grid.
    return ["cwdm1551"] if list(problem.equipment) == [_DATASHEET] and "cwdm1551" in common else common[:1]


def _channel_choice(problem: Problem, choice: ChannelChoice) -> ChannelChoice:
    """A name, a pair, or a pair written forward/reverse."""
    if isinstance(choice, str):
        parts = [choice] if choice in problem.channels else [name.strip() for name in choice.split("/")]
    else:
        parts = list(choice)
    names = [named("channels", "channel", part, problem.channels) for part in parts]
    if len(names) not in (1, 2):
        raise refused("channels", f"{choice!r} is neither a channel nor a pair", "Write NAME or NAME/NAME.")
    return names[0] if names[0] == names[-1] else (names[0], names[1])


def _require_offered(problem: Problem, kind: str, channel: ChannelChoice, duplex: bool) -> None:
    if not (duplex or isinstance(channel, str)):
        raise refused("channels", "a one-way link has one channel, not a pair", "Name single channels.")
    offered = equipment_choices(problem, kind, duplex)
    # As with a pin, equipment that lists no channels takes any pair.
    if problem.equipment[kind].channels and channel not in offered:
        message = f"equipment {kind!r} does not offer {channel_text(channel)}"
        raise refused("channels", message, f"It offers {some_of(map(channel_text, offered))}.")


def _attenuation_db(problem: Problem, given: float | None, lengths_m: list[float]) -> float | None:
    if given is not None:
        return number("attenuation_db", given, 0, 10_000)
    # Weather only counts against a nearer interferer, so here there is no clear sky to warn of.
    equal_paths = len(set(lengths_m)) == 1 and problem.mounting_error_m == 0
    return 0.0 if equal_paths and problem.weather is None else None
