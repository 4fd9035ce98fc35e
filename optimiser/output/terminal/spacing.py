"""Spacings for people: one with its working, or a sweep as a table, CSV or plot. All round up."""

import io
import math
from pathlib import Path

from rich.console import Console

from optimiser.errors import Fault, InputError
from optimiser.model.verdict import Interferer, counted
from optimiser.output.terminal.common import rounded_up
from optimiser.output.terminal.console import plain, show_table
from optimiser.output.terminal.verdict import show_heading
from optimiser.queries.separation import Separation
from optimiser.queries.sweep import FIGURES, Sweep

_FORMATS = ("csv", "png", "svg", "pdf")
_ROOM = {"housing": "The housings set", "aperture": "Keeping each housing out of its neighbour's beam sets"}
_CASES = {"A": "case A (interferometric)", "B": "case B (inter-channel)"}


def show_separation(console: Console, answer: Separation) -> None:
    """Print the spacing, what sets it, and G.640's steps for the tightest receiver."""
    links = answer.problem.links
    if answer.separation_m is None or answer.crosstalk_m is None:
        console.print("No spacing is enough, up to the links' own length.", style="bold red")
        console.print(
            "They need other channels, a filter, more budget, or a measured curve that falls further."
        )
    else:
        spacing = rounded_up(answer.separation_m)
        across = f", {(len(links) - 1) * float(spacing):.3f} m across" if len(links) > 2 else ""
        console.print(
            f"{counted(len(links), 'parallel link')}: at least {spacing} m apart{across}.", style="bold"
        )
        if answer.limited_by == "crosstalk":
            console.print(f"Crosstalk sets this. The housings alone need {rounded_up(answer.room_m)} m.")
        else:
            console.print(
                f"{_ROOM[answer.limited_by]} this. Crosstalk alone needs {rounded_up(answer.crosstalk_m)} m."
            )
    receiver = answer.receiver
    tried_m = links[1].to_position[1] if links[1].to_position else 0.0
    title = f"Working at {tried_m:.6f} m, for the {receiver.direction} receiver of {receiver.link}"
    show_heading(console, plain(f"{title} on {receiver.channel}"))
    if receiver.interferers:
        _show_steps(console, receiver.interferers[0])
    total = f"{_penalty(receiver.total_db)} from all, " if len(links) > 2 else ""
    console.print(
        f"  penalty    {total}{_penalty(receiver.worst_pair_db)} from the worst; "
        f"budget {receiver.budget_db:g} dB, {answer.problem.aggregation}"
    )


def _show_steps(console: Console, worst: Interferer) -> None:
    console.print(f"  worst      {worst.link} {worst.direction}, {_CASES[worst.case]}")
    console.print(
        f"  angles     θ {worst.theta_mrad:.2f} mrad and φ {worst.phi_mrad:.2f} mrad, after pointing errors"
    )
    console.print(
        f"  ratios     power density O {worst.density_ratio:.3g}, filter L {worst.filter_db:z.1f} dB"
    )
    console.print(
        f"  crosstalk  C {worst.crosstalk_db:.2f} dB; "
        f"one interferer alone is allowed {worst.allowed_crosstalk_db:.2f} dB"
    )


def _penalty(penalty_db: float) -> str:
    return f"{penalty_db:.3f} dB" if math.isfinite(penalty_db) else "a closed eye"


def show_sweep(console: Console, answer: Sweep) -> None:
    """Print a row for each value."""
    rows = [(value, spacing or "none is enough", limit) for value, spacing, limit in _rows(answer)]
    show_table(console, ("{} ({})".format(*FIGURES[answer.over]), "spacing (m)", "set by"), rows, align=">><")


def sweep_format(path: Path) -> str:
    """The format that a file's name asks for."""
    if (suffix := path.suffix.lower().removeprefix(".")) not in _FORMATS:
        cure = f"End the name with {', '.join(f'.{each}' for each in _FORMATS)}."
        raise InputError(Fault("a sweep cannot be written in this format", cure, file=str(path)))
    return suffix


def sweep_file(answer: Sweep, file_format: str) -> str | bytes:
    """The sweep as CSV, where a spacing is blank if none is enough, or as a plot."""
    if file_format != "csv":
        return _plot(answer, file_format)
    return "".join(
        f"{','.join(row)}\n" for row in [(answer.over, "separation_m", "limited_by"), *_rows(answer)]
    )


def _rows(answer: Sweep) -> list[tuple[str, str, str]]:
    return [
        (
            f"{value:.12g}",
            "" if point.separation_m is None else rounded_up(point.separation_m),
            point.limited_by,
        )
        for value, point in zip(answer.values, answer.points, strict=True)
    ]


def _plot(answer: Sweep, file_format: str) -> bytes:
    from matplotlib.figure import Figure

    values, points = zip(
        *sorted(zip(answer.values, answer.points, strict=True), key=lambda pair: pair[0]), strict=True
    )
    figure = Figure(figsize=(7, 4.2), dpi=150, layout="constrained")
    axes = figure.subplots()
    spacings_m = [math.nan if point.separation_m is None else point.separation_m for point in points]
    axes.plot(values, spacings_m, "o-", color="#0072b2", markersize=3.5, label="least spacing")
    axes.plot(values, [point.room_m for point in points], "--", color="#5b6775", label="housings alone")
    if hopeless := [value for value, point in zip(values, points, strict=True) if point.separation_m is None]:
        along_top = axes.get_xaxis_transform()
        axes.plot(
            hopeless,
            [0.97] * len(hopeless),
            "x",
            color="#c44900",
            transform=along_top,
            label="none is enough",
        )
    axes.set_title(f"Least spacing of {counted(len(points[0].problem.links), 'parallel link')}", loc="left")
    axes.set_xlabel("{} ({})".format(*FIGURES[answer.over]))
    axes.set_ylabel("spacing between neighbours (m)")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    data = io.BytesIO()
    figure.savefig(data, format=file_format)
    return data.getvalue()
