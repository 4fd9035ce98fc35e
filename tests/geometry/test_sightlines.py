"""Lines of sight, against dense sampling and against cases worked by hand."""

import numpy as np
import pytest
import shapely

from optimiser.geometry import skyline
from optimiser.geometry.footprints import footprint, grown
from optimiser.geometry.sightlines import crosses_wall
from optimiser.geometry.skyline import Skyline

BLOCK = shapely.box(0, 0, 10, 10)


def searched(sky, starts, ends):
    return sky.inside(starts) | sky.inside(ends) | crosses_wall(sky.walls(starts, ends), starts, ends)


def blockers(sky, start, end):
    """The checker's answer, once the search has given the same one both ways."""
    starts, ends = np.array([start, end], dtype=float), np.array([end, start], dtype=float)
    there, back = sky.blockers(starts, ends)
    assert set(there) == set(back)
    assert searched(sky, starts, ends).tolist() == [bool(there)] * 2
    return there


def star(rng, centre, radius_m):
    count = rng.integers(4, 12)
    turns = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
    return centre + radius_m * rng.uniform(0.5, 1, (count, 1)) * np.column_stack(
        [np.cos(turns), np.sin(turns)]
    )


def random_scene(rng):
    centres = rng.uniform(-40, 40, (8, 2))
    shapes = [footprint(star(rng, at, 16), [star(rng, at, 3)] * (n % 2)) for n, at in enumerate(centres)]
    return shapes, rng.uniform(5, 30, 8)


@pytest.mark.parametrize("margin_m", [0, 0.3, 2])
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_dense_sampling(seed, margin_m):
    rng = np.random.default_rng(seed)
    shapes, tops = random_scene(rng)
    sky = Skyline([str(n) for n in range(8)], shapes, tops, margin_m)
    starts, ends = rng.uniform([-55, -55, 0], [55, 55, 40], (2, 50, 3))
    named = sky.blockers(starts, ends)
    assert searched(sky, starts, ends).tolist() == [bool(ids) for ids in named]
    assert 5 < sum(map(bool, named)) < 48
    samples = starts[:, None] + np.linspace(0, 1, 1500)[:, None] * (ends - starts)[:, None]
    half_step_m = 0.06
    for index, (shape, top) in enumerate(zip(shapes, tops, strict=True)):
        x, y, z = np.moveaxis(samples, -1, 0)
        # Square corners reach at most √2 × 1.5 margins.
        within, around = shape.buffer(margin_m), shape.buffer(2.2 * margin_m + half_step_m)
        must = (shapely.contains_xy(within, x, y) & (z < top + margin_m)).any(axis=1)
        may = (shapely.contains_xy(around, x, y) & (z < top + margin_m + half_step_m)).any(axis=1)
        found = np.array([str(index) in ids for ids in named])
        assert np.all(must <= found)
        assert np.all(found <= may)


@pytest.mark.parametrize("seed", range(10))
def test_walls_hold_all_that_lines_between_two_roofs_can_hit(seed):
    rng = np.random.default_rng(seed)
    sky = Skyline(list("abcdefgh"), *random_scene(rng), 0.2 * (seed % 2))
    near, far = (rng.uniform([-50, -50, 12], [50, 50, 30]) + rng.uniform(-8, 8, (15, 3)) for _ in range(2))
    starts, ends = np.repeat(near, 15, axis=0), np.tile(far, (15, 1))
    assert searched(sky, starts, ends).tolist() == [bool(ids) for ids in sky.blockers(starts, ends)]


@pytest.mark.parametrize("margin_m", [0, 1])
def test_where_lines_touch_everything_the_search_is_stricter_by_micrometres_at_most(margin_m):
    rng = np.random.default_rng(0)
    shapes = [shapely.box(x, y, x + 2, y + 2) for x, y in rng.integers(0, 7, (14, 2)) * 2]
    scene = [str(n) for n in range(14)], shapes, rng.integers(1, 5, 14)
    sky, larger = Skyline(*scene, margin_m), Skyline(*scene, margin_m + 1e-5)
    starts, ends = rng.integers([-2, -2, 0], [17, 17, 7], (2, 3000, 3)).astype(float)
    checked, nearly = (np.array([bool(ids) for ids in each.blockers(starts, ends)]) for each in (sky, larger))
    found = searched(sky, starts, ends)
    assert np.all(checked <= found)
    assert np.all(found <= nearly)
    assert (checked != found).sum() < 10


