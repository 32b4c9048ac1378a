"""Array types, and the checks that turn users' arguments into them."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eamopt.errors import InputError

Array = NDArray[Any]


def as_floats(value: Any, name: str) -> Array:
    """A fresh float64 copy, so that later changes by the caller cannot reach us."""
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, not {value!r:.80}.") from None


def whole_number(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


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
