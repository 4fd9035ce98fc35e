"""The data that the report's script draws and tabulates on demand."""

import math
from collections import defaultdict
from typing import Any

from optimiser.geometry.room import spread_m
from optimiser.output.checked_plan import CheckedPlan, Terminal, positions
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.kinds.availability import availability_drawing
from optimiser.output.figures.kinds.conflicts import conflict_drawing
from optimiser.output.figures.kinds.corridors import corridor_drawings, find_corridors
from optimiser.output.figures.kinds.margins import margin_drawings
from optimiser.output.figures.kinds.overview import map_drawing
from optimiser.output.figures.kinds.profiles import profile_drawing
from optimiser.output.figures.kinds.sites import site_drawings
from optimiser.output.figures.shapes import Axis, Drawing, Label, Mark, Style
from optimiser.output.formatting import rounded_down, rounded_up
from optimiser.output.report.links import link_rows
from optimiser.output.report.practices import Opinion
from optimiser.output.schedule import in_working_order, schedule
from optimiser.physics.spectrum import gap_ghz
from optimiser.results.verdict import Interferer, Receiver

Data = dict[str, Any]

# The steps that all profiles share (about 1.5 MB), and the fewest and most in one layer of one.
_PROFILE_STEPS, _FEWEST_STEPS, _MOST_STEPS = 50_000, 24, 2_000
# Columns of the schedule that the page does not show.
_UNUSED = {"end", "status", "length_m", "transmit_channel", "receive_channel", "lat", "lon", "azimuth_from"}
_UNUSED |= {"corner_east_m", "corner_north_m", "margin_db", "fade_margin_db", "closes", "outage_hours"}


