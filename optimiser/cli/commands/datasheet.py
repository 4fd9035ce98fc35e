"""The flags that state a datasheet, which `separation`, `sweep` and `range` share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimiser.cli.common import load_problem

if TYPE_CHECKING:
    from optimiser.model.problem import Problem

_REQUIRED = ("divergence_mrad", "acceptance_mrad", "pointing_error_mrad")
_POWERS = {"power_mw", "power_dbm"}


def option(metavar: str, text: str, *names: str) -> Any:
    """A flag whose default is that it is not given."""
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text, show_default=False)


OptionalProblem = Annotated[
    Path | None, typer.Argument(metavar="PROBLEM", help="A problem file with the equipment and channels.")
]


@dataclass(frozen=True, kw_only=True)
class _Datasheet:
    """The options that are the equipment's figures."""

    power_mw: Annotated[str | None, option("MIN[,MAX]", "Datasheet: the power sent.")] = None
    power_dbm: Annotated[str | None, option("MIN[,MAX]", "Datasheet: the same in dBm.")] = None
    divergence_mrad: Annotated[float | None, option("MRAD", "Datasheet: the beam's full angle.")] = None
    min_divergence_mrad: Annotated[float | None, option("MRAD", "Datasheet: its least, if it varies.")] = None
    acceptance_mrad: Annotated[float | None, option("MRAD", "Datasheet: the receiver's full angle.")] = None
    angles_at: Annotated[str | None, option("LEVEL", "Datasheet: 1/e2 (the default), 1/e or 50%.")] = None
    divergence_at: Annotated[str | None, option("LEVEL", "Datasheet: the beam's own level.")] = None
    acceptance_at: Annotated[str | None, option("LEVEL", "Datasheet: the receiver's own level.")] = None
    divergence_half_angle: Annotated[
        bool | None, _switch("--divergence-half-angle", "Datasheet: the divergence is a half angle.")
    ] = None
    acceptance_half_angle: Annotated[
        bool | None, _switch("--acceptance-half-angle", "Datasheet: the acceptance is a half angle.")
    ] = None
    extinction_db: Annotated[float | None, option("DB", "Datasheet: extinction ratio; 6 by default.")] = None
    pointing_error_mrad: Annotated[float | None, option("MRAD", "Datasheet: the worst misaim.")] = None
    receiver_pointing_error_mrad: Annotated[
        float | None, option("MRAD", "Datasheet: the receiver's, where it differs.")
    ] = None
    stray_light_db: Annotated[float | None, option("DB", "Datasheet: stray light; -35 under field.")] = None
    bandwidth_ghz: Annotated[float | None, option("GHZ", "Datasheet: electrical; 1.25 by default.")] = None
    threshold: Annotated[str | None, option("KIND", "Datasheet: average (the default) or optimised.")] = None
    source: Annotated[str | None, option("KIND", "Datasheet: laser (default), low_coherence or led.")] = None
    housing_m: Annotated[float | None, option("M", "Datasheet: the housing's width; 0.3 by default.")] = None
    aperture_m: Annotated[float | None, option("M", "Datasheet: the aperture's width; 0 by default.")] = None
    rejection: Annotated[
        str | None, option("NM:DB,...", "Datasheet: the filter, by offset from the channel's centre.")
    ] = None
    sensitivity_dbm: Annotated[float | None, option("DBM", "Datasheet: the least power received.")] = None
    fade_margin: Annotated[str | None, option("DB,M", "Datasheet: or a fade margin at a distance.")] = None
    system_loss_db: Annotated[float | None, option("DB", "Datasheet: loss in windows and optics.")] = None


def with_options(command: Callable[..., None], group: type) -> Callable[..., None]:
    """Typer reads options from a signature, so spell out the command's `**flags` there."""
    own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
    shared = [each for kind in (group, _Datasheet) for each in inspect.signature(kind).parameters.values()]
    command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return command


def read_flags(
    problem_file: Path | None, flags: dict[str, Any], swept: str = ""
) -> tuple["Problem | None", dict[str, Any]]:
    """The problem, if there is one, and the query's arguments. The figure that is `swept` needs no flag."""
    from optimiser.queries.support.arguments import refused

    others = dict(flags)
    given = {each.name: others.pop(each.name) for each in fields(_Datasheet)}
    datasheet = {key: value for key, value in given.items() if value is not None}
    for key in datasheet.keys() & _POWERS:
        levels = datasheet[key].split(",")
        if len(levels) > 2:
            raise refused(key, f"{len(levels)} powers are given", "Write one power, or MIN,MAX, such as 5,8.")
        datasheet[key] = {"min": levels[0], "max": levels[1]} if len(levels) == 2 else levels[0]
    if "rejection" in datasheet:
        points = [point.split(":") for point in datasheet.pop("rejection").split(",")]
        datasheet["filter"] = {"rejection": points}
    if "fade_margin" in datasheet:
        if len(parts := datasheet["fade_margin"].split(",")) != 2:
            raise refused("fade_margin", "give the margin and its distance", "Write DB,M, such as 27,1000.")
        datasheet["fade_margin"] = {"db": parts[0], "at_m": parts[1]}
    missing = [key for key in _REQUIRED if key not in (*datasheet, swept)]
    missing += [] if datasheet.keys() & _POWERS else ["power_mw"]
    if problem_file is None and flags["equipment"] is None and missing:
        names = ", ".join(f"--{key.replace('_', '-')}" for key in missing)
        cure = f"Give a PROBLEM file, name a shipped terminal with --equipment, or add {names}."
        raise refused("", "the equipment is not fully described", cure)
    problem = None if problem_file is None else load_problem(problem_file, flags["practice"])
    return problem, {"datasheet": datasheet, **others}
