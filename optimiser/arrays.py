"""Array types and the few array idioms that every layer uses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def dot(first: Floats, second: Floats) -> Floats:
    """Dot product along the last axis; the others broadcast."""
    return np.asarray(np.einsum("...k,...k->...", first, second))


def norm(vectors: Floats) -> Floats:
    """Length along the last axis."""
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def angle_between(first: Floats, second: Floats) -> Floats:
    """The 3-D angle in radians. Uses atan2, because arccos loses milliradians."""
    x, y, z = first[..., 0], first[..., 1], first[..., 2]
    u, v, w = second[..., 0], second[..., 1], second[..., 2]
    cross = np.sqrt((y * w - z * v) ** 2 + (z * u - x * w) ** 2 + (x * v - y * u) ** 2)
    return np.asarray(np.arctan2(cross, x * u + y * v + z * w))


def groups(keys: NDArray[Any]) -> Iterator[tuple[int, Ints]]:
    """Each distinct integer key, with the indices that hold it."""
    order = np.argsort(keys, kind="stable")
    values, starts = np.unique(keys[order], return_index=True)
    yield from zip(values.tolist(), np.split(order, starts[1:]), strict=False)


def components(size: int, first: Ints, second: Ints) -> Ints:
    """For each vertex of a graph with these edges, the lowest one that it is connected to.

    Label propagation, because importing scipy's graphs would cost a small problem more than its search.
    """
    labels = np.arange(size)
    while (differ := labels[first] != labels[second]).any():
        first, second = first[differ], second[differ]
        ours, theirs = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(ours, theirs), np.minimum(ours, theirs))
        while (labels != (parents := labels[labels])).any():
            labels = parents
    return labels


def members(indices: Ints, size: int) -> Ints:
    """The distinct values among indices under `size`, in order. Many times quicker than `np.unique`."""
    present = np.zeros(size, dtype=bool)
    present[indices] = True
    return np.flatnonzero(present)


def record_table(dtype: np.dtype[Any], shape: int | tuple[int, ...], **columns: object) -> NDArray[Any]:
    """Records with these columns filled in, and the others zero."""
    table = np.zeros(shape, dtype)
    for name, column in columns.items():
        table[name] = column
    return table