def test_walls_leave_out_what_is_beside_or_under_every_line():
    shapes = [shapely.box(20, -5, 30, 5), shapely.box(70, -5, 80, 5), shapely.box(40, 20, 50, 30)]
    sky = Skyline(["near", "far", "beside"], shapes, [25, 25, 99], 0)
    walls = sky.walls(np.array([[0.0, -1, 10], [0, 1, 10]]), np.array([[100.0, 0, 50]]))
    # The lines are at 18 m and 22 m over the near block's two walls, and at 38 m or more over the far one.
    assert walls[:, 0] == pytest.approx([20, 30], abs=1e-5)


@pytest.mark.parametrize(
    ("start", "end", "blocked"),
    [
        ((5, 5, 20), (50, 5, 20), False),  # lying on the roof
        ((5, 5, 20), (50, 5, 19.9), True),  # dipping through it
        ((10, 5, 8), (50, 9, 8), False),  # on the wall, looking away
        ((10, 5, 19), (-50, 5, 90), True),  # on the wall, looking out through the roof
        ((-5, -5, 8), (15, 15, 8), True),  # in at one corner and out at the other
        ((-5, 5, 19.99999), (15, 5, 19.99999), True),
        ((5, 5, 3), (6, 6, 3), True),  # wholly inside
        ((5, 5, 10), (5, 5, 30), True),  # upright
        ((5, 5, 20), (5, 5, 30), False),
    ],
)
def test_touching_is_clear_and_entering_is_not(start, end, blocked):
    assert blockers(Skyline(["b"], [BLOCK], [20], 0), start, end) == ("b",) * blocked


def test_no_line_slips_between_buildings_that_touch():
    terrace = Skyline(["a", "b"], [BLOCK, shapely.box(10, 0, 20, 10)], [20, 15], 0)
    assert blockers(terrace, (10, -5, 8), (10, 15, 8))
    assert not blockers(terrace, (10, -5, 16), (10, 15, 16))
    corner_to_corner = Skyline(["a", "b"], [BLOCK, shapely.box(10, 10, 20, 20)], [20, 20], 0)
    assert blockers(corner_to_corner, (5, 15, 8), (15, 5, 8))


def test_clearance_holds_beside_above_and_on_the_own_roof():
    sky = Skyline(["b"], [BLOCK], [20], 1)
    assert blockers(sky, (-5, 10.99, 8), (15, 10.99, 8))
    assert not blockers(sky, (-5, 11, 8), (15, 11, 8))
    assert blockers(sky, (-5, 5, 20.99), (15, 5, 20.99))
    assert not blockers(sky, (9.5, 5, 21.2), (109.5, 5, 11.2))  # 21.05 m where it leaves the margin
    assert blockers(sky, (0.5, 5, 21.2), (100.5, 5, 11.2))


def test_a_courtyard_is_open_and_blockers_come_in_order():
    court = footprint([(0, 0), (30, 0), (30, 30), (0, 30)], [[(10, 10), (20, 10), (20, 20), (10, 20)]])
    sky = Skyline(["far", "court"], [shapely.box(50, 0, 60, 30), court], [20, 20], 0)
    assert blockers(sky, (11, 15, 2), (19, 15, 2)) == ()
    assert blockers(sky, (11, 15, 2), (90, 15, 2)) == ("court", "far")


def test_a_ring_that_winds_twice_is_solid_in_the_middle():
    pentagram = [(10 * np.sin(n * 0.8 * np.pi), 10 * np.cos(n * 0.8 * np.pi)) for n in range(5)]
    assert footprint(pentagram).contains(shapely.Point(0, 0))
    assert footprint([(0, 0), (10, 10), (10, 0), (0, 10)]).area == pytest.approx(50)


@pytest.mark.parametrize("margin_m", [0.01, 0.5, 5])
def test_growth_holds_every_point_within_the_margin(margin_m):
    rng = np.random.default_rng(1)
    shapes = [footprint(star(rng, np.zeros(2), 10)) for _ in range(50)]
    shapes += [shapely.Point(0, 0).buffer(10, quad_segs=64), footprint([(0, 0), (50, 0.1), (50, -0.1)])]
    rounded = shapely.buffer(shapes, margin_m - 1e-7, quad_segs=32)
    assert shapely.covers(grown(np.array(shapes), margin_m), rounded).all()


@pytest.mark.parametrize("margin_m", [0, 1])
def test_only_buildings_near_a_line_are_worked_on(monkeypatch, margin_m):
    worked_on = set()
    monkeypatch.setattr(skyline, "mended", lambda shapes: worked_on.update(shapes) or shapes)
    shapes = [shapely.box(x, y, x + 10, y + 10) for x in range(0, 600, 20) for y in range(0, 600, 20)]
    sky = Skyline([str(n) for n in range(900)], shapes, [20] * 900, margin_m)
    assert blockers(sky, (15, 5, 8), (55, 5, 8)) == ("30", "60")
    assert worked_on == {shapes[30], shapes[60]}
