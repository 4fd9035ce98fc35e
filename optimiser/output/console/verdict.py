"""A verdict for people: the answer, then what fails, then the figures to follow G.640 6.5 by hand."""

import math
from collections.abc import Sequence

from rich.console import Console

from optimiser.output.console.streams import plain, show_table
from optimiser.output.formatting import rounded_budget
from optimiser.results.verdict import Receiver, Verdict
from optimiser.wording import counted, thousandths_down

MOST_ROWS = 20
_MOST_INTERFERERS = 3
_BUDGET_FORMATS = (".2f", ".2f", "", ".3f", ".1f")


def show_verdict(console: Console, verdict: Verdict, *, everything: bool = False) -> None:
    """Print what `check` found. Long lists are cut to their worst unless `everything` is asked for."""
    most = None if everything else MOST_ROWS
    console.print(plain(verdict.summary()), style="bold green" if verdict.ok else "bold red")
    if verdict.violations:
        console.print()
        # Receivers over budget have a table of their own, so they must not crowd out the other rules.
        rules = [violation for violation in verdict.violations if violation.kind != "budget"]
        budgets = [violation for violation in verdict.violations if violation.kind == "budget"]
        shown = [*budgets[:most], *rules[:most]]
        for violation in shown:
            console.print(f"{violation.kind}: {plain(violation.message)}", style="red")
        show_omitted(console, len(verdict.violations) - len(shown), "violation")
    receivers = tightest_first(verdict.receivers)[:most]
    show_receivers(console, receivers)
    show_omitted(console, len(verdict.receivers) - len(receivers), "receiver")
    show_link_budgets(console, verdict.receivers, most)
    _show_interferers(console, receivers, most_each=None if everything else _MOST_INTERFERERS)


def tightest_first(receivers: Sequence[Receiver]) -> list[Receiver]:
    """Failures first, then by margin."""
    return sorted(receivers, key=lambda receiver: (receiver.ok, round(receiver.margin_db, 9)))


def show_heading(console: Console, heading: str) -> None:
    """Open a section."""
    console.print()
    console.print(heading, style="bold underline")


def show_omitted(console: Console, count: int, noun: str) -> None:
    """Say what a list left out."""
    if count > 0:
        console.print(f"... and {counted(count, f'more {noun}')}; --all shows them.", style="dim")


def show_receivers(console: Console, receivers: Sequence[Receiver]) -> None:
    """Print each receiver's penalties against its budget."""
    if not receivers:
        return
    show_heading(console, "Receivers, tightest first (crosstalk penalties in dB)")
    rows = [
        (
            receiver.link,
            receiver.direction,
            receiver.channel,
            f"{receiver.budget_db:g}",
            _penalty(receiver.worst_pair_db),
            _penalty(receiver.total_db),
            _margin(receiver.margin_db),
            "ok" if receiver.ok else "FAIL",
        )
        for receiver in receivers
    ]
    header = ("link", "direction", "channel", "budget", "worst pair", "total", "crosstalk margin", "")
    styles = ["" if receiver.ok else "red" for receiver in receivers]
    show_table(console, header, rows, align="<<<>>>><", styles=styles)


def show_link_budgets(console: Console, receivers: Sequence[Receiver], most: int | None) -> None:
    """Print the weakest beams' power. Nothing if none was assessed, which the summary says."""
    if all(receiver.closes is None for receiver in receivers):
        return
    weakest = sorted(
        receivers,
        key=lambda r: (
            (False, True, None).index(r.closes),
            r.availability_percent or 0,
            r.fade_margin_db or 0,
        ),
    )[:most]
    timed = any(receiver.availability_percent is not None for receiver in receivers)
    header = ["link", "direction", "length (m)", "received (dBm)", "fade margin (dB)", "closes"]
    header += ["available (%)", "out (h a year)"] if timed else []
    rows = [
        (
            receiver.link,
            receiver.direction,
            f"{receiver.length_m:.1f}",
            *map(_budget_cell, rounded_budget(receiver).values(), _BUDGET_FORMATS),
        )[: len(header)]
        for receiver in weakest
    ]
    show_heading(console, "Link budgets, weakest first")
    styles = ["red" if receiver.closes is False else "" for receiver in weakest]
    show_table(console, header, rows, align="<<>>><>>"[: len(header)], styles=styles)
    show_omitted(console, len(receivers) - len(weakest), "receiver")
    if not timed:
        console.print("Availability is not assessed: that needs weather records.", style="dim")


def _budget_cell(figure: float | str | None, form: str) -> str:
    return "-" if figure is None else format(figure, form)


def _show_interferers(console: Console, receivers: Sequence[Receiver], most_each: int | None) -> None:
    rows = [
        (
            "" if rank else _beam(receiver.link, receiver.direction),
            _beam(other.link, other.direction),
            other.case,
            f"{other.theta_mrad:.2f}",
            f"{other.phi_mrad:.2f}",
            f"{other.density_ratio:.3g}",
            f"{other.filter_db:.1f}",
            f"{other.crosstalk_db:.2f}",
            f"{other.allowed_crosstalk_db:.2f}",
            _penalty(other.penalty_db),
        )
        for receiver in receivers
        for rank, other in enumerate(receiver.interferers[:most_each])
    ]
    if rows:
        show_heading(console, "Their main interferers (angles in mrad; L, C and penalty in dB)")
        header = ("receiver", "interferer", "case", "θ", "φ", "O", "L", "C", "C allowed", "penalty")
        show_table(console, header, rows, align="<<<>>>>>>>")
        left_out = sum(len(receiver.interferers) for receiver in receivers) - len(rows)
        show_omitted(console, left_out, "interferer")


def _beam(link: str, direction: str) -> str:
    return f"{link} {'fwd' if direction == 'forward' else 'rev'}"


def _penalty(penalty_db: float) -> str:
    return f"{penalty_db:.3f}" if math.isfinite(penalty_db) else "closed"


def _margin(margin_db: float) -> str:
    """Rounded down, so that no margin looks larger than it is."""
    return f"{thousandths_down(margin_db):+.3f}" if math.isfinite(margin_db) else "none"
