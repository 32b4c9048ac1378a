"""Generalized moment selection, and the two rules for paired inequalities."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array

Selection: TypeAlias = Literal["hard", "linear"] | Callable[[Array], ArrayLike]
PairRule: TypeAlias = Literal["package", "weighted"]


def hard(xi: Array) -> Array:
    return np.where(xi >= -1, 0.0, -np.inf)


def linear(xi: Array) -> Array:
    return np.minimum(xi, 0.0)


def selection_function(selection: Selection) -> Callable[[Array], ArrayLike]:
    if callable(selection):
        return selection
    checks.one_of(selection, "selection", ("hard", "linear"))
    return hard if selection == "hard" else linear


def select(function: Callable[[Array], ArrayLike], xi: Array) -> Array:
    phi = checks.floats(function(xi), "selection(ξ)")
    if phi.shape != xi.shape or not (phi < np.inf).all():
        raise InputError("selection must map the array ξ to as many numbers, finite or −inf.")
    return phi


def pair_weights(h: Array, pairs: Array) -> Array:
    """The weight μ̂ of each pair's first member, (E.14)-(E.15)."""
    first, total = h[pairs[:, 0]], h[pairs].sum(axis=1)
    share = np.divide(first, total, out=np.zeros(len(pairs)), where=total != 0)
    return np.asarray(1 - np.clip(share, 0, 1))


def tie_pairs(rule: PairRule, pairs: Array, h: Array, phi: Array, *arrays: Array) -> None:
    """Rewrite the rows of each array in place, so that a binding pair acts as one equality."""
    binds = phi[pairs] == 0 if rule == "package" else phi[pairs] > -np.inf
    tied = pairs[binds.all(axis=1)]
    if not len(tied):
        return
    first, second = tied.T
    for array in arrays:
        if rule == "weighted":
            weight = pair_weights(h, tied)[:, None]
            array[first] = weight * array[first] - (1 - weight) * array[second]
        array[second] = -array[first]
