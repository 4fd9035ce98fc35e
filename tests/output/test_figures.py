"""What the drawings hold, and the files made from them."""

import itertools
import math
import warnings
from xml.dom import minidom

import numpy as np
import pytest

from optimiser.errors import InputError
from optimiser.output.checked_plan import check_afresh
from optimiser.output.figures.canvas import Canvas
from optimiser.output.figures.colours import FAILING, channel_style
from optimiser.output.figures.files import figure
from optimiser.output.figures.kinds.conflicts import conflict_drawing
from optimiser.output.figures.kinds.corridors import corridor_drawings, find_corridors
from optimiser.output.figures.kinds.margins import margin_drawings
from optimiser.output.figures.kinds.sites import site_drawings
from optimiser.output.figures.labels import LINE_PX, Labeller
from optimiser.output.figures.shapes import to_scale
from optimiser.readers.problem import load
from tests.builders import pinned_link, problem_data
from tests.output.cases import AWKWARD, awkward, example_3, on_rails


def canvas_of(problem, plan=None):
    return Canvas(check_afresh(problem, plan))


def lines(drawing):
    return {shape.links: shape for shape in drawing.shapes if shape.kind == "lines" and shape.links}


def test_corridor_shows_which_terminal_faces_which_whatever_the_bearing():
    # Northwards, so the left-hand side is west. B is stated from the far end.
    links = [pinned_link("A", (0, 0, 9), (-3, 400, 9)), pinned_link("B", (0, 400, 9), (-3, 0, 9))]
    links.append(pinned_link("away", (3, 0, 9), (300, 0, 9)))
    canvas = canvas_of(load(problem_data(links)))
    pair, lone = find_corridors(canvas.checked)
    assert (pair.links, lone.links) == (("A", "B"), ("away",))
    (above,) = corridor_drawings(canvas, pair)
    assert lines(above)["A",].runs[0] == pytest.approx(np.array([[0, 0], [400, 3]]))
    assert lines(above)["B",].runs[0] == pytest.approx(np.array([[0, 3], [400, 0]]))
    assert sorted(label.text for label in above.labels) == ["A", "A", "B", "B"]


def test_site_is_to_scale_and_seen_from_behind_its_terminals():
    plan, elevation = site_drawings(canvas_of(*on_rails(["L1", "L2", "L3"])), "west")
    for drawing in (plan, elevation):
        assert math.dist(drawing.pixel((0, 0)), drawing.pixel((1, 0))) == pytest.approx(
            math.dist(drawing.pixel((0, 0)), drawing.pixel((0, 1)))
        )
    # Looking east, north is on the left.
    assert "90°" in elevation.caption
    names = sorted((label for label in elevation.labels if not label.muted), key=lambda label: label.at)
    assert [label.text for label in names] == ["L3", "L2", "L1"]
    assert [label.text for label in elevation.labels if label.muted] == ["2.1", "2.1", "4.2 m"]


def test_conflict_graph_marks_only_the_pair_that_fails():
    links = [
        pinned_link(name, (0, y, 9), (400, y, 9))
        for name, y in zip("ABCDE", (0, 1.2, 40, 41.8, 90), strict=True)
    ]
    drawing = conflict_drawing(canvas_of(load(problem_data(links))))
    assert {pair: shape.style.colour == FAILING for pair, shape in lines(drawing).items()} == {
        ("A", "B"): True,
        ("C", "D"): False,
    }
    assert drawing.caption.endswith("left out: 1.")


def test_margin_bars_are_shares_of_the_budget():
    (bars,) = margin_drawings(check_afresh(example_3(), None))
    assert lines(bars)["L2",].runs[0][:, 0].max() == pytest.approx(100 * 0.672 / 0.5, abs=0.3)


@pytest.mark.parametrize("seed", range(10))
def test_labels_never_overlap_or_leave_the_frame(seed):
    random = np.random.default_rng(seed)
    points = random.integers(0, 8, (int(random.integers(2, 60)), 2)).astype(float)
    drawing = to_scale("", points, ("", ""))
    labeller = Labeller(drawing, points)
    for number, point in enumerate(points.tolist()):
        labeller.beside(tuple(point), f"link {number}")
    boxes = [(np.add(drawing.pixel(k.at), k.offset), k.width_px) for k in drawing.labels if not k.crowded]
    assert boxes and len(drawing.labels) == len(points)
    assert all(width / 2 <= at[0] <= drawing.x.pixels - width / 2 for at, width in boxes)
    for (first, width), (second, other_width) in itertools.combinations(boxes, 2):
        across, down = abs(first - second)
        assert across >= (width + other_width) / 2 or down >= LINE_PX - 1


def test_no_two_channels_of_a_dense_grid_look_alike():
    styles = [channel_style(index) for index in range(96)]
    assert len(set(styles)) == 96
    assert len({(style.colour, style.dash) for style in styles[:18]}) == 18


@pytest.mark.parametrize("kind", ["corridor", "site", "map", "conflicts", "margins"])
def test_svg_keeps_names_as_text(tmp_path, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure(*awkward(), kind, path=tmp_path / "a.svg")
    nodes = minidom.parse(str(tmp_path / "a.svg")).getElementsByTagName("text")
    texts = {node.firstChild.data.removesuffix(" forward") for node in nodes if node.firstChild}
    assert texts >= ({"<i>&'$x^$/", "@SUM(A1)"} if kind == "map" else set(AWKWARD))


def test_png_and_notebook_picture_need_no_font_for_every_letter(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        picture = figure(*on_rails(["屋上-é", "\U00013000"]), path=tmp_path / "a.PNG")
        shown = picture._repr_png_()
    assert shown[:4] == (tmp_path / "a.PNG").read_bytes()[:4] == b"\x89PNG"


def test_figure_of_a_failing_plan_says_so():
    assert figure(example_3()).texts[0].get_text().startswith("UNSAFE")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "mpa"}, "no kind of figure called 'mpa'. Choose from 'map'"),
        ({"kind": "site", "site": "wets"}, "Choose from 'west'"),
        ({"link": "L9"}, "no link called 'L9'"),
        ({"kind": "map", "site": "west"}, "takes no site"),
    ],
)
def test_wrong_choices_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        figure(*on_rails(["L1"]), **options)


def test_side_view_takes_the_climb_out():
    links = [pinned_link("A", (0, 0, 10), (400, 0, 52)), pinned_link("B", (0, 3, 12), (400, 3, 50))]
    canvas = canvas_of(load(problem_data(links)))
    _, side = corridor_drawings(canvas, *find_corridors(canvas.checked))
    assert lines(side)["A",].runs[0][:, 1] == pytest.approx([0, 2])
    assert lines(side)["B",].runs[0][:, 1] == pytest.approx([2, 0])
