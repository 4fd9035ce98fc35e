"""Spacings for people: one with its working, or a sweep as a table. Both round up."""

import math

from rich.console import Console

from optimiser.output.console.streams import plain, show_table
from optimiser.output.console.verdict import show_heading
from optimiser.output.export.sweep import sweep_rows
from optimiser.output.formatting import metres_up
from optimiser.queries.separation import Separation
from optimiser.queries.sweep import FIGURES, Sweep
from optimiser.results.verdict import Interferer
from optimiser.wording import counted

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
        spacing = metres_up(answer.separation_m)
        across = f", {(len(links) - 1) * float(spacing):.3f} m across" if len(links) > 2 else ""
        console.print(
            f"{counted(len(links), 'parallel link')}: at least {spacing} m apart{across}.", style="bold"
        )
        if answer.limited_by == "crosstalk":
            console.print(f"Crosstalk sets this. The housings alone need {metres_up(answer.room_m)} m.")
        else:
            console.print(
                f"{_ROOM[answer.limited_by]} this. Crosstalk alone needs {metres_up(answer.crosstalk_m)} m."
            )
        if answer.problem.practice is None:
            _show_second_opinion(console, answer.separation_m, answer.field_separation_m)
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


def _show_second_opinion(console: Console, separation_m: float, field_m: float | None) -> None:
    if field_m is None or metres_up(field_m) != metres_up(separation_m):
        needs = "no spacing is enough" if field_m is None else f"they need {metres_up(field_m)} m"
        console.print(f"That is for G.640's ideal terminals. With --practice field {needs}.")


def _show_steps(console: Console, worst: Interferer) -> None:
    console.print(f"  worst      {worst.link} {worst.direction}, {_CASES[worst.case]}")
    console.print(
        f"  angles     θ {worst.theta_mrad:.2f} mrad and φ {worst.phi_mrad:.2f} mrad, after pointing errors"
    )
    console.print(
        f"  ratios     power density O {worst.density_ratio:.3g}, filter L {worst.filter_db:z.1f} dB"
    )
    if worst.aim_loss_db or worst.stray_light or worst.lens_blur:
        terms = [f"the wanted link's own aim costs {worst.aim_loss_db:.2f} dB"] * bool(worst.aim_loss_db)
        terms += ["stray light sets the acceptance"] * worst.stray_light
        terms += ["the lenses' size counts"] * worst.lens_blur
        console.print(f"  field      {'; '.join(terms)}")
    console.print(
        f"  crosstalk  C {worst.crosstalk_db:.2f} dB; "
        f"one interferer alone is allowed {worst.allowed_crosstalk_db:.2f} dB"
    )


def _penalty(penalty_db: float) -> str:
    return f"{penalty_db:.3f} dB" if math.isfinite(penalty_db) else "a closed eye"


def show_sweep(console: Console, answer: Sweep) -> None:
    """Print a row for each value."""
    rows = [(value, spacing or "none is enough", limit) for value, spacing, limit in sweep_rows(answer)]
    show_table(console, ("{} ({})".format(*FIGURES[answer.over]), "spacing (m)", "set by"), rows, align=">><")
    if answer.points[0].problem.practice is None:
        console.print("These are for G.640's ideal terminals. Add --practice field for real ones.")
