"""Linear programs over the valid values of a Θ with discrete parameters, by HiGHS."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp

from eamopt.common.arrays import Array
from eamopt.errors import InputError
from eamopt.problem import polytope
from eamopt.problem.axis import Axis

_MOST_NODES = 10_000  # not a time limit, since the same seed must give the same run
_NEAR_ENOUGH = 0.2  # as a share of the least distance


class IntegerProgram:
    """θ = origin + basis z, where z holds a share of a range, a count of steps, or one switch for
    each number of a list."""

    def __init__(self, axes: Sequence[Axis], A: Array, b: Array) -> None:
        self._origin = np.array([axis.lower for axis in axes])
        self._basis = block_diag(*map(_columns, axes))
        sizes = [_columns(axis).size for axis in axes]
        self._whole = np.repeat([axis.count > 0 for axis in axes], sizes)
        stepped = [axis.count - 1 if axis.count and axis.listed is None else 1 for axis in axes]
        self._most = np.repeat(stepped, sizes)
        owners = np.repeat(np.eye(len(axes)), sizes, axis=1)
        switches = owners[[axis.listed is not None for axis in axes]]
        rows, limits = polytope.normalized(A @ self._basis, b - A @ self._origin)
        self._rows = np.vstack([rows, switches])
        self._limits = np.r_[limits, np.ones(len(switches))]

    def furthest(self, p: Array) -> Array:
        """The θ that maximizes p'θ."""
        gains = p @ self._basis
        return self._solve(-gains / (np.abs(gains).max() or 1.0), self._rows, self._limits, 0.0)

    def nearest(self, theta: Array, units: Array) -> Array:
        """A θ that about minimizes Σ |change| / units."""
        d, moves = len(theta), self._basis / units[:, None]
        offset, distances = (theta - self._origin) / units, -np.eye(len(theta))
        padding = np.zeros((len(self._rows), d))
        rows = np.block([[self._rows, padding], [moves, distances], [-moves, distances]])
        cost = np.r_[np.zeros(len(self._whole)), np.ones(d)]
        return self._solve(cost, rows, np.r_[self._limits, offset, -offset], _NEAR_ENOUGH)

    def _solve(self, cost: Array, rows: Array, limits: Array, gap: float) -> Array:
        extra = len(cost) - len(self._whole)
        found = milp(
            cost,
            integrality=np.r_[self._whole, np.zeros(extra)],
            bounds=Bounds(0, np.r_[self._most, np.full(extra, np.inf)]),
            constraints=LinearConstraint(rows, ub=limits),
            options={"mip_rel_gap": gap, "node_limit": _MOST_NODES},
        )
        if found.x is None:
            raise InputError(
                "linear leaves no point at the parameters' allowed values. Check its rows, or "
                "allow more values."
            )
        z = found.x[: len(self._whole)]
        return np.asarray(self._origin + self._basis @ np.where(self._whole, z.round(), z))


def _columns(axis: Axis) -> Array:
    if axis.listed is not None:
        return axis.listed[None] - axis.lower
    return np.array([[axis.step if axis.count else axis.upper - axis.lower]])
