"""The answers to design questions, for people. Every printed figure rounds to the safe side."""

from rich.console import Console

from optimiser.output.console.common import placement_row, show_violations
from optimiser.output.console.streams import plain, show_table
from optimiser.output.console.verdict import show_heading
from optimiser.output.formatting import metres_up
from optimiser.queries.capacity import Capacity
from optimiser.queries.mend import COMPASS, MENDABLE, Mend, Move
from optimiser.queries.tolerance import Tolerance
from optimiser.queries.tradeoff import Point, Tradeoff
from optimiser.wording import counted, some_of, thousandths_down


def show_mend(console: Console, answer: Mend) -> None:
    """Print the move, and the verdict after it."""
    move = answer.move
    if move is not None:
        console.print(
            f"Move the '{move.end}' terminal of {plain(move.link)} {_distance(move)} {_heading(move)}.",
            style="bold",
        )
        console.print(f"  {move.end}_position: [{', '.join(f'{metres:.12g}' for metres in move.position)}]")
        console.print(
            f"  Any move from {move.distance_m:g} m to {move.safe_until_m:g} m along this line will do."
        )
        if move.spacing_m is not None:
            console.print(f"  The nearest other terminal is then {metres_up(move.spacing_m)} m away.")
        if answer.timed_out:
            console.print("  The time limit ended the search, so a shorter move may exist.")
    elif answer.timed_out:
        console.print("The time limit ended the search before it found a move.", style="bold red")
        console.print("Raise --time-limit, or name the link, end or direction.")
    elif answer.ok:
        console.print("Nothing needs to move.", style="bold")
    elif not any(violation.kind in MENDABLE for violation in answer.verdict.violations):
        console.print("What fails here is not a matter of where terminals stand.", style="bold red")
    else:
        console.print("No such move of one terminal mends this layout.", style="bold red")
        console.print(
            "Leave the link, end or direction open, raise --max-move-m, or free the pins and solve."
        )
    console.print(plain(answer.verdict.summary()), style="green" if answer.ok else "red")
    show_violations(console, answer.verdict.violations)
    if move is not None and any(violation.kind in MENDABLE for violation in answer.verdict.violations):
        console.print("Moving that link does not mend these. Make the move, then mend again.")


def _distance(move: Move) -> str:
    """To the millimetre, unless that would overshoot a narrow window."""
    rounded = metres_up(move.distance_m)
    return f"{rounded if float(rounded) <= move.safe_until_m else move.distance_m} m"


def _heading(move: Move) -> str:
    for name, vector in COMPASS.items():
        if move.direction == vector:
            return name
    return f"along [{', '.join(f'{part:z.3f}' for part in move.direction)}] (east, north, up)"


def show_tolerance(console: Console, answer: Tolerance) -> None:
    """Print each tolerance, and what gives way beyond it."""
    if answer.extra_pointing_error_mrad is None or answer.mounting_error_m is None:
        console.print("The plan fails as it is, so it tolerates nothing.", style="bold red")
        show_violations(console, answer.verdict.violations)
        return
    extra_db = answer.extra_stray_light_db
    more_stray = " in every receiver" if extra_db is None else f", which is {extra_db:g} dB more than assumed"
    figures = (
        (
            f"{answer.extra_pointing_error_mrad:g} mrad more pointing error on every terminal",
            answer.pointing_limit,
        ),
        (f"a mounting error of {answer.mounting_error_m:g} m at every terminal", answer.mounting_limit),
        (
            f"a field of view {answer.acceptance_factor:g} times as wide on every receiver",
            answer.acceptance_limit,
        ),
        (f"stray light of {answer.stray_light_db:g} dB{more_stray}", answer.stray_light_limit),
    )
    for figure, limit in figures:
        console.print(f"The plan survives {figure}.", style="bold")
        console.print(f"  Beyond that: {plain(limit.message)}" if limit else "  No more than that was tried.")
    console.print("Each figure holds with the others as the problem states them, not all at once.")
    if answer.timed_out:
        console.print("The time limit ended the search. Raise --time-limit to try larger errors.")


def show_capacity(console: Console, answer: Capacity) -> None:
    """Print how many links fit, and where the plan puts every link that is not pinned."""
    if answer.plan is None:
        known = answer.status == "infeasible"
        reason = "can have no plan; solve says why" if known else "got no plan in time"
        console.print(f"The links already there {reason}.", style="bold red")
        return
    there = len(answer.problem.links) - answer.count
    beside = f" beside the {there:,} in the problem" if there else ""
    least = "" if answer.status == "optimal" else "at least "
    console.print(f"There is room for {least}{counted(answer.count, 'new link')}{beside}.", style="bold")
    if answer.status == "optimal":
        console.print("It is proven that no more fit.")
    else:
        stopped = "was interrupted" if answer.interrupted else "ran out of time"
        console.print(f"No more than {answer.upper_bound:,} can fit. The search {stopped} between the two.")
    if not answer.count:
        return
    sites = {answer.problem.links[-1].from_, answer.problem.links[-1].to}
    rows = [
        placement_row(placed)
        for link, placed in zip(answer.problem.links, answer.plan.links, strict=True)
        if {link.from_, link.to} == sites
    ]
    show_heading(
        console, "Links between the two sites, in a plan that passes check (east, north, up in metres)"
    )
    show_table(console, ("link", "from", "to", "channel"), rows, align="<<<<")
    if len(rows) < len(answer.problem.links):
        console.print("The plan also places the other links: -o and --json give all of it.")


def show_tradeoff(console: Console, answer: Tradeoff) -> None:
    """Print a row for each number of channels."""
    before = [None, *(point.separation_m for point in answer.points)]
    rows = [_point_row(point, before_m) for point, before_m in zip(answer.points, before, strict=False)]
    header = ("channels", f"{answer.objective} (m)", "saves (m)", "bound (m)", "status", "in use")
    show_table(console, header, rows, align=">>>><<")
    if any(point.status in ("feasible", "unknown") for point in answer.points):
        stopped = "was interrupted" if answer.interrupted else "ran out of time"
        console.print(f"The search {stopped}: a better plan may exist, down to each row's bound.")
    if len(answer.problem.channels) == 1:
        console.print("The problem has one channel. List more under channels to see what they would buy.")


def _point_row(point: Point, before_m: float | None) -> tuple[str, ...]:
    value_m = point.separation_m
    return (
        str(point.channels),
        "no plan" if value_m is None else f"{value_m:.3f}",
        "" if value_m is None or before_m is None else f"{before_m - value_m:z.3f}",
        "" if point.bound_m is None or value_m is None else _bound(point.bound_m, value_m),
        point.status,
        some_of(point.channels_used),
    )


def _bound(bound_m: float, value_m: float) -> str:
    """Rounded down, unless it is the value itself."""
    return f"{value_m if bound_m == value_m else thousandths_down(bound_m):.3f}"
