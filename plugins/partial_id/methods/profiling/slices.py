"""Minimizing a test statistic over the slice {θ in Θ : p'θ = τ}."""

import numpy as np
from scipy.linalg import null_space

from eamopt import Domain, Smooth
from partial_id.common.types import Array
from partial_id.geometry.local import faces, solve_locally
from partial_id.methods.settings import Statistic

_STEPS_ACROSS_THETA = 5  # at least, also in directions where the rows are flat
_FACE_WEIGHT = 1e3  # so that the solver's tolerance is a negligible distance from a face of Θ
_ACCURACY, _ROUNDING, _LEAST_ROOM = 1e-7, 1e-13, 1e-12
_ON_THE_SLICE = 1e-8  # as a share of the target's span
_BELOW_ZERO = 1e-3  # S is zero there, so the solver may stop
_NEWTON_STEPS, _NEWTON_RIDGE = 6, 0.05  # the result is only a starting point


def criterion(rows: Array, statistic: Statistic) -> Array:
    """S along the first axis: the sum of squared violations, or the largest violation."""
    violations = np.maximum(rows, 0)
    return np.asarray((violations**2).sum(axis=0) if statistic == "sum" else violations.max(axis=0))


class Slice:
    """The slice as θ = origin + basis z, with z scaled so that a unit step moves the rows by one.

    `slopes` is the Jacobian of the rows at `near`, from which the origin is the cheapest move.
    """

    def __init__(self, domain: Domain, p: Array, tau: float, near: Array, slopes: Array) -> None:
        self._domain, self._p, self._tau = domain, p, tau
        free = np.diag(domain.upper - domain.lower)[:, domain.upper > domain.lower]
        scaled = slopes @ free
        gram = scaled.T @ scaled + _STEPS_ACROSS_THETA**2 * np.eye(free.shape[1])
        whitener = free @ np.linalg.inv(np.linalg.cholesky(gram)).T
        normal = p @ whitener
        self.origin = near + whitener @ normal * (tau - p @ near) / (normal @ normal)
        self.basis = whitener @ null_space(normal[None])
        A, b = faces(domain)
        self._A, self._b = A @ self.basis, b - A @ self.origin

    def point(self, z: Array) -> Array:
        return np.clip(self.origin + self.basis @ z, self._domain.lower, self._domain.upper)

    def holds(self, theta: Array) -> bool:
        span = np.abs(self._p) @ (self._domain.upper - self._domain.lower)
        on_the_slice = abs(self._p @ theta - self._tau) <= _ON_THE_SLICE * span
        return on_the_slice and self._domain.contains(theta)

    def minimize(self, rows: Smooth, statistic: Statistic, start: Array) -> Array:
        """A local minimizer of S(rows(θ)), starting from the coordinates `start`."""
        if not len(start):
            return self.point(start)
        solve = self._least_squares if statistic == "sum" else self._least_largest
        return self.point(solve(rows, start))

    def _least_squares(self, rows: Smooth, start: Array) -> Array:
        def cost(z: Array) -> tuple[float, Array]:
            violations = np.maximum(rows(self.point(z)), 0)
            return violations @ violations / 2, violations @ self._slopes(rows, z)

        return solve_locally(cost, self._room, lambda _: -_FACE_WEIGHT * self._A, start, _ACCURACY)

    def _least_largest(self, rows: Smooth, start: Array) -> Array:
        """Minimize t over x = (z, t), with every row at most t."""
        top = np.eye(len(start) + 1)[-1]
        fixed = np.vstack([np.c_[-_FACE_WEIGHT * self._A, np.zeros(len(self._A))], top])

        def slack(x: Array) -> Array:
            z, t = x[:-1], x[-1]
            return np.r_[t - rows(self.point(z)), self._room(z), t + _BELOW_ZERO]

        def slack_jacobian(x: Array) -> Array:
            moving = self._slopes(rows, x[:-1])
            return np.vstack([np.c_[-moving, np.ones(len(moving))], fixed])

        first = np.r_[start, max(rows(self.point(start)).max(), 0)]
        return solve_locally(lambda x: (x[-1], top), slack, slack_jacobian, first, _ACCURACY)[:-1]

    def _room(self, z: Array) -> Array:
        """At least zero inside Θ."""
        return _FACE_WEIGHT * (self._b + _ROUNDING - self._A @ z)

    def _slopes(self, rows: Smooth, z: Array) -> Array:
        return rows.jacobian(self.point(z), self._domain) @ self.basis

    def linearized_minimizers(self, offsets: Array, slopes: Array) -> Array:
        """For all columns at once, z that nearly minimizes ‖(offsets + slopes basis z)₊‖²."""
        moving = slopes @ self.basis
        k = moving.shape[1]
        z = np.zeros((offsets.shape[1], k))
        outer = (moving[:, :, None] * moving[:, None, :]).reshape(len(moving), k * k)
        for _ in range(_NEWTON_STEPS if k else 0):
            violations = np.maximum(offsets.T + z @ moving.T, 0)
            curvature = ((violations > 0) @ outer).reshape(-1, k, k) + _NEWTON_RIDGE * np.eye(k)
            z -= np.linalg.solve(curvature, (violations @ moving)[:, :, None])[:, :, 0]
        # Shrink those that leave Θ back to its edge.
        reach = (z @ self._A.T / np.maximum(self._b, _LEAST_ROOM)).max(axis=1, initial=1.0)
        return np.asarray(z / reach[:, None])
