"""What linear rows settle in a Θ with discrete parameters: narrower bounds, and followers."""

from collections.abc import Sequence

import numpy as np

from eamopt.common.arrays import TINY, Array
from eamopt.problem import polytope
from eamopt.problem.axis import ON_A_LEVEL, Axis


def tightened(axes: Sequence[Axis], A: Array, b: Array) -> tuple[Array, Array]:
    """The bounds that the rows imply, moved inwards to levels."""
    limits = np.array([(axis.lower, axis.upper) for axis in axes])
    lower, upper = polytope.tighten(limits[:, 0], limits[:, 1], A, b)
    for k, axis in enumerate(axes):
        if axis.count:
            first = np.ceil(axis.place(lower[k]) - ON_A_LEVEL)
            last = np.floor(axis.place(upper[k]) + ON_A_LEVEL)
            lower[k], upper[k] = axis.level(first), axis.level(max(first, last))
    return lower, upper


def free_parameters(axes: Sequence[Axis], basis: Array) -> tuple[list[int], Array]:
    """Parameters that span Θ's directions, and how θ changes with each of them."""
    lengths = np.linalg.norm(basis, axis=1, keepdims=True)
    widths = np.array([[axis.upper - axis.lower] for axis in axes])
    moves = lengths > polytope.NEGLIGIBLE * widths
    directions = np.where(moves, basis / np.maximum(lengths, TINY), 0)

    def need_of_an_axis(k: int) -> tuple[bool, bool, bool, bool, int]:
        axis = axes[k]
        return axis.labelled, axis.listed is not None, axis.count > 0, axis.log, -axis.count

    free: list[int] = []
    for k in sorted(range(len(axes)), key=need_of_an_axis, reverse=True):
        tried = directions[[*free, k]]
        if tried.size and np.linalg.matrix_rank(tried, polytope.NEGLIGIBLE) > len(free):
            free.append(k)
    free.sort()
    spread = lengths * (directions @ np.linalg.inv(directions[free])) / lengths[free].T
    spread[free] = np.eye(len(free))
    return free, spread
