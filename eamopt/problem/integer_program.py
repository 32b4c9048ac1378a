"""Linear programs over the valid values of a Θ with discrete parameters, by HiGHS."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp

from eamopt.common.arrays import Array
from eamopt.problem import polytope
from eamopt.problem.axis import Axis

_MOST_NODES = 10_000  # not a time limit, since the same seed must give the same run
_CLEARANCE = 1e-5  # ten times HiGHS's tolerance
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

    def furthest(self, p: Array) -> Iterator[Array]:
        """The θ that maximizes p'θ; see `_solutions`."""
        gains = p @ self._basis
        cost = -gains / (np.abs(gains).max() or 1.0)
        return self._solutions(cost, self._rows, self._limits, 0.0)

    def nearest(self, theta: Array, units: Array) -> Iterator[Array]:
        """A θ that about minimizes Σ |change| / units; see `_solutions`."""
        d, moves = len(theta), self._basis / units[:, None]
        offset, distances = (theta - self._origin) / units, -np.eye(len(theta))
        padding = np.zeros((len(self._rows), d))
        rows = np.block([[self._rows, padding], [moves, distances], [-moves, distances]])
        cost = np.r_[np.zeros(len(self._whole)), np.ones(d)]
        return self._solutions(cost, rows, np.r_[self._limits, offset, -offset], _NEAR_ENOUGH)

    def _solutions(self, cost: Array, rows: Array, limits: Array, gap: float) -> Iterator[Array]:
        """HiGHS lets a row be missed by a little. Each further answer keeps clear of those rows."""
        size, extra = len(self._whole), len(cost) - len(self._whole)
        for _ in range(len(self._rows) + 1):
            found = milp(
                cost,
                integrality=np.r_[self._whole, np.zeros(extra)],
                bounds=Bounds(0, np.r_[self._most, np.full(extra, np.inf)]),
                constraints=LinearConstraint(rows, ub=limits),
                options={"mip_rel_gap": gap, "node_limit": _MOST_NODES},
            )
            if found.x is None or not (found.success or gap):  # without a gap it must be the best
                return
            z = np.where(self._whole, found.x[:size].round(), found.x[:size])
            yield self._origin + self._basis @ z
            limits = limits.copy()
            limits[(self._rows @ z - self._limits).argmax()] -= _CLEARANCE


def _columns(axis: Axis) -> Array:
    if axis.listed is not None:
        return axis.listed[None] - axis.lower
    return np.array([[axis.step if axis.count else axis.upper - axis.lower]])
