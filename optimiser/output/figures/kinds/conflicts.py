"""The conflict graph of a plan, drawn group by group."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from optimiser.arrays import Floats
from optimiser.output.figures import colours
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.labels import Labeller
from optimiser.output.figures.shapes import WIDE_PX, WIDTH_PX, Drawing, Mark, Style, to_scale
from optimiser.output.formatting import decibels, rounded_up
from optimiser.results.verdict import Verdict

_FAINT_DB = 0.005
_MOST_EDGES = 3000
_MOST_IN_A_RING = 12
_MOST_NAMES = 120
# Between groups, where a group of n links is √n wide.
_GAP = 0.8
# A receiver over budget blames each interferer that takes this share of it, and always its worst.
_BLAMED_SHARE = 0.05


@dataclass(frozen=True, order=True)
class _Conflict:
    """The worst that two links do to each other."""

    breaks_rule: bool
    budget_share: float
    case_b: bool
    words: str


def _edges(verdict: Verdict) -> list[tuple[tuple[str, ...], _Conflict]]:
    """Worst first. Taken from the verdict, so that the picture cannot disagree with the tables."""
    found = defaultdict(list)
    for receiver in verdict.receivers:
        for rank, other in enumerate(receiver.interferers):
            share = other.penalty_db / receiver.budget_db
            blamed = not receiver.ok and (rank == 0 or share >= _BLAMED_SHARE)
            if blamed or other.penalty_db >= _FAINT_DB:
                cost = decibels(rounded_up(other.penalty_db), unit=" dB")
                words = f"{other.link} into {receiver.link}: case {other.case}, {cost}"
                found[tuple(sorted((receiver.link, other.link)))].append(
                    _Conflict(blamed, share, other.case == "B", words)
                )
    for violation in verdict.violations:
        if violation.kind != "budget":
            for other_link in violation.links[1:]:
                pair = tuple(sorted((violation.links[0], other_link)))
                found[pair].append(_Conflict(True, math.inf, False, violation.message))
    return sorted(((pair, max(all_)) for pair, all_ in found.items()), key=lambda item: item[1], reverse=True)


def conflict_drawing(canvas: Canvas) -> Drawing:
    """A dot for each link that meets another, and a line for each such pair."""
    checked = canvas.checked
    edges = _edges(checked.verdict)
    graph = nx.Graph([pair for pair, _ in edges[:_MOST_EDGES]])
    places = _arranged(graph, list(checked.links))
    points = np.array(list(places.values())).reshape(-1, 2)
    width_px = WIDE_PX if len(graph) > 2 * _MOST_IN_A_RING else WIDTH_PX
    drawing = to_scale("Conflict graph", points if places else np.zeros((1, 2)), ("", ""), width_px=width_px)
    drawing.caption = _caption(len(checked.links) - len(graph), len(edges))
    for pair, edge in reversed(edges[:_MOST_EDGES]):
        run = np.array([places[link] for link in pair])
        drawing.shapes.append(Mark("lines", [run], _style(edge), pair, title=edge.words))
    labeller = Labeller(drawing, points)
    for link in sorted(places, key=lambda link: link not in checked.violation_messages):
        drawing.shapes += canvas.dots(link, places[link][None])
        outwards = (places[link] - np.mean([places[other] for other in graph[link]], axis=0)) * (1, -1)
        if len(places) <= _MOST_NAMES or (
            link in checked.violation_messages and len(checked.violation_messages) <= _MOST_NAMES
        ):
            labeller.beside(tuple(places[link].tolist()), link, towards=tuple(outwards.tolist()))
        else:
            labeller.on_zoom(tuple(places[link].tolist()), link)
    return drawing


def _caption(left_out: int, pairs: int) -> str:
    if not pairs:
        return f"No pair of links breaks a rule or costs {_FAINT_DB} dB."
    caption = (
        f"A line joins two links if one is a main interferer of the other, costing {_FAINT_DB} dB or more. "
        "It is thicker for more, dashed in case B, and red where a rule is broken."
    )
    if pairs > _MOST_EDGES:
        caption += f" Only the worst {_MOST_EDGES:,} of {pairs:,} pairs are drawn."
    return caption + (f" Links without a line are left out: {left_out:,}." if left_out else "")


def _style(edge: _Conflict) -> Style:
    dash = (4.0, 3.0) if edge.case_b else ()
    if edge.breaks_rule:
        return replace(colours.VIOLATION_LINE, dash=dash)
    return Style("#8793a1", width=round(0.5 + 1.5 * min(edge.budget_share, 1), 1), dash=dash)


def _arranged(graph: nx.Graph, order: list[str]) -> dict[str, Floats]:
    """Each group of linked nodes in a square of its own, the squares in rows from the largest down."""
    rank = {link: index for index, link in enumerate(order)}
    parts = [sorted(part, key=rank.__getitem__) for part in nx.connected_components(graph)]
    parts.sort(key=lambda part: (-len(part), rank[part[0]]))
    row_width = 1.3 * math.sqrt(len(graph))
    places: dict[str, Floats] = {}
    left = top = row_height = 0.0
    for part in parts:
        side = math.sqrt(len(part))
        if left and left + side > row_width:
            left, top, row_height = 0.0, top - row_height, 0.0
        # Built in order, because a subgraph's order, and so its layout, changes from run to run.
        group = nx.Graph()
        group.add_nodes_from(part)
        group.add_edges_from(graph.edges(part))
        ring = len(part) <= _MOST_IN_A_RING
        inner = nx.circular_layout(group) if ring else nx.spring_layout(group, seed=0)
        reach = (side - _GAP) / 2
        points = reach * np.array([inner[link] for link in part])
        points += (left + side / 2, top - points[:, 1].max())
        places.update(zip(part, points, strict=True))
        left, row_height = left + side, max(row_height, float(np.ptp(points[:, 1])) + _GAP)
    return places
