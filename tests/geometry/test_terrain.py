"""The walk over cells and the search's pyramids, against dense sampling and cases worked by hand."""

import numpy as np
import pytest

from optimiser.geometry.pyramids import buried, pyramids
from optimiser.geometry.terrain import HeightGrid, Terrain


def grid(heights_m, cell_m=1.0, turn_deg=0.0, corner=(0, 0)):
    """Columns run east and rows north from the corner, until the grid is turned."""
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    axes = np.array([[cos, sin], [-sin, cos]]) / cell_m
    heights_m = np.asarray(heights_m, dtype=np.float32)
    digest = repr((heights_m.tobytes(), heights_m.shape, cell_m, turn_deg, corner))
    return HeightGrid("grid", "ground", digest, heights_m, np.column_stack([axes, -axes @ corner]))


def searched(land, starts, ends, margin_m=0.0):
    points, rows = np.concatenate([starts, ends]), np.arange(len(starts))
    built = pyramids(land, points, margin_m)
    hits = [built.hit(each, points, rows, rows + len(rows)) for each in built.under(np.arange(len(points)))]
    return np.any([rows < 0, *hits], axis=0)


def blocked(grids, start, end, margin_m=0.0):
    """The checker's answer, once the search has given the same one both ways."""
    land, starts = Terrain(grids, None), np.array([start, end], dtype=float)
    there, back = land.lowest(starts, starts[::-1]).above_m < margin_m - 1e-6
    assert searched(land, starts, starts[::-1], margin_m).tolist() == [there, there] == [back, back]
    assert there or not buried(land, starts, margin_m).any()
    return there


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    heights_m = np.where(rng.random((2, 23, 37)) < 0.1, np.nan, 20 * rng.random((2, 23, 37)) ** 6)
    tiles = [grid(heights_m[0], 2, 0), grid(heights_m[1], 1.3, 25 * seed, (50, 10))]
    land = Terrain(tiles, None)
    starts, ends = rng.uniform([-10, -10, 5], [100, 60, 25], (2, 60, 3))
    lowest, unknown_m = land.lowest(starts, ends), land.unknown_m("ground", starts, ends)
    share = np.linspace(0, 1, 20_000)[:, None]
    close = 0
    for line, (start, end) in enumerate(zip(starts, ends, strict=True)):
        points, level_m = start + share * (end - start), np.hypot(*(end - start)[:2])
        top_m = land.heights_m("ground", points)
        sampled_m = np.nanmin(np.append(points[:, 2] - top_m, np.inf))
        assert lowest.above_m[line] <= sampled_m + 1e-9
        # Samples can miss the very corner of a cell.
        close += lowest.above_m[line] == pytest.approx(sampled_m, abs=0.01)
        assert unknown_m[line] == pytest.approx(np.isnan(top_m).mean() * level_m, abs=0.05)
    assert close >= 58
    for margin_m in (0, 2):
        assert searched(land, starts, ends, margin_m).tolist() == (lowest.above_m < margin_m).tolist()
    assert 10 < (lowest.above_m < 0).sum() < 50


def test_a_mast_one_cell_wide_blocks_at_every_bearing():
    heights_m = np.zeros((201, 201))
    heights_m[100, 100] = 30
    land, turn = Terrain([grid(heights_m)], None), np.radians(np.arange(0, 360, 0.5))
    ahead, aside = (np.column_stack([np.sin(at), np.cos(at), 0 * at]) for at in (turn, turn + np.pi / 2))
    half_width_m = np.abs(aside).sum(axis=1, keepdims=True) / 2
    for offset, hits in ((0, True), (0.999, True), (-0.999, True), (1.001, False)):
        middle = np.array([100.5, 100.5, 20]) + offset * half_width_m * aside
        starts, ends = middle - 90 * ahead, middle + 70 * ahead
        assert np.all((land.lowest(starts, ends).above_m < 0) == hits)
        assert np.all(searched(land, starts, ends) == hits)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ((0, 4, 5), (4, 0, 5), True),  # between two cells that meet at a corner
        ((2, -3, 5), (2, 9, 5), True),  # along the edge that they share
        ((1, 1.5, 5), (-9, 1.5, 5), False),  # on a wall, looking away
        ((1, 1.5, 5), (9, 1.5, 5), True),
        ((1.5, 1.5, 10), (9, 1.5, 11), False),  # standing on a cell
        ((1.5, 1.5, 10), (9, 1.5, 9.9), True),
        ((1.5, 1.5, 9), (1.5, 1.5, 30), True),  # upright
        ((1.5, 1.5, 10), (1.5, 1.5, 30), False),
        ((-9, -9, -5), (-1, 9, -5), False),  # off the grid
    ],
)
def test_edges_and_corners(start, end, expected):
    assert blocked([grid(np.diag([0, 10, 10, 0]))], start, end) == expected


@pytest.mark.parametrize("cell_m", [30, 7000])
def test_the_earth_bulges_between_the_ends(cell_m):
    # 5 km · 5 km / (2 · 6,371 km) = 1.962 m
    sea = [grid(np.zeros((1, 400)), cell_m)]
    assert blocked(sea, (1, 1, 1.96), (10_001, 1, 1.96))
    assert not blocked(sea, (1, 1, 1.965), (10_001, 1, 1.965))
    assert blocked(sea, (1, 1, 2.46), (10_001, 1, 2.46), margin_m=0.5)


def test_steps_give_each_cell_under_a_line():
    land = Terrain([grid([[1, 2], [np.nan, 4]], 10)], None)
    (steps,) = land.steps("ground", np.array([[5.0, 5, 0]]), np.array([[35.0, 5, 0]]))
    assert steps.edges_m == pytest.approx([0, 5, 15, 30], abs=0.01)
    assert steps.heights_m == pytest.approx([1, 2, np.nan], nan_ok=True)