def payload(checked: CheckedPlan, other: Opinion | None) -> Data:
    """Plain data. A closed eye is None."""
    canvas, packer = Canvas(checked), _Packer()
    entries = defaultdict(list)
    for entry in in_working_order(schedule(checked)):
        facts = vars(entry).items()
        entries[entry.site].append(
            {key: value for key, value in facts if value is not None and key not in _UNUSED}
        )
    sites = [
        {
            "name": site,
            "spread_m": round(spread_m(positions(terminals)), 3),
            "fails": any(terminal.link.name in checked.violation_messages for terminal in terminals),
            "terminals": entries[site],
            "drawings": packer.pack(*site_drawings(canvas, site)),
        }
        for site, terminals in checked.sites.items()
    ]
    corridors = [
        {
            "name": corridor.title,
            "links": corridor.links,
            "fails": any(link in checked.violation_messages for link in corridor.links),
            "drawings": packer.pack(*corridor_drawings(canvas, corridor)),
        }
        for corridor in find_corridors(checked)
        if len(corridor.links) > 1
    ]
    layers = len({layer.kind for layer in checked.problem.terrain}) + bool(checked.problem.buildings)
    most_steps = max(_PROFILE_STEPS // (len(checked.links) * max(layers, 1)), _FEWEST_STEPS)
    links = [
        {**row, "profile": packer.pack(profile_drawing(canvas, row["name"], min(most_steps, _MOST_STEPS)))[0]}
        for row in link_rows(checked)
    ]
    availability = availability_drawing(canvas)
    return {
        "links": links,
        "availability": packer.pack(availability) if availability else [],
        "sun_year": checked.sunlight and checked.sunlight.year,
        "cumulative": checked.problem.aggregation == "cumulative",
        "practice": checked.problem.practice or "g640",
        "other_practice": other and other.practice,
        "receivers": _receivers(checked, other),
        "sites": sorted(sites, key=lambda site: (not site["fails"], -len(entries[str(site["name"])]))),
        "corridors": sorted(corridors, key=lambda corridor: not corridor["fails"]),
        "map": packer.pack(map_drawing(canvas))[0],
        "graph": packer.pack(conflict_drawing(canvas))[0],
        "margins": packer.pack(*margin_drawings(checked)),
        "legend": [[name, packer.number(style)] for name, style in canvas.legend.items()],
        "styles": [vars(style) for style in packer.styles],
    }


def _receivers(checked: CheckedPlan, other: Opinion | None) -> list[Data]:
    """Every receiver with its working, least margin first."""
    ends = [(end, end.receiver) for pair in checked.links.values() for end in pair[::-1] if end.receiver]
    ends.sort(key=lambda item: (item[1].ok, item[1].margin_db))
    margins_db = (
        {(r.link, r.direction): rounded_down(r.margin_db) for r in other.verdict.receivers} if other else {}
    )
    return [
        {
            **_receiver(checked, end, receiver),
            "other_margin_db": margins_db.get((receiver.link, receiver.direction)),
        }
        for end, receiver in ends
    ]


def _receiver(checked: CheckedPlan, terminal: Terminal, receiver: Receiver) -> Data:
    sender = checked.links[terminal.link.name][terminal.end == "from"]
    equipment, transmitter = (checked.problem.equipment[end.equipment] for end in (terminal, sender))
    return {
        **receiver.to_dict(),
        "site": terminal.site,
        "length_m": round(receiver.length_m, 1),
        "worst_pair_db": rounded_up(receiver.worst_pair_db),
        "total_db": rounded_up(receiver.total_db),
        "margin_db": rounded_down(receiver.margin_db),
        "bandwidth_ghz": equipment.bandwidth_ghz,
        "extinction_db": transmitter.extinction_db,
        "threshold": equipment.threshold,
        "interferers": [_interferer(checked, receiver, other) for other in receiver.interferers],
    }


def _interferer(checked: CheckedPlan, receiver: Receiver, other: Interferer) -> Data:
    channel = checked.links[other.link][other.direction == "reverse"].sends
    wanted, stray = (checked.problem.channels[name]._band for name in (receiver.channel, str(channel)))
    data = {**other.to_dict(), "channel": channel, "gap_ghz": gap_ghz(wanted, stray)}
    short = {key: float(f"{value:.6g}") if isinstance(value, float) else value for key, value in data.items()}
    return {**short, "penalty_db": rounded_up(other.penalty_db), "ok": other.penalty_db <= receiver.budget_db}


class _Packer:
    """Turns drawings into short JSON: each style once, and no field that holds its default."""

    def __init__(self) -> None:
        self.styles: dict[Style, int] = {}

    def number(self, style: Style) -> int:
        return self.styles.setdefault(style, len(self.styles))

    def pack(self, *drawings: Drawing) -> list[Data]:
        return [
            {
                "title": drawing.title,
                "caption": drawing.caption,
                "squeezes": drawing.squeezes,
                "x": _axis(drawing.x),
                "y": _axis(drawing.y),
                "shapes": [self._shape(shape) for shape in drawing.shapes],
                "labels": [_label(label) for label in drawing.labels],
            }
            for drawing in drawings
        ]

    def _shape(self, shape: Mark) -> Data:
        extras = {key: getattr(shape, key) for key in ("links", "site", "title", "radius_m")}
        return {
            "style": self.number(shape.style),
            "runs": [run.round(3).ravel().tolist() for run in shape.runs],
            **{key: value for key, value in {"dots": shape.kind == "dots", **extras}.items() if value},
        }


def _axis(axis: Axis) -> Data:
    ticked = {"ticked": [round(value, 3) for value in axis.ticked]} if axis.ticked else {}
    return {
        "low": round(axis.low, 4),
        "high": round(axis.high, 4),
        "pixels": axis.pixels,
        "title": axis.title,
        **ticked,
    }


def _label(label: Label) -> Data:
    return {
        **{key: value for key, value in vars(label).items() if value},
        "at": [round(value, 3) for value in label.at],
        "offset": [round(value, 1) for value in label.offset],
        "width_px": math.ceil(label.width_px),
    }
