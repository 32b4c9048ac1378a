"""Minimizing a test statistic over the slice {θ in Θ : p'θ = τ}."""

import numpy as np
from scipy.linalg import null_space

from eamopt import Domain, Smooth
from partial_id.common.types import Array
from partial_id.geometry.level_sets import faces, solve_locally


def criterion(rows: Array, statistic: str) -> Array:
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
        whitener = (
            free
            @ np.linalg.inv(np.linalg.cholesky(scaled.T @ scaled + 25 * np.eye(free.shape[1]))).T
        )
        normal = p @ whitener
        self.origin = near + whitener @ normal * (tau - p @ near) / (normal @ normal)
        self.basis = whitener @ null_space(normal[None])
        A, b = faces(domain)
        self._A, self._b = A @ self.basis, b - A @ self.origin

    def point(self, z: Array) -> Array:
        return np.clip(self.origin + self.basis @ z, self._domain.lower, self._domain.upper)

    def holds(self, theta: Array) -> bool:
        span = np.abs(self._p) @ (self._domain.upper - self._domain.lower)
        return abs(self._p @ theta - self._tau) <= 1e-8 * span and self._domain.contains(theta)

    def minimize(self, rows: Smooth, statistic: str, start: Array) -> Array:
        """A local minimizer of S(rows(θ)), starting from the coordinates `start`."""
        k, A, b = len(start), self._A, self._b + 1e-13
        if k == 0:
            return self.point(start)

        def slopes(z: Array) -> Array:
            return rows.jacobian(self.point(z), self._domain) @ self.basis

        if statistic == "sum":

            def cost(z: Array) -> tuple[float, Array]:
                violations = np.maximum(rows(self.point(z)), 0)
                return violations @ violations / 2, violations @ slopes(z)

            return self.point(
                solve_locally(cost, lambda z: 1e3 * (b - A @ z), lambda z: -1e3 * A, start, 1e-7)
            )

        top = np.eye(k + 1)[-1]
        fixed = np.vstack([np.c_[-1e3 * A, np.zeros(len(A))], top])

        def slack(x: Array) -> Array:
            return np.r_[x[-1] - rows(self.point(x[:-1])), 1e3 * (b - A @ x[:-1]), x[-1] + 1e-3]

        def slack_jacobian(x: Array) -> Array:
            moving = slopes(x[:-1])
            return np.vstack([np.c_[-moving, np.ones(len(moving))], fixed])

        first = np.r_[start, max(rows(self.point(start)).max(), 0)]
        return self.point(
            solve_locally(lambda x: (x[-1], top), slack, slack_jacobian, first, 1e-7)[:-1]
        )

    def linearized_minimizers(self, offsets: Array, slopes: Array) -> Array:
        """For all columns at once, z that nearly minimizes ‖(offsets + slopes basis z)₊‖²."""
        moving = slopes @ self.basis
        k = moving.shape[1]
        z = np.zeros((offsets.shape[1], k))
        outer = (moving[:, :, None] * moving[:, None, :]).reshape(len(moving), k * k)
        for _ in range(6 if k else 0):
            violations = np.maximum(offsets.T + z @ moving.T, 0)
            curvature = ((violations > 0) @ outer).reshape(-1, k, k) + 0.05 * np.eye(k)
            z -= np.linalg.solve(curvature, (violations @ moving)[:, :, None])[:, :, 0]
        reach = (z @ self._A.T / np.maximum(self._b, 1e-12)).max(axis=1, initial=1.0)
        return np.asarray(z / reach[:, None])
