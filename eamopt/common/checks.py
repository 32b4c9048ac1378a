"""Checks that turn users' arguments into numbers."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.errors import InputError


def as_floats(value: Any, name: str) -> Array:
    """A fresh float64 copy, so that later changes by the caller cannot reach us."""
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, not {value!r:.80}.") from None


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def as_list(value: Any) -> list[Any]:
    """From nothing, one item, or a list of them."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]
