"""Whether two lines of sight cross. Only arithmetic is used, so it runs on arrays and in the kernel alike."""

from typing import Any

from optimiser.geometry.room import SAME_PLACE_M

Point = Any
"""East, north and up: three numbers, or three arrays that broadcast."""


def lines_cross(a: Point, b: Point, c: Point, d: Point) -> Any:
    """Whether a–b and c–d cross seen from above or, if one runs over the other, seen from the side."""
    east, north = b[0] - a[0], b[1] - a[1]
    length = (east * east + north * north) ** 0.5 + 1e-12
    east, north = east / length, north / length
    c_along, c_across = _turned(c[0] - a[0], c[1] - a[1], east, north)
    d_along, d_across = _turned(d[0] - a[0], d[1] - a[1], east, north)
    stacked = (abs(c_across) <= SAME_PLACE_M) & (abs(d_across) <= SAME_PLACE_M)
    from_above = _cross_in_plane(length, 0.0 * length, c_along, c_across, d_along, d_across)
    from_the_side = _cross_in_plane(length, b[2] - a[2], c_along, c[2] - a[2], d_along, d[2] - a[2])
    return from_above | (stacked & from_the_side)


def _turned(x: Any, y: Any, east: Any, north: Any) -> tuple[Any, Any]:
    return x * east + y * north, y * east - x * north


def _cross_in_plane(bx: Any, by: Any, cx: Any, cy: Any, dx: Any, dy: Any) -> Any:
    """For a line from the origin to b, and one from c to d."""
    return _parts(bx, by, cx, cy, dx, dy) & _parts(dx - cx, dy - cy, -cx, -cy, bx - cx, by - cy)


def _parts(x: Any, y: Any, px: Any, py: Any, qx: Any, qy: Any) -> Any:
    """Whether p and q lie clearly on opposite sides of the line through the origin along (x, y)."""
    p, q, least = x * py - y * px, x * qy - y * qx, SAME_PLACE_M * (x * x + y * y) ** 0.5
    return (p * q < 0) & (abs(p) > least) & (abs(q) > least)


COMPILED = (lines_cross, _turned, _cross_in_plane, _parts)
"""The functions that the kernel calls, directly or not."""
