"""The array type, and choosing among points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TINY = 1e-300  # keeps a divisor from being zero


def read_only(array: Array) -> Array:
    array.setflags(write=False)
    return array


def distinct(points: Array, gap: float) -> Array:
    """The rows, in order, less those within `gap` of an earlier one in every coordinate."""
    kept: list[int] = []
    for index, point in enumerate(points):
        if not kept or np.abs(points[kept] - point).max(axis=1).min() > gap:
            kept.append(index)
    return points[kept]


def farthest_first(points: Array, taken: Array, count: int) -> list[int]:
    """Indices of `count` points, each as far as can be from `taken` and from those before it."""
    nearest = np.full(len(points), np.inf)
    for point in taken:
        nearest = np.minimum(nearest, ((points - point) ** 2).sum(axis=1))
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return chosen
