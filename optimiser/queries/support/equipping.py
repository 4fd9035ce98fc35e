"""A problem with equipment and no site, for the questions that need only a datasheet."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from optimiser.model.choices import channel_choices, equipment_choices
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.problem import Problem, require_problem
from optimiser.queries.support.arguments import named, refused
from optimiser.readers.problem import load
from optimiser.readers.terminals import shipped_terminals
from optimiser.wording import channel_text, some_of

# The name of equipment that only its figures describe.
_DATASHEET = "datasheet"
# It only decides between cases A and B, and CWDM channels are hundreds of gigahertz apart.
_USUAL_BANDWIDTH_GHZ = 1.25
# It reads better in the working than the first of the CWDM grid.
USUAL_CHANNEL = "cwdm1551"
# A figure that is given replaces the equipment's other way of stating it.
_ALTERNATIVES = ({"power_mw", "power_dbm"}, {"sensitivity_dbm", "fade_margin"})


def equipped(
    problem: Problem | None,
    names: Sequence[str | None],
    datasheet: Mapping[str, Any] | None,
    settings: Mapping[str, Any],
) -> tuple[Problem, list[str]]:
    """The problem's channels, weather and rules with only these kinds, and the name of each.

    The names are of `from` and `to` ends by turns.
    A name is the problem's or a shipped terminal's. None is the only kind, or else the datasheet's.
    """
    figures = dict(datasheet or {})
    if problem is None:
        problem = _without_file(names, figures)
    require_problem(problem)
    if shipped := {
        name: name for name in shipped_terminals() if name in names and name not in problem.equipment
    }:
        library = load({"equipment": shipped})
        problem = problem.replace(
            equipment={**problem.equipment, **library.equipment},
            channels={**library.channels, **problem.channels},
        )
    keys = cycle(("equipment", "to_equipment"))
    chosen = [
        named(key, "equipment", name, problem.equipment) for key, name in zip(keys, names, strict=False)
    ]
    replaced = dict.fromkeys(key for ways in _ALTERNATIVES if ways & figures.keys() for key in ways)
    bare = problem.replace(
        equipment={name: {**dict(problem.equipment[name]), **replaced, **figures} for name in chosen},
        links=(),
        sites={},
        buildings=(),
        mapped_area=None,
        terrain=(),
        origin=None,
        different_channels=(),
        **{key: value for key, value in settings.items() if value is not None},
    )
    # The file's warnings are about links that are no longer there.
    return bare._noting(None, problem.sources), chosen


def _without_file(names: Sequence[str | None], figures: Mapping[str, Any]) -> Problem:
    if figures and not any(names):
        figures = {"bandwidth_ghz": _USUAL_BANDWIDTH_GHZ, **figures}
        return load({"channels": "cwdm", "equipment": {_DATASHEET: figures}})
    if not set(names) <= shipped_terminals().keys():
        cure = (
            "Give a problem that has the equipment, the datasheet's figures and no name, "
            f"or a shipped terminal's name: {some_of(list(shipped_terminals()))}."
        )
        raise refused("equipment", "there are no figures for the equipment", cure)
    return load({"channels": "cwdm", "equipment": {name: name for name in names}})


def listed(given: str | Sequence[Any] | None, known: Mapping[str, object]) -> list[Any]:
    """A sequence, or names with commas between."""
    if isinstance(given, str):
        return [given] if given in known else [name.strip() for name in given.split(",")]
    return list(given or ())


def offered_channel(key: str, problem: Problem, link: Link, choice: ChannelChoice) -> ChannelChoice:
    """A name, a pair, or a pair written forward/reverse, that the link can be tuned to."""
    if isinstance(choice, str):
        parts = [choice] if choice in problem.channels else [name.strip() for name in choice.split("/")]
    else:
        parts = list(choice)
    names = [named(key, "channel", part, problem.channels) for part in parts]
    if len(names) not in (1, 2):
        raise refused(key, f"{choice!r} is neither a channel nor a pair", "Write NAME or NAME/NAME.")
    channel = names[0] if names[0] == names[-1] else (names[0], names[1])
    if not (link.duplex or isinstance(channel, str)):
        raise refused(key, "a one-way link has one channel, not a pair", "Name single channels.")
    for kind in (link.equipment, link.to_equipment or link.equipment):
        offered = equipment_choices(problem, kind, link.duplex)
        # As with a pin, equipment that lists no channels takes any pair.
        if problem.equipment[kind].channels and channel not in offered:
            message = f"equipment {kind!r} does not offer {channel_text(channel)}"
            raise refused(key, message, f"It offers {some_of(map(channel_text, offered))}.")
    return channel


def common_channels(key: str, problem: Problem, links: Sequence[Link]) -> list[ChannelChoice]:
    """Every tuning that all these links can take."""
    first, *others = (channel_choices(problem, link) for link in links)
    if common := [choice for choice in first if all(choice in offered for offered in others)]:
        return common
    message = f"{some_of(list(problem.equipment))} have no channel in common"
    raise refused(key, message, "Name a channel for each link, or use other equipment.")
