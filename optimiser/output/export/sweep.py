"""A sweep as a CSV file or a plot."""

import io
import math

from optimiser.output.formatting import metres_up
from optimiser.queries.sweep import FIGURES, Sweep
from optimiser.wording import counted

SWEEP_SUFFIXES = (".csv", ".png", ".svg", ".pdf")


def sweep_file(answer: Sweep, suffix: str) -> str | bytes:
    """The sweep as CSV, where a spacing is blank if none is enough, or as a plot."""
    if suffix != ".csv":
        return _plot(answer, suffix.removeprefix("."))
    return "".join(
        f"{','.join(row)}\n" for row in [(answer.over, "separation_m", "limited_by"), *sweep_rows(answer)]
    )


def sweep_rows(answer: Sweep) -> list[tuple[str, str, str]]:
    """Each value, its spacing rounded up, and what sets that."""
    return [
        (
            f"{value:.12g}",
            "" if point.separation_m is None else metres_up(point.separation_m),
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
